"""The paired scores of one component."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.input.groups import check_beside
from .._core.params import check_component
from .._core.tables.labels import names_of_sets
from .._core.types import Array
from ..inference._study.pipelines import split_pipeline
from ._canvas import AS_TYPED, GREY, Display, fitted_model, wrapped
from ._points import legend_beside, scatter_groups


@dataclass(eq=False, repr=False)
class ScoresDisplay(Display):
    """Each row's X score against its y score.

    Parameters
    ----------
    x_scores, y_scores : ndarray of shape (n_samples,)
        The two scores of each row.
    groups : array-like of shape (n_samples,), optional
        Labels by which the points are coloured.
    component : int, default=0
        The component that the scores belong to, counted from 0.
    set_names : pair of str, default=("X", "y")
        The names of the sets, which label the axes.

    See Also
    --------
    skcca.plot.SamplesDisplay : Draws the rows on two components.
    skcca.plot.LoadingsDisplay : Draws loadings or weights, with their intervals.
    """

    x_scores: Array
    y_scores: Array
    groups: Any = None
    component: int = 0
    set_names: Sequence[str] = ("X", "y")

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        y: Any,
        *,
        component: int = 0,
        groups: Any = None,
        set_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Score the rows with a fitted two-set estimator, and plot them."""
        model = fitted_model(estimator, "x_weights_", "a fit to two sets")
        head = split_pipeline(estimator)[0]
        check_component(component, model.n_components_)
        x_scores, y_scores = map(np.asarray, model.transform(head.transform(X), y))
        check_beside(X, "groups", groups)
        return cls(
            x_scores[:, component], y_scores[:, component], groups, component, names_of_sets(set_names, "Xy")
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = self._axes(ax, (4.8 if self.groups is None else 5.8, 4.6))
        legend_beside(ax, *scatter_groups(ax, np.column_stack([self.x_scores, self.y_scores]), self.groups))
        complete = np.isfinite(self.x_scores + self.y_scores)
        r = np.corrcoef(self.x_scores[complete], self.y_scores[complete])[0, 1]
        ax.axline((0, 0), slope=r, color=GREY, linewidth=1)
        ax.set_xlabel(wrapped(f"{self.set_names[0]} score", 45), **AS_TYPED)
        ax.set_ylabel(wrapped(f"{self.set_names[1]} score", 45), **AS_TYPED)
        ax.set_title(f"Component {self.component + 1}: r = {r:.3f}")
        return self
