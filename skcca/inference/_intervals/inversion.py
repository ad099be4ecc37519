"""Intervals by test inversion (Carpenter, 1999): the true values that a bootstrap test would not reject.

It serves ordered canonical correlations and explained variances, whose bias depends on their true size.
"""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from ..._core.algebra.resampled import weighted_gram
from ..._core.contract.abilities import InversionModel
from ..._core.types import Array
from .limits import student_tail

_GRID = 6  # candidates for each component; the quantiles are smooth enough to be interpolated between them
_REACH = 4  # standard errors that the grid spans on either side of the first guess
_BEYOND = 3  # and at most so many above the fitted size, which is biased upwards
_APART = 4  # standard errors between neighbours that are not tied: two intervals' half widths
_EACH = 4  # these components are inverted one by one, and of the later ones every half again as far
_LEAST_REPLICATES = 200  # five in each tail of a 95% interval
_BUDGET = 5  # candidates evaluated, for each replicate asked for


class Inversion:
    """Each size in turn runs over a grid, with the others at their shrunken values but kept in order."""

    def __init__(self, model: InversionModel, count: int, n_resamples: int) -> None:
        self.model = model
        self.count = count
        anchors = [0]
        while anchors[-1] < count - 1:
            anchors.append(min(anchors[-1] + 1 if len(anchors) < _EACH else int(1.5 * anchors[-1] + 1), count - 1))
        self.anchors = np.array(anchors)
        candidates = []
        for k in anchors:
            guess, error = model.shrunken[k], model.errors[k]
            top = min(max(guess, model.threshold) + _REACH * error, model.sizes[k] + _BEYOND * error)
            bottom = guess - _REACH * error if guess - _REACH * error > model.threshold else 0
            for size in np.linspace(bottom, top, _GRID):
                earlier = np.arange(len(model.sizes)) < k
                candidates.append(np.where(earlier, np.maximum(model.shrunken, size), np.minimum(model.shrunken, size)))
                candidates[-1][k] = size
        self.candidates = np.array(candidates)
        self.n_replicates = max(_LEAST_REPLICATES, _BUDGET * n_resamples // len(candidates))
        self.truths = self._own_sizes(np.eye(model.rows.shape[1]))

    def resample(self, weights: Array) -> list[Array]:
        """For each row of weights, the size that each candidate would show in that resample, as (anchors, grid)."""
        grams = np.array([weighted_gram(self.model.rows, each / each.sum()) for each in weights])
        # The jitter lets a resample lack a rare covariate or category.
        return list(map(self._own_sizes, np.linalg.cholesky(grams + 1e-9 * np.eye(grams.shape[1]))))

    def _own_sizes(self, lower: Array) -> Array:
        sizes = self.model.sizes_in(lower, self.candidates)
        return sizes[np.arange(len(sizes)), self.anchors.repeat(_GRID)].reshape(-1, _GRID)

    def ties(self) -> Array:
        """Which components cannot be told from a neighbour that is more than noise."""
        model = self.model
        close = (-np.diff(model.sizes) < _APART * model.errors[1:]) & (model.shrunken[1:] > 0)
        return (np.append(close, False) | np.insert(close, 0, False))[: self.count]

    def limits(self, resampled: Array, confidence_level: float, tail: float) -> Array:
        """The lower, median-unbiased and upper sizes. No tail is larger than `tail`."""
        model = self.model
        found = []
        for i, k in enumerate(self.anchors):
            own_tail = min(student_tail(confidence_level, model.df[k]), tail)
            curves = np.quantile(resampled[:, i], [1 - own_tail, 0.5, own_tail], axis=0, method="weibull")
            low, middle, high = (_solve(self.truths[i], curve, model.sizes[k]) for curve in curves)
            # A size that is small even for noise would have the interval [0, 0].
            found.append([low, middle, max(high, -ndtri(tail) * min(model.errors[k], model.threshold))])
        sizes = -model.sizes[: self.count]
        limits = np.array([np.interp(sizes, sizes[self.anchors], each) for each in np.transpose(found)])
        return np.sort(limits, axis=0)


def _solve(truths: Array, curve: Array, observed: float) -> float:
    """The true size at which a rising curve of quantiles meets the observed one. Beyond the grid its slope is 1."""
    curve = np.maximum.accumulate(curve)
    if observed <= curve[0] or observed >= curve[-1] or not (np.diff(truths) > 0).all():
        end = 0 if observed <= curve[0] else -1
        return max(float(truths[end] + observed - curve[end]), 0.0)
    fine = np.linspace(truths[0], truths[-1], 200)
    return float(np.interp(observed, PchipInterpolator(truths, curve)(fine), fine))
