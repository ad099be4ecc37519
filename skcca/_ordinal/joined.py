"""MAXVAR for three or more sets, as a problem of two sides.

The largest eigenvalue λ of Φ is the largest |v₁ + ... + vₘ|² over scores with Σ |vⱼ|² = 1. So one side holds all the
views' scores end to end, and the other is a free common factor, repeated m times. They correlate √(λ / m) at best.
This is the homogeneity analysis of Gifi (1990).
"""

import numpy as np

from .._core.algebra.linalg import block_diagonal
from .._core.algebra.whitening import whiten
from .._core.types import Array
from .._multiset.stage import Space
from .cones import Cone, Point
from .quantify import ItemSet

_NONE = np.zeros(0, dtype=int)


class JoinedViews:
    """The product of the views' cones. Each view has rows of its own, on the axes of its unordered scores."""

    def __init__(self, sets: list[ItemSet]) -> None:
        self.sets = sets
        self.axes = [each.cone.unordered.basis for each in sets]
        self.width = sum(each.shape[1] for each in self.axes)
        joined = np.hstack(self.axes)
        self.space = Space(joined.T @ joined, [each.shape[1] for each in self.axes])
        self.magnification = self.space.magnification() if any(each.is_penalized for each in sets) else 1.0
        cones = [each.cone for each in sets]
        offsets = np.cumsum([0, *(len(cone.required) for cone in cones)])
        self.cone = Cone(
            self._stacked([cone.free.basis for cone in cones]),
            self._stacked([cone.steps for cone in cones]),
            np.concatenate([cone.owner + offset for cone, offset in zip(cones, offsets)]),
            np.concatenate([cone.required for cone in cones]),
            max(1e-7, *(each.tolerance for each in sets)),
        )
        self.linear = np.hstack([each.linear for each in sets])
        self.numbers = whiten(self._stacked([each.numbers.matrix for each in sets]), 1e-7)

    def _stacked(self, columns: list[Array]) -> Array:
        """The rows of zeros give the factor room to be orthonormal."""
        blocks = block_diagonal(*(axes.T @ each for axes, each in zip(self.axes, columns)))
        return np.vstack([blocks, np.zeros_like(blocks)])

    def point_at(self, weights: Array) -> Point:
        points = [each.point_at(weights) for each in self.sets]
        scores = [each.cone.basis @ point.score[:, None] for each, point in zip(self.sets, points)]
        free = self.cone.free.basis.T @ self._stacked(scores).sum(axis=1)
        steps = np.concatenate([point.steps for point in points])
        return self.cone.point(free, steps, np.concatenate([point.directions for point in points]))

    def weights(self, point: Point) -> Array:
        free = np.split(self.cone.free_weights(point), np.cumsum([each.cone.free.rank for each in self.sets])[:-1])
        weights = np.sum(
            [each.free @ each.cone.free.weights(own[:, None])[:, 0] for each, own in zip(self.sets, free)], axis=0
        )
        weights[np.concatenate([each.step_columns for each in self.sets])] += point.steps
        return weights


class Factor:
    """The other side. It has no weights, and the search starts from the views alone."""

    def __init__(self, views: JoinedViews) -> None:
        shares, axes = np.linalg.eigh(views.space.magnified(views.magnification).matrix / len(views.axes))
        shares = shares.clip(0, 1)
        basis = np.vstack([axes * np.sqrt(shares), np.diag(np.sqrt(1 - shares))])
        self.cone = Cone(basis, basis[:, :0], _NONE, _NONE, 1e-7)
        self.numbers = self.cone.free
        self.linear = np.eye(views.width)

    def point_at(self, weights: Array) -> Point:
        return self.cone.point(np.zeros(len(self.linear)), np.zeros(0), _NONE)

    def weights(self, point: Point) -> Array:
        return np.zeros(1)


Side = ItemSet | JoinedViews | Factor


def two_sides(sets: list[ItemSet]) -> tuple[Side, Side]:
    if len(sets) == 2:
        return sets[0], sets[1]
    views = JoinedViews(sets)
    return Factor(views), views
