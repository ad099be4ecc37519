"""Canonical pairs as the singular vectors of two whitened sets."""

from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import thin_svd
from .._core.algebra.whitening import Whitener
from .._core.types import Array


class CanonicalPairs(NamedTuple):
    singular_values: Array  # all of them, largest first; penalised if there is a ridge
    weights: tuple[Array, Array]
    scores: tuple[Array, Array]


def canonical_pairs(x: Whitener, y: Whitener, count: int, ridges: tuple[float, float] = (0, 0)) -> CanonicalPairs:
    """The first `count` pairs in the metrics Rxx + ridges[0] I and Ryy + ridges[1] I."""
    cross = x.basis.T @ y.basis
    if any(ridges):
        x_shrinkage, y_shrinkage = x.shrinkage(ridges[0])[:, None], y.shrinkage(ridges[1])[:, None]
        left, singular_values, right = thin_svd(x_shrinkage * cross * y_shrinkage.T)
        left, right = x_shrinkage * left[:, :count], y_shrinkage * right[:count].T
    else:
        left, singular_values, right = thin_svd(cross)
        left, right = left[:, :count], right[:count].T
    return CanonicalPairs(
        np.minimum(singular_values, 1), (x.weights(left), y.weights(right)), (x.basis @ left, y.basis @ right)
    )
