"""Signs in the rows that an assumption of the resampling fails."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..._core.alerts import warn
from ..._core.algebra.linalg import column_lengths, residual
from ..._core.algebra.moments import Moments
from ..._core.algebra.nuisance import Nuisance
from ..._core.algebra.whitening import whiten
from ..._core.types import Array
from ...exceptions import AssumptionWarning
from .schemes import Scheme
from .subject import Subject

# The thresholds without a derivation are empirical. benchmarks/validity.py measures the error rates that they leave.
FEW_CLUSTERS = 12
_DRAWS = 99  # permutations for the check of heteroscedasticity
_CLEAR, _SUGGESTIVE = 2, 14  # exceedances among those: p-values of .03 and .15
_MATERIAL = 0.1  # the least shift of the null distribution to report, in its standard deviations
_LARGE = 0.6  # a shift for which a suggestive p-value will do, since heavy tails blur it
_NEIGHBOUR_Z = 2.33  # the normal quantile for 1%, one-sided
_WINDOWS = (1, 4, 16)  # the lags over which autocorrelations are summed
_MISSINGNESS_LEVEL = 0.002  # one-sided, and shared among the variables as Bonferroni does
_EXCESS_LEVERAGE = 0.03
_ROWS_PER_AXIS = 5  # wide sets are checked on so few principal axes


def check_assumptions(subject: Subject, scheme: Scheme) -> None:
    plan = subject.plan
    if plan.clusters is not None and plan.n_units < FEW_CLUSTERS:
        warn(
            f"There are {plan.n_units} clusters, too few for a reliable p-value. If the relation within them is the "
            "question, pass them as blocks.",
            AssumptionWarning,
        )
    rows = _Residuals(subject, scheme.blocks)
    if not rows.x.size or not rows.y.size:
        return
    if scheme.name in ("shuffle", "flip") and plan.clusters is None and rows.are_autocorrelated():
        warn(
            "Neighbouring rows are alike in both sets, so the rows are not independent and the test rejects too often. "
            'Pass families or plots as clusters and sites as blocks, or use scheme="shift" for a series.',
            AssumptionWarning,
        )
    if scheme.name != "flip" and rows.variances_are_dependent(scheme):
        warn(
            "Rows that are extreme in one set tend to be so in the other. Moving rows then rejects too often, even if "
            'the sets are uncorrelated. Use scheme="flip".',
            AssumptionWarning,
        )
    if (
        scheme.name != "flip"
        and subject.has_missing
        and not len(subject.fit.reader.columns.covariates)
        and _missingness_follows_values(subject)
    ):
        warn(
            "The missing values in one set depend on the values of another, and moving rows would break that link. Use "
            'scheme="flip", which leaves the missing values in place.',
            AssumptionWarning,
        )
    if scheme.name == "flip" and rows.excess_leverage() > _EXCESS_LEVERAGE:
        warn(
            "A few rows dominate both the covariates and the test, and sign flips then reject too often. Transform "
            "the skewed columns, by logarithms or ranks; influence shows the rows.",
            AssumptionWarning,
        )


def check_independence(subject: Subject) -> None:
    """For the bootstrap. Blocks take the likeness that they explain with them."""
    plan = subject.plan
    if plan.clusters is not None:
        return
    rows = _Residuals(subject, None if plan.blocks is None else plan.block_codes)
    if rows.x.size and rows.y.size and rows.are_autocorrelated():
        warn(
            "Neighbouring rows are alike in both sets, so the rows are not independent and the intervals are too "
            "narrow. Pass families, plots or stretches of a series as clusters, and sites as blocks.",
            AssumptionWarning,
        )


def _missingness_follows_values(subject: Subject) -> bool:
    """Whether a row's count of missing values in one half of the sets correlates with any variable of the other."""
    sets = subject.fit.reader.columns.set_variables
    halves = [subject.sheet.columns(np.concatenate(sets[start::2])) for start in (0, 1)]
    for own, other in (halves, halves[::-1]):
        counts = np.isnan(own).sum(axis=1, keepdims=True)
        values = np.nan_to_num(other - np.nanmean(other, axis=0))
        products = values * (counts - counts.mean())
        if (
            np.abs(products.sum(axis=0)) > -ndtri(_MISSINGNESS_LEVEL / other.shape[1]) * column_lengths(products)
        ).any():
            return True
    return False


class _Residuals:
    """Two whitened halves of the sets without the reduced model, and the second without the first too.

    A real relation makes the sets' variances dependent, so it has to come out before they are compared.
    Wide sets are represented by their leading axes.
    """

    def __init__(self, subject: Subject, blocks: Array | None) -> None:
        columns = subject.fit.reader.columns
        n = len(subject.sheet)
        moments = Moments.from_rows(
            subject.fit.reader.completed(subject.sheet, noisy=True).parts, precision=columns.precision, compress=False
        )
        nuisance = Nuisance(n, None, blocks)
        if blocks is not None:
            moments = replace(moments, root=nuisance.centre(moments.root))
        covariates = moments.whiten(columns.covariate_variables)
        most = max((n - nuisance.rank - covariates.rank) // _ROWS_PER_AXIS, 1)
        halves = []
        for start in (0, 1):
            axes = moments.whiten(np.concatenate(columns.set_variables[start::2]), covariates, 1e-8)
            halves.append(axes.basis[:, np.argsort(-axes.lengths)[:most]])
        self.x, self.whole_y = halves
        self.y = whiten(residual(self.whole_y, self.x), 1e-6).basis
        steps = np.diff(moments.root, axis=0)
        is_sorted = (steps.min(axis=0) >= 0) | (steps.max(axis=0) <= 0)
        self.sorted_by = moments.whiten(np.flatnonzero(is_sorted), covariates, 1e-8).basis
        self.covariate_leverage = _squares(covariates.basis)
        self.leverage = self.covariate_leverage + np.asarray((nuisance.means**2).sum(axis=0))

    @cached_property
    def sensitivity(self) -> float:
        """The null's mean over its standard deviation."""
        return float(np.sqrt(self.x.shape[1] * self.y.shape[1] / 2))

    def variances_are_dependent(self, scheme: Scheme) -> bool:
        """Heteroscedasticity: the mean of |u|²|v|² over the rows, against its values under the scheme."""
        x = _squares(self.x) / np.maximum(1 - self.leverage, 1e-3)
        y = _squares(self.y) / np.maximum(1 - self.leverage - _squares(self.x), 1e-3)
        rng = np.random.default_rng(0)
        permuted = []
        for start in range(0, _DRAWS, 11):
            permuted += [x @ y[each[0].order] for each in scheme.draws(rng, range(start, start + 11), 1)]
        exceedances = np.count_nonzero(np.array(permuted) >= x @ y * (1 - 1e-9))
        shift = (x @ y / np.mean(permuted) - 1) * self.sensitivity
        return bool((exceedances <= _CLEAR and shift > _MATERIAL) or (exceedances <= _SUGGESTIVE and shift > _LARGE))

    def are_autocorrelated(self) -> bool:
        # A table that is sorted by a variable is alike in all that goes with it.
        halves = [residual(half, self.sorted_by) for half in (self.x, self.whole_y)]
        for window in (each for each in _WINDOWS if 4 * each < len(self.x)):
            (x, x_is_clear), (y, y_is_clear) = (_autocorrelation(half, window) for half in halves)
            if x_is_clear and y_is_clear and 2 * x * y / window * self.sensitivity > _MATERIAL:
                return True
        return False

    def excess_leverage(self) -> float:
        """The covariates' leverage on the rows that make up the statistic, beyond that on the average row."""
        shares = _squares(self.x) * _squares(self.whole_y)
        return float(self.covariate_leverage @ shares / shares.sum() - self.covariate_leverage.mean())


def _squares(basis: Array) -> Array:
    return np.einsum("ij,ij->i", basis, basis)


def _autocorrelation(basis: Array, window: int) -> tuple[float, bool]:
    """The sum of the first autocorrelations of the columns, and whether it is clearly positive."""
    totals = basis.cumsum(axis=0)
    products = np.einsum("ij,ij->i", basis[:-window], totals[window:] - totals[:-window])
    return float(products.sum()) / basis.shape[1], bool(products.sum() > _NEIGHBOUR_Z * np.linalg.norm(products))
