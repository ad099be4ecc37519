"""Cross-validated error by ridge and rank."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.optional import require
from .._core.types import Array
from ._canvas import COLORS, GREY, Display, fitted_model


@dataclass(eq=False, repr=False)
class CrossValidationDisplay(Display):
    """A curve of the prediction error against alpha for each rank, with the best pair marked.

    Parameters
    ----------
    errors : ndarray of shape (n_alphas, n_ranks)
    alphas, ranks : ndarray
    null_error : float
        The error of rank 0.
    """

    errors: Array
    alphas: Array
    ranks: Array
    null_error: float

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Plot the errors of a fitted ``RedundancyCV``."""
        model = fitted_model(estimator, "errors_", "a RedundancyCV")
        return cls(model.errors_, model.alphas_, model.ranks_, model.null_error_).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax, order = self._axes(ax, (6.4, 4.2)), np.argsort(self.alphas)
        colors = require("matplotlib").colormaps["viridis"](np.linspace(0, 0.9, len(self.ranks)))
        named = set(np.linspace(0, len(self.ranks) - 1, 10).round())
        for j, rank in enumerate(self.ranks):
            label = f"rank {rank}" if j in named else None
            ax.plot(self.alphas[order], self.errors[order, j], ".-", color=colors[j], linewidth=1.2, label=label)
        ax.axhline(self.null_error, color=GREY, linestyle="--", linewidth=1, label="rank 0")
        i, best = np.unravel_index(self.errors.argmin(), self.errors.shape)
        ax.plot(self.alphas[i], self.errors[i, best], "*", color=COLORS[1], markersize=13, label="best")
        if (positive := self.alphas[self.alphas > 0]).size == len(self.alphas):
            ax.set_xscale("log")
        elif positive.size:
            ax.set_xscale("symlog", linthresh=positive.min(), linscale=0.5)
            ax.set_xlim(-0.2 * positive.min(), 1.4 * positive.max())
        # An unregularised fit can be thousands of times worse, and would flatten all the rest.
        lowest, ceiling = min(self.errors.min(), self.null_error), 1.5 * max(self.null_error, self.errors.min())
        if self.errors.max() > ceiling:
            ax.set_ylim(lowest - 0.05 * (ceiling - lowest), ceiling)
        ax.set(xlabel="alpha", ylabel="Normalised prediction error")
        ax.set_title(f"Best: alpha {self.alphas[i]:.3g}, rank {self.ranks[best]}")
        ax.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return self
