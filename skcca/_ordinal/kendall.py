"""Kendall's tau-b, from the contingency tables that the moments of the steps imply."""

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.algebra.moments import Moments
from .._core.types import Array
from .steps import Steps


def kendall_tau(steps: Steps, moments: Moments, n_x: int) -> Array:
    """Of each X item with each y item, over the rows in which neither is a free answer."""
    rows = np.vstack([moments.mean, moments.root * moments.spread])
    (x, x_sizes), (y, y_sizes) = (
        _categories(steps, rows, items) for items in (range(n_x), range(n_x, len(steps.scales)))
    )
    cells = x.T @ y
    cells[cells < 1e-13] = 0
    x_starts, y_starts = (sizes.cumsum() - sizes for sizes in (x_sizes, y_sizes))
    higher_x = _beyond(cells, x_sizes)
    higher_both = _beyond(higher_x.T, y_sizes).T
    lower_y = np.add.reduceat(higher_x, y_starts, axis=1).repeat(y_sizes, axis=1) - higher_both - higher_x
    excess = np.add.reduceat(np.add.reduceat(cells * (higher_both - lower_y), x_starts), y_starts, axis=1)
    by_x, by_y = np.add.reduceat(cells, y_starts, axis=1), np.add.reduceat(cells, x_starts)
    pairs = np.add.reduceat(by_x, x_starts) ** 2
    untied = (pairs - np.add.reduceat(by_x**2, x_starts)) * (pairs - np.add.reduceat(by_y**2, y_starts, axis=1))
    tau = (2 * excess * reciprocal(np.sqrt(np.where(untied > 1e-14, untied, 0)))).clip(-1, 1)
    nominal = np.array([scale["level"] == "nominal" for scale in steps.scales])
    return np.where(nominal[:n_x, None] | nominal[n_x:], np.nan, tau)


def _categories(steps: Steps, rows: Array, items: range) -> tuple[Array, Array]:
    """Columns whose products are the shares of the rows in two categories, and how many each item has."""
    constant = np.eye(len(rows), 1)
    parts = []
    for item in items:
        in_order = constant - rows[:, steps.free_of[item]].sum(axis=1, keepdims=True)
        parts.append(-np.diff(rows[:, steps.of_item[item]], prepend=in_order, append=0))
    return np.hstack(parts), np.array([part.shape[1] for part in parts])


def _beyond(cells: Array, sizes: Array) -> Array:
    """The sums over the later categories of each row's item."""
    totals = cells.cumsum(axis=0)
    return totals[sizes.cumsum() - 1].repeat(sizes, axis=0) - totals
