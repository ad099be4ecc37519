"""The triplot of a redundancy analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.contract.adapter import adapt
from .._core.input.groups import check_beside
from .._core.params import check_choice, check_count
from .._core.types import Array
from ..inference._study.pipelines import split_pipeline
from ._canvas import GREY, Display, add_legend, check_pair, fitted_model, frame_points, label_points
from ._points import scatter_groups

_RESPONSE, _PREDICTOR = "#A33B00", "#222222"


@dataclass(eq=False, repr=False)
class TriplotDisplay(Display):
    """Sites as points, responses as crosses, numeric predictors as arrows and levels as their centroids.

    The arrows are stretched to fill the frame, and the legend says by how much.

    Parameters
    ----------
    sites, responses, arrows, centroids : ndarray of shape (n, 2)
        The coordinates of each kind.
    response_names, arrow_names, centroid_names : list of str
        Their labels.
    groups : array-like of shape (n_samples,), optional
        Labels by which the sites are coloured.
    axis_labels : pair of str
        Of the two axes.
    max_labels : int, default=12
        How many responses are named, and arrows drawn: those farthest from the origin.
    """

    sites: Array
    responses: Array
    arrows: Array
    centroids: Array
    response_names: Sequence[str]
    arrow_names: Sequence[str]
    centroid_names: Sequence[str]
    groups: Any = None
    axis_labels: Sequence[str] = ("Component 1", "Component 2")
    max_labels: int = 12

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        y: Any,
        *,
        scaling: int = 2,
        components: Sequence[int] = (0, 1),
        groups: Any = None,
        sites: str = "sites",
        max_labels: int = 12,
        sample_weight: Any = None,
        responses: Any = None,
        ax: Any = None,
    ) -> Self:
        """Plot a fit's ``ordination_scores``. `sites` may be "fitted_sites"; residual axes follow the others.

        `responses` is a pandas DataFrame of points to draw in place of the columns of y, such as species. It has a row
        for each, and its columns are named as in the tables of ``ordination_scores``.
        """
        model = fitted_model(estimator, "ordination_scores", "a redundancy estimator")
        check_choice("sites", sites, ("sites", "fitted_sites"))
        check_count("max_labels", max_labels, low=0)
        check_beside(X, "groups", groups)
        X = split_pipeline(estimator)[0].transform(X)
        tables = model.ordination_scores(X, y, scaling=scaling, sample_weight=sample_weight)
        axes = tables["axes"]
        pair = check_pair(components, len(tables["axes"].index))
        points = {
            name: np.column_stack([table.columns[axes.index[k]] for k in pair])
            for name, table in tables.items()
            if name != "axes"
        }
        response_names = model.y_names_
        if responses is not None:
            for name in (axes.index[k] for k in pair if axes.index[k] not in getattr(responses, "columns", ())):
                raise ValueError(f"responses must be a pandas DataFrame with a column named {name!r}.")
            points["responses"] = responses[[axes.index[k] for k in pair]].to_numpy(dtype=float)
            response_names = list(map(str, responses.index))
        columns = adapt(model).reader.columns
        numeric = np.flatnonzero(~np.isin(columns.owners[columns.set_variables[0]], list(columns.levels)))
        return cls(
            points[sites],
            points["responses"],
            points["predictors"][numeric],
            points["centroids"],
            response_names,
            [model.x_names_[j] for j in numeric],
            tables["centroids"].index,
            groups,
            [f"{axes.index[k].capitalize()} ({axes.columns['share'][k]:.1%} of the variance)" for k in pair],
            max_labels,
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = self._axes(ax, (8, 6))
        handles, captions = scatter_groups(ax, self.sites, self.groups, GREY)
        if not handles:
            handles = [ax.collections[-1]]
            captions = ["sites"]
        named, drawn = (
            np.argsort(-np.linalg.norm(each, axis=1))[: self.max_labels] for each in (self.responses, self.arrows)
        )
        corners = np.vstack([self.sites[np.isfinite(self.sites).all(axis=1)], self.responses, self.centroids, (0, 0)])
        stretch = float(f"{0.85 * np.abs(corners).max() / max(np.abs(self.arrows).max(initial=0), 1e-9):.2g}")
        tips = self.arrows[drawn] * stretch
        handles.append(ax.scatter(*self.responses.T, color=_RESPONSE, marker="+", s=28, linewidths=0.9))
        captions.append("responses" + _some(len(named), len(self.responses), "named"))
        for tip in tips:
            ax.annotate(
                "", tip, (0, 0), arrowprops={"arrowstyle": "->", "color": _PREDICTOR, "shrinkA": 0, "shrinkB": 0}
            )
        if len(tips):
            handles += ax.plot([], [], color=_PREDICTOR, linewidth=1)
            captions.append(f"predictors × {stretch:g}" + _some(len(tips), len(self.arrows), "drawn"))
        if len(self.centroids):
            handles.append(ax.scatter(*self.centroids.T, color=_PREDICTOR, marker="X", s=45, linewidths=0, zorder=3))
            captions.append("centroids of levels")
        frame_points(ax, np.vstack([corners, tips]), self.axis_labels)
        add_legend(ax, handles, captions, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        labels = [*(self.response_names[j] for j in named), *(self.arrow_names[j] for j in drawn), *self.centroid_names]
        colors = [_RESPONSE] * len(named) + [_PREDICTOR] * (len(labels) - len(named))
        label_points(ax, np.vstack([self.responses[named], tips, self.centroids]), labels, colors)
        return self


def _some(shown: int, count: int, verb: str) -> str:
    return f"\n({shown} of {count} {verb})" if shown < count else ""
