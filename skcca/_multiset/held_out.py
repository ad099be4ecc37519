"""The criteria on rows that the fit has not seen.

A criterion that looks for its own best signs is positive on any rows. These keep the fit's, so they average 0 on
unrelated views, and on the training rows they equal `criteria.strength`.
"""

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.types import Array


def orientation(criterion: str, phi: Array, links: Array) -> Array:
    """What each held-out correlation is multiplied by, given the fit's own Φ."""
    if criterion == "sumcor":
        return np.broadcast_to(links / links.sum(), phi.shape)
    if criterion in ("ssqcor", "genvar"):
        return np.where(phi < 0, -1.0, 1.0)
    axis = np.linalg.eigh(phi)[1][:, :, -1 if criterion == "maxvar" else 0]
    products = axis[:, :, None] * axis[:, None]
    return products / (phi.shape[1] - 1) if criterion == "maxvar" else -products


def held_out_strength(criterion: str, oriented: Array, phi: Array, links: Array) -> Array:
    """`oriented` holds correlations times their `orientation`, of shape (..., components, views, views)."""
    between = oriented * (1 - np.eye(len(links)))
    if criterion in ("maxvar", "minvar", "sumcor"):
        return between.sum(axis=(-2, -1))
    signed_squares = (links * between * np.abs(between)).sum(axis=(-2, -1))
    if criterion == "ssqcor":
        return signed_squares / links.sum()
    determinant = np.linalg.det(between * orientation(criterion, phi, links) + np.eye(len(links))).clip(0)
    return (1 - determinant) * signed_squares * reciprocal((between**2).sum(axis=(-2, -1)))
