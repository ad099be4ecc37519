"""An indicator for each step up a scale, so that order means non-negative weights (equations 35-40)."""

from itertools import pairwise

import numpy as np

from .._core.algebra.gram import raise_unless_finite
from .._core.algebra.linalg import reciprocal
from .._core.algebra.moments import Moments
from .._core.types import Array
from .scales import UNKNOWN, Scale


class Steps:
    """Where the items of all sets lie among the columns of the moments.

    All the steps come first. A binned column of level "numeric" has its own numbers after them, and the
    indicators of free answers come last.
    """

    def __init__(self, scales: list[Scale]) -> None:
        self.scales = scales
        self.sizes = sizes = [len(scale["categories"]) - 1 for scale in scales]
        self.of_item = [np.arange(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]))]
        self.thresholds = np.concatenate([_upper_ends(scale)[:-1] for scale in scales])
        self.unbinned = [j for j, scale in enumerate(scales) if (scale["level"], scale["kind"]) == ("numeric", "bins")]
        free = [len(scale["free"]) for scale in scales]
        edges = sum(sizes) + len(self.unbinned) + np.cumsum([0, *free])
        self.free_of = [np.arange(start, stop) for start, stop in pairwise(edges)]
        items = np.arange(len(scales))
        self.owners = np.concatenate([items.repeat(sizes), self.unbinned, items.repeat(free)]).astype(int)
        self.width = len(self.owners)

    def expand(self, items: Array, flags: Array) -> list[Array]:
        items = items.astype(float, copy=False)
        raise_unless_finite(items)
        parts = [np.repeat(items, self.sizes, axis=1) > self.thresholds, items[:, self.unbinned], flags > 0]
        return [parts[0], *(part for part in parts[1:] if part.shape[1])]

    def plain_numbers(self, moments: Moments, item: int) -> tuple[Array, Array]:
        """As `linear`, with the free answers at the mean of the others."""
        columns, increments = self.linear(item)
        free = self.free_of[item]
        middle = (moments.mean[columns] - self.origin(item)) @ increments / max(1 - moments.mean[free].sum(), 1e-12)
        return np.concatenate([columns, free]), np.concatenate([increments, np.full(len(free), middle)])

    def origin(self, item: int) -> float:
        """What the columns of `linear` hold for the lowest category, and for a free answer."""
        return encoded_categories(self.scales[item])[0] if item in self.unbinned else 0

    def linear(self, item: int) -> tuple[Array, Array]:
        """The columns, and the raw weights on them, that give an item's plain numbers."""
        if item in self.unbinned:
            return np.array([len(self.thresholds) + self.unbinned.index(item)]), np.ones(1)
        scale = self.scales[item]
        numbers = scale["categories"].dtype.kind != "O" and (scale["level"] == "numeric" or scale["kind"] != "codes")
        places = scale["categories"].astype(float) if numbers else encoded_categories(scale)
        return self.of_item[item], places[1:] - places[:-1]

    def shares(self, moments: Moments, item: int) -> Array:
        """The share of the rows in each category."""
        above = np.concatenate([[1 - moments.mean[self.free_of[item]].sum()], moments.mean[self.of_item[item]], [0]])
        shares = above[:-1] - above[1:]
        return np.where(shares > 1e-13, shares, 0)

    def unseen(self, moments: Moments, item: int) -> Array:
        """The categories and free answers of whose scores the rows say nothing. The first one's is 0 by convention."""
        ordered = (self.shares(moments, item) == 0) & (self.scales[item]["level"] != "numeric")
        ordered[0] = False
        return np.concatenate([ordered, moments.mean[self.free_of[item]] == 0])

    def category_scores(self, moments: Moments, item: int, weights: Array) -> tuple[Array, Array]:
        """An item's scores (categories and free answers, k) and their mean, from raw weights on all the columns."""
        scale = self.scales[item]
        places = encoded_categories(self.scales[item])
        free = self.free_of[item]
        mean = moments.mean[free] @ weights[free]
        if item in self.unbinned:
            column = self.linear(item)[0][0]
            scores = np.outer(places - places[0], weights[column])
            mean += (moments.mean[column] - places[0]) * weights[column]
        else:
            scores = np.vstack([np.zeros(weights.shape[1]), weights[self.of_item[item]].cumsum(axis=0)])
            shares = self.shares(moments, item)
            mean += shares @ scores
            # The rows say nothing of a category that nobody chose.
            if scale["level"] == "nominal" or not (seen := shares > 0).any():
                scores[shares == 0] = mean
            elif scale["level"] != "numeric" and not seen.all():
                scores = np.column_stack([np.interp(places, places[seen], each[seen]) for each in scores.T])
        scores = np.vstack([scores, np.where(moments.mean[free, None] > 0, weights[free], mean)])
        return scores - scores[0], mean - scores[0]


def item_scores(encoded: Array, scale: Scale, scores: Array, mean: Array) -> Array:
    """What one item's encoded columns add to the scores of its set."""
    values = encoded[:, 0].astype(float)
    places = encoded_categories(scale)
    scores, free = scores[: len(places)], scores[len(places) :]
    if scale["kind"] == "codes":
        added = scores[np.nan_to_num(values).astype(int)]
        added[values == UNKNOWN] = mean
    elif scale["level"] == "numeric":
        added = np.outer(values - places[0], scores[-1] * reciprocal(places[-1] - places[0]))
    elif scale["kind"] == "bins":
        added = scores[np.searchsorted(places[:-1], values)]
    elif (
        len(places) > 1 and (np.diff(places) == 1).all() and not ((codes := values - places[0]) != codes.round()).any()
    ):
        added = scores.take(codes.clip(0, len(places) - 1).astype(int), axis=0)  # a rating scale needs no search
    else:
        added = np.column_stack([np.interp(values, places, each) for each in scores.T])
    added[np.isnan(values)] = np.nan
    return added - mean + encoded[:, 1:] @ free if len(free) else added - mean


def _upper_ends(scale: Scale) -> Array:
    return encoded_categories(scale) if scale["bin_ends"] is None else scale["bin_ends"].astype(float)


def encoded_categories(scale: Scale) -> Array:
    return (np.arange(len(scale["categories"])) if scale["kind"] == "codes" else scale["categories"]).astype(float)
