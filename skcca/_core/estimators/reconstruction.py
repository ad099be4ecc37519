"""The least-squares way back from scores to the variables of their set."""

from typing import Any

import numpy as np

from ..algebra.linalg import column_lengths, reciprocal
from ..algebra.moments import Moments
from ..input.columns import Columns
from ..input.frames import as_table, is_dask
from ..input.numbers import naming, read_numbers
from ..types import Array


def reconstruct(scores: Any, mean: Array, sd: Array, loadings: Array, correlations: Array) -> Any:
    """`correlations` are those of the scores with one another."""
    return mean + scores @ (np.linalg.pinv(correlations, 1e-10, hermitian=True) @ loadings.T * sd)


def read_scores(scores: Any, width: int, columns: Columns, positions: Array) -> Any:
    """Scores from which the columns at these positions are to be rebuilt."""
    for position in np.intersect1d(positions, list(columns.levels)):
        raise ValueError(f"inverse_transform needs numeric columns, but {columns.where(position)} is a factor.")
    if is_dask(scores):
        scores = scores.to_dask_array() if hasattr(scores, "to_dask_array") else scores
    else:
        table = as_table(scores, "scores")
        scores = read_numbers(table, naming(table, "scores"))
    if scores.shape[1] != width:
        raise ValueError(f"scores must have the {width} column(s) that transform gives; got {scores.shape[1]}.")
    return scores


def stored_spread(state: dict[str, Any], variables: Array, weights: Array, raw_weights: Array) -> Array:
    """For format 1, which did not store them: the standard deviations of a set."""
    if "_moments_" in state:
        return Moments(**state["_moments_"]).sd[variables]
    return column_lengths(weights.T) * reciprocal(column_lengths(raw_weights.T))
