"""What the displays share: axes, colours, and labels that stay as typed."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from .._core.optional import require
from .._core.params import check_component
from .._core.storage import Stored
from .._core.types import Array
from ..inference._study.pipelines import fitted_adapter

# Okabe and Ito's colours, which the common kinds of colour blindness can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^v<>"
GREY = "#777777"
# Keeps a dollar sign in a name from starting mathematics.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
_is_off_screen = ContextVar("is_off_screen", default=False)


@contextmanager
def off_screen() -> Iterator[None]:
    """Displays make their figures without pyplot meanwhile, so that no window opens and no notebook shows them."""
    token = _is_off_screen.set(True)
    try:
        yield
    finally:
        _is_off_screen.reset(token)


def _new_axes(size: tuple[float, float]) -> Any:
    if not _is_off_screen.get():
        return require("matplotlib.pyplot").subplots(figsize=size, layout="constrained")[1]
    figure = require("matplotlib.figure").Figure(figsize=size, layout="constrained")
    require("matplotlib.backends.backend_agg").FigureCanvasAgg(figure)
    return figure.subplots()


class Display(Stored):
    """After `plot`, ``ax_`` holds the axes and ``figure_`` their figure."""

    ax_: Any
    figure_: Any

    def _axes(self, ax: Any, size: tuple[float, float] = (5.5, 4.2)) -> Any:
        if ax is None:
            ax = _new_axes(size)
        self.ax_, self.figure_ = ax, ax.figure
        return ax

    def _panels(self, ax: Any, count: int, size: tuple[float, float], per_row: int) -> list[Any]:
        """Axes for several panels: new ones, the user's own, or a division of the user's single axes."""
        columns = min(count, per_row)
        rows = math.ceil(count / columns)
        if ax is not None and np.ndim(ax):
            panels = list(np.ravel(ax))
            if len(panels) < count:
                raise ValueError(f"ax must be one Axes, or at least {count}; got {len(panels)}.")
        elif ax is not None and count == 1:
            panels = [ax]
        else:
            ax = self._axes(ax, (size[0] * columns, size[1] * rows))
            if ax.get_subplotspec() is None:
                raise ValueError(f"ax is not a subplot, so it cannot be divided. Pass an array of {count} axes.")
            grid = ax.get_subplotspec().subgridspec(rows, columns)
            ax.set_axis_off()
            panels = [ax.figure.add_subplot(grid[i]) for i in range(count)]
        self.axes_ = np.array(panels[:count], dtype=object)
        self.ax_, self.figure_ = panels[0] if ax is None or np.ndim(ax) else ax, panels[0].figure
        return panels[:count]


def style_of(i: int) -> tuple[str, str]:
    """A colour and a marker. No pair recurs before all have been used."""
    return COLORS[i % len(COLORS)], MARKERS[(i + i // len(COLORS)) % len(MARKERS)]


def wrapped(text: str, width: int) -> str:
    """A title in lines that fit its panel. One of over four lines is cut short."""
    return text if len(text) <= width else textwrap.fill(text, width, max_lines=4, placeholder=" ...")


def fitted_model(estimator: Any, attribute: str, needed: str) -> Any:
    model = fitted_adapter(estimator).model
    if not hasattr(model, attribute):
        raise TypeError(f"This display needs {needed}; got {type(model).__name__}.")
    return model


def check_pair(components: Any, count: int) -> list[int]:
    pair = list(components)
    if len(pair) != 2:
        raise ValueError(f"components must hold two positions; got {components!r}.")
    if count == 1 and pair[0] != pair[1]:
        raise ValueError("This figure needs two components, and the fit has one. Refit with n_components=2.")
    for component in pair:
        check_component(component, count)
    return pair


def limits_of(intervals: Any, quantity: str, component: int, values: Array) -> tuple[Array, Array]:
    """The stacked lower and upper limits of a quantity of all sets, whose estimates must be `values`."""
    keys = [quantity] if quantity in intervals else [f"x_{quantity}", f"y_{quantity}"]
    if all(key in intervals and component < intervals[key].estimate.shape[1] for key in keys):
        estimate, low, high = (
            np.concatenate([getattr(intervals[key], name)[:, component] for key in keys])
            for name in ("estimate", "low", "high")
        )
        if estimate.shape == values.shape and np.allclose(estimate, values, rtol=1e-4, atol=1e-4):
            return low, high
    raise ValueError("intervals comes from another fit. Bootstrap this estimator on the same data.")


def frame_points(ax: Any, points: Array, labels: Sequence[str]) -> None:
    """Equal scales about the points, with room for their labels, and lines through the origin."""
    margin = max(0.12 * np.ptp(points, axis=0).max(), 1e-9)
    ax.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    ax.axvline(0, color=GREY, linewidth=0.5, zorder=0)
    xlim, ylim = zip(points.min(axis=0) - margin, points.max(axis=0) + margin)
    ax.set(xlim=xlim, ylim=ylim, aspect="equal")
    ax.set_xlabel(wrapped(labels[0], 60), **AS_TYPED)
    ax.set_ylabel(wrapped(labels[1], 60), **AS_TYPED)


def set_ticks(axis: Any, labels: Sequence[str], positions: Any = None, **style: Any) -> None:
    """Label every position, or evenly spaced ones where more than 60 would be illegible."""
    positions = np.arange(len(labels)) if positions is None else positions
    step = math.ceil(len(labels) / 60) or 1
    size = 9 if len(labels) <= 20 else 7.5
    axis.set_ticks(
        positions[::step], [wrapped(each, 45) for each in labels[::step]], **{"fontsize": size, **AS_TYPED, **style}
    )
    name = "x" if axis is axis.axes.xaxis else "y"
    for sibling in getattr(axis.axes, f"get_shared_{name}_axes")().get_siblings(axis.axes):
        for tick in getattr(sibling, f"{name}axis").get_major_ticks():  # which show the same labels
            tick.label1.set(**AS_TYPED)
            tick.label2.set(**AS_TYPED)


def own_ticks(ax: Any) -> None:
    """Axes that share x share its labels too. Give this one its own, and show them."""
    if len(ax.get_shared_x_axes().get_siblings(ax)) > 1:
        ax.xaxis.major = require("matplotlib.axis").Ticker()
        ticker = require("matplotlib.ticker")
        ax.xaxis.set(major_locator=ticker.AutoLocator(), major_formatter=ticker.ScalarFormatter())
        ax.tick_params(labelbottom=True)


def add_legend(ax: Any, handles: Sequence[Any], labels: Sequence[str], **style: Any) -> None:
    # Matplotlib hides labels that start with an underscore, so they are set afterwards.
    legend = ax.legend(handles, ["x"] * len(labels), fontsize=8, **style)
    for text, label in zip(legend.get_texts(), labels):
        text.set(text=label if "\n" in label else wrapped(label, 35), **AS_TYPED)


def add_legend_above(ax: Any, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """In as many columns as fit the width of the axes, once long tick labels have taken their share of the figure."""
    ax.figure.canvas.figure.draw_without_rendering()
    for n_columns in range(min(len(labels), 4), 0, -1):
        add_legend(ax, handles, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=n_columns, frameon=False)
        if ax.get_legend().get_window_extent().x1 <= ax.get_window_extent().x1:
            return


def label_points(
    ax: Any, points: Array, labels: Sequence[str], colors: Sequence[str], reach: int = 120, earlier: Sequence[Any] = ()
) -> list[Any]:
    """Put each label at the nearest free spot, outermost points first, with a line back if it had to move.

    A label with no free spot within `reach` typographic points is left out. Returns the texts that were placed,
    which a later call avoids if it gets them as `earlier`.
    """
    ax.figure.canvas.figure.draw_without_rendering()  # the whole figure, even from a SubFigure
    frame = ax.get_window_extent()
    scale = ax.figure.dpi / 72
    anchors, origin = ax.transData.transform(points), ax.transData.transform((0, 0))
    taken = [(*each, 2.0, 2.0) for each in anchors]
    taken += [(*(box := each.get_window_extent()).get_points().mean(axis=0), *box.size / 2) for each in earlier]
    placed = []
    turns = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6]) * np.pi / 6
    for i in np.argsort(-np.linalg.norm(anchors - origin, axis=1)):
        text = ax.text(*points[i], labels[i], color=colors[i], fontsize=8, ha="center", va="center", **AS_TYPED)
        text.set(zorder=2.5, bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5})
        half = text.get_window_extent().size / 2 + scale
        angles = np.arctan2(*(anchors[i] - origin)[::-1]) + turns
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        gaps = np.arange(3, reach, 6) * scale
        spots = (anchors[i] + ways * (half + gaps[:, None, None])).reshape(-1, 2)
        boxes = np.array(taken)
        clashes = (np.abs(spots[:, None] - boxes[:, :2]) < half + boxes[:, 2:]).all(axis=2).sum(axis=1)
        outside = ((spots - half < frame.min) | (spots + half > frame.max)).any(axis=1)
        best = int(np.argmin(clashes + 10 * outside))
        if clashes[best] or outside[best]:
            text.remove()
            continue
        taken.append((*spots[best], *half))
        placed.append(text)
        to_data = ax.transData.inverted().transform
        text.set_position(to_data(spots[best]))
        if best >= len(turns):
            end = to_data(spots[best] + (anchors[i] - spots[best]).clip(-half, half))
            ax.plot(*np.transpose([points[i], end]), color=colors[i], linewidth=0.5, linestyle=":")
    return placed
