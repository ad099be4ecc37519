"""Putting the undeclared answers of several groups on one scale, so that their rows can be mixed."""

from collections.abc import Callable

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.types import Array
from .scales import Scale, complete_scale, tally


def linked(
    scale: Scale, encoded: Array, groups: Array, weights: Array, standardise: Callable[[Array], Array], n_bins: int
) -> tuple[Scale, Array]:
    """One item's scale and answers, from its `encoded` columns: the answer, then a flag for each free answer.

    A numeric item is like any number, and `standardise` does to a column of those what the groups need.
    """
    values = encoded[:, 0].astype(float)
    if scale["kind"] == "codes" or scale["level"] == "nominal":
        return scale, values
    is_free = (encoded[:, 1:] > 0).any(axis=1)
    is_ordered = ~is_free & ~np.isnan(values)
    if scale["level"] == "numeric":
        values = standardise(np.where(is_ordered, values, np.nan)[:, None])[:, 0]
    else:
        values[is_ordered] = _equated(values[is_ordered], groups[is_ordered], weights[is_ordered])
    counted = tally(values[is_ordered], {**scale, "free": []}, weights[is_ordered])
    scale = complete_scale({**scale, "bin_ends": None}, counted, n_bins)
    values[is_free] = scale["categories"][0]  # as `encode` gives a free answer
    return scale, values


def _equated(values: Array, groups: Array, weights: Array) -> Array:
    """Groups that give the same answers are left alone. Any other takes the answers of the largest group.

    It does so by rank, if it has as many, and otherwise by the nearest standard score, which is linear equating (Kolen
    and Brennan, 2014).
    """
    equated = values.copy()
    largest = groups == np.bincount(groups).argmax()
    answers, first_rows = np.unique(values[largest], return_index=True)
    scores = _standard_scores(values[largest], weights[largest])[first_rows]
    boundaries = (scores[1:] + scores[:-1]) / 2
    for group in np.unique(groups):
        rows = groups == group
        own, ranks = np.unique(values[rows], return_inverse=True)
        if len(own) == len(answers):
            equated[rows] = answers[ranks]
        elif not (np.isin(own, answers).all() or np.isin(answers, own).all()):
            equated[rows] = answers[boundaries.searchsorted(_standard_scores(values[rows], weights[rows]))]
    return equated


def _standard_scores(values: Array, weights: Array) -> Array:
    centred = values - np.average(values, weights=weights)
    return centred * reciprocal(np.sqrt(np.average(centred**2, weights=weights, keepdims=True)))
