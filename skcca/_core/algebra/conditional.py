"""The distribution of the gaps in normal rows, given the values beside them."""

import numpy as np

from ..types import Array
from .linalg import reciprocal
from .moments import Moments

_BATCH_VALUES = 2**21
_SHARED = 8  # so many rows with the same gaps share one inverse


class Gaps:
    """The rows with gaps, in batches that have the same number of them."""

    def __init__(self, missing: Array) -> None:
        self.missing, self.batches, counts = missing, [], missing.sum(axis=1)
        for count in np.unique(counts[counts > 0]):
            rows = np.flatnonzero(counts == count)
            places = np.nonzero(missing[rows])[1].reshape(len(rows), count)
            pattern, sizes = row_patterns(missing[rows])
            for each in np.flatnonzero(sizes >= _SHARED):
                self.batches.append((rows[pattern == each], places[pattern == each][:1]))
            rare, step = np.flatnonzero(sizes[pattern] < _SHARED), max(_BATCH_VALUES // count**2, 1)
            self.batches += [
                (rows[part], places[part]) for part in (rare[i : i + step] for i in range(0, len(rare), step))
            ]

    def expect(
        self, centred: Array, precision: Array, shares: Array | None = None, rng: np.random.Generator | None = None
    ) -> tuple[Array, Array]:
        """The rows with the gaps' expectations, or with `rng` a draw; and their covariances, summed by `shares`."""
        filled, width = np.where(self.missing, 0, centred), len(precision)
        pulls, spread = filled @ precision, np.zeros(width**2)
        for rows, places in self.batches:
            cells = places[:, :, None] * width + places[:, None]
            covariances = np.linalg.inv(precision.take(cells))
            values = -(covariances @ pulls[rows[:, None], places][:, :, None])
            if rng is not None:
                values += np.linalg.cholesky(covariances + 1e-9 * np.eye(places.shape[1])) @ rng.normal(
                    size=values.shape
                )
            filled[rows[:, None], places] = values[:, :, 0]
            if shares is not None:
                own = shares[rows] if len(rows) == len(places) else shares[rows].sum(keepdims=True)
                spread += np.bincount(cells.ravel(), (covariances * own[:, None, None]).ravel(), width**2)
        return filled, spread.reshape(width, width)


def row_patterns(flags: Array) -> tuple[Array, Array]:
    """A code for each distinct row, and how often each occurs."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=1))
    _, codes, counts = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True, return_counts=True)
    return codes, counts


def fill_gaps(values: Array, moments: Moments, variables: Array, rng: np.random.Generator | None = None) -> Array:
    """`values` holds these variables of the moments."""
    missing, root = np.isnan(values), moments.columns(variables)
    mean, spread = moments.mean[variables], moments.spread[variables]
    variances, axes = np.linalg.eigh(root.T @ root)
    precision = axes / np.maximum(variances, 1e-9) @ axes.T  # the floor lets columns depend on one another
    filled = Gaps(missing).expect((values - mean) * reciprocal(spread), precision, None, rng)[0]
    return np.where(missing, mean + filled * spread, values)
