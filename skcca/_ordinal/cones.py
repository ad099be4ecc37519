"""The scores that one set can take: a cone for each choice of its items' directions."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import block_diagonal, residual, unit_columns
from .._core.algebra.whitening import Whitener, magnification, whiten
from .._core.types import Array
from .nnls import SignedLeastSquares


class Point(NamedTuple):
    """A score of unit length, and how it is made."""

    score: Array  # in the cone's coordinates; zero if the target lay wholly outside
    steps: Array  # the weight of each standardised step, with its direction's sign
    directions: Array  # of each ordered item


class Cone:
    """Any weights on the free columns, plus weights of one sign on each ordered item's steps."""

    def __init__(
        self, free: Array, steps: Array, owner: Array, required: Array, tolerance: float, *, is_penalized: bool = False
    ) -> None:
        """`owner` gives each step's item; `required` gives each item's direction, or 0 if it is searched."""
        self.free = whiten(free, tolerance)
        self.is_penalized = is_penalized
        self.steps = steps
        self.owner = owner
        self.required = required
        rest = residual(steps, self.free.basis)
        usable = np.linalg.norm(rest, axis=0) > max(tolerance, 1e-10)
        basis, self.cholesky = np.linalg.qr(rest * usable)
        self.basis = np.hstack([self.free.basis, basis])
        self._least_squares = SignedLeastSquares(self.cholesky)
        self.searched = np.flatnonzero(required == 0)

    @cached_property
    def unordered(self) -> Whitener:
        """All the scores, were there no order."""
        return whiten(np.hstack([self.free.basis, self.steps]), 1e-7)

    def weights_of(self, point: Point) -> Array:
        """On the free basis, and then on the steps less what that explains."""
        return np.concatenate([point.score[: self.free.rank], point.steps])

    def point_at(self, weights: Array) -> Point:
        free, steps = np.split(weights.astype(float), [self.free.rank])
        return self.point(free, steps, self.directions_like(steps))

    def edge_signs(self) -> Array:
        """The sign that each free axis and step must have, or 0."""
        return np.concatenate([np.zeros(self.free.rank), self.required[self.owner]])

    def directed(self, directions: Array) -> "Cone":
        """The same cone with every direction fixed."""
        twin = copy(self)
        twin.required = directions
        twin.searched = self.searched[:0]
        return twin

    def directions_like(self, step_weights: Array) -> Array:
        totals = np.bincount(self.owner, step_weights, len(self.required))
        return np.where(self.required != 0, self.required, np.where(totals < 0, -1, 1))

    def point(self, free: Array, steps: Array, directions: Array) -> Point:
        score = np.concatenate([free, self.cholesky @ steps])
        length = np.sqrt(score @ score)
        unit = 1 / length if length > 1e-14 else 0
        return Point(score * unit, steps * unit, directions)

    def project(self, target: Array, directions: Array, *, turn: bool = True) -> Point:
        """The score that correlates most with a target, by non-negative least squares.

        With `turn`, a searched item that comes out flat is reversed if that would gain.
        """
        free, target = target[: self.free.rank], target[self.free.rank :]
        steps = np.zeros(len(self.owner))
        while len(steps):
            signs = directions[self.owner]
            steps = self._least_squares(target, signs)
            if not turn or not len(self.searched):
                break
            flat = (np.bincount(self.owner, steps != 0, len(directions)) == 0) & (self.required == 0)
            if not flat.any():
                break
            gains = signs * ((target - self.cholesky @ steps) @ self.cholesky) < -1e-9
            reverse = flat & (np.bincount(self.owner, gains, len(directions)) > 0)
            if not reverse.any():
                break
            directions = np.where(reverse, -directions, directions)
            turn = False
        return self.point(free, steps, directions)

    def face(self, point: Point) -> Array:
        """An orthonormal basis of the scores that use no steps but this point's."""
        basis, upper = np.linalg.qr(used := self.cholesky[:, point.steps != 0])
        if used.shape[1] > len(used) or np.abs(upper.diagonal()).min(initial=1) < 1e-6:
            basis = whiten(used, 1e-10).basis
        return block_diagonal(np.eye(self.free.rank), basis)

    def free_weights(self, point: Point) -> Array:
        coordinates = point.score[: self.free.rank] - self.free.basis.T @ (self.steps @ point.steps)
        return self.free.weights(coordinates[:, None])[:, 0]


class Pair(NamedTuple):
    correlation: float
    x: Point
    y: Point
    n_iter: int = 1
    converged: bool = True


def cross_correlations(x: Cone, y: Cone) -> Array:
    """Of the two cones' coordinates, as the searches use them."""
    cross = x.basis.T @ y.basis
    return cross * magnification(float(np.linalg.norm(cross, 2))) if x.is_penalized or y.is_penalized else cross


def nominal_pairs(x: Cone, y: Cone, count: int) -> list[tuple[Point, Point]]:
    """The leading solutions without order (equation 50), each with both signs, clipped into the cones (51)."""
    whiteners = x.unordered, y.unordered
    left, _, right = np.linalg.svd(whiteners[0].basis.T @ whiteners[1].basis, full_matrices=False)
    pairs = []
    for k in range(min(count, len(right))):
        weights = whiteners[0].weights(left[:, [k]])[:, 0], whiteners[1].weights(right[[k]].T)[:, 0]
        first = np.sign(weights[0][x.free.rank :].sum()) or 1
        for sign in (first, -first):
            pairs.append((clipped(x, sign * weights[0]), clipped(y, sign * weights[1])))
    return pairs


def clipped(cone: Cone, weights: Array) -> Point:
    """The point with these weights on the free basis and the steps, less the steps that go the wrong way."""
    free, steps = weights[: cone.free.rank], weights[cone.free.rank :]
    directions = cone.directions_like(steps)
    steps = np.where(steps * directions[cone.owner] > 0, steps, 0)
    return cone.point(free + cone.free.basis.T @ (cone.steps @ steps), steps, directions)


def random_point(cone: Cone, rng: np.random.Generator) -> Point:
    """Heavy tails put many starts near the edges, where the optima of weak relations lie."""
    directions = np.where(cone.required != 0, cone.required, rng.choice([-1, 1], len(cone.required)))
    steps = rng.exponential(size=len(cone.owner)) ** rng.choice([1, 4, 16]) * directions[cone.owner]
    free = cone.free.basis.T @ (cone.free.matrix @ rng.normal(size=cone.free.matrix.shape[1]))
    return cone.point(free * np.abs(steps).max(initial=1), steps, directions)


def edge_merits(x: Cone, y: Cone, correlations: Array) -> Array:
    """What each pair of single steps or free axes can correlate within the orders."""
    fixed = np.outer(x.edge_signs(), y.edge_signs())
    x_varies, y_varies = (
        np.concatenate([np.ones(cone.free.rank, dtype=bool), cone.cholesky.any(axis=0)]) for cone in (x, y)
    )
    return np.where(
        np.outer(x_varies, y_varies), np.where(fixed == 0, np.abs(correlations), correlations * fixed), -np.inf
    )


def best_edges(x: Cone, y: Cone, cross: Array) -> Pair:
    """The best pair of single steps or free axes. If no correlation is positive, this is the optimum."""
    x_edges, y_edges = (unit_columns(block_diagonal(np.eye(cone.free.rank), cone.cholesky)) for cone in (x, y))
    correlations = x_edges.T @ cross @ y_edges
    merits = edge_merits(x, y, correlations)
    x_signs, y_signs = (x.edge_signs(), y.edge_signs())
    i, j = np.argwhere(merits >= merits.max() - 1e-12)[0]
    agree = -1 if correlations[i, j] < 0 else 1
    x_sign = x_signs[i] or agree * y_signs[j] or 1
    points = []
    for cone, index, sign in ((x, i, x_sign), (y, j, y_signs[j] or agree * x_sign)):
        free, steps = np.split(sign * (np.arange(cone.free.rank + len(cone.owner)) == index), [cone.free.rank])
        points.append(cone.point(free, steps, cone.directions_like(steps)))
    return Pair(float(merits[i, j]), points[0], points[1])
