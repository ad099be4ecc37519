"""Choosers that build a list greedily, and swap one column at a time: for factors, and for weights of ±1."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.types import Array
from .._discrete.greedy import greedy_sums
from .._discrete.problem import ColumnSet
from .choosers import AllVariables, Follower
from .forward import ForwardSelection
from .view import GENTLE_CHARGE, View

# These bound the work. benchmarks/signatures.py measures what is found.
_SWAPPED = 12  # the weakest variables, for which a swap is tried
_POOL = 100  # the columns of a screened view that a target keeps, at least
_GAIN = 1e-7  # the share of the correlation that a swap must add
_SIGNS = np.array([-1.0, 1.0])


class Swapping(ABC):
    def __init__(self, view: View) -> None:
        self.view = view

    @abstractmethod
    def build(self, weights: Array, targets: Array) -> Array: ...

    @abstractmethod
    def swaps(self, weights: Array, target: Array) -> Array:
        """For each weak column of one candidate, the best weights once another has taken its place."""

    @abstractmethod
    def follower(self, weights: Array) -> Follower: ...

    def exchange(self, weights: Array, targets: Array) -> Array:
        weights = self.follower(weights).weights_for(targets)
        for own, target in zip(weights, targets):
            options, merits = self._ranked_swaps(own, target)
            if len(options) and merits[0] > 1 + _GAIN:
                own[:] = options[0]
        return weights

    def near_misses(self, weights: Array, targets: Array, count: int) -> tuple[Array, Array]:
        options = [self._ranked_swaps(own, target)[0][:count] for own, target in zip(weights, targets)]
        return np.vstack(options), np.arange(len(options)).repeat(list(map(len, options)))

    def _ranked_swaps(self, weights: Array, target: Array) -> tuple[Array, Array]:
        """The best first, each with its correlation as a share of the present one."""
        options = self.swaps(weights, target) if weights.any() else weights[None]
        options = options[(np.sign(options) != np.sign(weights)).any(axis=1) & options.any(axis=1)]
        reach = target @ self.view.root
        merits = options @ reach * reciprocal(np.abs(weights @ reach))
        order = np.argsort(-merits, kind="stable")
        return options[order], merits[order]


class WholeFactors(Swapping):
    """Forward selection, in which the levels of a factor enter together."""

    @cached_property
    def _selection(self) -> ForwardSelection:
        return _selection_of(self.view)

    def build(self, weights: Array, targets: Array) -> Array:
        """The first column to enter cannot cancel an overlap, so a firm charge would rule out all the useful ones."""
        nothing_kept = np.empty((len(targets), 0), dtype=int)
        if not self.view.can_avoid_overlap:
            return self._selection(targets @ self.view.root, nothing_kept)
        gentle = _selection_of(self.view._replace(charge=GENTLE_CHARGE))
        return self.follower(gentle(targets @ self.view.root, nothing_kept)).weights_for(targets)

    def swaps(self, weights: Array, target: Array) -> Array:
        sizes = np.bincount(self.view.owners, weights**2)
        chosen = np.argsort(sizes, kind="stable")[len(sizes) - np.count_nonzero(sizes) :]
        kept = np.array([np.delete(chosen, i) for i in range(min(len(chosen), _SWAPPED))])
        return self._selection(np.tile(target @ self.view.root, (len(kept), 1)), kept, chosen[: len(kept)])

    def follower(self, weights: Array) -> Follower:
        """The lists differ in their number of variables, so the shorter ones are padded with axes of length 0."""
        lists = [self.view.used(each) for each in weights]
        regressions = [AllVariables(self.view.of(each)) for each in lists]
        basis = np.zeros((len(lists), max(map(len, lists)), len(self.view.root)))
        for padded, regression in zip(basis, regressions):
            padded[: len(regression.basis)] = regression.basis

        def weights_at(coordinates: Array) -> Array:
            found = np.zeros(weights.shape)
            for i, regression in enumerate(regressions):
                found[i, lists[i]] = regression.weights_at(coordinates[i, : len(regression.basis)][None])[0]
            return found

        return Follower(basis, weights_at)


def _selection_of(view: View) -> ForwardSelection:
    return ForwardSelection(view.metric, view.ridge, view.owners, view.count)


class UnitWeights(Swapping):
    @cached_property
    def _columns(self) -> ColumnSet:
        return ColumnSet(self.view.metric, np.where(self.view.root.any(axis=0), 1.0, 0), ridge=self.view.ridge)

    def _sums(self, targets: Array, n_steps: int, begun: Array | None = None) -> Array:
        padded = np.vstack([targets.T, np.zeros((len(self.view.overlaps), len(targets)))])
        return self.view.unit(greedy_sums(self._columns, _SIGNS, n_steps, padded, begun)[0])

    def build(self, weights: Array, targets: Array) -> Array:
        return self._sums(targets, self.view.count)

    def swaps(self, weights: Array, target: Array) -> Array:
        used = np.flatnonzero(weights)
        weakest = used[np.argsort(target @ self.view.root[:, used] * weights[used], kind="stable")[:_SWAPPED]]
        n_trials = len(weakest) + 1 if len(used) < self.view.count else len(weakest)  # the last adds, and drops none
        begun = np.tile(np.sign(weights), (n_trials, 1))
        begun[np.arange(len(weakest)), weakest] = 0
        return np.vstack([self._sums(np.tile(target, (n_trials, 1)), 1, begun), self.view.unit(begun)])

    def follower(self, weights: Array) -> Follower:
        """The sum is fixed, and can but change its sign."""
        return Follower((weights @ self.view.root.T)[:, None], lambda signs: signs * weights)


class Screened(Swapping):
    """A wide view chooses among the columns that correlate most with each target (Fan and Lv, 2008)."""

    def __init__(self, view: View, kind: type[WholeFactors] | type[UnitWeights]) -> None:
        self.view = view
        self.kind = kind

    def _pool(self, targets: Array, size: int, weights: Array) -> Array:
        size = min(size + 2 * self.view.count, len(weights))
        offered = weights != 0
        offered[np.argpartition(-np.abs(targets @ self.view.root), size - 1, axis=1)[:, :size]] = True
        return self.view.used(offered)

    def _placed(self, weights: Array, pool: Array) -> Array:
        whole = np.zeros((len(weights), len(self.view.owners)))
        whole[:, pool] = weights
        return whole

    def build(self, weights: Array, targets: Array) -> Array:
        pool = self._pool(targets, _POOL, np.zeros(len(self.view.owners)))
        return self._placed(self.kind(self.view.of(pool)).build(weights[:, pool], targets), pool)

    def swaps(self, weights: Array, target: Array) -> Array:
        pool = self._pool(target[None], 5 * _POOL, weights)
        return self._placed(self.kind(self.view.of(pool)).swaps(weights[pool], target), pool)

    def follower(self, weights: Array) -> Follower:
        return self.kind(self.view).follower(weights)
