"""An outer tree for values of one sign, where the other set cannot follow half of any target."""

import math

import numpy as np

from .._core.types import Array
from .incumbents import Incumbents
from .problem import Problem, combinations
from .reach import lifted
from .trees import InnerTree, Nodes, Scratch, Tree

_LAST_CHILDREN = 256


class SignedTree(Tree):
    """Every prefix is listed. Its target is lifted once, which then bounds all its completions by one product."""

    def __init__(self, problem: Problem, index: int) -> None:
        side = problem.sides[index]
        super().__init__(problem, index, np.arange(side.width))
        self.last = side.width - min(max(int(math.log(_LAST_CHILDREN + 0.5, len(side.values))), 1), side.width)
        self.targets = side.cholesky.T @ problem.towards(1 - index)
        self.covariance = side.cholesky.T @ side.cholesky

    def root(self) -> Nodes:
        return self._start((np.zeros(1),))

    def steps_from(self, depth: int) -> Array:
        length = min(self.stride, self.last - depth) if depth < self.last else self.side.width - depth
        return combinations(self.side.values, length)

    def expand(self, nodes: Nodes, incumbents: Incumbents, scratch: Scratch) -> Nodes | None:
        threshold, depth = incumbents.threshold, nodes.depth
        nodes, prefixes = self.feasible(nodes)
        if depth == self.side.width:
            return InnerTree.of(self.problem, 1 - self.index, prefixes, threshold)
        steps = self.steps_from(depth)
        if depth < self.last or threshold <= 0:
            alive = np.arange(len(steps) * len(prefixes))
        else:
            alive = np.flatnonzero(self._room(prefixes, steps, threshold**2, scratch) > -1e-12)
        step, parent = np.divmod(alive, len(prefixes) or 1)
        return Nodes(self, prefixes, steps, parent, step, (), threshold)

    def _room(self, prefixes: Array, steps: Array, level: float, scratch: Scratch) -> Array:
        """|lifted target|² less level times the variance, for every step and prefix."""
        k = self.last
        own = self.covariance
        later = self.targets[self.last :]
        targets = lifted(self.problem.sides[1 - self.index], prefixes @ self.targets[:k])
        covariances = prefixes @ (level * own[:k])
        alone = np.einsum("ij,ij->i", targets, targets) - np.einsum("ij,ij->i", covariances[:, :k], prefixes)
        by_prefix = np.vstack([later @ targets.T - covariances[:, k:].T, alone, np.ones(len(alone))])
        added = np.einsum("ij,ij->i", steps @ (later @ later.T - level * own[k:, k:]), steps)
        by_step = np.column_stack([2 * steps, np.ones(len(steps)), added])
        return np.matmul(by_step, by_prefix, out=scratch.matrices(len(steps), len(prefixes))[0])
