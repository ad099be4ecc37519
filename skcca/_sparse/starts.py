"""Targets from which the search starts. None depends on how the root is rotated."""

from collections.abc import Sequence

import numpy as np

from .._core.algebra.linalg import unit_columns
from .._core.types import Array
from .view import View

_FACTOR_SHARE = 6  # one start in so many is a common factor
_SCANNED = 6e8  # the pairs of columns that are correlated, at most
_BLOCK = 2**22  # of them at once


def starting_targets(views: Sequence[View], links: Array, count: int, rng: np.random.Generator) -> Array:
    """Dense common factors, the columns with the strongest partners in other views, and random sums of a few."""
    factors = _common_factors(views, -(-count // _FACTOR_SHARE))
    ranked = [_by_partners(views, links, j, rng) for j in range(len(views))]
    places = sorted((rank, j) for j, each in enumerate(ranked) for rank in range(min(len(each), count)))
    singles = [views[j].root[:, ranked[j][rank]] for rank, j in places[: 2 * (count - factors.shape[1]) // 3]]
    sums = []
    for i in range(count - factors.shape[1] - len(singles)):
        view = views[i % len(views)]
        size = min(view.count, 3)
        sums.append(view.root[:, rng.integers(view.root.shape[1], size=size)] @ rng.normal(size=size))
    return unit_columns(np.column_stack([factors, *singles, *sums]))


def _common_factors(views: Sequence[View], count: int) -> Array:
    """Those of MAXVAR with a ridge of at least 1: the leading axes of the sum of the views' hat matrices."""
    total = np.zeros((len(views[0].root),) * 2)
    for view in views:
        root, metric, ridge = view.root, view.metric, max(view.ridge, 1)
        if root.shape[1] <= len(metric):
            total += root @ np.linalg.solve(metric.T @ metric + ridge * np.eye(root.shape[1]), root.T)
        else:
            products = metric @ metric.T
            total += np.linalg.solve(products + ridge * np.eye(len(metric)), products)[: len(root), : len(root)]
    values, axes = np.linalg.eigh(total)
    return axes[:, values > 1e-9 * values[-1]][:, ::-1][:, :count]


def _by_partners(views: Sequence[View], links: Array, j: int, rng: np.random.Generator) -> Array:
    """A view's columns, by the sum of the eighth powers of their correlations with the linked views.

    Among thousands of columns a dense factor is noise, while a signature still has a few high correlations.
    """
    others = np.hstack([views[i].root for i in np.flatnonzero(links[j]).tolist()], dtype=np.float32)
    width, room = views[j].root.shape[1], max(int(_SCANNED / len(views) / others.shape[1]), 1)
    scanned = np.arange(width) if width <= room else rng.choice(width, room, replace=False)
    peaks = []
    for block in np.array_split(scanned, -(-len(scanned) * others.shape[1] // _BLOCK)):
        powers = views[j].root[:, block].T.astype(np.float32) @ others
        powers *= powers
        powers *= powers
        peaks.append(np.einsum("ij,ij->i", powers, powers))
    return scanned[np.argsort(-np.concatenate(peaks), kind="stable")]
