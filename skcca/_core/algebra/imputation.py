"""The distribution of the missing values in normal rows, given the values beside them."""

import numpy as np

from ..types import Array
from .linalg import reciprocal, row_patterns
from .moments import Moments

_BATCH_VALUES = 2**21
_SHARED = 8  # so many rows with the same missing values share one inverse


class MissingPatterns:
    """The rows with missing values, in batches that have the same number of them."""

    def __init__(self, missing: Array) -> None:
        self.missing = missing
        self.batches = []
        counts = missing.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            rows = np.flatnonzero(counts == count)
            places = np.nonzero(missing[rows])[1].reshape(len(rows), count)
            pattern, sizes = row_patterns(missing[rows])
            for each in np.flatnonzero(sizes >= _SHARED):
                self.batches.append((rows[pattern == each], places[pattern == each][:1]))
            rare = np.flatnonzero(sizes[pattern] < _SHARED)
            step = max(_BATCH_VALUES // count**2, 1)
            self.batches += [
                (rows[part], places[part]) for part in (rare[i : i + step] for i in range(0, len(rare), step))
            ]

    def expect(
        self,
        centred: Array,
        inverse_covariance: Array,
        shares: Array | None = None,
        rng: np.random.Generator | None = None,
    ) -> tuple[Array, Array]:
        """The rows completed by conditional means, or by a draw; and the conditional covariances summed by `shares`."""
        filled = np.where(self.missing, 0, centred)
        width = len(inverse_covariance)
        pulls = filled @ inverse_covariance
        uncertainty = np.zeros(width**2)
        for rows, places in self.batches:
            cells = places[:, :, None] * width + places[:, None]
            covariances = np.linalg.inv(inverse_covariance.take(cells))
            values = -(covariances @ pulls[rows[:, None], places][:, :, None])
            if rng is not None:
                variances, axes = np.linalg.eigh(covariances)  # a factor's levels make them singular
                values += axes * np.sqrt(variances.clip(0))[:, None] @ axes.mT @ rng.normal(size=values.shape)
            filled[rows[:, None], places] = values[:, :, 0]
            if shares is not None:
                own = shares[rows] if len(rows) == len(places) else shares[rows].sum(keepdims=True)
                uncertainty += np.bincount(cells.ravel(), (covariances * own[:, None, None]).ravel(), width**2)
        return filled, uncertainty.reshape(width, width)


def impute(values: Array, moments: Moments, variables: Array, rng: np.random.Generator | None = None) -> Array:
    """`values` holds these variables of the moments."""
    missing = np.isnan(values)
    root = moments.columns(variables)
    mean, spread = moments.mean[variables], moments.spread[variables]
    variances, axes = np.linalg.eigh(root.T @ root)
    inverse_covariance = axes / np.maximum(variances, 1e-9) @ axes.T  # the floor lets columns depend on one another
    filled = MissingPatterns(missing).expect((values - mean) * reciprocal(spread), inverse_covariance, None, rng)[0]
    return np.where(missing, mean + filled * spread, values)
