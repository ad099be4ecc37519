"""Cross-validated error by ridge and rank."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.optional import require
from .._core.params import check_choice
from .._core.types import Array
from ._canvas import COLORS, GREY, MARKERS, Display, fitted_model, set_ticks


@dataclass(eq=False, repr=False)
class CrossValidationDisplay(Display):
    """The held-out error or correlation over a grid, with the best setting marked.

    A ``RedundancyCV`` gets a curve for each rank, and a ``LinearCCACV`` a heat map of its two ridges. Of curves that
    would cover each other one is drawn, and seven at most.

    Parameters
    ----------
    errors : ndarray of shape (n_alphas, n_curves)
        The held-out errors of a ``RedundancyCV``, or the held-out correlations of a ``LinearCCACV``.
    alphas, ranks : ndarray
        The ridges that belong to the rows of `errors`, and the ranks that belong to its columns.
    null_error : float or None
        The error of a model without any component. None means that `errors` holds correlations, and that `ranks` holds
        the ridges of y.
    kind : {"curves", "heatmap"}, default="curves"
        How they are drawn.

    See Also
    --------
    skcca.RedundancyCV : Chooses the ridge and the rank of a redundancy analysis by cross-validation.
    skcca.LinearCCACV : Chooses the ridge of each set by cross-validation.
    """

    errors: Array
    alphas: Array
    ranks: Array
    null_error: float | None
    kind: str = "curves"

    @classmethod
    def from_estimator(cls, estimator: Any, *, kind: str = "auto", ax: Any = None) -> Self:
        """Plot a fitted ``RedundancyCV`` or ``LinearCCACV``. `kind` may ask for "curves" or a "heatmap" of either."""
        check_choice("kind", kind, ("auto", "curves", "heatmap"))
        model = fitted_model(estimator, "alphas_", "a RedundancyCV or a LinearCCACV")
        if hasattr(model, "errors_"):
            return cls(
                model.errors_, model.alphas_, model.ranks_, model.null_error_, kind.replace("auto", "curves")
            ).plot(ax)
        return cls(
            model.cv_correlations_.mean(axis=2),
            model.alphas_[0],
            model.alphas_[1],
            None,
            kind.replace("auto", "heatmap"),
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        return (
            self._heat_map(self._axes(ax, (6, 4.6)))
            if self.kind == "heatmap"
            else self._curves(self._axes(ax, (6.8, 4.2)))
        )

    def _heat_map(self, ax: Any) -> Self:
        across, up = np.argsort(self.alphas), np.argsort(self.ranks)
        values = self.errors[np.ix_(across, up)].T
        if (null := self.null_error) is None:
            names, measure, merits = ("alpha of X", "alpha of y"), "Held-out correlation", self.errors
            image = ax.imshow(values, origin="lower", aspect="auto")
        else:
            names, measure, merits = ("alpha", "rank"), "Normalised prediction error", -self.errors
            ceiling = min(values.max(), 1.5 * max(null, values.min()))
            image = ax.imshow(values, "viridis_r", vmax=ceiling, origin="lower", aspect="auto")
        i, j = np.argwhere(merits >= merits.max() - 1e-12)[0]
        corner = across.tolist().index(i) - 0.5, up.tolist().index(j) - 0.5
        ax.add_patch(require("matplotlib.patches").Rectangle(corner, 1, 1, fill=False, color=COLORS[1], linewidth=2.5))
        for (row, column), value in np.ndenumerate(values) if max(values.shape) <= 10 else ():
            color = "black" if image.to_rgba(value)[1] > 0.55 else "white"
            ax.text(column, row, f"{value:z.2f}", ha="center", va="center", fontsize=8, color=color)
        set_ticks(ax.xaxis, [f"{each:.6g}" for each in self.alphas[across]], rotation=45 if len(across) > 7 else 0)
        set_ticks(ax.yaxis, [f"{each:.6g}" for each in self.ranks[up]])
        ax.set(
            xlabel=names[0], ylabel=names[1], title=f"Best: {names[0]} {self.alphas[i]:g}, {names[1]} {self.ranks[j]:g}"
        )
        self.figure_.colorbar(image, ax=ax, label=measure)
        return self

    def _curves(self, ax: Any) -> Self:
        order = np.argsort(self.alphas)
        null = self.null_error
        losses, name = (-self.errors, "alpha of y") if null is None else (self.errors, "rank")
        i, best = np.argwhere(losses <= losses.min() + 1e-12)[0]
        # An unregularised fit can be thousands of times worse, and would flatten all the rest.
        ceiling = np.inf if null is None else 1.5 * max(null, losses.min())
        visible = losses.clip(max=ceiling)
        drawn = _distinct(visible, best, np.ptp(np.append(visible, [] if null is None else null)))
        for j, color, marker in zip(drawn, COLORS, MARKERS):
            style = {"color": color, "marker": marker, "markersize": 3.5, "linewidth": 2 if j == best else 1}
            ax.plot(self.alphas[order], self.errors[order, j], label=f"{name} {self.ranks[j]:g}", **style)
        if null is not None:
            ax.axhline(null, color=GREY, linestyle="--", linewidth=1, label="rank 0")
        ax.plot(self.alphas[i], self.errors[i, best], "*", color="black", markersize=13, label="best")
        if (positive := self.alphas[self.alphas > 0]).size == len(self.alphas):
            ax.set_xscale("log")
        elif positive.size:
            ax.set_xscale("symlog", linthresh=positive.min(), linscale=0.5)
            ax.set_xlim(-0.2 * positive.min(), 1.4 * positive.max())
        if null is None:
            ax.set(xlabel="alpha of X", ylabel="Held-out correlation")
        else:
            ax.set(xlabel="alpha", ylabel="Normalised prediction error")
            if losses.max() > ceiling:
                lowest = min(losses.min(), null)
                ax.set_ylim(lowest - 0.05 * (ceiling - lowest), ceiling)
        ax.set_title(f"Best: {ax.get_xlabel()} {self.alphas[i]:g}, {name} {self.ranks[best]:g}")
        title = f"{len(drawn)} of {len(self.ranks)} curves" if len(drawn) < len(self.ranks) else None
        ax.legend(fontsize=8, title=title, title_fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return self


def _distinct(curves: Array, best: int, height: float) -> list[int]:
    """The best curve, and then always the one farthest from those chosen, while the eye can part them."""
    chosen = [best]
    while len(chosen) < len(COLORS):
        gaps = np.abs(curves[:, :, None] - curves[:, None, chosen]).mean(axis=0).min(axis=1)
        if gaps.max() <= 0.02 * height:
            break
        chosen.append(int(gaps.argmax()))
    return sorted(chosen)
