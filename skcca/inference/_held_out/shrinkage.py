"""How far correlations fall on rows that the fit has not seen (Rim, 1972, equation 8)."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone, is_classifier

from ..._core.alerts import all_quietly
from ..._core.algebra.pooling import flipped, pooled_correlations, score_products
from ..._core.contract.adapter import Adapter
from ..._core.params import check_count
from ..._core.tables.labels import component_labels
from ..._core.tables.table import Result, Table
from ..._core.threads import single_threaded
from ..._core.types import DERIVED, Array, TooLittleData
from .._study.batches import report_failures, run_batches
from .._study.containers import take_rows
from .._study.notes import keeps_notes
from .._study.pipelines import EarlierSteps, fit_rows, split_pipeline
from .._study.sampling import SamplingPlan, read_plan
from .._study.subject import Subject
from .folds import check_splits_keep_clusters, splits_of

_PROBES = 64  # rows that every fold scores, which is enough to tell a score from its negative


@dataclass(frozen=True, repr=False, eq=False)
class ShrinkageResult(Result):
    """The outcome of :func:`shrinkage`.

    Attributes
    ----------
    train, test : ndarray of shape (n_components,)
        The mean correlation on the rows fitted, and on the rows held out. If a split holds out under three
        rows, ``test`` is ``pooled``.
    shrinkage : ndarray of shape (n_components,)
        Their difference.
    split_train, split_test : ndarray of shape (n_splits, n_components)
        The same for each split; NaN where under three rows are held out.
    n_failed : int
        The splits that could not be fitted, and are left out.
    pooled : ndarray of shape (n_components,)
        The correlation of all the held-out scores together. It is NaN in a result of storage format 1.
    notes : tuple of str
        What a reader should know of this result, its warnings included.
    """

    train: Array
    test: Array
    shrinkage: Array
    split_train: Array
    split_test: Array
    n_failed: int
    pooled: Array = DERIVED
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.pooled is DERIVED:
            object.__setattr__(self, "pooled", np.full(len(self.test), np.nan))

    @classmethod
    def _from_format_1(cls, state: dict[str, Any]) -> None:
        state["pooled"] = np.full(len(state["test"]), np.nan)

    def _table(self) -> Table:
        return Table(
            "Shrinkage of the correlations",
            component_labels(len(self.train)),
            {"train": self.train, "test": self.test, "shrinkage": self.shrinkage},
            f"{len(self.split_test)} splits, with their held-out scores pooled."
            if np.isnan(self.split_test).any()
            else f"Means of {len(self.split_test)} splits.",
        )


@keeps_notes
def shrinkage(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    cv: Any = None,
    n_repeats: int = 1,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> ShrinkageResult:
    """Compare each component's correlation on training rows with that on held-out rows.

    It covers the components that every split has. For several views it uses the criterion, rescaled as in
    ``score``.

    Parameters
    ----------
    estimator : skcca estimator, or a Pipeline that ends in one
        It is cloned, and left as it is.
    X, y : array-like
        As for ``fit``.
    cv : int, splitter or iterable of splits, optional
        By default, Rim's double cross-validation: two random halves, each tested on the other. An integer gives
        that many random folds. Folds may have any size, as in ``LeaveOneOut``.
    n_repeats : int, default=1
        How often the random folds are drawn. A splitter sets its own repeats.
    blocks : array-like of shape (n_samples,), optional
        Sites or strata, each of which the random folds share out evenly.
    clusters : array-like of shape (n_samples,), optional
        Families, plots or patients, which the random folds keep whole; or the groups for a splitter.
    sample_weight : array-like of shape (n_samples,), optional
        Sampling weights, for the fits and the held-out correlations.
    groups : array-like of shape (n_samples,), optional
        Another name for `clusters`.
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it.
    random_state : int, Generator or RandomState, optional
        Seeds the random folds.
    progress : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    :class:`ShrinkageResult`

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import shrinkage
    >>> shrinkage(LinearCCA(1), *make_canonical(), n_repeats=5, random_state=0).split_test.shape
    (10, 1)
    """
    check_count("n_repeats", n_repeats)
    split_pipeline(estimator)
    plan = read_plan(X, y, sample_weight, groups, "clusters", blocks=blocks, clusters=clusters)
    splits = splits_of(cv, n_repeats, plan, y, is_classifier(estimator), random_state)
    check_splits_keep_clusters(splits, plan)
    with single_threaded():
        Subject(estimator, X, y, plan)  # the fit to all rows gives its warnings, once
    work = partial(_batch, estimator, X, y, plan, splits)
    outcomes = [each for batch in run_batches(work, len(splits), plan.n, n_jobs, progress) for each in batch]
    folds = [each for each in outcomes if not isinstance(each, str)]
    cause = next((each for each in outcomes if isinstance(each, str)), "")
    report_failures(len(splits) - len(folds), len(splits), 1, cause)
    count = min(len(fold.train) for fold in folds)
    train, split_test = (np.array([getattr(fold, name)[:count] for fold in folds]) for name in ("train", "test"))
    pooled = _pooled(folds, count)
    test = pooled if np.isnan(split_test).any() else split_test.mean(axis=0)
    n_failed = len(splits) - len(folds)
    return ShrinkageResult(train.mean(axis=0), test, train.mean(axis=0) - test, train, split_test, n_failed, pooled)


class _Fold(NamedTuple):
    train: Array
    test: Array
    products: Array  # of the held-out scores
    probe: Array  # the scores of some rows that every fold scores, by which their signs are matched
    fit: Adapter | None


def _batch(estimator: Any, X: Any, y: Any, plan: SamplingPlan, splits: Any, batch: range) -> list[_Fold | str]:
    outcomes: list[_Fold | str] = []
    probe = np.unique(np.linspace(0, plan.n - 1, _PROBES).astype(int))
    for i in batch:
        train, test = splits[i]
        try:
            head, fit = fit_rows(clone(estimator), X, y, plan, train)
            with all_quietly():
                scores = _scores(head, fit, X, y, test)
                # A held-out answer that the fit has not seen is an error, which other rows must not add to.
                seen = np.intersect1d(probe, np.concatenate([train, test]))
                probed = np.zeros((len(scores), len(probe), scores.shape[2]))
                probed[:, probe.searchsorted(seen)] = np.nan_to_num(_scores(head, fit, X, y, seen)) if len(seen) else 0
        except (TooLittleData, np.linalg.LinAlgError) as error:
            outcomes.append(f"In a fold that trains on {len(train)} of the {plan.n} rows: {error}")
            continue
        weights = np.where(np.isnan(scores).any(axis=(0, 2)), 0, 1.0 if plan.weights is None else plan.weights[test])
        products = score_products(np.nan_to_num(scores), weights)
        held_out = fit.held_out_strengths(pooled_correlations(products))
        held_out = held_out if np.count_nonzero(weights) > 2 else np.full(len(held_out), np.nan)
        keeps_fit = not any(isinstance(each, _Fold) for each in outcomes)
        outcomes.append(_Fold(fit.strengths(), held_out, products, probed, fit if keeps_fit else None))
    return outcomes


def _scores(head: EarlierSteps, fit: Adapter, X: Any, y: Any, rows: Array) -> Array:
    return np.array(fit.reader.scores(fit.reader.read(head.transform(take_rows(X, rows)), take_rows(y, rows))))


def _pooled(folds: list[_Fold], count: int) -> Array:
    fit = next(fold.fit for fold in folds if fold.fit)
    reference = folds[0].probe[:, :, :count]
    products = []
    for fold in folds:
        agreement = np.einsum("srk,srk->sk", reference, fold.probe[:, :, :count])
        products.append(flipped(fold.products[:count], fit.matching_signs(agreement)))
    return fit.held_out_strengths(pooled_correlations(np.sum(products, axis=0)))
