"""The ε-indifference region of two weights (DeSarbo et al., 1982, Figure 1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.input.selection import select_among
from .._core.optional import require
from .._core.types import Array
from ..inference import SensitivityResult, sensitivity
from ._canvas import AS_TYPED, COLORS, Display, add_legend, wrapped


@dataclass(eq=False, repr=False)
class IndifferenceRegionDisplay(Display):
    """The values of two weights that lose at most epsilon, exactly and by the quadratic approximation.

    Parameters
    ----------
    grid : ndarray of shape (2, n, n)
        The two weights at each point.
    loss, quadratic_loss : ndarray of shape (n, n)
        The loss of correlation at each point, exactly and by the quadratic approximation.
    optimum : ndarray of shape (2,)
        The best values of the two weights.
    epsilon : float
        The loss at which the edge of the region is drawn.
    names : pair of str
        The names of the two variables.

    See Also
    --------
    skcca.inference.sensitivity : Shows how far the weights can move at little cost.
    """

    grid: Array
    loss: Array
    quadratic_loss: Array
    optimum: Array
    epsilon: float
    names: Sequence[str]

    @classmethod
    def from_estimator(
        cls, estimator: Any, variables: Any = (0, 1), *, epsilon: float = 0.01, component: int = 0, ax: Any = None
    ) -> Self:
        """Plot two `variables`, named or counted among X's and then y's, of a fit."""
        return cls.from_result(sensitivity(estimator, epsilon, component=component), variables, ax=ax)

    @classmethod
    def from_result(cls, result: SensitivityResult, variables: Any = (0, 1), *, ax: Any = None) -> Self:
        """Plot two `variables` of the result of :func:`skcca.inference.sensitivity`."""
        names = list(result.names)
        surface = result._surface
        weights = result.weights
        pair = select_among(variables, names, "variables")
        if len(pair) != 2:
            raise ValueError(f"variables must select two weights; got {len(pair)}.")
        multiplier = 2 * result.correlation if result.squared else 1
        curvature = multiplier * surface.curvature(weights)[np.ix_(pair, pair)]
        reach = np.sqrt(2 * result.epsilon * np.linalg.inv(curvature + 1e-9 * np.eye(2)).diagonal()).clip(max=3)

        def losses(low: Array, high: Array) -> tuple[Array, Array]:
            changes = np.stack(np.meshgrid(*np.linspace(low, high, 151).T), axis=-1)
            near = surface.correlation_near(weights, np.eye(len(names))[pair], changes)
            best = result.correlation
            return changes, best**2 - near * np.abs(near) if result.squared else best - near

        # The exact region is lopsided and may be endless, so a wide first look sets the window.
        changes, loss = losses(-6 * reach, 6 * reach)
        inside = np.vstack([changes[loss <= result.epsilon], reach, -reach])
        changes, loss = losses(inside.min(axis=0) - 0.3 * reach, inside.max(axis=0) + 0.3 * reach)
        quadratic = ((changes @ curvature) * changes).sum(axis=-1) / 2
        grid = np.moveaxis(changes + weights[pair], -1, 0)
        return cls(grid, loss, quadratic, weights[pair], result.epsilon, [names[j] for j in pair]).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = self._axes(ax, (5, 4.6))
        ax.contourf(*self.grid, self.loss, [-1, self.epsilon], colors=[COLORS[5]], alpha=0.5)
        ax.contour(*self.grid, self.quadratic_loss, [self.epsilon], colors=[COLORS[1]], linestyles="--")
        handles = [
            require("matplotlib.patches").Patch(color=COLORS[5], alpha=0.5),
            *ax.plot([], [], "--", color=COLORS[1]),
            *ax.plot(*self.optimum, "k+", markersize=10),
        ]
        add_legend(ax, handles, ["exact", "quadratic", "optimum"])
        ax.set_xlabel(wrapped(f"Weight of {self.names[0]}", 45), **AS_TYPED)
        ax.set_ylabel(wrapped(f"Weight of {self.names[1]}", 45), **AS_TYPED)
        ax.set_title(f"Weights that lose at most {self.epsilon:g}")
        return self
