"""Sums with discrete weights, built one variable at a time for many targets at once."""

import numpy as np

from .._core.algebra.linalg import column_lengths, reciprocal
from .._core.types import Array
from .problem import ColumnSet


def greedy_sums(
    columns: ColumnSet, values: Array, n_steps: int, targets: Array, begun: Array | None = None
) -> tuple[Array, Array]:
    """For each target, add the variable and value that raise the penalised correlation most, while any does.

    Returns the weights by rows, which start from `begun`, and the scores at unit penalised length.
    """
    root, scale, _, ridge = columns
    starts = np.arange(targets.shape[1])
    weights = np.zeros((len(starts), len(scale))) if begun is None else begun.copy()
    scores = root @ (weights * scale).T
    reach = targets.T @ root * scale
    variances = (column_lengths(root) * scale) ** 2
    barred = (variances <= 0) | (weights != 0)
    variances += ridge * scale**2

    def lengths() -> Array:
        return np.sqrt(np.einsum("ij,ij->j", scores, scores) + ridge * weights**2 @ scale**2)

    reached = np.where(weights.any(axis=1), np.einsum("ij,ij->j", scores, targets) * reciprocal(lengths()), -np.inf)
    for _ in range(n_steps):
        overlap = scores.T @ root * (2 * scale)
        covariance, variance = np.einsum("ij,ij->j", scores, targets)[:, None], lengths()[:, None] ** 2
        column, chosen = np.zeros(len(starts), dtype=int), np.zeros(len(starts))
        for value in values[values != 0]:
            variance_after = np.maximum(variance + value * overlap + value**2 * variances, 1e-9 * variance + 1e-300)
            trial = (covariance + value * reach) / np.sqrt(variance_after, out=variance_after)
            trial[barred] = -np.inf
            best = trial.argmax(axis=1)
            better = trial[starts, best] > reached
            reached[better], column[better], chosen[better] = trial[starts, best][better], best[better], value
        if not chosen.any():
            break
        weights[starts, column] += chosen
        barred[starts, column] |= chosen != 0
        scores += root[:, column] * (chosen * scale[column])
    return weights, scores * reciprocal(lengths())
