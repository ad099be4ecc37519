"""Summaries of bootstrap replicates, in bounded memory."""

from collections.abc import Iterator
from typing import IO, Literal

import numpy as np

from ..._core.algebra.linalg import reciprocal
from ..._core.types import Array

_SLAB_VALUES = 2**17


class Replicates:
    """Running moments and sign crossings. Quantiles need every value, so those go to a temporary file.

    A value is NaN in a replicate that says nothing of it, and does not count there.
    """

    def __init__(self, estimate: Array, file: IO[bytes]) -> None:
        self.estimate = estimate
        self.file = file
        self.count = 0
        self.counts, self.bias, self._squares, self._crossings = np.zeros((4, len(estimate)))
        self._batches: list[int] = []

    def add(self, rows: Array) -> None:
        known = ~np.isnan(rows)
        added = known.sum(axis=0)
        deviations = np.where(known, rows - self.estimate, 0)
        mean = deviations.sum(axis=0) * reciprocal(added)
        offset = mean - self.bias
        share = added * reciprocal(self.counts + added)
        self._squares += (known * (deviations - mean) ** 2).sum(axis=0) + offset**2 * self.counts * share
        self.bias += offset * share
        self._crossings += (rows * self.estimate <= 0).sum(axis=0)
        self.counts += added
        self.count += len(rows)
        self.file.write(rows.T.tobytes())  # by column, so that a slab of columns is one read a batch
        self._batches.append(len(rows))

    @property
    def standard_error(self) -> Array:
        return np.sqrt(self._squares / (self.counts - 1).clip(1))

    @property
    def sign_crossing(self) -> Array:
        return self._crossings * reciprocal(self.counts)

    def quantiles(self, levels: list[float], method: Literal["linear", "weibull"] = "linear") -> Array:
        """Under "weibull" the expected share of a distribution below a quantile is its level, however few draws."""
        result = np.empty((len(levels), len(self.estimate)))
        for span, slab in self._slabs():
            counts = self.counts[span]
            slab[counts == 0] = self.estimate[span][counts == 0, None]
            quantile = np.quantile if (counts % self.count == 0).all() else np.nanquantile
            result[:, span] = quantile(slab, levels, axis=1, overwrite_input=True, method=method)
        return result

    def largest_deviations(self, families: Array) -> Array:
        """Of each family of values in each replicate, in standard errors from their means. The family -1 is none."""
        largest = np.zeros((families.max() + 2, self.count))
        error = self.standard_error
        unit = reciprocal(np.where(error > 1e-9 * np.abs(self.estimate), error, 0))  # a value that is fixed has none
        for span, slab in self._slabs():
            np.fmax.at(
                largest, families[span], np.abs(slab - (self.estimate + self.bias)[span, None]) * unit[span, None]
            )
        return largest[:-1]

    def _slabs(self) -> Iterator[tuple[slice, Array]]:
        """Some of the values at a time, as (values, replicates)."""
        width = len(self.estimate)
        step = max(_SLAB_VALUES // self.count, 1)
        for first in range(0, width, step):
            slab = np.empty((min(step, width - first), self.count))
            done = 0
            for size in self._batches:
                self.file.seek(8 * (done * width + first * size))
                slab[:, done : done + size] = np.frombuffer(self.file.read(8 * len(slab) * size)).reshape(-1, size)
                done += size
            yield slice(first, first + step), slab
