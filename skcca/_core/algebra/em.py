"""Maximum-likelihood moments of incomplete rows, by the EM algorithm (Dempster, Laird and Rubin, 1977)."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..types import Array, TooLittleData
from .imputation import MissingPatterns, row_patterns
from .moments import Moments

MAX_COLUMNS = 2000
_MAX_STEPS = 500
_TOLERANCE = 1e-9  # of a step, in whitened units
_MEMORY = 8  # the steps that Anderson's acceleration mixes
_TOGETHER = 3  # the fewest rows that can tell a correlation
_CURE = 'Use fewer columns, missing="drop", or an imputer such as KNNImputer in a Pipeline.'


def em_moments(values: Array, weights: Array | None, precision: Array, where: Callable[[int], str]) -> Moments:
    """Rows that are wholly empty, or have no weight, play no part."""
    weights = np.ones(len(values)) if weights is None else weights
    rows = np.flatnonzero((weights > 0) & ~np.isnan(values).all(axis=1))
    values, weights = values[rows], weights[rows]
    seen = ~np.isnan(values)
    _check_seen(seen, where)
    latent, mean, back = _latent_columns(values, seen, weights, precision)
    counts = (~np.isnan(latent)).sum(axis=0)
    if counts.min(initial=len(rows)) <= latent.shape[1] + 1:
        column = int(seen.sum(axis=0).argmin())
        raise TooLittleData(
            f'missing="em" needs every column in more rows than there are columns, {latent.shape[1]}, but '
            f"{where(column)} is in {seen[:, column].sum()}. {_CURE}"
        )
    centre, covariance = _maximize(latent, weights / weights.sum()) if len(back) else (np.empty(0), np.empty((0, 0)))
    root = np.linalg.cholesky(covariance).T @ back
    moments = Moments.from_covariance_root(float(weights.sum()), len(rows), mean + centre @ back, root, precision)
    return replace(moments, imputed=True)


def _check_seen(seen: Array, where: Callable[[int], str]) -> None:
    n, width = seen.shape
    if width > MAX_COLUMNS:
        raise ValueError(f'missing="em" has a limit of {MAX_COLUMNS:,} columns; got {width:,}. {_CURE}')
    together = seen.T.astype(np.float32) @ seen
    if together.diagonal().min() < _TOGETHER:
        j = int(together.diagonal().argmin())
        raise TooLittleData(f"{where(j)} is empty or nearly so: it has {together[j, j]:g} value(s). Drop that column.")
    if together.min() < _TOGETHER:
        i, j = np.argwhere(together == together.min())[0]
        raise TooLittleData(
            f"{where(i)} and {where(j)} are seen together in {together[i, j]:g} of {n} rows, so their correlation "
            "cannot be estimated. Drop one of them."
        )


def _latent_columns(values: Array, seen: Array, weights: Array, precision: Array) -> tuple[Array, Array, Array]:
    """Whitened columns with the same missing values, and the means and map that lead back.

    Columns that are missing together are whitened together, which sets aside constants, copies and a factor's last
    level.
    """
    groups = row_patterns(seen.T)[0]
    parts = []
    maps = []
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
    return np.hstack(parts), mean, np.vstack(maps)


def _maximize(values: Array, shares: Array) -> tuple[Array, Array]:
    """EM steps, mixed over the last few as Anderson (1965) does. A state is the mean above the covariance."""
    patterns = MissingPatterns(np.isnan(values))
    width = values.shape[1]
    scale = np.sqrt(shares)[:, None]

    def step(state: Array) -> Array:
        filled, uncertainty = patterns.expect(values - state[0], np.linalg.inv(state[1:]), shares)
        shift = shares @ filled
        filled = (filled - shift) * scale
        return np.vstack([state[0] + shift, filled.T @ filled + (uncertainty + uncertainty.T) / 2])

    state = np.eye(width + 1, width, -1)
    results: deque[Array] = deque(maxlen=_MEMORY)
    changes: deque[Array] = deque(maxlen=_MEMORY)
    for count in range(_MAX_STEPS):
        result = step(state)
        if not _is_regular(result[1:]):
            raise TooLittleData(
                'missing="em" ends in a singular covariance: there are too few rows, or a column with '
                f"missing values is a sum of others. {_CURE}"
            )
        change = (result - state).ravel()
        if np.abs(change).max() < _TOLERANCE:
            return result[0], result[1:]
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
    raise TooLittleData(f'missing="em" had not settled in {_MAX_STEPS} steps, since too much is missing. {_CURE}')


def _is_regular(covariance: Array, floor: float = 1e-7) -> bool:
    try:
        np.linalg.cholesky(covariance - floor * np.eye(len(covariance)))
    except np.linalg.LinAlgError:
        return False
    return True
