"""The triplot of a redundancy analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.contract.adapter import adapt
from .._core.input.groups import check_beside
from .._core.params import check_choice, check_count, check_number
from .._core.types import Array
from ..inference._study.pipelines import split_pipeline
from ._canvas import GREY, Display, add_legend, check_pair, fitted_model, frame_points, label_points
from ._points import draw_ellipses, scatter_groups

_RESPONSE, _PREDICTOR = "#A33B00", "#222222"
LAYERS = ("sites", "responses", "predictors", "centroids")
_NAMED_SITES = 30  # more would crowd out the other labels
_MOST_NAMED = 300


@dataclass(eq=False, repr=False)
class TriplotDisplay(Display):
    """Sites as points, responses as crosses, numeric predictors as arrows and levels as their centroids.

    The arrows are stretched to fill the frame, and the legend says by how much.

    Parameters
    ----------
    sites, responses, arrows, centroids : ndarray of shape (n, 2)
        The coordinates of the sites, the responses, the numeric predictors and the levels of factors.
    response_names, arrow_names, centroid_names : list of str
        Their labels.
    groups : array-like of shape (n_samples,), optional
        Labels by which the sites are coloured.
    axis_labels : pair of str
        The labels of the two axes.
    max_labels : int, default=12
        How many responses are named, and arrows drawn: those farthest from the origin.
    site_names : list of str, optional
        Labels for the sites. Those without room are left out.
    layers : list of str, default=("sites", "responses", "predictors", "centroids")
        What is drawn.
    ellipses : float, optional
        If given, an ellipse is drawn around each group. It would hold this share of the group's sites if they were
        normally distributed.

    See Also
    --------
    skcca.PartialConstrainedRA : Redundancy analysis with covariates and constraints.
    skcca.plot.BiplotDisplay : Draws the variables' correlations with two components.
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
    site_names: Sequence[str] | None = None
    layers: Sequence[str] = LAYERS
    ellipses: float | None = None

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
        site_labels: Any = None,
        layers: Sequence[str] = LAYERS,
        ellipses: bool | float = False,
        ax: Any = None,
    ) -> Self:
        """Plot a fit's ``ordination_scores``. `sites` may be "fitted_sites"; residual axes follow the others.

        `responses` is a pandas DataFrame of points to draw in place of the columns of y, such as species. It has a row
        for each, and its columns are named as in the tables of ``ordination_scores``.

        `site_labels` is True for the index of X, False, or a label for each site; by default up to 30 are named.
        `layers` chooses among "sites", "responses", "predictors" and "centroids". `ellipses` draws one about each of
        the `groups`: True for 95% of its sites, or another share.
        """
        model = fitted_model(estimator, "ordination_scores", "a redundancy estimator")
        check_choice("sites", sites, ("sites", "fitted_sites"))
        check_count("max_labels", max_labels, low=0)
        check_beside(X, "groups", groups)
        layers = [layers] if isinstance(layers, str) else list(layers)
        for layer in layers:
            check_choice("layers", layer, LAYERS)
        share = 0.95 if ellipses is True else ellipses or None
        if share is not None:
            check_number("ellipses", share, high=1, strict=True)
            if groups is None:
                raise ValueError("Each of the ellipses is drawn around a group of sites. Pass groups too.")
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
            [_axis_name(k, model.n_components_, axes.columns["share"][k]) for k in pair],
            max_labels,
            _site_names(site_labels, tables[sites].index),
            layers,
            share,
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = self._axes(ax, (8, 6))
        sites, responses, arrows, centroids = (
            points if layer in self.layers else points[:0]
            for layer, points in zip(LAYERS, (self.sites, self.responses, self.arrows, self.centroids))
        )
        handles, captions = scatter_groups(ax, sites, self.groups, GREY) if len(sites) else ([], [])
        if len(sites) and not handles:
            handles = [ax.collections[-1]]
            captions = ["sites"]
        outlines = np.empty((0, 2))
        if self.ellipses is not None:
            outlines, *entries = draw_ellipses(ax, self.sites, self.groups, self.ellipses)
            handles, captions = (handles, captions) if handles else entries
        named, drawn = (np.argsort(-np.linalg.norm(each, axis=1))[: self.max_labels] for each in (responses, arrows))
        known = np.flatnonzero(np.isfinite(sites).all(axis=1))
        corners = np.vstack([sites[known], responses, centroids, outlines, (0, 0)])
        stretch = float(f"{0.85 * np.abs(corners).max() / max(np.abs(arrows).max(initial=0), 1e-9):.2g}") or 1
        tips = arrows[drawn] * stretch
        if len(responses):
            handles.append(ax.scatter(*responses.T, color=_RESPONSE, marker="+", s=28, linewidths=0.9))
            captions.append("responses" + _some(len(named), len(responses), "named"))
        for tip in tips:
            ax.annotate(
                "", tip, (0, 0), arrowprops={"arrowstyle": "->", "color": _PREDICTOR, "shrinkA": 0, "shrinkB": 0}
            )
        if len(tips):
            handles += ax.plot([], [], color=_PREDICTOR, linewidth=1)
            captions.append(f"predictors × {stretch:g}" + _some(len(tips), len(arrows), "drawn"))
        if len(centroids):
            handles.append(ax.scatter(*centroids.T, color=_PREDICTOR, marker="X", s=45, linewidths=0, zorder=3))
            captions.append("centroids of levels")
        frame_points(ax, np.vstack([corners, tips]), self.axis_labels)
        add_legend(ax, handles, captions, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        labels = [*(self.response_names[j] for j in named), *(self.arrow_names[j] for j in drawn)]
        labels += self.centroid_names[: len(centroids)]
        colors = [_RESPONSE] * len(named) + [_PREDICTOR] * (len(labels) - len(named))
        taken = label_points(ax, np.vstack([responses[named], tips, centroids]), labels, colors)
        if self.site_names is not None:
            known = known[np.argsort(-np.linalg.norm(sites[known], axis=1))[:_MOST_NAMED]]
            label_points(ax, sites[known], [self.site_names[i] for i in known.tolist()], [GREY] * len(known), 22, taken)
        return self


def _axis_name(k: int, n_constrained: int, share: float) -> str:
    """As vegan calls the constrained axes, and the principal axes of the residuals."""
    name = f"RDA {k + 1}" if k < n_constrained else f"PC {k + 1 - n_constrained}"
    return f"{name} ({share:.{1 if share < 0.0095 else 0}%})"


def _site_names(labels: Any, index: Sequence[str]) -> list[str] | None:
    if labels is None or isinstance(labels, bool):
        return list(index) if (len(index) <= _NAMED_SITES if labels is None else labels) else None
    if len(labels) != len(index):
        raise ValueError(f"site_labels must have a label for each of the {len(index)} sites; got {len(labels)}.")
    return list(map(str, labels))


def _some(shown: int, count: int, verb: str) -> str:
    return f"\n({shown} of {count} {verb})" if shown < count else ""
