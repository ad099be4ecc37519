"""Loadings and weights, with bootstrap intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.contract.adapter import adapt
from .._core.fitted.sets import FittedSets
from .._core.params import check_choice, check_component, check_count
from .._core.tables.labels import names_of_sets
from .._core.types import Array
from ..inference import BootstrapResult, GroupComparison
from ._canvas import (
    AS_TYPED,
    COLORS,
    GREY,
    MARKERS,
    Display,
    add_legend_above,
    fitted_model,
    limits_of,
    set_ticks,
    style_of,
    wrapped,
)

_KINDS = ("loadings", "weights", "cross_loadings")
_IN_ORDER = 30  # more variables are sorted by size
_GROUPS_SPAN = 0.6  # of a variable's row, over which its groups are spread
_PAGE = 9.0  # inches


@dataclass(eq=False, repr=False)
class LoadingsDisplay(Display):
    """One number for each variable, with its interval if there is one; or one for each group, side by side.

    Parameters
    ----------
    values : ndarray of shape (n_variables,), or (n_groups, n_variables) with `groups`
        The loadings or weights to draw.
    names, sets : list of str
        Each variable's name, and that of its set.
    low, high : ndarray of shape (n_variables,), optional
        The limits of each value's confidence interval.
    label : str
        The label of the axis.
    max_variables : int, default=60
        The largest number of variables to draw. If there are more, those with the largest values in each set are
        chosen. If over 30 are drawn, they are sorted by size within their set.
    groups : list of str, optional
        The name of each row of `values`.

    See Also
    --------
    skcca.inference.bootstrap : Gives confidence intervals for correlations, weights and loadings.
    skcca.inference.compare_groups : Tests whether several groups share a relation.
    skcca.plot.BiplotDisplay : Draws the variables' correlations with two components.
    """

    values: Array
    names: Sequence[str]
    sets: Sequence[str]
    low: Array | None = None
    high: Array | None = None
    label: str = "Loading"
    max_variables: int = 60
    groups: Sequence[str] | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        kind: str = "loadings",
        component: int = 0,
        intervals: BootstrapResult | None = None,
        max_variables: int = 60,
        set_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Plot the "loadings", "weights" or "cross_loadings" of a fit; of a ``SparseCCA``, its selected variables'.

        `intervals` is the result of :func:`skcca.inference.bootstrap` for the same estimator and data.
        """
        model = fitted_model(estimator, "n_components_", "a fit")
        check_component(component, model.n_components_)
        check_count("max_variables", max_variables)
        fitted = FittedSets(model)
        check_choice("kind", kind, _KINDS if fitted.is_paired else _KINDS[:2])
        values = np.vstack(fitted[kind])[:, component]
        sets = np.repeat(names_of_sets(set_names, list(fitted.columns.sets)), list(map(len, fitted[kind]))).tolist()
        label = f"{kind.replace('_', ' ').capitalize()}, component {component + 1}"
        low = None
        high = None
        if intervals is not None:
            low, high = limits_of(intervals, kind, component, values)
            together = intervals.simultaneous and not (kind == "weights" and intervals.selection_frequency is not None)
            label += f", with {100 * intervals.confidence_level:g}% {'simultaneous ' if together else ''}intervals"
        names = adapt(model).reader.variable_labels()
        if hasattr(model, "selected_"):
            rows = np.flatnonzero(np.vstack(model.weights_)[:, component])
            names, sets, values = [names[j] for j in rows], [sets[j] for j in rows], values[rows]
            low, high = (None if each is None else each[rows] for each in (low, high))
        return cls(values, names, sets, low, high, label, max_variables).plot(ax)

    @classmethod
    def from_result(
        cls,
        result: GroupComparison,
        *,
        component: int = 0,
        max_variables: int = 60,
        set_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Plot the groups' matched loadings side by side, from :func:`skcca.inference.compare_groups`."""
        if not isinstance(result, GroupComparison):
            raise TypeError(f"from_result needs the result of compare_groups; got {type(result).__name__}.")
        check_component(component, result.loadings.shape[2])
        check_count("max_variables", max_variables)
        own_names = list(dict.fromkeys(result.sets))
        renamed = dict(zip(own_names, names_of_sets(set_names, own_names)))
        return cls(
            result.loadings[:, :, component],
            result.variables,
            [renamed[name] for name in result.sets],
            label=f"Loadings, component {component + 1}",
            max_variables=max_variables,
            groups=list(map(str, result.groups)),
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        return self._plot_sets(ax) if self.groups is None else self._plot_groups(ax, self.groups)

    def _shown(self, sizes: Array, reach: Array, is_unused: Array) -> Array:
        """The variables to draw, from the top down. Of two that are equal in size, the wider interval comes first."""
        sets = np.array(self.sets)
        names = list(dict.fromkeys(self.sets))
        standing = np.empty(len(sets))
        for name in names:
            standing[sets == name] = np.argsort(np.lexsort((-reach[sets == name], -sizes[sets == name])))
        offered = np.flatnonzero(~is_unused) if len(sets) > self.max_variables else np.arange(len(sets))
        shown = np.sort(offered[np.argsort(standing[offered], kind="stable")[: self.max_variables]])
        if len(sets) > _IN_ORDER:
            shown = shown[np.lexsort((standing[shown], np.array([names.index(name) for name in sets[shown]])))]
        return shown

    def _frame(self, ax: Any, shown: Array) -> None:
        ax.axvline(0, color=GREY, linewidth=0.8)
        set_ticks(ax.yaxis, [self.names[i] for i in shown])
        ax.grid(axis="y", color="#EEEEEE")
        total = len(self.sets)
        cut = f"\n({len(shown)} of {total} variables: the largest of each set)" if len(shown) < total else ""
        ax.set(xlabel=self.label + cut, ylim=(len(shown) - 0.4, -0.6), axisbelow=True)

    def _plot_groups(self, ax: Any, groups: Sequence[str]) -> Self:
        """Colours tell the groups apart, so the sets are divided by lines, and named at the right."""
        sizes = np.abs(self.values).max(axis=0)
        shown = self._shown(sizes, np.zeros(len(sizes)), np.zeros(len(sizes), dtype=bool))
        row_height = min(0.14 + 0.06 * len(groups), 0.5)
        ax = self._axes(ax, (6, min(1.6 + row_height * len(shown) + 0.05 * len(groups), _PAGE)))
        offsets = _GROUPS_SPAN * ((np.arange(len(groups)) + 0.5) / len(groups) - 0.5)
        handles = []
        for i, (values, offset) in enumerate(zip(self.values, offsets)):
            color, marker = style_of(i)
            handles.append(ax.scatter(values[shown], np.arange(len(shown)) + offset, s=22, color=color, marker=marker))
        self._frame(ax, shown)
        sets = np.array(self.sets)[shown]
        for name in dict.fromkeys(sets.tolist()):
            rows = np.flatnonzero(sets == name)
            if rows[0]:
                ax.axhline(rows[0] - 0.5, color=GREY, linewidth=0.5)
            place = {"transform": ax.get_yaxis_transform(), "va": "center"}
            ax.text(1.02, rows.mean(), wrapped(name, 14), fontsize=9, **place, **AS_TYPED)
        add_legend_above(ax, handles, groups)
        return self

    def _plot_sets(self, ax: Any) -> Self:
        sets = np.array(self.sets)
        names = list(dict.fromkeys(self.sets))
        reach = np.zeros(len(sets)) if self.low is None or self.high is None else self.high - self.low
        is_unused = (self.values == 0) & (reach == 0) & (self.low is not None)  # no evidence that the value is 0
        shown = self._shown(np.abs(self.values), reach, is_unused)
        hollow = None
        legend_height = 0.3 * len(names) if 2 < len(names) <= len(COLORS) else 0  # if it has to be one column
        ax = self._axes(ax, (6, min(1.4 + 0.19 * len(shown) + legend_height, _PAGE)))
        handles = []
        for i, name in enumerate(names):
            rows = np.flatnonzero(sets[shown] == name)
            color = COLORS[i % len(COLORS)]
            rows, unused = rows[~is_unused[shown[rows]]], rows[is_unused[shown[rows]]]
            if len(unused):
                hollow = ax.scatter(np.zeros(len(unused)), unused, s=22, facecolors="white", edgecolors=GREY, zorder=3)
            if self.low is not None and self.high is not None:
                ax.hlines(rows, self.low[shown[rows]], self.high[shown[rows]], color=color, linewidth=1.3)
            handles.append(
                ax.scatter(self.values[shown[rows]], rows, s=22, color=color, marker=MARKERS[i % len(MARKERS)])
            )
        self._frame(ax, shown)
        if len(names) <= len(COLORS):
            if hollow is not None:
                handles, names = [*handles, hollow], [*names, "seldom or never selected"]
            add_legend_above(ax, handles, names)
        return self
