"""The path of a backward elimination."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.types import Array
from ._canvas import COLORS, GREY, MARKERS, Display, fitted_model, set_ticks


@dataclass(eq=False, repr=False)
class EliminationPathDisplay(Display):
    """The share of the relation that is left after each deletion.

    Parameters
    ----------
    retained : ndarray of shape (n_steps,)
        The share of the relation that is left after each step.
    variables, sets : list of str
        The variable that each step deleted, and its set, which is "X" or "y".
    deleted : ndarray of bool
        False for a step that was undone.
    min_retained : float, optional
        The share of the relation that had to remain, which is drawn as a line.

    See Also
    --------
    skcca.StepwiseCCA : Deletes variables one at a time, while the relation survives.
    skcca.plot.SelectionDisplay : Draws how often the bootstrap selects each variable.
    """

    retained: Array
    variables: Sequence[str]
    sets: Sequence[str]
    deleted: Array
    min_retained: float | None = None

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Plot the path of a fitted ``StepwiseCCA``."""
        model = fitted_model(estimator, "path_", "a StepwiseCCA")
        path = model.path_
        threshold = model.min_retained if model.n_features_to_select is None else None
        return cls(path["retained"], path["variable"].tolist(), path["set"].tolist(), path["deleted"], threshold).plot(
            ax
        )

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        steps = 1 + np.arange(len(self.retained))
        ax = self._axes(ax, (min(5 + 0.14 * len(steps), 13), 4.5))
        ax.plot([0, *steps], [1, *self.retained], color=GREY, linewidth=1, zorder=1)
        for name, color, marker in zip(("X", "y"), COLORS, MARKERS):
            if (own := np.array([each == name for each in self.sets], dtype=bool) & self.deleted).any():
                ax.scatter(steps[own], self.retained[own], color=color, marker=marker, label=f"deleted from {name}")
        if not self.deleted.all():
            ax.scatter(steps[~self.deleted], self.retained[~self.deleted], color="black", marker="x", label="undone")
        if self.min_retained is not None:
            ax.axhline(self.min_retained, color=GREY, linestyle="--", linewidth=1, label="min_retained")
        set_ticks(ax.xaxis, ["(all)", *self.variables], rotation=60, ha="right", rotation_mode="anchor")
        ax.set(xlabel="Variable deleted", ylabel="Share of 1 − Λ retained")
        ax.ticklabel_format(axis="y", useOffset=False)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize=8)
        return self
