"""Products of reweighted rows."""

import numpy as np
from scipy import sparse

from ..types import Array
from .linalg import reciprocal, unit_columns

_PROBES = 64  # random pairs of directions, which give the standard error to about a tenth
_LEAST_DF = 4  # Student's t has no finite kurtosis with fewer
_DISTINCT = 1 - 1 / np.e  # the share of the rows that a resample holds
_LOST = 0.3  # of the shortest spread that chance gives. It is empirical: benchmarks/intervals.py measures the coverage.
_SINGULAR = 1e-3  # a spread that is lost however many columns there are


def weighted_gram(rows: Array, shares: Array) -> Array:
    drawn = np.flatnonzero(shares)
    rows = rows.take(drawn, axis=0)
    rows *= np.sqrt(shares[drawn])[:, None]
    return rows.T @ rows


def unweighted_rows(bases: list[Array], weights: Array | None) -> Array:
    """A constant and orthonormal bases of weighted rows, as rows whose weighted mean products are the identity."""
    n = len(bases[0])
    shares = np.full(n, 1 / n) if weights is None else weights / weights.sum()
    return np.column_stack([np.ones(n), np.hstack(bases) / np.sqrt(shares)[:, None]])


def least_spread(rows: Array) -> float:
    """Below it, a direction of these whitened rows is lost in a resample, and not merely short by chance.

    Chance reaches down to about 1 - √(columns / distinct rows) (Marchenko and Pastur, 1967).
    """
    by_chance = 1 - np.sqrt(rows.shape[1] / (_DISTINCT * len(rows)))
    return max(_LOST * float(by_chance), _SINGULAR)


def product_error(x: Array, y: Array, units: Array) -> float:
    """The typical standard error of the product of a column of x with one of y, where `units` are independent."""
    rng = np.random.default_rng(0)
    first, second = (each @ rng.choice([-1, 1], (each.shape[1], _PROBES)) / each.shape[1] ** 0.5 for each in (x, y))
    return float(np.sqrt((_unit_sums(first * second, units) ** 2).sum() / _PROBES))


def variance_df(x: Array, y: Array, units: Array) -> Array:
    """How well the variance of each pair of columns' correlation is known: Satterthwaite's degrees of freedom.

    Few rows make up that variance if the tails are heavy.
    """
    return satterthwaite_df(_unit_sums(x * y - np.einsum("ij,ij->j", x, y) * (x**2 + y**2) / 2, units))


def each_with_its_partner(scores: list[Array]) -> list[tuple[Array, Array]]:
    """Each set's first score, beside the sum of the others' as they correlate with it. All have unit length.

    For two sets that is the pair itself. For more, it does not depend on the order of the sets.
    """
    first = np.column_stack([each[:, 0] for each in scores])
    partners = unit_columns(first @ (first.T @ first * (1 - np.eye(len(scores)))))
    return list(zip(first.T, partners.T))


def satterthwaite_df(influences: Array) -> Array:
    """Of the sum of their squares over the first axis."""
    return np.maximum(2 * (influences**2).sum(axis=0) ** 2 * reciprocal((influences**4).sum(axis=0)), _LEAST_DF)


def _unit_sums(rows: Array, units: Array) -> Array:
    return sparse.csr_array((np.ones(len(units)), (units, np.arange(len(units))))) @ rows
