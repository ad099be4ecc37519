"""How one view follows a target: with all its variables, with the best few, or with a few weights of ±1.

Weights are rows, of unit length in the view's metric. Targets are columns, in the coordinates of the root.
"""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from .._core.algebra.whitening import whiten
from .._core.types import Array
from .._discrete.greedy import greedy_sums
from .._discrete.problem import ColumnSet
from .forward import ForwardSelection
from .view import View

# These bound the work. benchmarks/signatures.py measures what is found.
_SWAPPED = 12  # the weakest variables, for which a swap is tried
_WIDEST = 1000  # a wider view is screened for each update
_POOL = 100  # the columns that a target keeps then, at least
_SIGNS = np.array([-1.0, 1.0])


class Follower(NamedTuple):
    """With the choice of variables fixed, the best weights are in proportion to `solver @ target`."""

    variables: Array
    solver: Array


class Chooser(Protocol):
    view: View

    def build(self, targets: Array) -> Array:
        """Good weights for each target, from nothing."""

    def swaps(self, weights: Array, target: Array) -> Array:
        """For each weak variable, the best weights once it is put back among the others."""

    def follower(self, weights: Array) -> Follower: ...


class AllVariables:
    def __init__(self, view: View) -> None:
        self.view = view
        axes = whiten(view.metric, view.tolerance)
        self.solver = axes.weights(axes.shrinkage(view.ridge)[:, None] ** 2 * axes.basis[: len(view.root)].T)

    def build(self, targets: Array) -> Array:
        return self.view.unit((self.solver @ targets).T)

    def swaps(self, weights: Array, target: Array) -> Array:
        return np.empty((0, len(weights)))

    def follower(self, weights: Array) -> Follower:
        return Follower(np.arange(len(weights)), self.solver)


class BestVariables:
    def __init__(self, view: View) -> None:
        self.view = view

    @cached_property
    def selection(self) -> ForwardSelection:
        return ForwardSelection(self.view.metric, self.view.ridge, self.view.owners, self.view.count)

    def build(self, targets: Array) -> Array:
        return self.selection(targets.T @ self.view.root, np.empty((targets.shape[1], 0), dtype=int))

    def swaps(self, weights: Array, target: Array) -> Array:
        sizes = np.bincount(self.view.owners, weights**2)
        chosen = np.argsort(sizes, kind="stable")[len(sizes) - np.count_nonzero(sizes) :]
        kept = np.array([np.delete(chosen, i) for i in range(min(len(chosen), _SWAPPED))])
        return self.selection(np.tile(target @ self.view.root, (len(kept), 1)), kept, chosen[: len(kept)])

    def follower(self, weights: Array) -> Follower:
        used = self.view.used(weights)
        return Follower(used, AllVariables(self.view.of(used)).solver)


class UnitWeights:
    def __init__(self, view: View) -> None:
        self.view = view
        self.columns = ColumnSet(view.metric, np.where(view.root.any(axis=0), 1.0, 0), ridge=view.ridge)

    def _sums(self, targets: Array, n_steps: int, begun: Array | None = None) -> Array:
        padded = np.vstack([targets, np.zeros((len(self.view.overlaps), targets.shape[1]))])
        return self.view.unit(greedy_sums(self.columns, _SIGNS, n_steps, padded, begun)[0])

    def build(self, targets: Array) -> Array:
        return self._sums(targets, self.view.count)

    def swaps(self, weights: Array, target: Array) -> Array:
        used = np.flatnonzero(weights)
        weakest = used[np.argsort(target @ self.view.root[:, used] * weights[used], kind="stable")[:_SWAPPED]]
        n_trials = len(weakest) + 1 if len(used) < self.view.count else len(weakest)  # the last adds, and drops none
        begun = np.tile(np.sign(weights), (n_trials, 1))
        begun[np.arange(len(weakest)), weakest] = 0
        return np.vstack([self._sums(np.tile(target[:, None], len(begun)), 1, begun), self.view.unit(begun)])

    def follower(self, weights: Array) -> Follower:
        used = np.flatnonzero(weights)
        return Follower(used, np.outer(weights[used], self.view.root[:, used] @ weights[used]))


class Screened:
    """A wide view chooses among the columns that correlate most with each target (Fan and Lv, 2008)."""

    def __init__(self, view: View, kind: type[BestVariables] | type[UnitWeights]) -> None:
        self.view = view
        self.kind = kind

    def _pool(self, targets: Array, size: int, weights: Array) -> Array:
        size = min(size + 2 * self.view.count, len(weights))
        offered = weights != 0
        offered[np.argpartition(-np.abs(targets.T @ self.view.root), size - 1, axis=1)[:, :size]] = True
        return self.view.used(offered)

    def _placed(self, weights: Array, pool: Array) -> Array:
        whole = np.zeros((len(weights), len(self.view.owners)))
        whole[:, pool] = weights
        return whole

    def build(self, targets: Array) -> Array:
        pool = self._pool(targets, _POOL, np.zeros(len(self.view.owners)))
        return self._placed(self.kind(self.view.of(pool)).build(targets), pool)

    def swaps(self, weights: Array, target: Array) -> Array:
        pool = self._pool(target[:, None], 5 * _POOL, weights)
        return self._placed(self.kind(self.view.of(pool)).swaps(weights[pool], target), pool)

    def follower(self, weights: Array) -> Follower:
        used = self.view.used(weights)
        return Follower(used, self.kind(self.view.of(used)).follower(weights[used]).solver)


def chooser_for(view: View) -> Chooser:
    if not view.has_unit_weights and not view.selects:
        return AllVariables(view)
    kind = UnitWeights if view.has_unit_weights else BestVariables
    return Screened(view, kind) if len(view.owners) > _WIDEST else kind(view)
