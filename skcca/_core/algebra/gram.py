"""Passes over the rows, one chunk at a time, that end in a root of their covariance matrix."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..types import Array
from .linalg import EPSILON, reciprocal, safe_cholesky

_CHUNK_VALUES = 200_000


class Reading(NamedTuple):
    mean: Array
    root: Array
    spans: tuple[tuple[int, int, Array], ...] = ()


def rounding_of(mean: Array) -> Array:
    """The spread that rounding alone can give a constant column."""
    return 2 * EPSILON * np.abs(mean)


def raise_unless_finite(values: Array) -> None:
    if np.count_nonzero(np.isfinite(values)) < values.size:
        raise FloatingPointError


@dataclass
class Reader:
    arrays: Sequence[Array]
    weights: Array | None
    expand: Callable[[list[Array]], list[Array]]
    widths: list[int]  # of the expanded arrays
    total: float

    def chunks(self, size: int) -> Iterator[tuple[list[Array], Array | None]]:
        for start in range(0, len(self.arrays[0]), size):
            parts = [values[start : start + size] for values in self.arrays]
            weights = None if self.weights is None else self.weights[start : start + size]
            if weights is not None and not weights.all():
                kept = np.flatnonzero(weights)
                parts = [part[kept] for part in parts]
                weights = weights[kept]
            if len(parts[0]):
                yield self.expand(parts), weights

    def centred_rows(self) -> Reading:
        """Wide data are their own root, and no square matrix of the columns is formed."""
        parts, weights = next(self.chunks(len(self.arrays[0])))
        root = np.concatenate(parts, axis=1, dtype=float)
        shares = (np.ones(len(root)) if weights is None else weights) / self.total
        shift = root[shares.argmax()].copy()
        root -= shift
        offset = shares @ root
        root -= offset
        root *= np.sqrt(shares)[:, None]
        return Reading(shift + offset, root)

    def covariance(self, shift: Array | None, rotation: Array | None = None) -> tuple[Array, Array]:
        """Mean and covariance of (rows - shift) @ rotation.

        No shift means indicators. Single precision counts a chunk of those exactly, and twice as fast.
        """
        width = sum(self.widths)
        dtype = np.float32 if shift is None else np.float64
        size = min(max(_CHUNK_VALUES // width, 512), len(self.arrays[0]))
        buffer = np.empty((size, width), dtype)
        ones = np.ones(size, dtype)
        gram, sums = np.zeros((width, width)), np.zeros(width)
        for parts, weights in self.chunks(size):
            chunk = np.concatenate(parts, axis=1, out=buffer[: len(parts[0])])
            if shift is not None:
                chunk -= shift
            if rotation is not None:
                chunk = chunk @ rotation
            sums += (ones[: len(chunk)] if weights is None else weights) @ chunk
            if weights is not None:
                chunk *= np.sqrt(weights)[:, None]
            gram += chunk.T @ chunk
        raise_unless_finite(gram)
        offset = sums / self.total
        return offset, gram / self.total - offset * offset[:, None]

    def gram_root(self) -> Reading:
        """One pass suffices unless the columns are ill-conditioned, or far from the first rows' means."""
        parts = next(self.chunks(64))[0]
        if self.weights is None and all(part.dtype == bool for part in parts):
            mean, covariance = self.covariance(None)
            spread, correlation = _standardize(covariance, rounding_of(mean))
            far = mean > 100 * spread
        else:
            sample = np.concatenate(parts, axis=1, dtype=float)
            shift = sample[0] + (sample - sample[0]).sum(axis=0) / len(sample)
            offset, covariance = self.covariance(shift)
            mean = shift + offset
            spread, correlation = _standardize(covariance, rounding_of(mean))
            far = np.abs(offset) > 10 * spread
        root = None if np.count_nonzero(spread[far]) else safe_cholesky(correlation, spread > 0)
        return self._refine(mean, spread, correlation) if root is None else Reading(mean, root * spread)

    def _refine(self, mean: Array, spread: Array, correlation: Array) -> Reading:
        """Rotate each array to its principal axes, and read the rows again.

        The rotated columns are nearly orthogonal, so a Gram product resolves each on its own scale. That is
        as accurate as QR at the speed of matrix products. If the arrays also depend on one another, a third
        pass rotates them jointly.
        """
        edges = list(pairwise(np.cumsum([0, *self.widths]).tolist()))
        axes = np.zeros(correlation.shape)
        for start, stop in edges:
            axes[start:stop, start:stop] = np.linalg.eigh(correlation[start:stop, start:stop])[1]
        rotation = axes * reciprocal(spread)[:, None]
        offset, covariance = self.covariance(mean, rotation)
        refined_mean = mean + (axes @ offset) * spread
        lengths, correlation = _standardize(covariance, 1e-14 + np.abs(offset))  # shorter is rounding
        # The shortest axes may still be mixed, but the data hold few digits of those anyway.
        if (root := safe_cholesky(correlation, lengths > 0, 1e-7)) is not None:
            spans = tuple((start, stop, np.linalg.qr(root[:, start:stop])[0]) for start, stop in edges)
            return Reading(refined_mean, (root * lengths) @ axes.T * spread, spans)
        axes = axes @ np.linalg.eigh(covariance)[1]
        offset, covariance = self.covariance(mean, axes * reciprocal(spread)[:, None])
        lengths, correlation = _standardize(covariance, 1e-14 + np.abs(offset))
        variances, vectors = np.linalg.eigh(correlation)
        return Reading(refined_mean, (np.sqrt(variances.clip(0))[:, None] * vectors.T * lengths) @ axes.T * spread)


def _standardize(covariance: Array, floor: Array) -> tuple[Array, Array]:
    """Spreads and correlations; a column whose spread does not pass `floor` counts as constant."""
    spread = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    spread[spread <= floor] = 0
    unit = reciprocal(spread)
    return spread, covariance * unit * unit[:, None]
