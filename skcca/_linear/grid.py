"""The canonical pairs for every pair of ridges, from one decomposition of each set."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dsyevr

from .._core.algebra.linalg import unit_columns
from .._core.algebra.whitening import Whitener
from .._core.types import Array


def grid_coordinates(x: Whitener, y: Whitener, ridges: Sequence[Array], count: int) -> list[Array]:
    """The unit scores in each set's basis, as (rank, x ridges, y ridges, count); 0 past the smaller rank."""
    if x.rank < y.rank:
        return [each.swapaxes(1, 2) for each in grid_coordinates(y, x, ridges[::-1], count)[::-1]]
    cross = x.basis.T @ y.basis
    found = min(count, y.rank)
    left, right = (np.zeros((each.rank, len(ridges[0]), len(ridges[1]), count)) for each in (x, y))
    for i, x_ridge in enumerate(ridges[0] if found else ()):
        shrunk = cross * _relative(x, x_ridge) ** 2
        gram = cross.T @ shrunk
        for j, y_ridge in enumerate(ridges[1]):
            shrinkage = _relative(y, y_ridge)
            coordinates = shrinkage * _leading_eigenvectors(shrinkage * gram * shrinkage.T, found)
            left[:, i, j, :found], right[:, i, j, :found] = (
                unit_columns(shrunk @ coordinates),
                unit_columns(coordinates),
            )
    return [left, right]


def _leading_eigenvectors(matrix: Array, count: int) -> Array:
    _, vectors, found, _, failed = dsyevr(matrix, range="I", il=len(matrix) - count + 1, iu=len(matrix))
    if failed or found != count:  # as it can among tied eigenvalues
        vectors = np.linalg.eigh(matrix)[1][:, -count:]
    return vectors[:, count - 1 :: -1]


def _relative(whitener: Whitener, ridge: float) -> Array:
    shrinkage = whitener.shrinkage(ridge)
    return shrinkage[:, None] / shrinkage.max()
