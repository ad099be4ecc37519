"""An indicator for each step up a scale, so that order means non-negative weights (equations 35-40)."""

from itertools import pairwise

import numpy as np

from .._core.algebra.gram import raise_unless_finite
from .._core.algebra.linalg import reciprocal
from .._core.algebra.moments import Moments
from .._core.types import Array
from .scales import UNKNOWN, Scale


class Steps:
    """Where the items of both sets lie among the columns of the moments.

    All the steps come first. A binned column of level "numeric" has its own numbers after them.
    """

    def __init__(self, scales: list[Scale]) -> None:
        self.scales = scales
        self.sizes = sizes = [len(scale["categories"]) - 1 for scale in scales]
        self.of_item = [np.arange(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]))]
        self.thresholds = np.concatenate([_encoded(scale)[:-1] for scale in scales])
        self.unbinned = [j for j, scale in enumerate(scales) if (scale["level"], scale["kind"]) == ("numeric", "bins")]
        self.owners = np.concatenate([np.arange(len(scales)).repeat(sizes), self.unbinned]).astype(int)
        self.width = len(self.owners)

    def expand(self, items: Array) -> list[Array]:
        items = items.astype(float, copy=False)
        raise_unless_finite(items)
        steps = np.repeat(items, self.sizes, axis=1) > self.thresholds
        return [steps, items[:, self.unbinned]] if self.unbinned else [steps]

    def linear(self, item: int) -> tuple[Array, Array]:
        """The columns, and the raw weights on them, that give an item's plain numbers."""
        if item in self.unbinned:
            return np.array([len(self.thresholds) + self.unbinned.index(item)]), np.ones(1)
        scale = self.scales[item]
        numbers = scale["categories"].dtype.kind != "O" and (scale["level"] == "numeric" or scale["kind"] != "codes")
        return self.of_item[item], np.diff(scale["categories"].astype(float) if numbers else _encoded(scale))

    def shares(self, moments: Moments, item: int) -> Array:
        """The share of the rows in each category."""
        shares = -np.diff(moments.mean[self.of_item[item]], prepend=1, append=0)
        return np.where(shares > 1e-13, shares, 0)

    def category_scores(self, moments: Moments, item: int, weights: Array) -> tuple[Array, Array]:
        """An item's scores (categories, k) and their mean, from raw weights on all the columns."""
        scale = self.scales[item]
        if item in self.unbinned:
            column = self.linear(item)[0][0]
            places = _encoded(scale)
            return np.outer(places - places[0], weights[column]), (moments.mean[column] - places[0]) * weights[column]
        scores = np.vstack([np.zeros(weights.shape[1]), weights[self.of_item[item]].cumsum(axis=0)])
        shares = self.shares(moments, item)
        if not (seen := shares > 0).all() and scale["level"] != "numeric":
            # The rows say nothing of a category that nobody chose.
            if scale["level"] == "nominal":
                scores[~seen] = shares @ scores
            else:
                places = _encoded(scale)
                scores = np.column_stack([np.interp(places, places[seen], each[seen]) for each in scores.T])
            scores -= scores[0]
        return scores, shares @ scores

    def kendall_tau(self, moments: Moments, n_x: int) -> Array:
        """Tau-b of each X item with each y item, from the tables that the steps' moments imply."""
        signs, ties, starts = [], [], []
        for items in (range(n_x), range(n_x, len(self.scales))):
            shares = [self.shares(moments, j) for j in items]
            ties.append(np.array([np.sqrt(max(1 - each @ each, 0)) * (np.count_nonzero(each) > 1) for each in shares]))
            starts.append(np.cumsum([0, *map(len, shares)])[:-1])
            signs.append((np.concatenate([self.of_item[j] for j in items]), [len(each) for each in shares]))
        (x_steps, x_sizes), (y_steps, y_sizes) = signs
        root, mean = moments.root * moments.spread, moments.mean
        # above[a, b] is the share of the rows at or above category a of one item and b of the other.
        inner = root[:, x_steps].T @ root[:, y_steps] + np.outer(mean[x_steps], mean[y_steps])
        x_at, y_at = (each - np.arange(len(each)) for each in starts)
        above = np.insert(inner, x_at, mean[y_steps], axis=0)
        above = np.insert(above, y_at, np.insert(mean[x_steps], x_at, 1)[:, None], axis=1)
        higher_x = _next_category(above, x_sizes)
        higher_y, higher_both = (_next_category(each.T, y_sizes).T for each in (above, higher_x))
        cells = above - higher_x - higher_y + higher_both
        lower_y = np.repeat(higher_x[:, starts[1]], y_sizes, axis=1) - higher_x
        excess = np.add.reduceat(np.add.reduceat(cells * (higher_both - lower_y), starts[0]), starts[1], axis=1)
        tau = (2 * excess * reciprocal(np.outer(*ties))).clip(-1, 1)
        nominal = np.array([scale["level"] == "nominal" for scale in self.scales])
        return np.where(nominal[:n_x, None] | nominal[n_x:], np.nan, tau)


def item_scores(values: Array, scale: Scale, scores: Array, mean: Array) -> Array:
    """What one encoded column adds to the scores of its set."""
    values, places = values.astype(float), _encoded(scale)
    if scale["kind"] == "codes":
        added = scores[np.nan_to_num(values).astype(int)]
        added[values == UNKNOWN] = mean
    elif scale["level"] == "numeric":
        added = np.outer(values - places[0], scores[-1] * reciprocal(places[-1] - places[0]))
    elif scale["kind"] == "bins":
        added = scores[np.searchsorted(places[:-1], values)]
    else:
        added = np.column_stack([np.interp(values, places, each) for each in scores.T])
    added[np.isnan(values)] = np.nan
    return added - mean


def _encoded(scale: Scale) -> Array:
    return (np.arange(len(scale["categories"])) if scale["kind"] == "codes" else scale["categories"]).astype(float)


def _next_category(above: Array, sizes: list[int]) -> Array:
    shifted = np.roll(above, -1, axis=0)
    shifted[np.cumsum(sizes) - 1] = 0
    return shifted
