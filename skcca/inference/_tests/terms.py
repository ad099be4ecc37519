"""Tests of a redundancy model and of its terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core.alerts import note, warn
from ..._core.contract.null_model import Term
from ..._core.params import check_choice
from ..._core.tables.table import Result, Table, table_of_tests
from ..._core.threads import single_threaded
from ..._core.types import Array
from ...exceptions import AssumptionWarning
from .._study.confounding import confounded_with_clusters
from .._study.notes import keeps_notes
from .._study.sampling import SamplingPlan, read_plan
from .._study.subject import Subject
from .._study.terms import contains, read_terms, with_terms
from .assumptions import Assumptions
from .monte_carlo import PermutationOptions, n_draws, run_null
from .reduced_model import reduced_model, rows_to_test
from .schemes import DRAW_NAMES, Scheme
from .serial import prewhitened


@dataclass(frozen=True, repr=False, eq=False)
class TermTests(Result):
    """The outcome of :func:`term_tests`. Each array covers the terms, then the whole model, then the residual.

    Attributes
    ----------
    names : list of str
        The names of the terms, followed by "model" and "residual".
    df : ndarray
        The degrees of freedom of each, which is the number of independent columns that it adds. With a ridge they are
        the effective degrees of freedom, which are fewer.
    variance : ndarray
        The variance of y that each term adds to those it is adjusted for, and then the variances of the model and of
        the residual.
    f, pvalue : ndarray
        The pseudo-F statistic and its p-value. Both are NaN for the residual, and for a term that adds no independent
        column. A term that labels the clusters has no p-value.
    by, scheme : str
        What each term was adjusted for, and how the rows were permuted.
    n_resamples : int
        The number of draws.
    """

    names: Sequence[str]
    df: Array
    variance: Array
    f: Array
    pvalue: Array
    by: str
    scheme: str
    n_resamples: int
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        given = "all others that do not contain it" if self.by == "margin" else "the earlier terms"
        return table_of_tests(
            f"Tests of each term given {given}",
            self.names,
            {"df": self.df, "variance": self.variance, "f": self.f, "pvalue": self.pvalue},
            f"{self.n_resamples} {DRAW_NAMES[self.scheme]}.",
        )


@keeps_notes
@single_threaded()
def term_tests(
    estimator: Any,
    X: Any,
    y: Any,
    *,
    by: str = "margin",
    terms: Mapping[str, Any] | None = None,
    n_resamples: int = 999,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    scheme: str = "auto",
    groups: Any = None,
    permutations: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> TermTests:
    """Test a redundancy model as a whole, and each of its terms.

    A term is a column of X, so a factor is one term. Its F compares the variance that it adds with the residual of
    the whole model, and is tested by permuting the residuals of the model without it (Freedman and Lane, 1983).
    The tests concern all the components, whatever ``n_components`` is.

    Read more in the :doc:`user guide </methods/redundancy>`.

    Parameters
    ----------
    estimator : redundancy estimator with a given ridge, or a Pipeline that ends in one
        Copies of it are fitted, so it need not be fitted itself, and it is not changed.
    by : {"margin", "sequential"}, default="margin"
        What each term is adjusted for. "margin" adjusts it for all the other terms, except for an interaction that
        contains it, as ``a:b`` contains ``a`` (type II tests). "sequential" adjusts it for the terms before it (type I
        tests). Every term is adjusted for the covariates.
    terms : dict of column selections, optional
        Groups of columns that are each tested as one term, keyed by the term's name. These terms come in the dict's
        order, and the other columns keep their places.
    n_resamples, blocks, clusters, sample_weight, scheme, groups, permutations, n_jobs, random_state, progress
        As in :func:`permutation_test`. With several terms or covariates, variances are those within the blocks.

    Returns
    -------
    :class:`TermTests`

    See Also
    --------
    skcca.inference.permutation_test : Tests whether each component is more than chance.
    skcca.inference.partition_variance : Splits the explained variance among sets of predictors.
    skcca.RedundancySelector : Selects the predictors of a redundancy analysis.

    References
    ----------
    - Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported significance levels. *Journal of
      Business & Economic Statistics*, 1. https://doi.org/10.1080/07350015.1983.10509354
    - Nelder, J. A. (1977). A reformulation of linear models. *Journal of the Royal Statistical Society A*, 140.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import PartialConstrainedRA
    >>> from skcca.inference import term_tests
    >>> X, y = load_linnerud(return_X_y=True, as_frame=True)
    >>> term_tests(PartialConstrainedRA(), X, y, random_state=0).f.round(2)
    array([0.24, 3.02, 1.18, 2.25,  nan])
    """
    check_choice("by", by, ("margin", "sequential"))
    plan = read_plan(X, y, sample_weight, groups, "blocks", blocks=blocks, clusters=clusters)
    options = PermutationOptions(n_resamples, scheme, permutations, n_jobs, random_state, progress)
    options.check(plan)
    subject = term_subject(estimator, X, y, plan)
    named = read_terms(terms, subject.fit.reader.columns, subject.header)
    parts = {name: subject.fit.reader.columns.variables(positions) for name, positions in named.items()}
    model = np.concatenate(list(parts.values()))
    tested = {name: Term(own, _adjusted_for(name, parts, by), model) for name, own in parts.items()}
    everything = [Term(model, model[:0], model), *tested.values()]
    assumptions = Assumptions(subject, options, 1)
    permuter = assumptions.schemes[0]
    run, pvalues = run_terms(subject, everything, assumptions.schemes, options)
    if confounded_with_clusters(subject, model, model[:0]):
        labelling = [confounded_with_clusters(subject, term.own, term.given) for term in tested.values()]
        pvalues[:, [True, *labelling]] = np.nan
        names = "".join(f"the term {name!r} and " for name, is_lost in zip(tested, labelling) if is_lost)
        note(
            f"There is no p-value for {names}the model, because an effect that tells the clusters apart cannot be "
            "separated from that of the clusters themselves. To test the model, name the column that labels the "
            "clusters in covariates."
        )
    if permuter.blocks is not None and (
        lost := [name for name, own in parts.items() if _is_between(subject, own, permuter.blocks)]
    ):
        warn(
            f"The term {lost[0]!r} is constant within each block, so it cannot be tested. Pass the blocks as clusters.",
            AssumptionWarning,
        )
    assumptions.report(pvalues, ["the model", *(f"the term {name!r}" for name in tested)])
    df, variance, f, pvalue = (
        np.append(np.roll(each, -1), last)
        for each, last in (
            (run.df, run.error_df[0]),
            (run.variance, run.error_variance[0]),
            (run.f, np.nan),
            (pvalues.max(axis=0), np.nan),
        )
    )
    count = n_draws(permuter, options)
    return TermTests([*named, "model", "residual"], df, variance, f, pvalue, by, assumptions.name, count)


def _adjusted_for(name: str, parts: dict[str, Array], by: str) -> Array:
    """The variables of the earlier terms (type I), or of all that do not contain this one (type II; Nelder, 1977)."""
    if by == "margin":
        others = [other for other in parts if other != name and not contains(other, name)]
    else:
        others = list(parts)[: list(parts).index(name)]
    return np.sort(np.concatenate([np.arange(0), *(parts[other] for other in others)]))


def term_subject(estimator: Any, X: Any, y: Any, plan: SamplingPlan) -> Subject:
    subject = Subject(estimator, X, y, plan)
    with_terms(subject.fit)
    if subject.refits_all:
        raise ValueError(
            "Terms that were chosen with the help of y cannot be tested on the same rows. Test the whole Pipeline "
            "with permutation_test, which repeats the choice."
        )
    subject.leave_out_rows_without_covariates()
    return subject


class TermRun(NamedTuple):
    """Each array has a value for each term."""

    df: Array
    variance: Array
    error_df: Array
    error_variance: Array
    f: Array
    pvalue: Array


def run_terms(
    subject: Subject, terms: list[Term], schemes: list[Scheme], options: PermutationOptions
) -> tuple[TermRun, Array]:
    """The run of the first scheme, whose variances are those of the rows as given; and the p-values of every scheme."""
    runs = [_run_terms(subject, terms, scheme, options) for scheme in schemes]
    return runs[0], np.array([run.pvalue for run in runs])


def _run_terms(subject: Subject, terms: list[Term], permuter: Scheme, options: PermutationOptions) -> TermRun:
    """A missing response is imputed under each term's own reduced model, so that no term is lent an effect."""
    reader = subject.fit.reader
    has_covariates = reader.has_covariates or any(len(term.given) for term in terms)
    lacks_responses = subject.has_missing and np.isnan(subject.sheet.columns(reader.columns.set_variables[1])).any()
    runs = []
    for some in [[term] for term in terms] if lacks_responses else [terms]:
        given = some[0].given if lacks_responses else None
        rows = rows_to_test(subject, permuter, has_covariates=has_covariates, given=given)
        rows = rows._replace(sheet=prewhitened(subject, rows.sheet, permuter))
        null = with_terms(subject.fit).term_null(reduced_model(reader, rows), some)
        f, pvalue = np.full((2, len(some)), np.nan)
        if null.df.any():
            f[null.df > 0] = null.observed
            pvalue[null.df > 0] = run_null(null, permuter, rows, options).pvalues
        runs.append((null.df, null.variance, null.error_df, null.error_variance, f, pvalue))
    return TermRun(*map(np.concatenate, zip(*runs)))


def _is_between(subject: Subject, variables: Array, blocks: Array) -> bool:
    values = subject.sheet.columns(variables)
    return bool(
        (values == values[np.unique(blocks, return_index=True)[1][blocks]]).all() and (values != values[0]).any()
    )
