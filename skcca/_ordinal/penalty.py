"""The ridge, as further rows below the root of the moments."""

from collections.abc import Sequence

import numpy as np

from .._core.algebra.linalg import picking, reciprocal, unit_columns
from .._core.algebra.moments import Moments
from .._core.types import Array
from .steps import Steps


def penalty_rows(moments: Moments, steps: Steps, alphas: Sequence[float]) -> Array:
    """Standardised weights w are charged |rows @ w|². `alphas` has one value for each item.

    An ordered item pays for the square of each step, so that a rare category borrows from its neighbours (Gertheiss
    and Tutz, 2009). An answer without an order pays for its distance from the item's mean. A numeric item pays for
    its standardised weight, as in `LinearCCA`.
    """
    rows = [np.zeros((0, steps.width))]
    for item, alpha in enumerate(alphas):
        if alpha:
            rows.append(np.sqrt(moments.search_ridge(alpha)) * _of_item(moments, steps, item))
    return np.vstack(rows) * reciprocal(moments.spread)


def _of_item(moments: Moments, steps: Steps, item: int) -> Array:
    """On raw weights."""
    level, own, free = steps.scales[item]["level"], steps.of_item[item], steps.free_of[item]
    columns, increments = steps.plain_numbers(moments, item)
    mean = np.zeros(steps.width)
    mean[columns] = moments.mean[columns]
    if level == "numeric":
        mean[columns[:1]] -= steps.origin(item)
        raw = moments.columns(columns) * moments.spread[columns]
        ordered = np.zeros((1, steps.width))
        ordered[:, columns] = unit_columns(raw @ increments[:, None]).T @ raw
    elif level == "nominal":
        scores = np.tri(len(own) + 1, len(own), -1) @ picking(own, steps.width)
        ordered = scores[steps.shares(moments, item) > 0] - mean
    else:
        ordered = picking(own, steps.width) / np.sqrt(_steps_spanned(steps.shares(moments, item)))[:, None]
    return np.vstack([ordered, picking(free[moments.mean[free] > 0], steps.width) - mean])


def _steps_spanned(shares: Array) -> Array:
    """For the step up from each category, how many steps lead to the next category that somebody chose.

    One weight then stands for that whole rise d. Spread evenly over g steps, it costs g (d / g)² = d² / g.
    """
    chosen = np.append(np.flatnonzero(shares), len(shares))
    lower = np.arange(len(shares) - 1)
    return chosen[chosen.searchsorted(lower, side="right")] - lower
