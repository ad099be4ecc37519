"""The moments of incomplete rows that are too wide for maximum likelihood, by regularised EM (Schneider, 2001).

Each set's gaps are imputed from that set and the covariates, so they lend it no relation with another.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..types import Array
from .axes_imputer import Axes
from .effects import about_zero, fitted_effects, with_constant
from .identification import Names, check_observed
from .linalg import column_lengths, reciprocal, take, unit_columns
from .moments import Moments
from .presence import check_overlap
from .whitening import whiten

_MAX_STEPS = 20  # each leaves less of the starting means in the imputed values, which errs on the side of no relation
_TOLERANCE = 0.01  # of a step, in standard deviations; an imputed value is some fifty times as uncertain


def wide_moments(
    values: Array, weights: Array | None, precision: Array, covariates: Array, sets: Sequence[Array], names: Names
) -> Moments:
    """`values` are overwritten. A row that lacks a covariate, or a whole set, is left out."""
    weights = np.ones(len(values)) if weights is None else weights
    missing = np.isnan(values)
    has_set = np.array([~take(missing, each).all(axis=1) for each in sets]) & (weights > 0)
    check_observed(np.count_nonzero(~missing[weights > 0], axis=0), names)
    has_set &= ~missing[:, covariates].any(axis=1)
    check_overlap(has_set, names.of_set)
    rows = np.flatnonzero(has_set.all(axis=0))
    if len(rows) < len(values):
        values, missing, weights, has_set = values[rows], missing[rows], weights[rows], has_set[:, rows]
        check_observed(np.count_nonzero(~missing, axis=0), names, " in the rows that have the covariates and two sets")

    design = with_constant(about_zero(values[:, covariates]))
    for variables, has in zip(sets, has_set):
        if take(missing, variables)[has].any():
            own = take(values, variables)[has]
            values[np.ix_(has, variables)] = imputed_from_itself(own, design[has], weights[has])
    moments = Moments.from_rows([values], weights, precision=precision)
    return replace(moments, imputed=True, is_regularised=True)


def imputed_from_itself(values: Array, design: Array, weights: Array) -> Array:
    """One set, completed. It starts from what the `design` predicts, and then axes and gaps are fitted in turn."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    scale = np.sqrt(weights / weights.sum())[:, None]
    basis = whiten(unit_columns(design * scale), 1e-7).basis
    centred = about_zero(values)
    effects = fitted_effects(centred, design, weights)
    residuals = np.where(missing, 0, centred - effects)
    size = column_lengths(np.where(missing, 0, centred) * scale)
    for _ in range(_MAX_STEPS):
        root = residuals * scale
        spread = column_lengths(root)
        spread[spread <= 1e-7 * size] = 0  # rounding error
        unit = reciprocal(spread)
        root *= unit
        standardised = residuals * unit
        before = standardised[missing]
        standardised[missing] = 0
        expected = Axes.of(root, len(values)).expect(standardised, missing)
        change = np.sqrt(np.mean((expected[missing] - before) ** 2))
        expected *= spread
        np.copyto(residuals, expected, where=missing)
        shift = basis / scale @ ((basis * scale).T @ residuals)  # the means and the effects follow the imputed values
        residuals -= shift
        effects += shift
        if change < _TOLERANCE:
            break
    return np.where(missing, np.nan_to_num(np.fmax.reduce(values - centred)) + effects + residuals, values)
