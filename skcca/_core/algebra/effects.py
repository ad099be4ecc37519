"""Removing effects that are estimated from the very rows at hand, such as those of sites that a fit never saw.

A *design* has a column for each effect, most often the indicator of a level. No constant is added to it.
"""

from dataclasses import replace

import numpy as np

from ..types import Array
from .linalg import column_lengths, reciprocal, residual, row_patterns, unit_columns
from .moments import Moments
from .whitening import whiten

# Of a column's length. A product of two columns holds half the digits of either, so less than this is rounding error.
_ROUNDING = 1e-7
_MANY_PATTERNS = 200  # of missing values, beyond which a loop over them is slow
_BATCH_VALUES = 2**22


def fitted_effects(values: Array, design: Array, weights: Array | None) -> Array:
    """The fitted values of a weighted regression of each column on the design, from the rows that have that column.

    A row of weight 0 gets one too, and so does a missing value. A row whose design is missing gets NaN.
    """
    weights = np.ones(len(values)) if weights is None else weights
    is_known = ~np.isnan(values) & ~np.isnan(design).any(axis=1, keepdims=True) & (weights[:, None] > 0)
    patterns, sizes = row_patterns(is_known.T)
    if len(sizes) > _MANY_PATTERNS and design.size * design.shape[1] < 8 * _BATCH_VALUES:
        return _fitted_by_column(values, design, weights, is_known)
    fitted = np.empty(values.shape)
    for pattern in np.unique(patterns):
        columns = np.flatnonzero(patterns == pattern)
        rows = is_known[:, columns[0]]
        scale = np.sqrt(weights[rows, None])
        fitted[:, columns] = design @ _coefficients(values[np.ix_(rows, columns)] * scale, design[rows] * scale)
    return fitted


def _fitted_by_column(values: Array, design: Array, weights: Array, is_known: Array) -> Array:
    """The same by each column's normal equations, which an orthonormal basis of the design keeps well conditioned."""
    weights = weights * is_known.any(axis=1)
    scaled = np.nan_to_num(design) * np.sqrt(weights)[:, None]
    axes = whiten(unit_columns(scaled), _ROUNDING)
    basis = design * reciprocal(column_lengths(scaled)) @ axes.weights(np.eye(axes.rank))
    known, rank = np.nan_to_num(basis), axes.rank
    pairs = (known[:, :, None] * known[:, None]).reshape(len(known), -1) * weights[:, None]
    products = (known.T * weights) @ np.where(is_known, values, 0)
    step = max(_BATCH_VALUES // max(rank**2, len(values)), 1)
    for start in range(0, values.shape[1] if rank else 0, step):
        own = slice(start, start + step)
        grams = (is_known[:, own].T @ pairs).reshape(-1, rank, rank) + _ROUNDING**2 * 100 * np.eye(rank)
        products[:, own] = np.linalg.solve(grams, products[:, own].T[..., None])[..., 0].T
    return basis @ products


def without_effects(values: Array, design: Array, weights: Array | None) -> Array:
    """The residuals of that regression; exactly 0 in the rows with a weight, if rounding is all that is left there."""
    residuals = values - fitted_effects(values, design, weights)
    rows = np.s_[:] if weights is None else weights > 0
    left, whole = (column_lengths(np.nan_to_num(each[rows])) for each in (residuals, values))
    residuals[rows] *= left > _ROUNDING * whole
    return residuals


def _coefficients(values: Array, design: Array) -> Array:
    if not design.any():
        return np.zeros((design.shape[1], values.shape[1]))
    unit = reciprocal(column_lengths(design))
    return unit[:, None] * whiten(design * unit, _ROUNDING).coefficients(values)


def recentred(values: Array, means: Array, design: Array, weights: Array | None) -> Array:
    """The values, with those of each level of the design moved so that they average the given `means`."""
    return means + without_effects(values - means, design, weights)


def known_means(values: Array) -> Array:
    """The plain mean of each column's known values; 0 if it has none."""
    return np.nansum(values, axis=0) * reciprocal(np.count_nonzero(~np.isnan(values), axis=0))


def about_zero(values: Array) -> Array:
    """Less those means, which keeps a large offset from costing digits."""
    return values - known_means(values)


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
