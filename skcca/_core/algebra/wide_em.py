"""The moments of incomplete rows that are too wide for maximum likelihood, by regularised EM (Schneider, 2001).

Each set's gaps are imputed from that set and the covariates, so they lend it no relation with another. Among three or
more sets, a row that lacks a whole one borrows it from the others, and `Presence` records that.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..types import Array
from .axes_imputer import Axes, count_of_axes, leading_loadings
from .effects import about_zero, fitted_effects, known_means, with_constant
from .identification import Names, check_observed
from .linalg import column_lengths, reciprocal, row_patterns, take, unit_columns
from .moments import Moments
from .presence import Presence, check_overlap
from .whitening import whiten

_RIDGE = 0.3  # for each column of a set that lends; empirical, as benchmarks/missing.py measures on TCGA
_MAX_STEPS = 20  # each leaves less of the starting means in the imputed values, which errs on the side of no relation
_TOLERANCE = 0.01  # of a step, in standard deviations; an imputed value is some fifty times as uncertain


def wide_moments(
    values: Array, weights: Array | None, precision: Array, covariates: Array, sets: Sequence[Array], names: Names
) -> Moments:
    """`values` are overwritten. A row that lacks a covariate, or has under two sets, tells of no relation."""
    weights = np.ones(len(values)) if weights is None else weights
    missing = np.isnan(values)
    has_set = np.array([~take(missing, each).all(axis=1) for each in sets]) & (weights > 0)
    check_observed(np.count_nonzero(~missing[weights > 0], axis=0), names)
    has_set &= ~missing[:, covariates].any(axis=1)
    check_overlap(has_set, names.of_set)
    rows = np.flatnonzero(has_set.sum(axis=0) > 1)
    if len(rows) < len(values):
        values, missing, weights, has_set = values[rows], missing[rows], weights[rows], has_set[:, rows]
        check_observed(np.count_nonzero(~missing, axis=0), names, " in the rows that have the covariates and two sets")

    design = with_constant(about_zero(values[:, covariates]))
    for variables, has in zip(sets, has_set):
        if take(missing, variables)[has].any():
            own = take(values, variables)[has]
            values[np.ix_(has, variables)] = imputed_from_itself(own, design[has], weights[has])
    presence = None if has_set.all() else Presence(weights / weights.sum(), has_set)
    if presence is not None:
        _lend(values, design, sets, presence)
    moments = Moments.from_rows([values], weights, precision=precision, compress=presence is None)
    return replace(moments, imputed=True, is_regularised=True, presence=presence)


def imputed_from_itself(values: Array, design: Array, weights: Array) -> Array:
    """One set, completed. It starts from what the `design` predicts, and then axes and gaps are fitted in turn."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    scale = np.sqrt(weights / weights.sum())[:, None]
    basis = whiten(unit_columns(design * scale), 1e-7).basis
    means = known_means(values)
    centred = values - means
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
    return np.where(missing, means + effects + residuals, values)


def _lend(values: Array, design: Array, sets: Sequence[Array], presence: Presence) -> None:
    """Fill each absent set by ridge regression on the leading axes of the sets that the row has."""
    shares, has_set = presence
    residuals, places, ridges = [], [], []
    for variables, has in zip(sets, has_set):
        own = values[:, variables]
        offset = own[has].mean(axis=0)
        effects = offset + fitted_effects(own - offset, design, shares * has)
        values[np.ix_(~has, variables)] = effects[~has]
        residuals.append(own[has] - effects[has])
        on_axes, ridge = _places_on_axes(residuals[-1], shares[has])
        places.append(np.zeros((len(values), on_axes.shape[1])))
        places[-1][has] = on_axes
        ridges.append(np.full(on_axes.shape[1], ridge))

    patterns = row_patterns(has_set.T)[0]
    for variables, has, own in zip(sets, has_set, residuals):
        for pattern in np.unique(patterns[~has]):
            rows = patterns == pattern
            lenders = np.flatnonzero(has_set[:, rows.argmax()])
            predictors = np.hstack([places[j] for j in lenders])
            weighted = predictors[has].T * shares[has]
            penalty = len(lenders) * np.concatenate([ridges[j] for j in lenders])
            smoother = predictors[rows] @ np.linalg.solve(weighted @ predictors[has] + np.diag(penalty), weighted)
            values[np.ix_(rows, variables)] += smoother @ own


def _places_on_axes(residuals: Array, shares: Array) -> tuple[Array, float]:
    """The principal components of one set's standardised residuals, and the ridge that suits a regression on them."""
    scale = np.sqrt(shares / shares.sum())[:, None]
    standardised = residuals * reciprocal(column_lengths(residuals * scale))
    loadings = leading_loadings(standardised * scale, count_of_axes(len(residuals)))
    directions = loadings.T * reciprocal(np.sqrt(np.vecdot(loadings, loadings) + 1e-12))
    return standardised @ directions, _RIDGE * max(int(standardised.any(axis=0).sum()), 1) * shares.mean()
