"""How alike two sets of loadings are."""

import numpy as np

from ..._core.algebra.linalg import unit_columns
from ..._core.types import Array


def congruence(first: Array, second: Array) -> Array:
    """Tucker's (1951) coefficient of each component: the cosine of the angle between two columns of loadings.

    A variable that is constant in either table has no loadings there, only 0 or NaN, and plays no part.
    """
    is_known = ~np.isnan(first + second)
    first, second = (np.where(is_known, each, 0) for each in (first, second))
    in_both = first.any(axis=1) & second.any(axis=1)
    return np.einsum("ik,ik->k", unit_columns(first[in_both]), unit_columns(second[in_both])).clip(-1, 1)
