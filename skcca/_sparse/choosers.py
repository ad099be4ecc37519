"""How one view follows a target, which is the weighted sum of the other views' scores.

The search advances many candidates at once, and arrays have a row for each. Weights have unit length in the view's
metric. Targets and scores are in the coordinates of the root.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .._core.algebra.linalg import unit_columns
from .._core.algebra.whitening import whiten
from .._core.types import Array
from .view import View


class Follower(NamedTuple):
    """Each candidate's best weights for any target, while its list of variables stays as it is.

    The target's coordinates are `basis @ target`. Scaled to unit length, they give the score `coordinates @ basis`.
    """

    basis: Array  # of the list's scores, whitened in the view's metric, as (candidates, axes, rows of the root)
    weights: Callable[[Array], Array]  # from those coordinates

    def weights_for(self, targets: Array) -> Array:
        coordinates = (self.basis @ targets[..., None])[..., 0]
        return self.weights(unit_columns(coordinates.T).T)


class Chooser(Protocol):
    view: View

    def build(self, weights: Array, targets: Array) -> Array:
        """Good weights for targets that may have moved far. The present `weights` may be of shorter lists, or 0."""

    def exchange(self, weights: Array, targets: Array) -> Array:
        """Weights that are no worse, with other variables if that gains."""

    def near_misses(self, weights: Array, targets: Array, count: int) -> tuple[Array, Array]:
        """The weights after the swaps that lose least, up to `count` for each candidate; and which each is for."""

    def follower(self, weights: Array) -> Follower: ...


class AllVariables:
    """A ridge regression on the whole view. It avoids the earlier scores exactly, if it has the weights to."""

    def __init__(self, view: View) -> None:
        self.view = view
        free = view.without_overlap() if view.can_avoid_overlap else view
        self.axes = whiten(free.metric, view.tolerance)
        self.shrinkage = self.axes.shrinkage(view.ridge)
        self.basis = (self.axes.basis[: len(view.root)] * self.shrinkage).T

    def weights_at(self, coordinates: Array) -> Array:
        return self.axes.weights((coordinates * self.shrinkage).T).T

    def build(self, weights: Array, targets: Array) -> Array:
        return self.weights_at(unit_columns(self.basis @ targets.T).T)

    def exchange(self, weights: Array, targets: Array) -> Array:
        return self.build(weights, targets)

    def near_misses(self, weights: Array, targets: Array, count: int) -> tuple[Array, Array]:
        return weights[:0], np.arange(0)

    def follower(self, weights: Array) -> Follower:
        return Follower(self.basis[None], self.weights_at)
