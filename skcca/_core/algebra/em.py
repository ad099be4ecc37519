"""Maximum-likelihood moments of incomplete rows (FIML), by the EM algorithm (Dempster, Laird and Rubin, 1977)."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..types import Array
from .em_prior import RidgePrior
from .identification import Names, TooWide, check_identified, check_observed, check_together, exact_relations
from .imputation import MissingPatterns
from .linalg import complement, row_patterns
from .moments import Moments

_MAX_COLUMNS = 2000
_MAX_WITH_PRIOR = 600  # an item has several columns, so each row lacks many more
_MAX_STEPS = 5000
_TOLERANCE = 1e-9  # of a step, in whitened units
_MEMORY = 8  # the steps that Anderson's acceleration mixes
_SINGULAR = 1e-7  # a variance, in whitened units
_STIFFNESS = 1e8  # the inverse variance that holds an exact relation; it costs half the digits of an imputation
_STIFF_TOLERANCE = 1e-7  # so steps are known no better than this
_RELATION_PRECISION = 1e-9  # nor are the relations, whose own conditioning costs digits


class _Latent(NamedTuple):
    """Whitened columns with the same missing values as the variables."""

    values: Array
    groups: Array  # of each, shared by those that are missing together
    mean: Array  # of the variables
    back: Array  # from these columns to the variables


class _Singular(Exception):
    def __init__(self, direction: Array) -> None:
        self.direction = direction


def em_moments(
    values: Array, weights: Array | None, precision: Array, names: Names, *, prior_given: Array | None = None
) -> Moments:
    """Rows that are wholly empty, or have no weight, play no part. Raises `TooWide` if the others are too few.

    `prior_given` asks for a `RidgePrior`, and says which columns are the covariates.
    """
    has_prior = prior_given is not None
    if values.shape[1] > (_MAX_WITH_PRIOR if has_prior else _MAX_COLUMNS):
        raise TooWide
    weights = np.ones(len(values)) if weights is None else weights
    rows = np.flatnonzero((weights > 0) & ~np.isnan(values).all(axis=1))
    values, weights = values[rows], weights[rows]
    seen = ~np.isnan(values)
    counts = seen.sum(axis=0)
    check_observed(counts, names)
    varies = np.nanmax(values, axis=0) > np.nanmin(values, axis=0)
    fewest = counts[varies].min(initial=len(rows))
    if fewest <= len(row_patterns(seen[:, varies].T)[1]) + 1:  # each pattern gives at least one latent column
        raise TooWide
    latent = _latent_columns(values, seen, weights, precision)
    width = len(latent.back)
    if fewest <= width + 1:
        raise TooWide
    if has_prior:
        check_together(seen, names)
    else:
        check_identified(values, seen, names)
    prior = None if prior_given is None else RidgePrior.of(len(rows), latent.groups, latent.back[:, prior_given])
    centre, root = np.empty(0), np.empty((0, 0))
    if width:
        centre, root = _estimate(latent, weights / weights.sum(), prior, names)
    if len(root) < width:
        precision = np.maximum(precision, _RELATION_PRECISION)
    mean = latent.mean + centre @ latent.back
    moments = Moments.from_covariance_root(float(weights.sum()), len(rows), mean, root @ latent.back, precision)
    return replace(moments, imputed=True)


def _latent_columns(values: Array, seen: Array, weights: Array, precision: Array) -> _Latent:
    """Columns that are missing together are whitened together, which sets aside constants, copies and a last level."""
    groups = row_patterns(seen.T)[0]
    parts, maps = [], []
    mean = np.empty(values.shape[1])
    for columns in np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1]):
        rows = np.flatnonzero(seen[:, columns[0]])
        own = Moments.from_rows(
            [values[np.ix_(rows, columns)]], weights[rows], precision=precision[columns], compress=False
        )
        basis = own.whiten(np.arange(len(columns))).basis
        parts.append(np.full((len(values), basis.shape[1]), np.nan))
        maps.append(np.zeros((basis.shape[1], values.shape[1])))
        parts[-1][rows] = basis * np.sqrt(own.weight / weights[rows])[:, None]
        mean[columns] = own.mean
        maps[-1][:, columns] = basis.T @ own.root * own.spread
    return _Latent(np.hstack(parts), np.arange(len(maps)).repeat([len(each) for each in maps]), mean, np.vstack(maps))


def _estimate(latent: _Latent, shares: Array, prior: RidgePrior | None, names: Names) -> tuple[Array, Array]:
    """The mean and a root of the covariance. Where EM heads for a singular one, the rows must bear that out."""
    relations = np.empty((len(latent.back), 0))  # orthonormal; each is constant in all rows
    offset = np.zeros(len(latent.back))  # the part of the mean that they fix
    while True:
        try:
            found = _maximize(latent.values - offset, shares, relations, prior)
        except _Singular as singular:
            new = exact_relations(latent.values, latent.groups, latent.back, singular.direction, relations, names)
            known = np.concatenate([offset @ relations, new.constants])
            joined = np.hstack([relations, new.weights])
            offset = np.linalg.lstsq(joined.T, known)[0]
            relations = complement(complement(joined))
            continue
        if found is None:  # the rows say too little of what is missing
            raise TooWide
        return found[0] + offset, found[1]


def _maximize(values: Array, shares: Array, relations: Array, prior: RidgePrior | None) -> tuple[Array, Array] | None:
    """EM steps, mixed over the last few as Anderson (1965) does; None if they do not converge.

    A state is the mean above the covariance, on the axes that the relations leave free.
    """
    patterns = MissingPatterns(np.isnan(values))
    scale = np.sqrt(shares)[:, None]
    axes = complement(relations) if relations.size else None
    width = values.shape[1] - relations.shape[1]

    def step(state: Array) -> Array:
        mean, inverse = state[0], np.linalg.inv(state[1:] if prior is None else prior.shrunk(state[1:]))
        if axes is not None:
            mean = axes @ mean
            inverse = axes @ inverse @ axes.T + _STIFFNESS * relations @ relations.T
        filled, uncertainty = patterns.expect(values - mean, inverse, shares)
        if axes is not None:
            filled, uncertainty = filled @ axes, axes.T @ uncertainty @ axes
        shift = shares @ filled
        filled = (filled - shift) * scale
        return np.vstack([state[0] + shift, filled.T @ filled + (uncertainty + uncertainty.T) / 2])

    state = np.eye(width + 1, width, -1)
    results: deque[Array] = deque(maxlen=_MEMORY)
    changes: deque[Array] = deque(maxlen=_MEMORY)
    for count in range(_MAX_STEPS):
        result = step(state)
        if prior is None and not _is_regular(result[1:]):
            direction = np.linalg.eigh(result[1:])[1][:, 0]
            raise _Singular(direction if axes is None else axes @ direction)
        change = (result - state).ravel()
        if np.abs(change).max() < (_TOLERANCE if axes is None else _STIFF_TOLERANCE):
            mean, root = result[0], np.linalg.cholesky(result[1:]).T if prior is None else _root(result[1:])
            return (mean, root) if axes is None else (axes @ mean, root @ axes.T)
        results.append(result)
        changes.append(change)
        state = result
        if count > 3 and len(changes) > 1:
            products = np.array(changes) @ np.array(changes).T
            mix = np.linalg.solve(products + 1e-14 * np.diag(products.diagonal()), np.ones(len(products)))
            state = np.tensordot(mix / mix.sum(), np.array(results), 1)
            if not _is_regular(state[1:] - 0.2 * result[1:], 0):  # a leap towards a singular matrix is not trusted
                state = result
                results.clear()
                changes.clear()
    return None


def _root(covariance: Array) -> Array:
    """Under a prior it may be singular, since two rare indicators can agree in every row."""
    variances, axes = np.linalg.eigh(covariance)
    return np.sqrt(np.where(variances > 1e-12, variances, 0))[:, None] * axes.T


def _is_regular(covariance: Array, floor: float = _SINGULAR) -> bool:
    try:
        np.linalg.cholesky(covariance - floor * np.eye(len(covariance)))
    except np.linalg.LinAlgError:
        return False
    return True
