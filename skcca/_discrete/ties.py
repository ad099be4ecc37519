"""Other solutions that are exactly as good, as identical columns or a symmetric matrix give."""

import numpy as np

from .._core.algebra.linalg import column_lengths, reciprocal
from .._core.types import Array
from .incumbents import MARGIN
from .problem import ColumnSet


def tied_exchange(
    own_set: ColumnSet, weights: Array, target: Array, values: Array, earlier: Array
) -> tuple[int, int] | None:
    """Two variables whose weights can change places, perhaps with their signs reversed, at no loss.

    `target` is the other set's sum, and `earlier` holds any weights to which these must stay orthogonal.
    """
    used = np.flatnonzero(weights)[:, None]
    columns, penalties = own_set.root * own_set.scale, own_set.ridge * own_set.scale**2
    score = columns @ weights
    before = score @ score + penalties @ weights**2
    squares, overlaps, reaches = (
        column_lengths(columns) ** 2 + penalties,
        score @ columns + penalties * weights,
        target @ columns / np.linalg.norm(target),
    )
    products = columns[:, used[:, 0]].T @ columns
    best = reaches @ weights / np.sqrt(before)
    for sign in (1, -1):
        own, other = sign * weights - weights[used], sign * weights[used] - weights  # the changes
        variance = before + own * (2 * overlaps[used] + own * squares[used])
        variance += other * (2 * overlaps + other * squares) + 2 * own * other * products
        covariance = reaches @ weights + own * reaches[used] + other * reaches
        ties = np.abs(covariance * reciprocal(np.sqrt(variance.clip(0))) - best) <= MARGIN * abs(best)
        ties &= (own != 0) & (squares > 0) & (used != np.arange(len(weights)))
        for i, j in np.argwhere(ties).tolist():
            changed = weights.copy()
            changed[[used[i, 0], j]] += own[i, j], other[i, j]
            if np.isin(changed, values).all() and np.allclose(changed @ earlier, 0):
                return int(used[i, 0]), j
    return None
