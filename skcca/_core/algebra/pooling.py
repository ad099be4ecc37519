"""Correlations among the scores of the sets: of one fit, or pooled over the held-out rows of several."""

import numpy as np

from ..types import Array
from .linalg import reciprocal


def score_products(scores: Array, weights: Array | None) -> Array:
    """Of scores (sets, rows, components) and a constant, as (components, sets + 1, sets + 1). Those of folds add."""
    rows = np.concatenate([scores, np.ones((1, *scores.shape[1:]))]).transpose(2, 0, 1)
    return (rows if weights is None else rows * weights) @ rows.mT


def _covariances(products: Array) -> Array:
    sums, total = products[..., :-1, -1:], products[..., -1:, -1:]
    return products[..., :-1, :-1] - sums * sums.mT * reciprocal(total)


def varying_scores(products: Array) -> Array:
    """Of shape (..., sets): whether a score varies by more than rounding."""
    variances, squares = (np.diagonal(each, 0, -2, -1) for each in (_covariances(products), products[..., :-1, :-1]))
    return variances > 1e-13 * squares


def pooled_correlations(products: Array) -> Array:
    """Of shape (..., sets, sets); 0 for a constant score."""
    covariances = _covariances(products)
    unit = reciprocal(np.sqrt(np.where(varying_scores(products), np.diagonal(covariances, 0, -2, -1), 0)))
    correlations = (covariances * unit[..., None] * unit[..., None, :]).clip(-1, 1)
    correlations[..., *np.diag_indices(unit.shape[-1])] = 1
    return correlations


def correlation_matrices(scores: list[Array]) -> Array:
    """Each component's Φ, from every view's scores of unit length."""
    stacked = np.array(scores).transpose(2, 0, 1)
    phi = (stacked @ stacked.mT).clip(-1, 1)
    phi[:, *np.diag_indices(len(scores))] = 1
    return phi


def by_pair(correlations: Array) -> Array:
    """As (components, pairs of sets), from each component's matrix Φ, or from its one correlation of two sets."""
    if correlations.ndim == 1:
        return correlations[:, None]
    return correlations[:, *np.triu_indices(correlations.shape[-1], 1)]
