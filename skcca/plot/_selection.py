"""How often the bootstrap selects each variable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.params import check_component, check_count
from .._core.tables.labels import names_of_sets
from .._core.types import Array
from ..inference import BootstrapResult
from ._canvas import AS_TYPED, GREY, Display, set_ticks, style_of, wrapped

MAX_PANELS = 24


@dataclass(eq=False, repr=False)
class SelectionDisplay(Display):
    """The stability of a selection: a bar for each variable, filled if the fit to all rows chose it.

    After `plot`, ``axes_`` holds a panel for each set.

    Parameters
    ----------
    frequency : ndarray of shape (n_variables,)
        The share of the replicates that use each variable.
    selected : ndarray of bool of shape (n_variables,)
        Whether the fit to all rows selected each variable.
    names, sets : list of str
        Each variable's name, and that of its set.
    max_variables : int, default=20
        The largest number of variables to draw for each set. Those that the fit selected come first, and then the
        others that were selected most often.

    See Also
    --------
    skcca.inference.bootstrap : Gives confidence intervals for correlations, weights and loadings.
    skcca.SparseCCA : Selects a given number of variables from each of two or more views.
    """

    frequency: Array
    selected: Array
    names: Sequence[str]
    sets: Sequence[str]
    max_variables: int = 20

    @classmethod
    def from_result(
        cls,
        result: BootstrapResult,
        *,
        component: int = 0,
        max_variables: int = 20,
        set_names: Sequence[str] | None = None,
        ax: Any = None,
    ) -> Self:
        """Plot the :func:`~skcca.inference.bootstrap` of a ``DiscreteCCA``, ``StepwiseCCA`` or ``SparseCCA``."""
        if (frequency := getattr(result, "selection_frequency", None)) is None:
            raise TypeError("This display needs the bootstrap of a DiscreteCCA, StepwiseCCA or SparseCCA.")
        check_count("max_variables", max_variables)
        parts = [result[name] for name in ("weights", "x_weights", "y_weights") if name in result]
        used = np.vstack([each.estimate for each in parts]) != 0
        check_component(component, used.shape[1])
        if len(sizes := result.set_sizes) > MAX_PANELS:
            raise ValueError(
                f"The figure has room for {MAX_PANELS} views; got {len(sizes)}. Read the numbers from the result's "
                "selection_frequency instead."
            )
        sets = np.repeat(names_of_sets(set_names, list(sizes)), list(sizes.values())).tolist()
        chosen = (frequency[:, component], used[:, component]) if frequency.ndim == 2 else (frequency, used.any(axis=1))
        return cls(*chosen, [label for each in parts for label in each.labels[0]], sets, max_variables).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw in the space of `ax`, on an array of axes, or on a new figure."""
        titles = list(dict.fromkeys(self.sets))
        members = [np.flatnonzero(np.array(self.sets) == title) for title in titles]
        if len(titles) > 2 and titles[-1] == "y" and (self.frequency[members[-1]] == 1).all():  # a class
            titles.pop()
            members.pop()
        shown = [self._shown(each) for each in members]
        height = max(*map(len, shown), 1)
        names = [self.names[j] for rows in shown for j in rows]
        width = 2.6 + 0.06 * min(max(map(len, names), default=0), 40)
        panels = self._panels(ax, len(titles), (width, min(1.3 + 0.19 * height, 10)), 4)
        for i, (panel, title, rows, everything) in enumerate(zip(panels, titles, shown, members)):
            color = style_of(i)[0]
            fills = [color if each else "white" for each in self.selected[rows]]
            panel.barh(np.arange(len(rows)), self.frequency[rows], 0.7, color=fills, edgecolor=color)
            panel.axvline(0.5, color=GREY, linewidth=0.6, linestyle=":")
            set_ticks(panel.yaxis, [self.names[j] for j in rows])
            cut = f" ({len(rows)} of {len(everything)})" if len(rows) < len(everything) else ""
            panel.set_title(wrapped(title + cut, 30), fontsize=10, **AS_TYPED)
            panel.set(xlim=(0, 1), ylim=(height - 0.4, -0.6))
            panel.set_xlabel("Selection frequency\n(filled: in the fit)", fontsize=9)
        return self

    def _shown(self, rows: Array) -> Array:
        rows = rows[(self.frequency[rows] > 0) | self.selected[rows]]
        rows = rows[np.lexsort((-self.frequency[rows], ~self.selected[rows]))[: self.max_variables]]
        return rows[np.argsort(-self.frequency[rows], kind="stable")]
