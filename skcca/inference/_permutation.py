"""Permutation tests."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from .._core.algebra.regression import reduced_model
from .._core.contract import NullModel, RefitNull
from .._core.input.groups import read_groups
from .._core.params import check_count, seed_from
from .._core.tables.labels import component_labels
from .._core.tables.table import Table, Tabular
from .._core.threads import single_threaded
from .._core.types import Array
from ._batches import batch_rng, report_failures, run_batches
from ._subject import Subject
from ._tables import count_rows, take_rows, with_values


@dataclass(frozen=True, repr=False, eq=False)
class PermutationResult(Tabular):
    """The outcome of :func:`permutation_test`.

    Attributes
    ----------
    statistic : ndarray of shape (n_tested,)
        The observed statistic of each component tested. Larger is stronger.
    pvalue : ndarray of shape (n_tested,)
        (1 + exceedances) / (1 + shuffles), made non-decreasing over the components.
    null_distribution : ndarray of shape (n_shuffles, n_tested)
        The statistics of the shuffles that could be fitted.
    statistic_name : str
        What the statistic is.
    n_failed : int
        The shuffles that could not be fitted. They count as exceedances.
    """

    statistic: Array
    pvalue: Array
    null_distribution: Array
    statistic_name: str
    n_failed: int

    def _table(self) -> Table:
        return Table(
            f"Permutation test of {self.statistic_name}",
            component_labels(len(self.pvalue)),
            {"statistic": self.statistic, "pvalue": self.pvalue},
            f"{len(self.null_distribution)} shuffles"
            + (f", and {self.n_failed} that failed." if self.n_failed else "."),
        )


def permutation_test(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    n_resamples: int = 999,
    groups: Any = None,
    permutations: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> PermutationResult:
    """Test whether the sets are related, by shuffling rows.

    ``LinearCCA`` follows Winkler et al. (2020), and the redundancy estimators Legendre, Oksanen and ter Braak
    (2011); both test every component kept. The estimators that search or select, ``RedundancyCV`` among them,
    rerun all of that on each shuffle, and test the first component. So does a Pipeline whose earlier steps use y.

    Parameters
    ----------
    estimator : skcca estimator, or a Pipeline that ends in one
        It is cloned, and left as it is.
    X, y : array-like
        As for ``fit``.
    n_resamples : int, default=999
        The number of shuffles.
    groups : array-like of shape (n_samples,), optional
        Blocks, within which rows are shuffled.
    permutations : array of shape (n_shuffles, n_samples), optional
        Your own shuffles of y, without the identity, in place of `n_resamples` and `groups`. For several views,
        give shape (n_shuffles, n_views - 1, n_samples), or else successive views take successive rows.
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it.
    random_state : int, Generator or RandomState, optional
        Seeds the shuffles.
    progress : bool, default=False
        Whether to show a progress bar.

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import permutation_test
    >>> X, y = make_canonical(correlations=(0.8, 0.5))
    >>> permutation_test(LinearCCA(3), X, y, random_state=0).pvalue
    array([0.001, 0.001, 1.   ])
    """
    check_count("n_resamples", n_resamples)
    if groups is not None and permutations is not None:
        raise ValueError("Pass groups or permutations, not both.")
    with single_threaded():
        subject = Subject(estimator, X, y, read_groups(groups, "groups", X, count_rows(X, y)))
        if subject.groups is not None and subject.groups.max() + 1 == subject.n:
            raise ValueError("groups puts every row in a block of its own, so nothing can be shuffled.")
        null = _pipeline_null(subject) if subject.head_uses_y else subject.fit.null_model(subject.sheet, subject.labels)
    if permutations is None:
        work = partial(_random_batch, null, subject.n, subject.groups, seed_from(random_state))
    else:
        given = _read_permutations(permutations, subject, null.n_shuffled)
        work, n_resamples = partial(_given_batch, null, given), len(given)
    size = max(
        subject.n * null.n_shuffled,
        min(subject.n, subject.sheet.width) ** 2 // 4,
    )
    statistics = np.concatenate(list(run_batches(work, n_resamples, size, n_jobs, progress)))
    failed = np.isnan(statistics).any(axis=1)
    report_failures(int(failed.sum()), n_resamples, 1)
    exceeds = failed[:, None] | (statistics >= null.observed - 1e-9 * np.maximum(np.abs(null.observed), 1e-3))
    pvalue = np.maximum.accumulate((1 + exceeds.sum(axis=0)) / (1 + n_resamples))
    return PermutationResult(null.observed, pvalue, statistics[~failed], null.name, int(failed.sum()))


def _random_batch(null: NullModel, n: int, groups: Array | None, seed: int, batch: range) -> Array:
    rng = batch_rng(seed, batch)
    shuffles = rng.permuted(np.broadcast_to(np.arange(n), (len(batch), null.n_shuffled, n)), axis=-1)
    if groups is not None:
        # A stable sort by block leaves each block's rows in random order.
        by_block = np.take_along_axis(shuffles, np.argsort(groups[shuffles], axis=-1, kind="stable"), axis=-1)
        shuffles[..., np.argsort(groups, kind="stable")] = by_block
    return null(shuffles)


def _given_batch(null: NullModel, given: Array, batch: range) -> Array:
    if given.ndim == 3:
        return null(given[batch.start : batch.stop])
    return null(given[(np.array(batch)[:, None] + np.arange(null.n_shuffled)) % len(given)])


def _read_permutations(permutations: Any, subject: Subject, n_shuffled: int) -> Array:
    given, n = np.asarray(permutations), subject.n
    if given.dtype.kind not in "iuf":
        raise ValueError(f"permutations must hold whole numbers; got the type {given.dtype}.")
    if given.shape[1:] not in ((n,), (n_shuffled, n)) or not len(given):
        raise ValueError(
            f"permutations must have the shape (n_shuffles, {n}), with a position for each complete row; "
            f"got shape {given.shape}."
        )
    for i, shuffle in enumerate(given):
        if (np.sort(shuffle, axis=-1) != np.arange(n)).any():
            raise ValueError(f"permutations[{i}] must hold each of 0 to {n - 1} once.")
    return given.astype(np.intp, copy=False)


def _pipeline_null(subject: Subject) -> NullModel:
    """Refit every step on each shuffle. With covariates, shuffle what they leave of y."""
    fit = subject.fit
    covariates = subject.sheet.columns(fit.columns.covariate_variables)
    if covariates.shape[1] and is_classifier(fit.model):
        raise ValueError(
            "Class labels cannot be shuffled given covariates through steps that use y. Test without them."
        )
    parts = (
        reduced_model(covariates, subject.sheet.columns(fit.columns.set_variables[1])) if covariates.shape[1] else None
    )

    def statistic(permutations: Array) -> float:
        if parts is None:
            y = take_rows(subject.y, permutations[0])
        else:
            y = with_values(subject.y, parts[0] + parts[1][permutations[0]])
        X = take_rows(subject.X, np.arange(subject.n))
        return subject.refit(X, y).statistic()

    return RefitNull(fit.statistic_name, np.array([statistic(np.arange(subject.n)[None])]), 1, statistic)
