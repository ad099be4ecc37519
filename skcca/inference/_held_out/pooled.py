"""The correlation of all the held-out scores together, and its confidence interval.

With ψ = uv - r (u² + v²) / 2, the influence function of a correlation (Devlin, Gnanadesikan and Kettenring, 1975), the
standard error of r is that of the mean of ψ. That leaves out that the folds share their training rows (Bengio and
Grandvalet, 2004), which counts in so far as their fits differ. The allowance for it is this library's own.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.special import stdtrit

from ..._core.algebra.linalg import reciprocal
from ..._core.algebra.resampled import satterthwaite_df
from ..._core.contract.adapter import Adapter
from ..._core.types import Array
from .._study.sampling import SamplingPlan
from .cross_validation import Fold

# The variance is multiplied by 1 + this times the share of ψ's variance that the fits' differences make. It is
# empirical: benchmarks/validity.py measures the coverage with and without it.
SHARED_TRAINING = 2.5
_LEAST_REMAINDER = 0.01  # of the variance without one cluster; it keeps a cluster that holds all from dividing by 0


class Limits(NamedTuple):
    low: Array
    estimate: Array
    high: Array


class PooledScores:
    """Standardised together, as (components, rows, sets). A row comes once for each time that it was held out.

    Each fold's products count with its own orientation, since another fold's has seen its held-out rows.
    """

    def __init__(self, folds: list[Fold], fit: Adapter, plan: SamplingPlan) -> None:
        self.folds = folds
        self.fit = fit
        self.plan = plan
        self.count = count = min(len(fold.train) for fold in folds)
        rows = np.concatenate([fold.rows for fold in folds])
        weights = np.ones(len(rows)) if plan.weights is None else plan.weights[rows]
        self.shares = weights * reciprocal(weights.sum(keepdims=True))
        self.edges = np.cumsum([len(fold.rows) for fold in folds])[:-1]
        self.by_unit = sparse.csr_array(
            (self.shares, (plan.units[rows], np.arange(len(rows)))), (plan.n_units, len(rows))
        )
        probes = np.array([fold.probe[..., :count].T for fold in folds])
        signs = np.where(np.nansum(probes * probes[0], axis=(2, 3), keepdims=True) < 0, -1, 1)
        scores = np.concatenate([fold.scores[..., :count].T * sign for fold, sign in zip(folds, signs)], axis=1)
        mean = (self.shares @ scores)[:, None]
        variance = self.shares @ (scores - mean) ** 2
        unit = reciprocal(np.sqrt(np.where(variance > 1e-13 * (self.shares @ scores**2), variance, 0)))[:, None]
        self.scores = (scores - mean) * unit
        self.probes = (probes * signs - mean) * unit
        # Each effect that was removed costs a degree of freedom. The totals of clusters show that by themselves.
        n_effects = sum(fold.n_effects for fold in folds) if plan.clusters is None else 0
        self.inflation = len(rows) / max(len(rows) - n_effects, 1) if n_effects else 1.0
        self.corrections: Array | float = 1.0  # of each unit's total of ψ
        self.training_share = float(np.mean([fold.n_train for fold in folds]) / plan.n)

    @classmethod
    def of_one_fit(cls, scores: Array, fit: Adapter, plan: SamplingPlan, n_effects: int) -> Self:
        """From the scores of all the plan's rows, as (sets, rows, components), under a fit that saw none of them."""
        strengths, orientation = fit.strengths(), fit.orientation()
        rows = np.arange(plan.n)
        fold = Fold(strengths, strengths, plan.n, rows, scores, scores[:, :1], orientation, orientation, n_effects)
        pooled = cls([fold], fit, plan)
        # No allowance for shared training widens this interval, so it needs the jackknife's correction for clusters
        # that hold much of the scores' variance (HC3 of MacKinnon and White, 1985).
        leverage = pooled.by_unit @ (pooled.scores**2).mean(axis=2).T
        pooled.corrections = ((1 - 1 / plan.n_units) / (1 - leverage).clip(_LEAST_REMAINDER))[:, :, None]
        return pooled

    def strengths(self, confidence_level: float) -> Limits:
        """The pooled strength of each component, and limits for what the fit to all rows would reach on new ones."""
        between = 1 - np.eye(self.scores.shape[2])
        orientations = [fold.orientation[: self.count] * between for fold in self.folds]
        oriented = self._correlations(orientations)

        def influence(scores: Array, orientation: Array) -> Array:
            """ψ, summed over the pairs of sets, each with its orientation."""
            return ((scores @ orientation - scores * oriented.sum(axis=2)[:, None]) * scores).sum(axis=2, keepdims=True)

        errors_of_sum, df = (each[:, 0] for each in self._errors(influence, orientations))
        # The delta method, with a secant over two standard errors each way, since a squared criterion is flat at 0.
        reach = 2 * errors_of_sum + 1e-9
        step = reach[:, None, None] * between / between.sum()
        above, estimate, below = self.fit.held_out_strengths(np.array([oriented + step, oriented, oriented - step]))
        slope = np.abs(above - below) / (2 * reach)
        low, estimate, high = _fisher_limits(estimate, slope * errors_of_sum, df, confidence_level)
        # The optimum lies about halfway between the held-out and the training value. The fit to all rows is nearer
        # to it than the folds' fits, by the share of the rows that they lacked, so the upper limit is raised.
        train = np.mean([fold.train[: self.count] for fold in self.folds], axis=0)
        gain = (train - estimate).clip(0) / 2 * max(1 - self.training_share, 0)
        return Limits(low, estimate, np.minimum(high + gain, np.maximum(high, train)))

    def pairs(self, confidence_level: float) -> Limits:
        """Of each two sets, as (components, sets, sets); positive where the sign of the fit holds."""
        signs = [fold.signs[: self.count] for fold in self.folds]
        correlations = self._correlations(signs)
        found = []
        for j in range(correlations.shape[1]):

            def influence(scores: Array, sign: Array, j: int = j) -> Array:
                own = scores[:, :, j, None]
                return sign[:, None, j] * own * scores - correlations[:, None, j] * (own**2 + scores**2) / 2

            found.append(self._errors(influence, signs))
        errors, df = np.transpose(found, (1, 2, 0, 3))
        return _fisher_limits(correlations, errors, df, confidence_level)

    def _correlations(self, multipliers: list[Array]) -> Array:
        parts = zip(np.split(self.scores, self.edges, axis=1), np.split(self.shares, self.edges), multipliers)
        return np.sum([(scores.mT * shares) @ scores * multiplier for scores, shares, multiplier in parts], axis=0)

    def _errors(self, influence: Callable[[Array, Array], Array], multipliers: list[Array]) -> tuple[Array, Array]:
        """Standard errors and their degrees of freedom, as (components, quantities)."""
        psi = np.concatenate(list(map(influence, np.split(self.scores, self.edges, axis=1), multipliers)), axis=1)
        variances, df = self._variance_of_mean(psi)
        if len(self.folds) > 1:
            # How ψ of the same rows varies among the folds' fits, scaled up as in the delete-d jackknife.
            probed = np.ma.masked_invalid(list(map(influence, self.probes, multipliers)))
            among_fits = probed.var(axis=0).mean(axis=1).filled(0)
            among_fits = among_fits * self.training_share / max(1 - self.training_share, 1e-9)
            share_of_fits = np.minimum(among_fits * reciprocal(self.shares @ psi**2), 1)
            variances = variances * (1 + SHARED_TRAINING * share_of_fits)
        return np.sqrt(variances * self.inflation), df

    def _variance_of_mean(self, psi: Array) -> tuple[Array, Array]:
        """For a stratified sample of clusters: Σ m / (m - 1) (t - t̄)², over the totals t of a block's m units."""
        plan = self.plan
        totals = np.array([self.by_unit @ each for each in psi]).swapaxes(0, 1) * self.corrections
        sizes = np.bincount(plan.unit_blocks)[plan.unit_blocks]
        means = np.zeros((plan.n_blocks, *totals.shape[1:]))
        np.add.at(means, plan.unit_blocks, totals / sizes[:, None, None])
        deviations = np.where(sizes[:, None, None] > 1, totals - means[plan.unit_blocks], totals)
        variances = np.tensordot(sizes / (sizes - 1).clip(1), deviations**2, 1)
        return variances, np.minimum(satterthwaite_df(deviations), max(plan.n_units - plan.n_blocks, 1))


def _fisher_limits(estimate: Array, errors: Array, df: Array, confidence_level: float) -> Limits:
    """Student's interval for Fisher's z = artanh r, whose standard error is that of r over 1 - r²."""
    estimate = estimate.clip(-1, 1)
    inside = estimate.clip(-1 + 1e-12, 1 - 1e-12)
    z, reach = np.arctanh(inside), stdtrit(df, (1 + confidence_level) / 2) * errors / (1 - inside**2)
    return Limits(np.tanh(z - reach), estimate, np.maximum(np.tanh(z + reach), estimate))
