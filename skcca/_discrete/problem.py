"""One component's problem (equation 30), in the coordinates that every solver uses."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import complement
from .._core.algebra.whitening import magnification, whiten
from .._core.types import Array

# Orthogonality enters the bounds as extra rows of this weight. They leave a feasible vector's variance
# alone and swell any other's, so relaxed bounds obey the constraint almost exactly and stay valid.
_ORTHOGONALITY_WEIGHT = 30.0


class ColumnSet(NamedTuple):
    """One set of variables, as the rows give it."""

    root: Array  # standardised columns
    scale: Array  # what a weight of 1 is on those; 0 for a column that takes no part
    tolerance: float = 0
    ridge: float = 0  # on the diagonal of their correlations


@dataclass(frozen=True)
class Side:
    """One set of variables, and the weights that it may have."""

    cholesky: Array  # square: a feasible w has the standard deviation |cholesky @ w|
    values: tuple[float, ...]  # scaled to a largest size of 1
    max_nonzero: int
    earlier: Array  # rows to which w must be orthogonal
    noise: Array  # a sum with a standard deviation under |noise * w| is a constant

    @property
    def width(self) -> int:
        return len(self.cholesky)

    @cached_property
    def symmetric(self) -> bool:
        return set(self.values) == {-value for value in self.values}

    @cached_property
    def sign(self) -> int:
        """That of all the values, or 0 if they have both."""
        return 1 if self.values[0] >= 0 else -1 if self.values[-1] <= 0 else 0

    @cached_property
    def duals(self) -> tuple[Array, Array, float, Array] | None:
        """For `lifted`: unit rows that each covary with one variable alone, their products, a safe step size, and the
        map from a target to the amounts that undo its covariances. A singular set has none."""
        if np.abs(self.cholesky.diagonal()).min() < 1e-4:
            return None
        inverse = np.linalg.inv(self.cholesky)
        lengths = np.linalg.norm(inverse, axis=1)
        rows = self.sign * inverse / lengths[:, None]
        return rows, rows @ rows.T, 1 / np.linalg.eigvalsh(rows @ rows.T)[-1], -self.sign * self.cholesky * lengths

    @property
    def constrained(self) -> bool:
        return self.max_nonzero < self.width or len(self.earlier) > 0

    @cached_property
    def slack(self) -> float:
        """The product with earlier weights that counts as 0: well under that of the two smallest values."""
        return float(np.clip(1e-3 * min(abs(value) for value in self.values if value) ** 2, 1e-14, 1e-9))

    def covariance(self) -> Array:
        return self.cholesky.T @ self.cholesky - _ORTHOGONALITY_WEIGHT**2 * self.earlier.T @ self.earlier

    def count(self) -> int:
        """The number of vectors, orthogonality aside, counting a sign flip once."""
        if 0 not in self.values:
            total = len(self.values) ** self.width
        else:
            sizes = range(1, self.max_nonzero + 1)
            total = sum(math.comb(self.width, k) * (len(self.values) - 1) ** k for k in sizes)
        return total // 2 if self.symmetric else total

    def can_complete(self, prefixes: Array, order: Array) -> Array:
        """Whether the first weights, in `order`, may extend to a feasible vector (equation 32)."""
        depth = prefixes.shape[1]
        possible = np.ones(len(prefixes), dtype=bool)
        if self.max_nonzero < depth:
            possible &= np.count_nonzero(prefixes, axis=1) <= self.max_nonzero
        if len(self.earlier):
            earlier = self.earlier[:, order]
            ends = earlier[:, depth:, None] * np.array([self.values[0], self.values[-1]])
            needed = -prefixes @ earlier[:, :depth].T
            low, high = ends.min(axis=2).sum(axis=1), ends.max(axis=2).sum(axis=1)
            possible &= ((needed >= low - self.slack) & (needed <= high + self.slack)).all(axis=1)
        return possible

    def unit_scores(self, vectors: Array) -> tuple[Array, Array]:
        """Which vectors are feasible and give a sum that varies, and the unit scores of those."""
        scores = vectors @ self.cholesky.T
        variances = np.einsum("ij,ij->i", scores, scores)
        valid = variances > (vectors * vectors) @ self.noise**2
        if self.constrained:
            valid &= self.can_complete(vectors, np.arange(self.width))
        if not valid.all():
            scores, variances = scores[valid], variances[valid]
        scores *= 1 / np.sqrt(variances)[:, None]
        return valid, scores

    def vectors(self) -> Array:
        """The vectors that `count` counts."""
        return (_cached_vectors if self.count() < 30_000 else _vectors)(
            self.values, self.width, self.max_nonzero, self.symmetric
        )


@lru_cache(maxsize=64)
def combinations(values: tuple[float, ...], length: int) -> Array:
    return np.array(list(itertools.product(values, repeat=length)))


def leads_positive(vectors: Array) -> Array:
    """Of a vector and its negative, picks one; zero vectors pass."""
    return vectors[np.arange(len(vectors)), (vectors != 0).argmax(axis=1)] >= 0


def _vectors(values: tuple[float, ...], width: int, max_nonzero: int, symmetric: bool) -> Array:
    """For each number of variables used, every choice of them with every pattern of non-zero values."""
    nonzero = [value for value in values if value]
    parts = []
    for size in range(1, max_nonzero + 1) if 0 in values else [width]:
        patterns = np.array(nonzero)[np.indices([len(nonzero)] * size).reshape(size, -1).T]
        patterns = patterns[patterns[:, 0] > 0] if symmetric else patterns
        supports = np.array(list(itertools.combinations(range(width), size)))
        vectors = np.zeros((len(supports), len(patterns), width))
        np.put_along_axis(vectors, supports[:, None], patterns, axis=2)
        parts.append(vectors.reshape(-1, width))
    return np.concatenate(parts)


_cached_vectors = lru_cache(maxsize=8)(_vectors)


def make_side(columns: ColumnSet, values: Array, max_nonzero: int, earlier: Array) -> tuple[Side, Array]:
    """A side, and the map from its coordinates to those of the columns' root."""
    root, scale, tolerance, ridge = columns
    width = root.shape[1]
    if ridge:  # as rows that the other set lacks
        root = np.vstack([root, math.sqrt(ridge) * np.eye(width)])
    scale = scale / scale.max()
    allowed = root @ np.linalg.qr(complement(earlier.T) * scale[:, None])[0] if len(earlier) else root
    span = whiten(allowed, tolerance).basis if allowed.shape[1] else allowed
    padding = np.zeros((max(width - len(root), 0), width))
    basis, cholesky = np.linalg.qr(np.vstack([root * scale, _ORTHOGONALITY_WEIGHT * earlier, padding]))
    side = Side(cholesky, tuple(values.tolist()), min(max_nonzero, width), earlier, max(tolerance, 1e-10) * scale)
    # Projecting on the span of the feasible sums changes none of them, and tightens every bound.
    return side, span[: len(columns.root)] @ (span.T @ basis[: len(root)])


class Problem:
    """Maximise x_score @ cross @ y_score over the unit scores of the two sides.

    Under a ridge, `cross` and all correlations here are `magnification` times the true ones.
    """

    def __init__(self, sides: tuple[Side, Side], cross: Array, *, is_penalized: bool = False) -> None:
        self.sides = sides
        left, singular_values, right = np.linalg.svd(cross, full_matrices=False)
        self.magnification = magnification(singular_values[0]) if is_penalized else 1.0
        self.cross = cross * self.magnification
        self.singular_values = singular_values * self.magnification
        self.axes = left, right.T

    @property
    def symmetric(self) -> bool:
        return self.sides[0].symmetric

    def towards(self, side: int) -> Array:
        """The matrix that turns the other side's unit scores, by rows, into targets for this side."""
        return self.cross if side else self.cross.T

    def evaluate(self, x_vectors: Array, y_vectors: Array) -> Array:
        """The correlation of each pair of rows; minus infinity where one is not feasible."""
        (x_valid, x_scores), (y_valid, y_scores) = map(Side.unit_scores, self.sides, (x_vectors, y_vectors))
        valid = x_valid & y_valid
        correlations = np.full(len(valid), -np.inf)
        correlations[valid] = np.einsum("ij,ij->i", x_scores[valid[x_valid]] @ self.cross, y_scores[valid[y_valid]])
        return correlations
