"""The correlation matrices of a multi-set fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.params import check_component
from .._core.types import Array
from ._canvas import Display, fitted_model, set_ticks


@dataclass(eq=False, repr=False)
class ViewCorrelationsDisplay(Display):
    """The correlations of the views' scores, with a panel for each stage.

    After `plot`, ``axes_`` holds the panels.

    Parameters
    ----------
    correlations : ndarray of shape (n_panels, n_views, n_views)
        The correlation matrix of the views' scores in each panel.
    names : list of str
        The names of the views.
    components : list of int
        The component that each panel shows, counted from 0.

    See Also
    --------
    skcca.GeneralizedCCA : Finds what three or more sets of numbers have in common.
    skcca.plot.BiplotDisplay : Draws the variables' correlations with two components.
    """

    correlations: Array
    names: Sequence[str]
    components: Sequence[int]

    @classmethod
    def from_estimator(cls, estimator: Any, *, components: Sequence[int] | None = None, ax: Any = None) -> Self:
        """Plot the given stages of a fit to several views; by default, up to the first six."""
        model = fitted_model(estimator, "view_names_", "several views, as in a GeneralizedCCA")
        chosen = list(range(min(model.n_components_, 6)) if components is None else components)
        if not chosen:
            raise ValueError("components must hold at least one position.")
        for component in chosen:
            check_component(component, model.n_components_)
        return cls(model.correlations_[chosen], model.view_names_, chosen).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw in the space of `ax`, on an array of axes, or on a new figure."""
        m = len(self.names)
        side = min(2.8 + 0.15 * m, 9)
        panels = self._panels(ax, len(self.correlations), (side + 0.4, side), 3)
        for panel, phi, component in zip(panels, self.correlations, self.components):
            image = panel.imshow(phi, cmap="RdBu", vmin=-1, vmax=1)
            panel.set_title(f"Component {component + 1}", fontsize=10)
            set_ticks(panel.xaxis, self.names, rotation=45, ha="right", rotation_mode="anchor")
            set_ticks(panel.yaxis, self.names)
            for (i, j), value in np.ndenumerate(phi) if m <= 8 else ():
                color = "white" if abs(value) > 0.6 else "black"
                panel.text(j, i, f"{value:z.2f}", ha="center", va="center", fontsize=8, color=color)
        self.figure_.colorbar(image, cax=panels[-1].inset_axes((1.05, 0, 0.05, 1)))
        return self
