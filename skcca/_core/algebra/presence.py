"""Rows that lack a whole set. Values that other sets have lent them may serve the weights, but never a correlation."""

import numpy as np

from ..types import Array
from .linalg import row_patterns


def completed_scores(scores: Array, phi: Array) -> Array:
    """The scores, as (views, rows, components), with each view that a row lacks estimated from those that it has.

    The estimate is the regression on the same component of the other views, by the fit's Φ. A row without any view
    stays NaN.
    """
    lacks = np.asarray(np.isnan(scores).any(axis=2)).T
    if not lacks.any():
        return scores
    completed = scores.copy()
    patterns = row_patterns(lacks)[0]
    for pattern in np.unique(patterns):
        rows = np.flatnonzero(patterns == pattern)
        absent, present = np.flatnonzero(lacks[rows[0]]), np.flatnonzero(~lacks[rows[0]])
        if len(absent) and len(present):
            inverse = np.linalg.pinv(phi[:, present[:, None], present], 1e-10, hermitian=True)
            slopes = phi[:, absent[:, None], present] @ inverse
            completed[absent[:, None], rows] = np.einsum("kap,prk->ark", slopes, scores[present[:, None], rows])
    return completed
