"""Whether the sets are related in the same way in several groups."""

import math
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.pipeline import make_pipeline

from ..._core.alerts import note, warn
from ..._core.contract.adapter import Adapter
from ..._core.params import check_count, seed_from
from ..._core.threads import single_threaded
from ..._core.types import Array, TooLittleData
from ...exceptions import AssumptionWarning
from .._study.batches import batch_rng, report_failures, run_batches
from .._study.dependence import alike
from .._study.notes import keeps_notes
from .._study.row_order import LEVEL
from .._study.sampling import read_plan
from .._study.subject import Subject
from .comparison import GroupComparison
from .congruence import congruence
from .group_fits import GroupFitter, check_sizes, read_by, read_subject, turn_to_match
from .group_order import order_within_groups
from .matching import Matcher
from .pool import Pool
from .relabelling import Relabelling

_TIE = 1e-9  # the rounding within which a draw equals the observed statistic
_TAIL = 0.1  # that is winsorised at each end; a usual choice, and any gives a valid test


@keeps_notes
@single_threaded()
def compare_groups(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    by: Any,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    n_resamples: int = 999,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> GroupComparison:
    """Fit each group by itself, and test whether the groups' loadings and correlations differ.

    Each group's components and signs are matched to those of the fit to all groups. For the tests, each group is
    standardised by itself, and the labels of every two groups are permuted (Henseler, Ringle and Sarstedt, 2016). So
    other means, other scales and other effects of the covariates do not count as a difference.

    Read more in the :doc:`user guide </new-rows>`.

    Parameters
    ----------
    estimator : skcca estimator, a Pipeline that ends in one, or a search over either
        Copies of it are fitted, so it is not changed. So that the groups can be compared, the earlier steps of a
        Pipeline are fitted once, to all rows, and a search or a tuned estimator makes one choice for all groups.
    by : array-like of shape (n_samples,)
        The group of each row. There may be 2 to 50.
    blocks : array-like of shape (n_samples,), optional
        The site or stratum of each row. The group labels are permuted within the sites, so each group keeps its number
        of rows from each site.
    clusters : array-like of shape (n_samples,), optional
        The family or person to which each row belongs. If all the rows of a cluster are in one group, they change
        groups together. If a cluster has rows in several groups, as a person has in the waves of a panel, the labels
        are permuted among its own rows.
    n_resamples : int, default=999
        The number of permutations. Each refits both groups of every pair.

    Returns
    -------
    :class:`GroupComparison`

    See Also
    --------
    skcca.inference.replication_test : Tests whether a fit holds in a second sample.
    skcca.plot.LoadingsDisplay : Draws loadings or weights, with their intervals.

    References
    ----------
    - Henseler, J., Ringle, C. M. and Sarstedt, M. (2016). Testing measurement invariance of composites using partial
      least squares. *International Marketing Review*, 33.
    - Tucker, L. R. (1951). *A Method for Synthesis of Factor Analysis Studies*. Personnel Research Section Report 984,
      Department of the Army.
    - Holm, S. (1979). A simple sequentially rejective multiple test procedure. *Scandinavian Journal of Statistics*, 6.

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import compare_groups
    >>> X, y = make_canonical(correlations=(0.8,))
    >>> group = ["a", "b"] * 100  # two halves of one population
    >>> result = compare_groups(LinearCCA(1), X, y, by=group, n_resamples=99, random_state=0)
    >>> result.correlations.round(2)
    array([[0.83],
           [0.78]])
    >>> result.correlation_pvalue  # chance explains that difference
    array([[0.33]])
    """
    check_count("n_resamples", n_resamples)
    plan = read_plan(X, y, sample_weight, None, "clusters", blocks=blocks, clusters=clusters)
    groups, codes = read_by(by, X, plan.n)
    subject, said = read_subject(estimator, X, y, plan)
    if subject.head.found_nothing:
        raise TooLittleData("The selector kept no term, so there is no fit to compare. Compare the model without it.")
    sizes = np.bincount(codes[subject.rows], minlength=len(groups))
    check_sizes(groups, sizes)

    def fit_each_group(pooled: Adapter) -> list[Adapter]:
        fitter = GroupFitter(subject, pooled, X, y, plan)
        return [fitter(group, np.flatnonzero(codes == code), said) for code, group in enumerate(groups)]

    try:
        pool = Pool(subject, codes[subject.rows])
    except TooLittleData:
        fit_each_group(subject.fit)  # whose error names the group that is at fault
        raise
    fits = fit_each_group(pool.fit)
    count = min(each.model.n_components_ for each in (pool.fit, *fits))
    matcher = Matcher(pool.fit, count)
    matched = list(map(matcher.of_own_fit, fits))
    for group, fit, match in zip(groups, fits, matched):
        turn_to_match(fit, match)
        if (match.order != np.arange(count)).any():
            note(
                f"The components came in another order in the group {group!r}. Those that are reported here are, in "
                f"that group's own fit, the ones numbered {(match.order + 1).tolist()}."
            )

    pairs = list(combinations(range(len(groups)), 2))
    tests = [_PairTest(pool, matcher, groups, *pair) for pair in pairs]
    work = partial(_batch, tests, seed_from(random_state))
    null = np.concatenate(list(run_batches(work, n_resamples, plan.n, n_jobs, progress)))
    n_failed = int(np.isnan(null[..., 0]).any(axis=(1, 2)).sum())
    report_failures(n_failed, n_resamples, 1, "Merge the smallest groups, or rare levels, or lower n_components.")
    congruence_pvalue, correlation_pvalue = map(_holm, _pvalues(np.array([test.observed for test in tests]), null))
    _check(
        subject, pool, len(pairs), n_resamples, is_found=min(congruence_pvalue.min(), correlation_pvalue.min()) <= LEVEL
    )

    steps = subject.head.steps
    return GroupComparison(
        groups,
        [make_pipeline(*steps, fit.model) if steps else fit.model for fit in fits],
        np.array([each.correlations for each in matched]),
        np.array([each.loadings for each in matched]),
        [(groups[i], groups[j]) for i, j in pairs],
        np.array([congruence(matched[i].loadings, matched[j].loadings) for i, j in pairs]),
        congruence_pvalue,
        correlation_pvalue,
        pool.fit.reader.variable_labels(),
        [name for name, labels in matcher.labels.items() for _ in labels],
        sizes,
        n_resamples,
        n_failed,
    )


class _PairTest:
    """Two groups are permuted without the others, so that a third which differs cannot make them seem to."""

    def __init__(self, pool: Pool, matcher: Matcher, groups: list[Any], first: int, second: int) -> None:
        self.pool = pool
        self.donors = pool.donors(first, second)
        if self.donors is not None:
            note(
                "Some groups lack more values than others, and that by itself would make their fits differ. To "
                "compare two such groups fairly, the test hides as many values in the more complete group. The "
                "reported correlations and loadings use all the values."
            )
        self.matcher = matcher
        self.codes = first, second
        self.rows = np.flatnonzero(np.isin(pool.groups, self.codes))
        is_second = pool.groups[self.rows] == second
        self.relabelling = Relabelling(is_second, pool.plan.of_rows(self.rows))
        _check_labellings(self.relabelling.log_count(), f"{groups[first]!r} and {groups[second]!r}")
        self.observed = self.statistics(is_second)

    def statistics(self, is_second: Array) -> Array:
        """The congruence of each component, and the difference of its correlations as Fisher's z; NaN if unknown."""
        with suppress(TooLittleData, np.linalg.LinAlgError):
            refit = partial(self.pool.refit, donors=self.donors)
            fits = map(refit, (self.rows[~is_second], self.rows[is_second]), self.codes)
            one, other = map(self.matcher.of_refit, fits)
            z = np.arctanh(np.clip([one.correlations, other.correlations], -1 + 1e-12, 1 - 1e-12))
            difference = z[0] - z[1]
            likeness = np.where(np.isnan(difference), np.nan, congruence(one.loadings, other.loadings))
            return np.array([likeness, difference])
        return np.full((2, self.matcher.count), np.nan)


def _batch(tests: list[_PairTest], seed: int, batch: range) -> Array:
    rng = batch_rng(seed, batch)
    return np.array([[test.statistics(test.relabelling.draw(rng)) for test in tests] for _ in batch])


def _pvalues(observed: Array, null: Array) -> tuple[Array, Array]:
    """From statistics of shape (pairs, 2, components), and the same for each draw. One that is NaN is an exceedance."""
    likeness, difference = np.moveaxis(np.concatenate([[observed], null]), 2, 0)
    # A smaller group overstates its correlation more, so the differences do not centre on 0 even by chance.
    # Their mean is winsorised, since a fit that hangs on one row has a correlation of 1, and so an enormous z.
    known = np.where(np.isnan(difference).all(axis=0), 0, difference)
    centre = np.nanmean(known.clip(*np.nanquantile(known, [_TAIL, 1 - _TAIL], axis=0)), axis=0)
    distance = np.abs(difference - centre)
    is_more_alike = likeness > likeness[0] + _TIE
    is_nearer = distance < distance[0] - _TIE
    return (~is_more_alike).mean(axis=0), (~is_nearer).mean(axis=0)


def _holm(pvalues: Array) -> Array:
    """Holm's (1979) adjustment over the first axis: the k-th smallest of m is multiplied by m - k + 1."""
    order = np.argsort(pvalues, axis=0, kind="stable")
    multipliers = np.arange(len(pvalues), 0, -1)[:, None]
    ascending = np.maximum.accumulate(multipliers * np.take_along_axis(pvalues, order, axis=0))
    return np.take_along_axis(ascending.clip(max=1), np.argsort(order, axis=0), axis=0)


def _check_labellings(log_count: float, pair: str) -> None:
    if log_count < math.log(1.5):
        raise ValueError(
            f"No block holds both of the groups {pair}, so their labels cannot be permuted. If the groups consist of "
            "whole sites, pass those as clusters."
        )
    if log_count < -math.log(LEVEL / 2):  # of two equal groups, a labelling and its reverse give the same statistic
        warn(
            f"The groups {pair} can be labelled in only {math.exp(log_count):.0f} ways, which is too few for a "
            "reliable test: even a large difference may go undetected. Collect more clusters. Or, if your question "
            "concerns these particular sites and their rows are independent, leave out clusters.",
            AssumptionWarning,
        )


def _check(subject: Subject, pool: Pool, n_pairs: int, n_resamples: int, *, is_found: bool) -> None:
    if n_pairs > max(LEVEL * (n_resamples + 1), 1):
        warn(
            f"With {n_pairs} pairs of groups and {n_resamples} permutations, no adjusted p-value can be as small as "
            f"{LEVEL}. Raise n_resamples to {round(5 * n_pairs / LEVEL) - 1} or more.",
            AssumptionWarning,
        )
    if order_within_groups(subject, pool).matters:
        fault = f"{alike(pool.plan)}, so groups differ more by chance than the test allows for."
        if is_found and pool.plan.clusters is None:
            warn(f"{fault} Pass families, plots or 20 or more stretches of a series as clusters.", AssumptionWarning)
        else:
            note(fault)
