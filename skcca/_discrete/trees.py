"""The two kinds of search tree, and their bounds.

In canonical coordinates a pair of unit scores a, b has the correlation sum(roots * a * b). By Cauchy and
Schwarz its square is at most quality(a) * quality(b), where quality(a) = sum(roots * a**2). So a pair can
beat the incumbent z only if one of its two vectors has a quality above z. An outer tree lists those vectors
of one set, and an inner tree finds their partners in the other.

Both fix a few weights at a step, for thousands of nodes at once, and bound all the children with a matrix
product. The bounds use orthogonal transformations and no inverse, so they hold for singular sets too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import column_lengths
from .._core.types import Array
from .incumbents import Incumbents
from .problem import Problem, Side, combinations, leads_positive
from .reach import reach

_CHILDREN = 32
MOST_COUNTED = 64  # larger broods come from one plain product, which costs no more than this many nodes
# Sums of squares are expanded into products. Shrinking the square terms keeps rounding on the safe side.
_LENIENCE = 1 - 1e-13


@dataclass(slots=True)
class Nodes:
    """Nodes of one depth. Their weights are joined to their parents' only when they are expanded."""

    tree: Tree
    parents: Array  # the weights fixed before the last step
    steps: Array  # the weights that the last step could add
    parent: Array
    step: Array
    state: tuple[Array, ...]
    threshold: float  # for which the state was computed

    def __len__(self) -> int:
        return len(self.parent)

    def subset(self, index: slice | Array) -> Nodes:
        state = tuple(each[index] for each in self.state)
        return Nodes(self.tree, self.parents, self.steps, self.parent[index], self.step[index], state, self.threshold)

    @property
    def depth(self) -> int:
        return self.parents.shape[1] + self.steps.shape[1]

    def prefixes(self) -> Array:
        return np.concatenate([self.parents.take(self.parent, axis=0), self.steps.take(self.step, axis=0)], axis=1)


class Scratch:
    """Buffers for the children's bounds. Fresh arrays of this size cost more in page faults than to fill."""

    def __init__(self) -> None:
        self._buffers = np.empty((3, 0))

    def matrices(self, rows: int, columns: int) -> list[Array]:
        if self._buffers.shape[1] < rows * columns:
            self._buffers = np.empty((3, rows * columns))
        return [buffer[: rows * columns].reshape(rows, columns) for buffer in self._buffers]


class Tree:
    def __init__(self, problem: Problem, index: int, order: Array) -> None:
        self.problem = problem
        self.index = index
        self.side: Side = problem.sides[index]
        self.order = order
        basis, upper = np.linalg.qr(self.side.cholesky[:, self.order[::-1]])
        # Coordinate k of lower @ w depends on the first k weights alone.
        self.basis = basis[:, ::-1]
        self.lower = np.ascontiguousarray(upper[::-1, ::-1])
        self.stride = max(int(math.log(_CHILDREN + 0.5, len(self.side.values))), 1)

    def _start(self, state: tuple[Array, ...]) -> Nodes:
        zeros = np.zeros(len(state[0]), dtype=int)
        return Nodes(self, np.zeros((1, 0)), np.zeros((1, 0)), zeros, zeros, state, math.nan)

    def steps_from(self, depth: int) -> Array:
        return combinations(self.side.values, min(self.stride, self.side.width - depth))

    def cost(self, depth: int) -> int:
        """The work of expanding a node, in nodes. A leaf is scored against every column."""
        return 2 * self.side.width if depth == self.side.width else min(len(self.steps_from(depth)), MOST_COUNTED)

    def in_column_order(self, prefixes: Array) -> Array:
        return prefixes[:, np.argsort(self.order)]

    def feasible(self, nodes: Nodes) -> tuple[Nodes, Array]:
        prefixes = nodes.prefixes()
        if not self.side.constrained or not nodes.depth:
            return nodes, prefixes
        kept = np.flatnonzero(self.side.can_complete(prefixes, self.order))
        return nodes.subset(kept), prefixes[kept]

    def expand(self, nodes: Nodes, incumbents: Incumbents, scratch: Scratch) -> Nodes | None:
        """The children that may still beat the incumbents."""
        raise NotImplementedError

    def promise(self, nodes: Nodes) -> Array:
        """Higher for the nodes whose bounds leave most room."""
        raise NotImplementedError


class Shape(NamedTuple):
    """Two choices that change an outer tree's size but not its leaves. Correlated columns need both."""

    huddle: float = 0  # how much the order prefers to leave correlated variables free together
    damping: float = 0  # how much the bound uses that no weight is larger than 1


class OuterTree(Tree):
    """The vectors v of one set with sum(roots**power * b**2) > tilt * z**power, where b is v's unit score.

    Power 1 is the quality, and needs a tree for each set, with tilts that multiply to 1. Power 2 is the squared
    multiple correlation with the other set: a weaker test, but one tree is enough.
    """

    def __init__(self, problem: Problem, index: int, power: int, threshold: float, tilt: float, shape: Shape) -> None:
        gain = problem.axes[index] * problem.singular_values ** (power / 2)
        cholesky = problem.sides[index].cholesky
        level = tilt * max(threshold, 0) ** power
        super().__init__(problem, index, _outer_order(cholesky, gain, level, shape.huddle))
        self.power = power
        self.tilt = tilt
        self.reach = self.lower.T @ (self.basis.T @ gain)
        self.damping = shape.damping * level * column_lengths(self.lower) ** 2
        self._form: tuple[float, Array, Array] = (math.nan, np.empty(0), np.empty(0))

    def root(self) -> Nodes:
        return self._start((np.zeros(1),))

    def promise(self, nodes: Nodes) -> Array:
        return -nodes.state[0]

    def form(self, threshold: float) -> tuple[Array, Array]:
        """v can win only if v'Fv < 0, where F = level lower'lower - reach reach'.

        Since no weight exceeds 1, v'Fv is at least v'(F + D)v less the sum of D over the free weights, for any damping
        D. Free weights are eliminated from the last, for as long as their block is positive definite. That leaves an
        indefinite form `head` in the first few, plus one square for each further row of `rows`.
        """
        cached = self._form
        if cached[0] != threshold:
            depth = self.side.width
            level = self.tilt * threshold**self.power if threshold > 0 else -1.0
            form = level * self.lower.T @ self.lower - self.reach @ self.reach.T + np.diag(self.damping)
            rows = np.zeros((depth, depth))
            floors = abs(level) * (1e-4 * self.lower.diagonal() ** 2 + 1e-8 * column_lengths(self.lower) ** 2)
            while depth and form[depth - 1, depth - 1] > floors[depth - 1]:
                depth -= 1
                row = rows[depth, : depth + 1] = form[depth, : depth + 1] / math.sqrt(form[depth, depth])
                form = form[:depth, :depth] - row[:depth, None] * row[:depth]
            cached = self._form = threshold, form, rows
        return cached[1:]

    def _least_form(self, prefixes: Array, threshold: float) -> Array:
        """The least value of the form over all real completions."""
        head, rows = self.form(threshold)
        depth = prefixes.shape[1]
        first = len(head)
        if depth < first:
            return np.full(len(prefixes), -np.inf)
        leading = prefixes[:, :first]
        squares = prefixes @ rows[first:depth, :depth].T
        allowance = prefixes**2 @ self.damping[:depth] + self.damping[depth:].sum()
        return np.einsum("ij,ij->i", leading @ head, leading) + np.einsum("ij,ij->i", squares, squares) - allowance

    def expand(self, nodes: Nodes, incumbents: Incumbents, scratch: Scratch) -> Nodes | None:
        threshold, depth = incumbents.threshold, nodes.depth
        nodes, prefixes = self.feasible(nodes)
        if depth == self.side.width:
            return InnerTree.of(self.problem, 1 - self.index, self.in_column_order(prefixes), threshold)
        head, rows = self.form(threshold)
        steps = self.steps_from(depth)
        if depth <= len(head):
            # Not yet a sum of squares. Zero prefixes are rare beyond this depth, so signs are settled here.
            parent, step = np.divmod(np.arange(len(prefixes) * len(steps)), len(steps))
            children = Nodes(self, prefixes, steps, parent, step, (), threshold)
            longer = children.prefixes()
            least = self._least_form(longer, threshold)
            kept = (least < 0) & leads_positive(longer) if self.side.symmetric else least < 0
            children.state = (least,)
            return children.subset(np.flatnonzero(kept))
        least = nodes.state[0] if nodes.threshold == threshold else self._least_form(prefixes, threshold)
        out = scratch.matrices(len(steps), len(prefixes))[0]
        returned = (1 - steps**2) @ self.damping[depth : depth + steps.shape[1]]
        least = _sums_of_squares(*_split(rows, prefixes, steps), least, out, returned).ravel()
        alive = np.flatnonzero(least < 0)
        step, parent = np.divmod(alive, len(prefixes) or 1)
        return Nodes(self, prefixes, steps, parent, step, (least[alive],), threshold)


class InnerTree(Tree):
    """The partners w of a batch of vectors, each of which sets a target a.

    With u = lower @ w and F the fixed coordinates, the squared correlation is at most
    max(a_F . u_F, 0)² / |u_F|² + |a_rest|².
    """

    def __init__(self, problem: Problem, index: int, partners: Array, targets: Array) -> None:
        super().__init__(problem, index, _inner_order(problem.sides[index].cholesky, targets))
        self.partners = partners
        self.targets = self.basis.T @ targets.T
        self.rest = np.zeros((self.side.width + 1, len(targets)))
        self.rest[:-1] = np.cumsum(self.targets[::-1] ** 2, axis=0)[::-1]

    @classmethod
    def of(cls, problem: Problem, index: int, partners: Array, threshold: float) -> Nodes | None:
        valid, scores = problem.sides[1 - index].unit_scores(partners)
        targets = scores @ problem.towards(index)
        hopeful = np.flatnonzero(column_lengths(targets.T) > threshold)
        targets, bounds = reach(problem.sides[index], targets[hopeful])
        best = np.argsort(-bounds, kind="stable")[: np.count_nonzero(bounds > threshold)]
        if not len(best):
            return None
        tree = cls(problem, index, partners[valid][hopeful[best]], targets[best])
        return tree._start((np.zeros(len(best)), np.zeros(len(best)), np.arange(len(best))))

    def promise(self, nodes: Nodes) -> Array:
        squares, products, owner = nodes.state
        return products.clip(0) ** 2 / (squares + 1e-200) + self.rest[nodes.depth].take(owner)

    def expand(self, nodes: Nodes, incumbents: Incumbents, scratch: Scratch) -> Nodes | None:
        threshold, depth = incumbents.threshold, nodes.depth
        nodes, prefixes = self.feasible(nodes)
        parent_squares, parent_products, owner = nodes.state
        if depth == self.side.width:
            pair = self.in_column_order(prefixes), self.partners[owner]
            incumbents.offer(*(pair[::-1] if self.index else pair))
            return None
        steps = self.steps_from(depth)
        stop = depth + steps.shape[1]
        squares, products, ratios = scratch.matrices(len(steps), len(owner))
        base, offsets = _split(self.lower, prefixes, steps)
        _sums_of_squares(base, offsets, parent_squares + 1e-200, squares)  # never 0, for the division
        terms = np.empty((len(base) + 1, len(owner)))
        self.targets[depth:stop].take(owner, axis=1, out=terms[:-1], mode="clip")
        terms[-1] = parent_products + np.einsum("ij,ij->j", terms[:-1], base)
        np.matmul(np.column_stack([offsets, np.ones(len(offsets))]), terms, out=products)
        np.maximum(products, 0, out=ratios)
        ratios *= ratios
        ratios /= squares
        needed = (threshold**2 if threshold > 0 else -1) - self.rest[stop]
        alive = np.flatnonzero(ratios > needed.take(owner))
        step, parent = np.divmod(alive, len(owner) or 1)
        state = squares.ravel()[alive], products.ravel()[alive], owner[parent]
        return Nodes(self, prefixes, steps, parent, step, state, threshold)


def _split(lower: Array, prefixes: Array, steps: Array) -> tuple[Array, Array]:
    """The next coordinates of a child are its parent's column of `base` plus its step's row of `offsets`."""
    depth = prefixes.shape[1]
    rows = lower[depth : depth + steps.shape[1]]
    return rows[:, :depth] @ prefixes.T, steps @ rows[:, depth : depth + len(rows)].T


def _sums_of_squares(base: Array, offsets: Array, start: Array, out: Array, extra: Array | float = 0) -> Array:
    """start + |base + offset|² + extra for every step and parent."""
    size = len(base)
    left, right = np.ones((len(offsets), size + 2)), np.empty((size + 2, len(start)))
    left[:, :size] = 2 * offsets
    left[:, -1] = _LENIENCE * np.einsum("ij,ij->i", offsets, offsets) + extra
    right[:size] = base
    right[size] = start + _LENIENCE * np.einsum("ij,ij->j", base, base)
    right[-1] = 1
    return np.matmul(left, right, out=out)


def _inner_order(cholesky: Array, targets: Array) -> Array:
    """First the variables that the targets would miss most: those with the largest t statistics."""
    inverse = np.linalg.inv(cholesky.T @ cholesky + 1e-8 * np.eye(len(cholesky)))
    weights = targets @ (cholesky @ inverse)
    return np.argsort(-np.einsum("ij,ij->j", weights, weights) / np.abs(inverse.diagonal()), kind="stable")


def _outer_order(cholesky: Array, gain: Array, level: float, huddle: float) -> Array:
    """Choose from the last variable back: always the one whose freedom would weaken the bound least.

    With `huddle`, also prefer one that the free variables already explain: it adds little freedom, and leaves the
    early variables more variance of their own.
    """
    width = len(cholesky)
    covariance, reach = cholesky.T @ cholesky, cholesky.T @ gain
    form = level * covariance - reach @ reach.T
    variances = covariance.diagonal() + 1e-12
    order = np.empty(width, dtype=int)
    taken = np.zeros(width)
    for depth in range(width - 1, -1, -1):
        own = np.maximum(covariance.diagonal(), 1e-9 * variances) if huddle else variances
        pivots = form.diagonal() / own
        j = order[depth] = (pivots - huddle * level * np.log(own / variances) + taken).argmax()
        taken[j] = -np.inf
        if pivots[j] > 1e-6:
            form = form - form[:, j, None] * (form[j] / form[j, j])
        if huddle:
            covariance = covariance - covariance[:, j, None] * (covariance[j] / own[j])
    return order
