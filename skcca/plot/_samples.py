"""Rows on two components."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import is_classifier

from .._core.contract.abilities import HasCommonFactors
from .._core.contract.adapter import adapt
from .._core.input.groups import check_beside
from .._core.params import check_choice
from .._core.tables.labels import names_of_sets
from .._core.types import Array
from ..inference._study.pipelines import split_pipeline
from ._canvas import AS_TYPED, GREY, Display, check_pair, fitted_model, wrapped
from ._points import legend_beside, scatter_groups

MAX_PANELS = 24


@dataclass(eq=False, repr=False)
class SamplesDisplay(Display):
    """Each row as a point on two components, coloured by a grouping.

    After `plot`, ``axes_`` holds the panels.

    Parameters
    ----------
    scores : list of ndarray of shape (n_samples, 2) or (n_samples, 1)
        The scores to draw in each panel. If there is only one component, its points are spread upwards at random, so
        that all can be seen.
    titles : list of str
        The titles of the panels.
    axis_labels : list of str
        The labels of the axes.
    groups : array-like of shape (n_samples,), optional
        Labels by which the points are coloured.

    See Also
    --------
    skcca.plot.ScoresDisplay : Draws the two scores of a component against each other.
    skcca.plot.TriplotDisplay : Draws the rows, responses and predictors of a redundancy analysis together.
    """

    scores: Sequence[Array]
    titles: Sequence[str]
    axis_labels: Sequence[str] = ("Component 1", "Component 2")
    groups: Any = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any,
        y: Any = None,
        *,
        components: Sequence[int] | None = None,
        groups: Any = None,
        space: str = "auto",
        set_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Score the rows with any fitted estimator, and plot them.

        Parameters
        ----------
        estimator : estimator or Pipeline
            The fit.
        X, y : as for ``transform``
            The rows. A `y` of classes gives the default `groups`. A dict may leave out some views. The common factors
            are then estimated from the others, which draws the rows a little nearer to the centre.
        components : pair of int, optional
            Counted from 0. By default the first two, or the one that there is.
        groups : array-like of shape (n_samples,), optional
            Up to 49 different labels.
        space : {"auto", "sets"}, default="auto"
            "auto" draws the X scores, or the common factors of several views. "sets" gives each set or view a panel.
        set_names : list of str, optional
            The titles of the sets.
        ax : Axes or array of Axes, optional
            Where to draw.
        """
        model = fitted_model(estimator, "n_components_", "a fit")
        rows = split_pipeline(estimator)[0].transform(X)
        check_choice("space", space, ("auto", "sets"))
        count = model.n_components_
        has_views = hasattr(model, "view_names_")
        chosen = list(range(min(count, 2))) if components is None else check_pair(components, count)
        titles = names_of_sets(set_names, model.view_names_ if has_views else "Xy")
        label = "Component"
        fit = adapt(model)
        columns = fit.reader.columns
        has_target = has_views and y is not None and "y" in columns.tables
        has_classes = is_classifier(model) or (
            has_target and columns.sets["y"].tolist() in [[j] for j in columns.levels]
        )
        if isinstance(fit, HasCommonFactors) and space == "auto":
            scores = [fit.common_factors(rows)]
            titles = [""]
            label = "Common factor"
        elif has_views:
            scores = model.transform_views(rows, y) if has_target and not has_classes else model.transform_views(rows)
            by_view = scores if isinstance(scores, dict) else dict(zip(model.view_names_, scores))
            measured = [name for name, each in by_view.items() if not np.isnan(np.asarray(each)).all()] or list(by_view)
            titles = [titles[model.view_names_.index(name)] for name in measured]
            scores = [by_view[name] for name in measured]
        elif space == "auto":
            scores = [model.transform(rows)]
            titles = [titles[0] if set_names else ""]
        elif y is None:
            raise ValueError('space="sets" draws the scores of y too. Pass y.')
        else:
            scores = model.transform(rows, y)
        if len(scores) > MAX_PANELS:
            raise ValueError(f"The figure has room for {MAX_PANELS} views; got {len(scores)}. Pass a dict of fewer.")
        groups = y if groups is None and has_classes else groups
        check_beside(X, "groups", groups)
        labels = [f"{label} {k + 1}" for k in chosen]
        return cls([np.asarray(each)[:, chosen] for each in scores], titles, labels, groups).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw in the space of `ax`, on an array of axes, or on a new figure."""
        count = len(self.scores)
        ax = self._axes(ax, (6.2, 4.8)) if count == 1 and not np.ndim(ax) else ax
        panels = self._panels(ax, count, (3.8, 3.5), 3)
        for panel, scores, title in zip(panels, self.scores, self.titles):
            if scores.shape[1] == 1:
                scores = np.column_stack([scores, np.random.default_rng(0).uniform(size=len(scores))])
                panel.set(yticks=[], ylabel="(spread at random)")
            else:
                panel.axhline(0, color=GREY, linewidth=0.5, zorder=0)
                panel.set_ylabel(self.axis_labels[1], **AS_TYPED)
            panel.axvline(0, color=GREY, linewidth=0.5, zorder=0)
            panel.set_xlabel(self.axis_labels[0], **AS_TYPED)
            panel.set_title(wrapped(title, 36 if count > 1 else 60), **AS_TYPED)
            entries = scatter_groups(panel, scores, self.groups)
        legend_beside(panels[min(count, 3) - 1], *entries)
        return self
