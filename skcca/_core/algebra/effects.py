"""Removing effects that are estimated from the very rows at hand, such as those of sites that a fit never saw.

A *design* has a column for each effect, most often the indicator of a level. No constant is added to it.
"""

from dataclasses import replace

import numpy as np

from ..types import Array
from .imputation import row_patterns
from .linalg import column_lengths, reciprocal, residual, unit_columns
from .moments import Moments
from .whitening import whiten

# Of a column's length. A product of two columns holds half the digits of either, so less than this is rounding error.
_ROUNDING = 1e-7


def without_effects(values: Array, design: Array, weights: Array | None = None) -> Array:
    """The residuals of a weighted regression of each column on the design, fitted to the rows that have that column.

    A row of weight 0 gets a residual too. One whose design is missing gets NaN.
    """
    weights = np.ones(len(values)) if weights is None else weights
    is_known = ~np.isnan(values) & ~np.isnan(design).any(axis=1, keepdims=True) & (weights[:, None] > 0)
    patterns = row_patterns(is_known.T)[0]
    residuals = np.empty(values.shape)
    for pattern in np.unique(patterns):
        columns = np.flatnonzero(patterns == pattern)
        rows = is_known[:, columns[0]]
        scale = np.sqrt(weights[rows, None])
        known = values[:, columns][rows] * scale
        rest = values[:, columns] - design @ _coefficients(known, design[rows] * scale)
        rest[rows] *= column_lengths(rest[rows] * scale) > _ROUNDING * column_lengths(known)
        residuals[:, columns] = rest
    return residuals


def _coefficients(values: Array, design: Array) -> Array:
    if not design.any():
        return np.zeros((design.shape[1], values.shape[1]))
    unit = reciprocal(column_lengths(design))
    return unit[:, None] * whiten(design * unit, _ROUNDING).coefficients(values)


def recentred(values: Array, means: Array, design: Array, weights: Array | None) -> Array:
    """The values, with those of each level of the design moved so that they average the given `means`."""
    return means + without_effects(values - means, design, weights)


def with_constant(design: Array) -> Array:
    return np.column_stack([np.ones(len(design)), design])


def present(design: Array) -> Array:
    """The design without the columns that are 0 in every row that has them."""
    return design[:, np.nan_to_num(design).any(axis=0)]


def lone_rows(design: Array, weights: Array) -> Array:
    """The rows of a level that no second row with a weight shares. The level's effect leaves nothing of them."""
    belongs = np.nan_to_num(design) != 0
    return belongs[:, belongs[weights > 0].sum(axis=0) <= 1].any(axis=1)


def root_without_effects(root: Array, design: Array) -> Array:
    """The residuals of columns that stand for rows by having their sums of squares and products."""
    rest = residual(root, whiten(unit_columns(design), _ROUNDING).basis)
    return rest * (column_lengths(rest) > _ROUNDING * column_lengths(root))


def moments_without_effects(moments: Moments, n_effects: int, *, has_constant: bool) -> Moments:
    """Of the residuals of the leading columns on the last `n_effects`, and perhaps on a constant."""
    mean = np.zeros(len(moments.mean)) if has_constant else moments.mean
    rows = np.vstack([moments.root * moments.spread, mean])
    rest = root_without_effects(rows[:, :-n_effects], rows[:, -n_effects:])
    root = rest[:-1]
    precision = moments.precision[:-n_effects]
    return replace(moments, mean=rest[-1], spread=column_lengths(root), root=unit_columns(root), precision=precision)
