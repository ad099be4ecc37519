"""The effective sample size of rows whose neighbours are alike (Clifford, Richardson and Hémon, 1989).

Most real tables are sorted by something. The question here is whether that could overturn a result.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..._core.algebra.linalg import residual, unit_columns
from ..._core.algebra.resampled import each_with_its_partner
from ..._core.types import Array
from .sampling import SamplingPlan

LEVEL = 0.05  # at which a result counts as a finding
# Of the design effect. At 1.25 a test at 5% rejects 8%. benchmarks/validity.py measures what the checks leave.
MATERIAL = 1.25
_SAFE = 0.01  # the effective rows are a rough guess, so a result must pass this level with them
_SHIFT = 0.35  # of the null distribution, in its standard deviations: what that design effect does at 4 df
_NOISE = 3  # over √n: the design effect of independent rows has a standard deviation of about 1.4 / √n
SORTED = "Independent rows that were merely sorted by a variable may be shuffled beforehand."
TREND = "If the rows are a series, analyse its differences; if they are sorted by a group, name that in covariates."


class RowOrder(NamedTuple):
    design_effect: float  # beyond what the clusters allow for; 1 if it is slight, or may be chance
    effective_rows: float
    pvalues: Array  # of Bartlett's test of each canonical correlation and the later ones, with its effective rows

    @property
    def matters(self) -> bool:
        return self.design_effect > 1

    def could_overturn(self, component: int = 0) -> bool:
        return self.matters and component < len(self.pvalues) and self.pvalues[component] > _SAFE


def row_order(bases: Sequence[Array], plan: SamplingPlan) -> RowOrder:
    """From orthonormal bases of two sets, by rows."""
    x, y = bases
    n, p, q = len(x), x.shape[1], y.shape[1]
    if not p or not q:
        return RowOrder(1.0, n, np.empty(0))
    left, correlations, right = np.linalg.svd(x.T @ y, full_matrices=False)
    order = np.argsort(plan.block_codes, kind="stable")  # each block is a series of its own
    u, v = (x @ left)[order], (y @ right.T)[order]
    own, other = _autocorrelations(u), _autocorrelations(v)
    effects = np.maximum(1 + 2 * (own * other).sum(axis=0), 1)  # Bartlett (1935)
    within = _same_cluster(plan.units[order])
    first = _beyond_chance(own[:, 0] * other[:, 0], correlations[:1], within)
    # The mean over all pairs of directions is far better known, and a slight one shifts a χ² with many df.
    mean = _beyond_chance(own.mean(axis=1) * other.mean(axis=1), correlations, within)
    # What is left beyond declared clusters is less sure, so there it must be material in itself.
    least = MATERIAL if plan.clusters is not None else min(MATERIAL, 1 + _SHIFT / np.sqrt(p * q / 2))
    effect = max(first if first > MATERIAL else 1, mean if mean > least else 1)
    effects = np.maximum(effects, mean)
    return RowOrder(float(effect), n / float(effects[0]), _bartlett_pvalues(correlations, n / effects, p, q))


def order_of_scores(scores: Sequence[Array], plan: SamplingPlan) -> RowOrder:
    """From each set's scores, as columns of unit length. It concerns the first component.

    Independent rows that were sorted by one score, as by a class, make both run in order. What that score leaves of the
    other is then in no order, and the rows are left alone.
    """
    own, partner = (each[:, None] for each in each_with_its_partner(list(scores))[-1])
    rests = [(unit_columns(residual(one, other)), other) for one, other in ((own, partner), (partner, own))]
    if not all(each.any() for pair in rests for each in pair):
        return RowOrder(1.0, plan.n, np.empty(0))
    order = min((row_order(pair, plan) for pair in rests), key=lambda each: each.design_effect)
    correlations = np.abs(own.T @ partner)[0]
    return order._replace(pvalues=_bartlett_pvalues(correlations, order.effective_rows, 1, 1))


def _bartlett_pvalues(correlations: Array, effective_rows: Array | float, p: int, q: int) -> Array:
    multipliers = np.maximum(effective_rows - 1 - (p + q + 1) / 2, 0)
    information = -np.log1p(-(np.minimum(correlations, 1 - 1e-12) ** 2)) * multipliers
    earlier = np.arange(len(correlations))
    return special.chdtrc((p - earlier) * (q - earlier), np.cumsum(information[::-1])[::-1])


def _beyond_chance(products: Array, correlations: Array, within: Array) -> float:
    """The mean design effect of some pairs of variates, from the products of their mean autocorrelations; or 1."""
    count = len(correlations)
    effect = (1 + 2 * products.sum()) / max(1 + 2 * within @ products, 1)
    # Variates that correlate share the errors of their autocorrelations: for one pair, independent rows give 1 + r².
    by_chance = (1 + correlations @ correlations / count**2) * (1 + _NOISE / count / np.sqrt(len(products) + 1))
    return float(effect) if effect > by_chance else 1.0


def _autocorrelations(scores: Array) -> Array:
    """Of columns of unit length, from lag 1 on."""
    size = fft.next_fast_len(2 * len(scores))
    return fft.irfft(np.abs(fft.rfft(scores, size, axis=0)) ** 2, size, axis=0)[1 : len(scores)]


def _same_cluster(units: Array) -> Array:
    """For each lag, the share of the pairs of rows that lie in one run of a cluster."""
    n = len(units)
    runs = np.bincount(np.diff(np.flatnonzero(np.diff(units, prepend=-1, append=-1))), minlength=n + 1)
    pairs = np.cumsum(np.cumsum(runs[::-1]))[::-1][2:]
    return pairs / (n - np.arange(1, n))
