"""One set of items: its cone, and the quantified columns that a solution implies."""

from functools import cached_property

import numpy as np

from .._core.algebra.linalg import complement, picking, reciprocal
from .._core.algebra.moments import Moments
from .._core.algebra.whitening import Whitener, whiten
from .._core.types import Array
from .cones import Cone, Point, clipped
from .steps import Steps

_REQUIRED = {"increasing": 1, "decreasing": -1, "monotone": 0}


class ItemSet:
    """A set's score is a sum of steps with weights of one sign for each ordered item, and of columns with free weights.

    Weights here are on the standardised columns of the moments, and are zero outside this set.
    """

    def __init__(self, moments: Moments, steps: Steps, items: range, penalty: Array | None = None) -> None:
        # Weights w give a score of variance |root w|². With the rows of a ridge, |metric w|² is the penalised one.
        self.root = self.metric = moments.root
        if penalty is not None and len(penalty):
            self.metric = np.vstack([self.root, penalty * self.root.any(axis=0)])
        self.items = items
        self.levels = [steps.scales[j]["level"] for j in items]
        self.nominal = np.array([level == "nominal" for level in self.levels])

        # Which columns belong to each item, and the weights on them that give its plain numbers.
        numbers = [steps.plain_numbers(moments, item) for item in items]
        self.member = np.column_stack([np.bincount(columns, minlength=steps.width) > 0 for columns, _ in numbers])
        self.linear = self._plain_weights(moments, numbers)
        self.tolerance = moments.tolerance(np.flatnonzero(self.member.any(axis=1)))
        self.columns = [self._distinct_steps(moments, steps, item) for item in items]
        self.answers = np.concatenate([steps.free_of[item] for item in items])

        # The steps of the ordered items must keep one sign (equations 35-40). Everything else is weighted freely.
        self.twin_of = self._copies()
        has_order = [level in _REQUIRED and len(own) for level, own in zip(self.levels, self.columns)]
        self.ordered = [i for i in range(len(items)) if has_order[i] and i not in self.twin_of]
        self.step_columns = np.concatenate([np.zeros(0, dtype=int), *(self.columns[i] for i in self.ordered)])
        numeric = [level == "numeric" for level in self.levels]
        self.free = np.hstack([self._nominal_steps(), self.linear[:, numeric], picking(self.answers, steps.width).T])

    def _plain_weights(self, moments: Moments, numbers: list[tuple[Array, Array]]) -> Array:
        """For scores of unit variance; or 0, if the covariates leave nothing of the numbers but rounding error."""
        weights = np.zeros(self.member.shape)
        for own, (columns, increments) in zip(weights.T, numbers):
            own[columns] = increments * moments.sd[columns]
        is_left = np.linalg.norm(self.root @ weights, axis=0) > 1e-10 * np.linalg.norm(weights, axis=0)
        return self.unit(weights * is_left)

    def _distinct_steps(self, moments: Moments, steps: Steps, item: int) -> Array:
        """Those that vary. A step above a category that nobody chose repeats the step below it."""
        own = steps.of_item[item]
        is_distinct = (steps.shares(moments, item)[:-1] > 0) & self.root[:, own].any(axis=0)
        return own[is_distinct & self.member[own].any(axis=1)]

    @cached_property
    def cone(self) -> Cone:
        owner = np.repeat(np.arange(len(self.ordered)), [len(self.columns[i]) for i in self.ordered])
        required = np.array([_REQUIRED[self.levels[i]] for i in self.ordered], dtype=int)
        free, steps = self.metric @ self.free, self.metric[:, self.step_columns]
        return Cone(free, steps, owner, required, self.tolerance, is_penalized=self.is_penalized)

    @property
    def is_penalized(self) -> bool:
        return len(self.metric) > len(self.root)

    @cached_property
    def numbers(self) -> Whitener:
        """The scores that are linear in the items' plain numbers."""
        return whiten(self.metric @ self.linear, self.tolerance)

    @property
    def varies(self) -> bool:
        return bool(self.cone.free.rank or self.cone.cholesky.any())

    def unit(self, weights: Array) -> Array:
        return weights * reciprocal(np.linalg.norm(self.root @ weights, axis=0))

    def _nominal_steps(self) -> Array:
        """With the free answers of those items."""
        columns = [j for each, level in zip(self.columns, self.levels) if level == "nominal" for j in each]
        answers = self.answers[self.member[self.answers][:, self.nominal].any(axis=1)]
        return picking(np.concatenate([columns, answers]), len(self.linear)).T

    def _copies(self) -> dict[int, int]:
        """Ordered items that repeat a monotone one. Rising in one and falling in the other would undo the order."""
        scores = self.root @ self.linear
        same = np.abs(scores.T @ scores) > 1 - 1e-12
        twins: dict[int, int] = {}
        for i, j in np.argwhere(same & ~np.eye(len(same), dtype=bool)).tolist():
            if self.levels[i] == "monotone" and self.levels[j] in _REQUIRED and i not in twins and j not in twins:
                overlap = np.abs(self.root[:, self.columns[i]].T @ self.root[:, self.columns[j]])
                if overlap.size and (overlap.max(axis=0) > 1 - 1e-12).all():
                    twins[j] = i
        return twins

    def point_at(self, weights: Array) -> Point:
        """The point of the cone that is nearest to hand, for weights on the columns of the moments."""
        ordered = np.asarray(self.member[:, self.ordered].any(axis=1))
        ordered[self.answers] = False
        free = self.cone.free.basis.T @ (self.metric @ (weights * (self.member.any(axis=1) & ~ordered)))
        return clipped(self.cone, np.concatenate([free, weights[self.step_columns]]))

    def weights(self, point: Point) -> Array:
        weights = self.free @ self.cone.free_weights(point)
        weights[self.step_columns] += point.steps
        return weights

    def directions(self, first: Array) -> Array:
        """+1 or -1 for each ordered or numeric item, and 0 for a nominal one; `first` holds the items' weights."""
        directions = np.array(
            [_REQUIRED.get(level) or (-1 if weight < 0 else 1) for level, weight in zip(self.levels, first)]
        )
        return directions * ~self.nominal

    def quantified(self, first: Array, current: Array) -> Array:
        """Each item's share of a score, with unit variance and turned to rise with its categories.

        Nominal items follow the `current` component's weights, and the others the `first`'s. An item that has
        no share is represented by its plain numbers, and a copy by its twin.
        """
        shares = self.member * np.where(self.nominal, current[:, None], first[:, None])
        shares[:, np.linalg.norm(self.root @ shares, axis=0) < 1e-12] = 0
        for copy, twin in self.twin_of.items():
            columns = self.columns[copy]
            shares[columns, copy] = np.linalg.lstsq(self.root[:, columns], self.root @ shares[:, twin])[0]
        shares = np.where(shares.any(axis=0), self.unit(shares), self.linear)
        rising = np.einsum("ij,ij->j", self.root @ shares, self.root @ self.linear) >= -1e-12
        return shares * np.where(rising, 1, -1)

    def later_space(self, weights: Array) -> tuple[Array, Whitener]:
        """A basis of the weights open to later components, and a whitener of the scores that they give."""
        basis = np.hstack([self._nominal_steps(), self.quantified(weights, weights)[:, ~self.nominal]])
        matrix = self.metric @ basis
        uncorrelated = complement((matrix.T @ (self.metric @ weights))[:, None])
        return basis @ uncorrelated, whiten(matrix @ uncorrelated, max(self.tolerance, 1e-10))
