"""How well one set can follow a given target, if its weights have one sign or are few.

Targets are rows, in the coordinates of the side's scores. Without such limits the bound is a target's length.
"""

import numpy as np

from .._core.algebra.linalg import column_lengths, unit_columns
from .._core.types import Array
from .problem import Side

_LIFTS = 2


def lifted(side: Side, targets: Array) -> Array:
    """Shorter targets, with which no sum of one sign has a lower covariance than before.

    Adding a vector whose covariance with every variable has the values' sign can only help such a sum. The best one
    leaves the non-negative least-squares fit, and a few projected gradient steps come near it.
    """
    if not side.sign or side.duals is None:
        return targets
    # Start where each variable's own covariance is lifted to 0, which is exact for uncorrelated variables.
    duals, gram, step, to_amounts = side.duals
    amounts = np.maximum(targets @ to_amounts, 0)
    slopes = targets @ (-step * duals.T)
    for _ in range(_LIFTS):
        amounts = amounts @ (np.eye(len(gram)) - step * gram)
        amounts += slopes
        np.maximum(amounts, 0, out=amounts)
    raised = amounts @ duals
    raised += targets
    longer = np.einsum("ij,ij->i", raised, raised) > np.einsum("ij,ij->i", targets, targets)
    raised[longer] = targets[longer]
    return raised


def sparse_reach(side: Side, targets: Array) -> Array:
    """A bound from each target's few largest correlations, and Gershgorin's on the variance of a sum of so few."""
    count = side.max_nonzero
    unit = unit_columns(side.cholesky)
    overlap = np.abs(unit.T @ unit - np.eye(side.width))
    least = 1 - np.sort(overlap, axis=1)[:, side.width - count + 1 :].sum(axis=1).max()
    if count >= side.width or least <= 0:
        return np.full(len(targets), np.inf)
    correlations = targets @ unit
    squares = (side.sign * correlations).clip(0) ** 2 if side.sign else correlations**2
    squares.partition(side.width - count, axis=1)
    return np.sqrt(squares[:, side.width - count :].sum(axis=1) / least) + 1e-12


def reach(side: Side, targets: Array) -> tuple[Array, Array]:
    """Targets that may stand in for these in any bound, and what no sum can correlate with each."""
    shorter = lifted(side, targets)
    bounds = column_lengths(shorter.T)
    return shorter, np.minimum(bounds, sparse_reach(side, targets)) if side.max_nonzero < side.width else bounds
