"""The joint second moments of the variables: all that a solver needs to know of the rows."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .selection import take
from .types import Array, TooLittleData

_EPSILON = float(np.finfo(float).eps)
_BLOCK_VALUES = 200_000
# Below this eigenvalue of the correlation matrix, one Gram product loses digits that the data hold.
WELL_CONDITIONED = 1e-3


@dataclass(frozen=True)
class Moments:
    """Means, spreads and a root of the correlation matrix.

    The columns of `root` have the lengths and angles of the standardised variables, so solvers treat
    it as a small data matrix. Compressed, it has no more rows than columns.
    """

    weight: float  # infinite for a matrix that came without a sample size
    rows: float  # of positive weight
    mean: Array
    spread: Array  # standard deviations with divisor n; exactly 0 for a constant column
    root: Array
    precision: Array  # relative rounding error of each column as it was stored

    @property
    def n(self) -> float:
        """The sample size. Weights that sum to under 2 cannot be counts, so then the rows are counted."""
        return self.weight if self.weight >= 2 else self.rows

    @property
    def sd(self) -> Array:
        return self.spread / math.sqrt(1 - 1 / self.n)

    def columns(self, columns: Array) -> Array:
        return take(self.root, columns)

    def tolerance(self, *columns: Array) -> float:
        """The singular value of standardised columns below which a direction is rounding error."""
        chosen = np.concatenate(columns)
        noise = self.precision[chosen] * (1 + np.abs(self.mean[chosen]) * reciprocal(self.spread[chosen]))
        return min(max(2 * float(noise.max(initial=0)), 1e-12), 1e-4)

    def known_size(self, purpose: str) -> float:
        if math.isinf(self.weight):
            raise ValueError(f"{purpose} depends on the sample size. Pass n_samples to fit_covariance.")
        return self.n

    def ridge(self, alpha: float) -> float:
        """What the penalty adds to the diagonal of a correlation matrix."""
        if alpha:
            self.known_size(f"alpha={alpha:g}")
        return alpha / self.weight

    def check_enough(self, least: int = 2) -> None:
        if self.rows < least:
            raise TooLittleData(
                f"At least {least} complete rows with a sample_weight above zero are needed; got {self.rows:g} "
                "sample(s)."
            )

    @classmethod
    def from_rows(
        cls,
        arrays: Sequence[Array],
        weights: Array | None = None,
        expand: Callable[[list[Array]], list[Array]] = list,
        *,
        compress: bool = True,
    ) -> Self:
        """Read arrays side by side, block by block; `expand` may derive other columns from each block.

        Without `compress` the root keeps a row for each row of the data, as shuffling needs.
        Raises FloatingPointError if a value is not finite or its square overflows.
        """
        empty = expand([values[:0] for values in arrays])
        precision = np.concatenate([np.full(part.shape[1], _precision(part)) for part in empty])
        width = len(precision)
        rows = len(arrays[0]) if weights is None else int(np.count_nonzero(weights))
        weight = float(rows if weights is None else weights.sum())
        if rows == 0:
            return cls(0.0, 0, np.zeros(width), np.zeros(width), np.zeros((0, width)), precision)
        reader = _Reader(arrays, weights, expand, width, weight)
        with np.errstate(invalid="ignore", over="ignore"):
            mean, root = reader.centred_rows() if rows <= width or not compress else reader.gram_root()
            return cls._from_covariance_root(weight, rows, mean, root, precision)

    @classmethod
    def _from_covariance_root(cls, weight: float, rows: float, mean: Array, root: Array, precision: Array) -> Self:
        spread = np.sqrt(np.einsum("ij,ij->j", root, root))
        _check_finite(spread)
        spread[_is_constant(spread, mean)] = 0
        root *= reciprocal(spread)
        return cls(weight, rows, mean, spread, root, precision)

    def merge(self, other: Self) -> Self:
        if not self.rows or not other.rows:
            return self if self.rows else other
        weight = self.weight + other.weight
        share, gap = other.weight / weight, other.mean - self.mean
        own_share = self.weight / weight
        root = np.vstack(
            [
                self.root * (self.spread * math.sqrt(own_share)),
                other.root * (other.spread * math.sqrt(share)),
                gap * math.sqrt(share * own_share),
            ]
        )
        if len(root) > root.shape[1]:
            root = triangular_root(root)
        precision = np.maximum(self.precision, other.precision)
        return self._from_covariance_root(weight, self.rows + other.rows, self.mean + share * gap, root, precision)

    def without(self, part: Self) -> Self | None:
        """The moments of the other rows, or None where the subtraction would lose digits."""
        rows, weight = self.rows - part.rows, self.weight - part.weight
        if rows <= len(self.mean) or weight < 0.1 * self.weight:
            return None
        unit = reciprocal(self.spread)
        removed, gap = part.root * (part.spread * unit), (self.mean - part.mean) * unit
        share = part.weight / weight
        covariance = (1 + share) * (self.root.T @ self.root - share * np.outer(gap, gap))
        covariance -= share * removed.T @ removed
        root = _safe_cholesky(covariance, self.spread > 0)
        if root is None:
            return None
        mean = self.mean + share * (self.mean - part.mean)
        return self._from_covariance_root(weight, rows, mean, root * self.spread, self.precision)


def triangular_root(matrix: Array) -> Array:
    """An upper triangle with the same sums of squares and products."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def reciprocal(values: Array) -> Array:
    """1 / values, with 0 for 0."""
    return 1 / np.where(values == 0, np.inf, values)


def _precision(values: Array) -> float:
    return float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" and values.itemsize < 8 else _EPSILON


def _is_constant(spread: Array, mean: Array) -> Array:
    return spread <= 2 * _EPSILON * np.abs(mean)


def _check_finite(values: Array) -> None:
    if not np.isfinite(values).all():
        raise FloatingPointError


def _safe_cholesky(correlation: Array, varies: Array) -> Array | None:
    """An upper root with zero columns for the constants, or None unless well conditioned."""
    padded = correlation + np.diag(~varies)
    try:
        np.linalg.cholesky(padded - WELL_CONDITIONED * np.eye(len(padded)))
    except np.linalg.LinAlgError:
        return None
    return np.linalg.cholesky(padded).T * varies


@dataclass
class _Reader:
    """Passes over the rows, holding one block at a time."""

    arrays: Sequence[Array]
    weights: Array | None
    expand: Callable[[list[Array]], list[Array]]
    width: int
    total: float

    def blocks(self, size: int) -> Iterator[tuple[list[Array], Array | None]]:
        for start in range(0, len(self.arrays[0]), size):
            parts = [values[start : start + size] for values in self.arrays]
            weights = None if self.weights is None else self.weights[start : start + size]
            if weights is not None and not weights.all():
                kept = np.flatnonzero(weights)
                parts, weights = [part[kept] for part in parts], weights[kept]
            if len(parts[0]):
                yield self.expand(parts), weights

    def centred_rows(self) -> tuple[Array, Array]:
        """Wide data are their own root, and no square matrix of the columns is formed."""
        parts, weights = next(self.blocks(len(self.arrays[0])))
        root = np.concatenate(parts, axis=1, dtype=float)
        shares = (np.ones(len(root)) if weights is None else weights) / self.total
        shift = root[shares.argmax()].copy()
        root -= shift
        offset = shares @ root
        root -= offset
        root *= np.sqrt(shares)[:, None]
        return shift + offset, root

    def covariance(self, shift: Array, rotation: Array | None = None) -> tuple[Array, Array]:
        """Mean and covariance of (rows - shift) @ rotation."""
        size = min(max(_BLOCK_VALUES // self.width, 512), len(self.arrays[0]))
        buffer, ones = np.empty((size, self.width)), np.ones(size)
        gram, sums = np.zeros((self.width, self.width)), np.zeros(self.width)
        for parts, weights in self.blocks(size):
            block = np.concatenate(parts, axis=1, out=buffer[: len(parts[0])])
            block -= shift
            if rotation is not None:
                block = block @ rotation
            sums += (ones[: len(block)] if weights is None else weights) @ block
            if weights is not None:
                block *= np.sqrt(weights)[:, None]
            gram += block.T @ block
        _check_finite(gram)
        offset = sums / self.total
        return offset, gram / self.total - np.outer(offset, offset)

    def gram_root(self) -> tuple[Array, Array]:
        sample = np.concatenate(next(self.blocks(64))[0], axis=1, dtype=float)
        shift = sample[0] + (sample - sample[0]).mean(axis=0)
        offset, covariance = self.covariance(shift)
        mean = shift + offset
        spread, correlation = _standardize(covariance, mean)
        if (np.abs(offset) <= 10 * spread)[spread > 0].all():
            root = _safe_cholesky(correlation, spread > 0)
            if root is not None:
                return mean, root * spread
        # Rotated to their principal axes the columns are nearly orthogonal, so a second Gram product
        # resolves each axis on its own scale. That is as accurate as QR, at matrix-product speed.
        axes = np.linalg.eigh(correlation)[1]
        offset, covariance = self.covariance(mean, axes * reciprocal(spread)[:, None])
        lengths, correlation = _standardize(covariance, np.zeros(self.width))
        variances, vectors = np.linalg.eigh(correlation)
        root = (np.sqrt(variances.clip(0))[:, None] * vectors.T * lengths) @ axes.T
        return mean + (axes @ offset) * spread, root * spread


def _standardize(covariance: Array, mean: Array) -> tuple[Array, Array]:
    spread = np.sqrt(np.maximum(covariance.diagonal(), 0))
    spread[_is_constant(spread, mean)] = 0
    unit = reciprocal(spread)
    return spread, covariance * unit * unit[:, None]
