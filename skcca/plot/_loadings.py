"""Loadings and weights, with bootstrap intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.contract.adapter import adapt
from .._core.fitted.sets import FittedSets
from .._core.params import check_choice, check_count
from .._core.types import Array
from ..inference import BootstrapResult
from ._canvas import (
    COLORS,
    GREY,
    MARKERS,
    Display,
    add_legend_above,
    check_component,
    fitted_model,
    limits_of,
    names_of_sets,
    set_ticks,
)

_KINDS = ("loadings", "weights", "cross_loadings")
_IN_ORDER = 30  # more variables are sorted by size
_PAGE = 9.0  # inches


@dataclass(eq=False, repr=False)
class LoadingsDisplay(Display):
    """One number for each variable, with its interval if there is one.

    Parameters
    ----------
    values : ndarray of shape (n_variables,)
    names, sets : list of str
        Each variable's name, and that of its set.
    low, high : ndarray of shape (n_variables,), optional
    label : str
        Of the axis.
    max_variables : int, default=60
        How many are drawn: the largest of each set. Over 30 variables are sorted by size within their set.
    """

    values: Array
    names: Sequence[str]
    sets: Sequence[str]
    low: Array | None = None
    high: Array | None = None
    label: str = "Loading"
    max_variables: int = 60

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

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        sets = np.array(self.sets)
        names = list(dict.fromkeys(self.sets))
        reach = np.zeros(len(sets)) if self.low is None or self.high is None else self.high - self.low
        is_unused = (self.values == 0) & (reach == 0) & (self.low is not None)  # no evidence that the value is 0
        standing = np.empty(len(sets))
        hollow = None
        for name in names:
            standing[sets == name] = np.argsort(np.lexsort((-reach[sets == name], -np.abs(self.values[sets == name]))))
        offered = np.flatnonzero(~is_unused) if len(sets) > self.max_variables else np.arange(len(sets))
        shown = np.sort(offered[np.argsort(standing[offered], kind="stable")[: self.max_variables]])
        if len(sets) > _IN_ORDER:
            shown = shown[np.lexsort((standing[shown], np.array([names.index(name) for name in sets[shown]])))]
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
        ax.axvline(0, color=GREY, linewidth=0.8)
        set_ticks(ax.yaxis, [self.names[i] for i in shown])
        ax.grid(axis="y", color="#EEEEEE")
        cut = f"\n({len(shown)} of {len(sets)} variables: the largest of each set)" if len(shown) < len(sets) else ""
        ax.set(xlabel=self.label + cut, ylim=(len(shown) - 0.4, -0.6), axisbelow=True)
        if len(names) <= len(COLORS):
            if hollow is not None:
                handles, names = [*handles, hollow], [*names, "seldom or never selected"]
            add_legend_above(ax, handles, names)
        return self
