"""Running a whole analysis under one statement of the study's design."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from .._core.alerts import guarding_filters, holding_back, note, taking_notes, warn
from .._core.fitted.titles import Titles, read_labels, read_titles
from .._core.help import with_shared_help
from .._core.params import check_count, seed_from
from .._core.threads import single_threaded
from .._redundancy.base import RedundancyEstimator
from .._selector import RedundancySelector
from ..inference import bootstrap, permutation_test, shrinkage
from ..inference._study.dependence import warning_of_chance
from ..inference._study.sampling import read_plan
from ..inference._study.subject import Subject
from .evidence import Evidence
from .figures import draw_figures
from .findings import findings
from .fitting import fitted_whole, seeded
from .methods import methods_paragraph
from .perfect import report_perfect_relation
from .references import references_in
from .result import Analysis
from .tables import paper_tables

_FOLDS = 10
_NO_INTERVALS = (
    "There are no bootstrap intervals, because the earlier steps of the Pipeline use y, and so would choose other "
    "columns in each replicate. The test and any held-out correlations repeat those steps, and so remain valid."
)


@with_shared_help()
def analyze(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    set_names: Any = None,
    labels: Any = None,
    n_resamples: int = 1000,
    n_jobs: int | None = None,
    random_state: Any = 0,
    progress: bool = False,
    scheme: str = "auto",
) -> Analysis:
    """Fit, test, bootstrap and cross-validate, and write the results up for a paper.

    The numbers are those of :func:`~skcca.inference.permutation_test`, :func:`~skcca.inference.bootstrap`, and
    :func:`~skcca.inference.shrinkage` with ten folds, for the same design, `n_resamples` and `random_state`.

    Read more in the :doc:`tutorial </tutorial>`.

    Parameters
    ----------
    estimator : skcca estimator, a Pipeline that ends in one, or a search over either
        Copies of it are fitted, so it need not be fitted itself, and it is not changed.
    blocks : array-like of shape (n_samples,), optional
        The site or stratum of each row. The test then asks whether the sets are related within the sites.
    clusters : array-like of shape (n_samples,), optional
        The family, plot or patient to which each row belongs, if rows of the same one are not independent. Such rows
        are kept together in every test, replicate and fold. Clusters may lie within blocks.
    set_names : list of str, optional
        What to call the two sets, or the views.
    labels : dict, optional
        What to call the columns, by their names, as in pyreadstat's ``column_names_to_labels``. Columns that the fit
        lacks are ignored.
    n_resamples : int, default=1000
        The number of draws of the test, and of bootstrap replicates.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the random draws, and any step or search that has no seed of its own.
    scheme : {"auto", "shuffle", "flip", "serial", "shift"}, default="auto"
        How the test breaks the relation between the sets, as in :func:`~skcca.inference.permutation_test`. Leave it as
        it is, unless the rows are a series or a warning advises another choice. If you pass "shuffle" or "flip", you
        declare that the order of the rows means nothing, so no part of the analysis then warns about that order.

    Returns
    -------
    :class:`Analysis`

    See Also
    --------
    skcca.inference.permutation_test : Tests whether each component is more than chance.
    skcca.inference.bootstrap : Gives confidence intervals for correlations, weights and loadings.
    skcca.inference.shrinkage : Estimates the correlations in held-out rows.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import LinearCCA, analyze
    >>> exercise, body = load_linnerud(return_X_y=True, as_frame=True)
    >>> analysis = analyze(LinearCCA(1), exercise, body, set_names=["exercise", "body size"], n_resamples=200)
    >>> analysis.text.split(". ")[0]
    'We related exercise (3 variables) to body size (3 variables) in 20 observations'
    """
    check_count("n_resamples", n_resamples, low=2)
    if isinstance(estimator, RedundancySelector):
        raise TypeError(
            "A RedundancySelector only chooses columns. To analyse its choice, pass it with the model that follows it, "
            "as in make_pipeline(RedundancySelector(), PartialConstrainedRA())."
        )
    seed = seed_from(random_state)
    estimator = seeded(estimator, seed)
    design = {"blocks": blocks, "clusters": clusters, "sample_weight": sample_weight}
    options = {**design, "n_jobs": n_jobs, "random_state": seed, "progress": progress}

    with _warning_once() as (notes, warned), guarding_filters(), single_threaded():
        plan = read_plan(X, y, sample_weight, None, "clusters", blocks=blocks, clusters=clusters)
        subject = Subject(estimator, X, y, plan)
        names = _names(subject, set_names, labels)
        titles = _titles(subject, names)  # so that a mistake in the names is found before the long part
        n_folds = min(_FOLDS, plan.n_units)
        test = permutation_test(estimator, X, y, n_resamples=n_resamples, scheme=scheme, **options)
        intervals = None
        if subject.steps_use_y:
            note(_NO_INTERVALS)
        else:
            intervals = bootstrap(estimator, X, y, n_resamples=n_resamples, **options)
        held_out = None if subject.head.found_nothing else shrinkage(estimator, X, y, cv=n_folds, **options)
        if scheme in ("shuffle", "flip"):  # which says that the rows are independent, so this is no more than a note
            warned.pop(warning_of_chance(plan), None)
        summary = subject.fit.model.summary(test, intervals, held_out=held_out, **names)
        evidence = Evidence(subject, plan, titles, test, intervals, held_out, summary["report"], n_folds, seed)
        report_perfect_relation(evidence)
        figures = draw_figures(evidence, X, y)

    methods = methods_paragraph(evidence)
    return Analysis(
        model=fitted_whole(subject),
        test=test,
        intervals=intervals,
        held_out=held_out,
        text=findings(evidence),
        methods=methods,
        notes=(*warned, *(each for each in notes if each not in warned)),
        _n_warnings=len(warned),
        _tables=paper_tables(evidence),
        _figures=figures,
        _references=references_in(methods),
    )


@contextmanager
def _warning_once() -> Iterator[tuple[list[str], dict[str, type[Warning]]]]:
    """The notes of all the steps, and those of them that are warnings. Each step would give the fit's own again."""
    warned: dict[str, type[Warning]] = {}
    try:
        with holding_back() as warned, taking_notes() as notes:
            yield notes, warned
    finally:  # a warning may explain an error
        for message, category in warned.items():
            warn(message, category)


def _names(subject: Subject, set_names: Any, labels: Any) -> dict[str, Any]:
    """The arguments of `summary` that say what things are called."""
    model, columns = subject.fit.model, subject.fit.reader.columns
    if set_names is None and isinstance(model, RedundancyEstimator):
        set_names = ["Predictors", "Outcome" if subject.fit.reader.has_classes else "Responses"]
    if subject.has_head and not columns.named[0] and (features := _feature_names(subject)):
        by_name = read_labels(labels, [*features, *columns.names])
        labels = by_name | {own: by_name.get(name, name) for own, name in zip(columns.names, features)}
    return {"set_names": set_names, "labels": labels}


def _feature_names(subject: Subject) -> list[str]:
    """What the earlier steps call their output, which they hand on as a bare array; none if one of them cannot say."""
    names = None
    with suppress(AttributeError, ValueError):
        for step in subject.head.steps:
            names = step.get_feature_names_out(names)
        if names is not None and len(names) == subject.fit.model.n_features_in_:
            return list(map(str, names))
    return []


def _titles(subject: Subject, names: Mapping[str, Any]) -> Titles:
    return read_titles(subject.fit.reader, **names, is_paired=subject.fit.model._is_paired)
