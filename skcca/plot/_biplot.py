"""Variables in the circle of their correlations with two components."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.contract.adapter import adapt
from .._core.optional import require
from .._core.params import check_count
from .._core.tables.labels import names_of_sets
from .._core.types import Array
from ._canvas import (
    AS_TYPED,
    GREY,
    Display,
    add_legend,
    check_pair,
    fitted_model,
    frame_points,
    label_points,
    style_of,
)

_CROWDED = 24  # variables, beyond which rays and far-flung labels hide more than they show


@dataclass(eq=False, repr=False)
class BiplotDisplay(Display):
    """The correlations of the variables with two components, in the unit circle (Takane and Jung, 2008, Figure 3).

    The components are the X scores or, for several views, the common factors. Variables that point the same way go
    together, and those near the circle are well described. A label that has no room is left out, and counted.

    Parameters
    ----------
    x_loadings, y_cross_loadings : ndarray of shape (n_variables, 2)
        The correlations of the first two sets' variables.
    x_names, y_names : list of str
        Their names.
    axis_labels : pair of str
        The labels of the two axes.
    max_labels : int, default=40
        How many variables of each set are drawn: those farthest from the origin.
    set_names : list of str, default=("X", "y")
        The names of the sets, which appear in the legend.
    further_sets : list of tuple
        The correlations and names of any further views.

    See Also
    --------
    skcca.plot.LoadingsDisplay : Draws loadings or weights, with their intervals.
    skcca.plot.TriplotDisplay : Draws the rows, responses and predictors of a redundancy analysis together.
    """

    x_loadings: Array
    y_cross_loadings: Array
    x_names: Sequence[str]
    y_names: Sequence[str]
    axis_labels: Sequence[str] = ("Component 1", "Component 2")
    max_labels: int = 40
    set_names: Sequence[str] = ("X", "y")
    further_sets: Sequence[tuple[Array, Sequence[str]]] = ()

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        components: Sequence[int] = (0, 1),
        max_labels: int = 40,
        set_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Plot two components of a fit."""
        model = fitted_model(estimator, "n_components_", "a fit")
        pair = check_pair(components, model.n_components_)
        columns = adapt(model).reader.columns
        names = [columns.labels(positions) for positions in columns.sets.values()]
        check_count("max_labels", max_labels, low=0)
        if hasattr(model, "view_names_"):
            if model.factor_loadings_ is None:
                raise ValueError(
                    "This fit was stored by an earlier release, which did not keep the correlations with the common "
                    "factors. Fit it again."
                )
            titles = names_of_sets(set_names, model.view_names_)
            loadings = model.factor_loadings_
            if hasattr(model, "selected_"):
                used = [np.flatnonzero(each[:, pair].any(axis=1)) for each in model.weights_]
                loadings = [each[rows] for each, rows in zip(loadings, used)]
                names = [[each[j] for j in rows] for each, rows in zip(names, used)]
            labels = [f"Common factor {k + 1}" for k in pair]
        else:
            titles = names_of_sets(set_names, "Xy")
            loadings = [model.x_loadings_, model.y_cross_loadings_]
            shares = getattr(model, "explained_variance_ratio_", model.y_redundancy_)
            labels = [f"Component {k + 1} ({shares[k]:.1%} of {titles[1]})" for k in pair]
        x, y, *rest = (each[:, pair] for each in loadings)
        return cls(x, y, names[0], names[1], labels, max_labels, titles, list(zip(rest, names[2:]))).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = self._axes(ax, (7.2, 7.2))
        points = []
        labels = []
        colors = []
        handles = []
        captions = []
        sets = [(self.x_loadings, self.x_names), (self.y_cross_loadings, self.y_names), *self.further_sets]
        is_crowded = sum(min(len(names), self.max_labels) for _, names in sets) > _CROWDED
        for i, (title, (loadings, names)) in enumerate(zip(self.set_names, sets)):
            color, marker = style_of(i)
            shown = np.argsort(-np.linalg.norm(loadings, axis=1))[: self.max_labels]
            for point in () if i or self.further_sets or len(shown) > _CROWDED else loadings[shown]:
                ax.plot([0, point[0]], [0, point[1]], color=color, linewidth=0.8, alpha=0.35)
            handles.append(ax.scatter(*loadings[shown].T, s=16, color=color, marker=marker, zorder=3))
            captions.append(title if len(shown) == len(names) else f"{title} ({len(shown)} of {len(names)})")
            points.append(loadings[shown])
            labels += [names[j] for j in shown]
            colors += [color] * len(shown)
        ax.add_patch(require("matplotlib.patches").Circle((0, 0), 1, fill=False, color=GREY, linewidth=0.8))
        frame_points(ax, np.vstack([*points, (-1, -1), (1, 1)]), self.axis_labels)
        add_legend(ax, handles, captions, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
        placed = len(label_points(ax, np.vstack(points), labels, colors, 28 if is_crowded else 120))
        if placed < len(labels):
            note = f"{placed} of {len(labels)} labelled"
            ax.text(0.99, 0.01, note, transform=ax.transAxes, ha="right", color=GREY, fontsize=8, **AS_TYPED)
        return self
