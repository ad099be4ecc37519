"""Local search that changes one or two weights at a time (Lin and Kernighan, 1973), from many starts at once."""

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.types import Array
from .budget import Budget
from .incumbents import Incumbents
from .problem import Problem, Side

_BATCH_VALUES = 2**18


def search_locally(
    problem: Problem,
    incumbents: Incumbents,
    budget: Budget,
    n_init: int,
    rng: np.random.Generator,
    breadth: int,
) -> None:
    """A pair of changes joins one of the `breadth` most promising changes with any other; 0 allows none."""
    landscape = _Landscape(problem)
    starts = _starts(problem, n_init, rng)
    breadth = min(breadth, len(landscape.variable))
    batch = max(_BATCH_VALUES // (max(breadth, 1) * len(landscape.variable)), 1)
    for first in range(0, n_init, batch):
        optima = landscape.climb(starts[first : first + batch], breadth, budget)
        incumbents.offer(*np.hsplit(optima, [problem.sides[0].width]))
        if budget.seconds_left <= 0:
            break
    if incumbents.size > 1:
        # The runners-up are mostly neighbours of the best, and are no local optima themselves.
        for solution in incumbents.best()[:16]:
            neighbours = landscape.neighbours(np.concatenate([solution.x, solution.y]))
            incumbents.offer(*np.hsplit(neighbours, [problem.sides[0].width]))


def _starts(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """Continuous solutions, from the best to random mixtures of the leading ones, rounded at random scales."""
    x, y = problem.sides
    scores = rng.normal(size=(count, y.width)) @ y.cholesky.T @ problem.axes[1]
    sharpness = rng.choice([1, 4, 16, 64], size=(count, 1))
    sharpness[0] = 1024
    scores *= (problem.singular_values / max(problem.singular_values[0], 1e-300)) ** sharpness
    parts = []
    for side, axes in zip((x, y), problem.axes):
        weights = scores @ (np.linalg.pinv(side.cholesky, rcond=1e-6) @ axes).T
        weights *= reciprocal(np.abs(weights).max(axis=1, keepdims=True)) * rng.uniform(1, 3, size=(count, 1))
        # The last quarter start almost at random, as in the paper.
        weights += rng.normal(size=weights.shape) * np.where(np.arange(count) > 0.75 * count, 1, 1e-3)[:, None]
        parts.append(_round(weights, side))
    return np.hstack(parts)


def _round(weights: Array, side: Side) -> Array:
    values = np.array(side.values)
    rounded = values[np.abs(weights[:, :, None] - values).argmin(axis=2)]
    np.put_along_axis(rounded, np.argsort(-np.abs(weights * rounded), axis=1)[:, side.max_nonzero :], 0, axis=1)
    return rounded


class _Landscape:
    """The objective as quadratic forms in the joined weights, which a change updates in a few operations."""

    def __init__(self, problem: Problem) -> None:
        x, y = problem.sides
        p = x.width
        width = x.width + y.width
        self.values = np.array(x.values)
        self.symmetric = problem.symmetric
        self.constrained = x.constrained or y.constrained
        # The covariance, the two variances and the squared failure of orthogonality.
        self.forms = np.zeros((3 + self.constrained, width, width))
        self.forms[0, :p, p:] = x.cholesky.T @ problem.cross @ y.cholesky / 2
        self.forms[0, p:, :p] = self.forms[0, :p, p:].T
        for form, side, span in ((1, x, np.s_[:p]), (2, y, np.s_[p:])):
            self.forms[form, span, span] = side.covariance()
            if self.constrained:
                self.forms[3, span, span] = side.earlier.T @ side.earlier
        self.floors = [1e-9 * self.forms[form].diagonal().max() for form in (1, 2)]
        self.member = np.array([np.arange(width) < p, np.arange(width) >= p], dtype=float)
        self.limits = np.array([x.max_nonzero, y.max_nonzero])
        self.variable = np.repeat(np.arange(width), len(self.values) - 1)
        self.turn = np.tile(np.arange(1, len(self.values)), width)

    def merit(self, totals: Array, excess: Array | None = None) -> Array:
        varies = (totals[1] > self.floors[0]) & (totals[2] > self.floors[1])
        merit = (np.abs(totals[0]) if self.symmetric else totals[0]) / np.sqrt(
            np.where(varies, totals[1] * totals[2], 1)
        )
        merit = np.where(varies, merit, -1e6)
        if excess is not None:
            merit -= 3 * (totals[3] + (totals[3] > 1e-9) + excess.clip(0).sum(axis=0))
        return merit

    def _alternatives(self, old: Array) -> Array:
        return self.values[(np.searchsorted(self.values, old) + self.turn) % len(self.values)]

    def neighbours(self, weights: Array) -> Array:
        neighbours = np.tile(weights, (len(self.variable), 1))
        neighbours[np.arange(len(neighbours)), self.variable] = self._alternatives(weights[self.variable])
        return neighbours

    def climb(self, weights: Array, breadth: int, budget: Budget) -> Array:
        weights = weights.copy()
        active = np.arange(len(weights))
        stuck = np.zeros(0, dtype=int)
        # Each step gains, so the cap matters only where rounding fakes a gain.
        for _ in range(20 * len(self.variable)):
            if not (len(active) or (breadth and len(stuck))) or budget.seconds_left <= 0:
                break
            # Pairs cost far more, so they wait until no start can gain from a single change.
            in_pairs = not len(active)
            if in_pairs:
                active, stuck = (
                    stuck[np.sort(np.unique(weights[stuck], axis=0, return_index=True)[1])],
                    active,
                )
            weights[active], moved = self._step(weights[active], breadth if in_pairs else 0)
            stuck = stuck if in_pairs else np.concatenate([stuck, active[~moved]])
            active = active[moved]
        return weights

    def _step(self, weights: Array, breadth: int) -> tuple[Array, Array]:
        """Make each start's best change, or best pair of changes if `breadth` is not 0."""
        variable = self.variable
        rows = np.arange(len(weights))
        old = weights[:, variable]
        new = self._alternatives(old)
        delta = new - old
        gradients = weights @ self.forms
        totals = (gradients * weights).sum(axis=2)
        changes = delta * (2 * gradients[:, :, variable] + delta * self.forms[:, variable, variable][:, None])
        after = totals[:, :, None] + changes
        excess = excess_after = None
        if self.constrained:
            excess = self.member @ (weights != 0).T - self.limits[:, None]
            added = self.member[:, None, variable] * ((new != 0) * 1.0 - (old != 0))
            excess_after = excess[:, :, None] + added
        if breadth:
            first = np.argpartition(-self.merit(after), breadth - 1, axis=1)[:, :breadth]
            pick = rows[:, None], first
            joint = self.forms[:, variable[first]][..., variable]
            joint *= 2 * delta[pick][:, :, None] * delta[:, None]
            joint += after[:, *pick, None] + changes[:, :, None]
            merits = self.merit(
                joint, None if excess_after is None else excess_after[:, *pick, None] + added[:, :, None]
            )
            merits[variable[first][:, :, None] == variable] = -np.inf
            merits = merits.reshape(len(rows), -1)
        else:
            merits = self.merit(after, excess_after)
        best = merits.argmax(axis=1)
        moved = merits[rows, best] > self.merit(totals, excess) + 1e-9
        rows, best = rows[moved], best[moved]
        for move in [best % len(variable), first[rows, best // len(variable)]] if breadth else [best]:
            weights[rows, variable[move]] = new[rows, move]
        return weights, moved
