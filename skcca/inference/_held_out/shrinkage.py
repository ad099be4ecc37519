"""How far correlations fall on rows that the fit has not seen (Rim, 1972, equation 8)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._core.alerts import note
from ..._core.fitted.correlations import FOLDS_THAT_VARY
from ..._core.params import check_count, check_number
from ..._core.tables.labels import component_labels
from ..._core.tables.table import Result, Table
from ..._core.threads import single_threaded
from ..._core.types import DERIVED, Array
from .._study.batches import report_failures
from .._study.confounding import check_block_means
from .._study.dependence import check_row_order
from .._study.notes import keeps_notes
from .._study.sampling import read_plan
from .._study.subject import Subject
from .cross_validation import Fold, cross_validate, fit_whole
from .folds import RandomFolds, check_splits_keep_clusters, splits_of, stratified
from .pooled import PooledScores

_ENOUGH_SPLITS = 10  # as many as cv=10 has


@dataclass(frozen=True, repr=False, eq=False)
class ShrinkageResult(Result):
    """The outcome of :func:`shrinkage`.

    Attributes
    ----------
    pooled : ndarray of shape (n_components,)
        The correlation of the held-out scores of all folds together. This is the figure to report.
    low, high : ndarray of shape (n_components,)
        A confidence interval for the correlation that the fit to all rows would show in new rows.
    confidence_level : float
        The confidence level of that interval. It, `pooled`, `low` and `high` are NaN in a result that was stored by a
        release that did not compute them.
    train, test : ndarray of shape (n_components,)
        The mean over the splits of the correlation in the training rows, and of that in the held-out rows. If some
        split has no held-out correlation, as when it holds out one row, `test` equals `pooled`.
    shrinkage : ndarray of shape (n_components,)
        How far the correlation falls from the training rows to the held-out rows: `train` minus `test`.
    split_train, split_test : ndarray of shape (n_splits, n_components)
        The correlations in the training rows and in the held-out rows of each split. The latter are NaN if fewer than
        three rows are held out, or if a score is constant in them.
    n_failed : int
        The number of splits that could not be fitted, and were left out.
    """

    train: Array
    test: Array
    shrinkage: Array
    split_train: Array
    split_test: Array
    n_failed: int
    pooled: Array = DERIVED
    low: Array = DERIVED
    high: Array = DERIVED
    confidence_level: float = math.nan
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("pooled", "low", "high"):
            if getattr(self, name) is DERIVED:
                object.__setattr__(self, name, np.full(len(self.test), np.nan))

    def _table(self) -> Table:
        level = "" if math.isnan(self.confidence_level) else f", with {100 * self.confidence_level:g}% intervals"
        tested = "test is pooled too" if np.isnan(self.split_test).any() else "test is the mean of the splits"
        return Table(
            f"Held-out correlations{level}",
            component_labels(len(self.train)),
            {name: getattr(self, name) for name in ("pooled", "low", "high", "train", "test", "shrinkage")},
            f"There were {len(self.split_test)} splits. The column pooled correlates all their held-out scores "
            f"together, and {tested}.",
        )


@keeps_notes
@single_threaded()
def shrinkage(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    cv: Any = None,
    n_repeats: int = 1,
    confidence_level: float = 0.95,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> ShrinkageResult:
    """Each component's correlation in held-out rows, with a confidence interval.

    The model is fitted to some of the rows, and its weights are applied to the others. The result estimates the
    correlation that your fit would show in a new sample. It covers the components that every split has. For several
    views it uses the criterion, rescaled as in ``score``.

    Read more in the :doc:`user guide </inference>`.

    Parameters
    ----------
    estimator : skcca estimator, a Pipeline that ends in one, or a search over either
        Copies of it are fitted, so it is not changed. A search is run again in each fold, which is called nested
        cross-validation.
    cv : int, splitter or iterable of splits, optional
        How the rows are split. The default is Rim's double cross-validation: the rows are split into two random halves,
        and the fit to each half is tested on the other. An integer gives that many random folds, and 10 gives a
        steadier result and a narrower interval. If y is a class, each random fold gets its share of every class. The
        folds of a splitter may have any size, as in ``LeaveOneOut``.
    n_repeats : int, default=1
        How often the random folds are drawn. A splitter sets its own repeats.
    confidence_level : float, default=0.95
        The confidence level of the interval.
    blocks : array-like of shape (n_samples,), optional
        The site or stratum of each row. The rows of each site are spread evenly over the random folds.
    clusters : array-like of shape (n_samples,), optional
        The family, plot or patient to which each row belongs. The random folds keep each cluster whole. If `cv` is a
        splitter, it gets these labels as its groups.
    sample_weight : array-like of shape (n_samples,), optional
        Sampling weights, for the fits and the held-out correlations.
    groups : array-like of shape (n_samples,), optional
        Another name for `clusters`.

    Returns
    -------
    :class:`ShrinkageResult`

    See Also
    --------
    skcca.inference.replication_test : Tests whether a fit holds in a second sample.
    skcca.inference.permutation_test : Tests whether each component is more than chance.
    skcca.inference.bootstrap : Gives confidence intervals for correlations, weights and loadings.

    References
    ----------
    - Rim, E.-D. (1972). A stepwise canonical procedure and the shrinkage of canonical correlations. Research for Better
      Schools.
    - Bengio, Y. and Grandvalet, Y. (2004). No unbiased estimator of the variance of K-fold cross-validation. *Journal
      of Machine Learning Research*, 5.

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import shrinkage
    >>> result = shrinkage(LinearCCA(1), *make_canonical(), cv=10, random_state=0)
    >>> result.train.round(2), result.pooled.round(2)  # in the training rows, and in held-out ones
    (array([0.8]), array([0.79]))
    """
    check_count("n_repeats", n_repeats)
    check_number("confidence_level", confidence_level, high=1, strict=True)
    plan = read_plan(X, y, sample_weight, groups, "clusters", blocks=blocks, clusters=clusters)
    splits = splits_of(cv, n_repeats, plan, y, random_state)
    check_splits_keep_clusters(splits, plan)
    subject = Subject(estimator, X, y, plan)  # the fit to all rows gives its warnings, once
    splits = stratified(splits, subject, subject.rows)
    check_block_means(subject)
    fitter = partial(fit_whole, subject.decided, X, y, plan)
    folds, fit, cause = cross_validate(fitter, plan, splits, n_jobs, progress)
    n_failed = len(splits) - len(folds)
    report_failures(n_failed, len(splits), 1, cause)
    assert fit is not None
    _note_undefined(folds)
    _note_halves(splits)
    scores = PooledScores(folds, fit, plan)
    low, pooled, high = scores.strengths(confidence_level)
    check_row_order(subject, is_found=low[0] > 0)
    train, split_test = (
        np.array([getattr(fold, name)[: scores.count] for fold in folds]) for name in ("train", "test")
    )
    test = pooled if np.isnan(split_test).any() else split_test.mean(axis=0)
    mean = train.mean(axis=0)
    return ShrinkageResult(mean, test, mean - test, train, split_test, n_failed, pooled, low, high, confidence_level)


def _note_undefined(folds: list[Fold]) -> None:
    if reasons := [fold.why_undefined for fold in folds if fold.why_undefined]:
        note(
            f"{len(reasons)} of the {len(folds)} splits have NaN for a held-out correlation, though their rows still "
            f"count in the pooled one. {reasons[0]} {FOLDS_THAT_VARY}"
        )


def _note_halves(splits: Any) -> None:
    if isinstance(splits, RandomFolds) and splits.n_folds == 2 and len(splits) < _ENOUGH_SPLITS:
        note(
            "The result depends on how the rows happened to be split into two halves, so another random_state would "
            "give another result. Pass cv=10 for a more stable result, since each fit then sees more of the rows."
        )
