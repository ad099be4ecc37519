"""Rows and variables in the space of the components."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.input.groups import check_beside
from .._core.types import Array
from ..inference._pipelines import split_pipeline
from ._canvas import COLORS, GREY, MARKERS, Display, add_legend, check_component, fitted_model, label_points


@dataclass(eq=False, repr=False)
class ScoresDisplay(Display):
    """Each row's X score against its y score.

    Parameters
    ----------
    x_scores, y_scores : ndarray of shape (n_samples,)
    groups : array-like of shape (n_samples,), optional
        Labels by which the points are coloured.
    component : int, default=0
    """

    x_scores: Array
    y_scores: Array
    groups: Any = None
    component: int = 0

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, y: Any, *, component: int = 0, groups: Any = None, ax: Any = None
    ) -> Self:
        """Score the rows with a fitted two-set estimator, and plot them."""
        model, head = fitted_model(estimator, "x_weights_", "a fit to two sets"), split_pipeline(estimator)[0]
        check_component(component, model.n_components_)
        x_scores, y_scores = map(np.asarray, model.transform(head.transform(X), y))
        check_beside(X, "groups", groups)
        return cls(x_scores[:, component], y_scores[:, component], groups, component).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        n = len(self.x_scores)
        if self.groups is not None and np.shape(self.groups) != (n,):
            raise ValueError(f"groups must have one label per row, {n}; got shape {np.shape(self.groups)}.")
        ax = self._axes(ax, (4.8, 4.6))
        groups = np.zeros(n) if self.groups is None else np.array([str(each) for each in self.groups])
        names = np.unique(groups)
        handles = [
            ax.scatter(
                self.x_scores[groups == name],
                self.y_scores[groups == name],
                s=18 if n < 1000 else 6,
                alpha=0.7 if n < 1000 else 0.3,
                linewidths=0,
                color=COLORS[i % len(COLORS)],
                marker=MARKERS[(i + i // len(COLORS)) % len(MARKERS)],
            )
            for i, name in enumerate(names)
        ]
        if self.groups is not None:
            add_legend(ax, handles, names.tolist())
        complete = np.isfinite(self.x_scores + self.y_scores)
        r = np.corrcoef(self.x_scores[complete], self.y_scores[complete])[0, 1]
        ax.axline((0, 0), slope=r, color=GREY, linewidth=1)
        ax.set(xlabel="X score", ylabel="y score", title=f"Component {self.component + 1}: r = {r:.3f}")
        return self


@dataclass(eq=False, repr=False)
class BiplotDisplay(Display):
    """Predictor loadings and cross loadings on two components (Takane and Jung, 2008, Figure 3).

    Parameters
    ----------
    x_loadings, y_cross_loadings : ndarray of shape (n_variables, 2)
        The correlations of each set's variables with the two X scores.
    x_names, y_names : list of str
    axis_labels : pair of str
    max_labels : int, default=40
        How many variables of each set are drawn: those farthest from the origin.
    """

    x_loadings: Array
    y_cross_loadings: Array
    x_names: Sequence[str]
    y_names: Sequence[str]
    axis_labels: Sequence[str] = ("Component 1", "Component 2")
    max_labels: int = 40

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, components: Sequence[int] = (0, 1), max_labels: int = 40, ax: Any = None
    ) -> Self:
        """Plot two components of a fitted two-set estimator."""
        model, pair = fitted_model(estimator, "x_weights_", "a fit to two sets"), list(components)
        if len(pair) != 2:
            raise ValueError(f"components must hold two positions; got {components!r}.")
        labels = []
        for k in pair:
            check_component(k, model.n_components_)
            share = getattr(model, "explained_variance_ratio_", model.y_redundancy_)[k]
            labels.append(f"Component {k + 1} ({share:.1%} of y)")
        loadings = model.x_loadings_[:, pair], model.y_cross_loadings_[:, pair]
        return cls(*loadings, model.x_names_, model.y_names_, labels, max_labels).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = self._axes(ax, (7.5, 6.2))
        points, labels, colors, handles, captions = [], [], [], [], []
        sets = ("X", self.x_loadings, self.x_names), ("y", self.y_cross_loadings, self.y_names)
        for (name, loadings, names), color, marker in zip(sets, COLORS, MARKERS):
            shown = np.argsort(-np.linalg.norm(loadings, axis=1))[: self.max_labels]
            for point in loadings[shown] if name == "X" else ():
                ax.plot([0, point[0]], [0, point[1]], color=color, linewidth=0.8, alpha=0.35)
            handles.append(ax.scatter(*loadings[shown].T, s=16, color=color, marker=marker, zorder=3))
            captions.append(name if len(shown) == len(names) else f"{name} ({len(shown)} of {len(names)})")
            points.append(loadings[shown])
            labels += [names[i] for i in shown]
            colors += [color] * len(shown)
        corners = np.vstack([*points, (0, 0)])
        margin = max(0.17 * np.ptp(corners, axis=0).max(), 0.1)
        ax.axhline(0, color=GREY, linewidth=0.5)
        ax.axvline(0, color=GREY, linewidth=0.5)
        xlim, ylim = zip(corners.min(axis=0) - margin, corners.max(axis=0) + margin)
        ax.set(xlim=xlim, ylim=ylim, aspect="equal")
        ax.set(xlabel=self.axis_labels[0], ylabel=self.axis_labels[1])
        add_legend(ax, handles, captions, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
        label_points(ax, np.vstack(points), labels, colors)
        return self
