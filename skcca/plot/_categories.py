"""Category scores, item by item."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.contract.abilities import HasItems
from .._core.input.selection import select_among
from .._core.params import check_component
from .._core.tables.labels import names_of_sets
from .._core.types import Array
from ..inference import BootstrapResult
from ..inference._study.pipelines import fitted_adapter
from ._canvas import (
    AS_TYPED,
    Display,
    limits_of,
    own_ticks,
    set_ticks,
    style_of,
    wrapped,
)

MAX_PANELS = 60


@dataclass(eq=False, repr=False)
class CategoryScoresDisplay(Display):
    """A panel for each item, with the scores of its categories. The items of a set share one scale.

    After `plot`, ``axes_`` holds the panels.

    Parameters
    ----------
    scores : list of ndarray of shape (n_categories,)
        The scores of each item's categories.
    categories : list of list of str
        The labels of each item's categories.
    names : list of str
        The names of the items.
    in_y : list of bool or int
        Whether each item is in the second set. For several views, give the position of its view instead.
    ordered : list of bool
        Whether each item's categories are ordered, and so are joined by a line.
    n_free : list of int, optional
        How many of each item's last categories stand outside that line.
    limits : list of ndarray of shape (2, n_categories), optional
        The lower and upper ends of the intervals.
    set_names : list of str, default=("X", "y")
        The names of the sets, which appear in the panels' titles.
    numbers : list of ndarray or None, optional
        For each numeric item, the numbers at which its categories are drawn. Others are evenly spaced.

    See Also
    --------
    skcca.OrdinalCCA : Scores the answers of two sets of rating scales.
    skcca.GeneralizedOrdinalCCA : Scores the answers of three or more sets of rating scales.
    """

    scores: Sequence[Array]
    categories: Sequence[Sequence[str]]
    names: Sequence[str]
    in_y: Sequence[int]
    ordered: Sequence[bool]
    n_free: Sequence[int] | None = None
    limits: Sequence[Array] | None = None
    set_names: Sequence[str] = ("X", "y")
    numbers: Sequence[Array | None] | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        component: int = 0,
        items: Any = None,
        intervals: BootstrapResult | None = None,
        set_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Plot an ordinal fit. `items` selects up to 60 among the items of all sets.

        `intervals` is the result of :func:`skcca.inference.bootstrap` for the same estimator and data.
        """
        fit = fitted_adapter(estimator)
        if not isinstance(fit, HasItems):
            raise TypeError(
                f"This display needs an OrdinalCCA or GeneralizedOrdinalCCA; got {type(fit.model).__name__}."
            )
        model = fit.model
        names = fit.reader.variable_labels()
        found = fit.items()
        check_component(component, model.n_components_)
        chosen = select_among(slice(None) if items is None else items, names, "items").tolist()
        if not 0 < len(chosen) <= MAX_PANELS:
            raise ValueError(
                f"The figure has room for 1 to {MAX_PANELS} items; got {len(chosen)}. Choose which to draw with the "
                "argument items."
            )
        sets = fit.reader.columns.sets
        owners = [i for i, each in enumerate(sets.values()) for _ in each]
        limits = None
        if intervals is not None:
            scores = [each.scores[:, component] for each in found]
            ends = np.array(limits_of(intervals, "category_scores", component, np.concatenate(scores)))
            by_item = np.hsplit(ends, np.cumsum([len(each) for each in scores]))
            limits = [by_item[j] for j in chosen]
        return cls(
            [found[j].scores[:, component] for j in chosen],
            [found[j].categories for j in chosen],
            [names[j] for j in chosen],
            [owners[j] for j in chosen],
            [bool(found[j].ordered) for j in chosen],
            [len(found[j].categories) - found[j].ordered for j in chosen],
            limits,
            names_of_sets(set_names, list(sets)),
            [found[j].numbers for j in chosen],
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw in the space of `ax`, on an array of axes, or on a new figure."""
        count = len(self.names)
        leaders: dict[int, Any] = {}
        panels = self._panels(ax, count, (2.3, 2.1), count if count <= 5 else 4 if count <= 16 else 6)
        places = list(map(_places, self.scores, self.numbers or [None] * count))
        for panel, place, scores, labels, name, in_y, ordered, n_free in zip(
            panels,
            places,
            self.scores,
            self.categories,
            self.names,
            self.in_y,
            self.ordered,
            self.n_free or [0] * count,
        ):
            joined = len(scores) - n_free if ordered else 0
            style = dict(zip(("color", "marker"), style_of(in_y)), markersize=4)
            for part, line in ((np.s_[:joined], "-"), (np.s_[joined:], "none")):
                if len(scores[part]):
                    panel.plot(place[part], scores[part], linestyle=line, **style)
            panel.set_title(wrapped(f"{self.set_names[in_y]}: {name}", 28), fontsize=9, **AS_TYPED)
            step = -(-len(labels) // 10)
            slanted: dict[str, Any] = (
                {"rotation": 45, "ha": "right"} if max(map(len, labels)) * len(labels[::step]) > 28 else {}
            )
            own_ticks(panel)
            set_ticks(panel.xaxis, labels[::step], place[::step], fontsize=7.5, **slanted)
            panel.tick_params(axis="y", labelsize=7.5)
            if leaders.setdefault(in_y, panel) is not panel and len(panel.get_shared_y_axes().get_siblings(panel)) == 1:
                panel.sharey(leaders[in_y])
        for panel, place, in_y, ends in zip(panels, places, self.in_y, self.limits or ()):
            panel.vlines(place, *ends, color=style_of(in_y)[0], linewidth=3, alpha=0.35)
        for leader in leaders.values():
            leader.autoscale(axis="y")
            leader.set_ylabel("Category score", fontsize=8)
        return self


def _places(scores: Array, numbers: Array | None) -> Array:
    """Where the categories lie on the horizontal axis. They are 1 apart on average, and any free answers follow."""
    places = np.arange(len(scores), dtype=float)
    if numbers is not None and len(numbers) > 1:
        places[: len(numbers)] = (numbers - numbers.min()) / np.ptp(numbers) * (len(numbers) - 1)
    return places
