"""Canonical correlations that can be taken out of the rows and put back in. A size is Fisher's z."""

import numpy as np

from .._core.algebra.linalg import residual, singular_values, unit_columns
from .._core.algebra.resampled import least_spread, product_error, unweighted_rows, variance_df
from .._core.types import Array

_MOST_SHARE = 0.45  # of the rows for one set's dimensions; the limit below needs the two shares to sum to under 1


class CorrelationInversion:
    """With U the variates of X and E the whitened rest of y, a candidate has y = U diag(sinh z) + E."""

    name = "correlations"

    def __init__(self, covariates: Array, x: Array, y: Array, weights: Array | None, units: Array) -> None:
        left, correlations, right = np.linalg.svd(x.T @ y)
        x, y = x @ left, y @ right.T
        rest = unit_columns(residual(y, x))
        self.rows = unweighted_rows([covariates, x, rest], weights)
        start = 1 + covariates.shape[1]
        p, q = (x.shape[1], y.shape[1])
        self.x = slice(start, start + p)
        self.rest = slice(start + p, None)
        error = max(product_error(x, rest, units), len(x) ** -0.5)
        self.sizes = np.arctanh(correlations)
        self.errors = np.full(len(correlations), error)
        self.df = variance_df(x[:, : len(correlations)], y[:, : len(correlations)], units)
        self.least_spread = least_spread(self.rows)
        # Where a true root shows in a large sample (Bao, Hu, Pan and Zhou, 2019), solved for that root.
        a, b = (min(each * error**2, _MOST_SHARE) for each in (p, q))
        middle = correlations**2 - a * (1 - b) - b * (1 - a)
        scale = (1 - a) * (1 - b)
        discriminant = middle**2 - 4 * scale * a * b
        squared = np.where((middle > 0) & (discriminant > 0), (middle + np.sqrt(discriminant.clip(0))) / (2 * scale), 0)
        self.shrunken = np.arctanh(np.minimum(np.sqrt(squared), correlations))
        self.threshold = float(np.arctanh((a * b / scale) ** 0.25))

    def sizes_in(self, lower: Array, candidates: Array) -> Array:
        whitener = _whitener(lower[self.rest, self.rest], self.least_spread)
        count = candidates.shape[1]
        signal = lower[self.x, self.x].T[:, :count] * np.sinh(candidates)[:, None]
        return np.arcsinh(singular_values(signal @ whitener[:count] + lower[self.rest, self.x].T @ whitener))

    def quantity(self, sizes: Array) -> Array:
        return np.tanh(sizes)

    correlations = quantity


def _whitener(lower: Array, least: float) -> Array:
    """A resample that lacks a rare value has lost a direction of y, and what E keeps of it is a trace of X.

    Whitening would blow that trace up to a correlation of 1. So such a direction keeps its spread in all rows, 1.
    """
    whitener = np.linalg.inv(lower).T
    if np.linalg.norm(whitener) < 1 / least:
        return whitener
    directions, spreads, _ = np.linalg.svd(lower)
    return directions / np.where(spreads < least, 1, spreads)
