"""Summaries of bootstrap replicates, in bounded memory."""

from typing import IO, Literal

import numpy as np

from ..._core.types import Array

_SLAB_VALUES = 2**17


class Replicates:
    """Running moments and sign crossings. Quantiles need every value, so those go to a temporary file."""

    def __init__(self, estimate: Array, file: IO[bytes]) -> None:
        self.estimate = estimate
        self.file = file
        self.count = 0
        self.bias, self._squares, self._crossings = np.zeros((3, len(estimate)))
        self._batches: list[int] = []

    def add(self, rows: Array) -> None:
        deviations = rows - self.estimate
        offset = deviations.mean(axis=0) - self.bias
        share = len(rows) / (self.count + len(rows))
        self._squares += len(rows) * deviations.var(axis=0) + offset**2 * self.count * share
        self.bias += offset * share
        self._crossings += (rows * self.estimate <= 0).sum(axis=0)
        self.count += len(rows)
        self.file.write(rows.T.tobytes())  # by column, so that a slab of columns is one read a batch
        self._batches.append(len(rows))

    @property
    def standard_error(self) -> Array:
        return np.sqrt(self._squares / (self.count - 1))

    @property
    def sign_crossing(self) -> Array:
        return self._crossings / self.count

    def quantiles(self, levels: list[float], method: Literal["linear", "weibull"] = "linear") -> Array:
        """Under "weibull" the expected share of a distribution below a quantile is its level, however few draws."""
        width = len(self.estimate)
        step = max(_SLAB_VALUES // self.count, 1)
        result = np.empty((len(levels), width))
        for first in range(0, width, step):
            slab = np.empty((min(step, width - first), self.count))
            done = 0
            for size in self._batches:
                self.file.seek(8 * (done * width + first * size))
                slab[:, done : done + size] = np.frombuffer(self.file.read(8 * len(slab) * size)).reshape(-1, size)
                done += size
            result[:, first : first + step] = np.quantile(slab, levels, axis=1, overwrite_input=True, method=method)
        return result
