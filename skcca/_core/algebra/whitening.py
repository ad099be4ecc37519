"""Orthonormal bases of sets of variables, cut at their rank (Kettenring, chapter II)."""

from dataclasses import dataclass

import numpy as np

from ..types import Array
from .linalg import WELL_CONDITIONED, thin_svd

_ORDINARY_CORRELATION = 0.25


@dataclass(frozen=True)
class Whitener:
    """The principal axes of a matrix of columns."""

    matrix: Array
    basis: Array  # orthonormal, spanning the matrix's columns
    lengths: Array  # the singular values
    directions: Array | None  # the right singular vectors; left implicit for a wide matrix

    @property
    def rank(self) -> int:
        return len(self.lengths)

    def shrinkage(self, ridge: float) -> Array:
        """The length of each axis once the matrix is whitened in the metric R + ridge I."""
        return self.lengths / np.sqrt(self.lengths**2 + ridge)

    def weights(self, coordinates: Array) -> Array:
        """The shortest weights for which matrix @ weights = basis @ coordinates."""
        if self.directions is None:
            return self.matrix.T @ (self.basis @ (coordinates / self.lengths[:, None] ** 2))
        return self.directions @ (coordinates / self.lengths[:, None])

    def coordinates(self, rows: Array) -> Array:
        """Of new rows of the matrix's columns: rows @ weights(c) is coordinates(rows) @ c."""
        if self.directions is None:
            return rows @ self.matrix.T @ self.basis / self.lengths**2
        return rows @ self.directions / self.lengths

    def leading(self, amount: float | None) -> "Whitener":
        """The longest axes: at most so many, or enough to pass a share of the variance. None keeps all."""
        if amount is None:
            return self
        order = np.argsort(-self.lengths, kind="stable")
        if isinstance(amount, float):
            variances = self.lengths[order] ** 2
            amount = 1 + int(np.count_nonzero(variances.cumsum() <= amount * variances.sum()))
        kept = order[: int(amount)]
        directions = None if self.directions is None else self.directions[:, kept]
        return Whitener(self.matrix, self.basis[:, kept], self.lengths[kept], directions)

    def coefficients(self, columns: Array) -> Array:
        """Of the regression of other columns on the matrix."""
        return self.weights(self.basis.T @ columns)


def whiten(matrix: Array, tolerance: float) -> Whitener:
    """Whiten standardised columns, leaving out the axes shorter than `tolerance`."""
    n_rows, width = matrix.shape
    if not width:
        return Whitener(matrix, matrix, np.empty(0), np.empty((0, 0)))
    if width > max(n_rows, 100):
        variances, basis = np.linalg.eigh(matrix @ matrix.T)
        kept = variances > 1e-14 * variances[-1]
        if kept.any() and variances[kept][0] > max(1e-4 * variances[-1], WELL_CONDITIONED):
            return Whitener(matrix, basis[:, kept], np.sqrt(variances[kept]), None)
    elif width > 10:
        variances, directions = np.linalg.eigh(matrix.T @ matrix)
        if variances[0] > WELL_CONDITIONED * variances[-1] > tolerance:
            lengths = np.sqrt(variances)
            return Whitener(matrix, matrix @ (directions / lengths), lengths, directions)
    basis, lengths, directions = thin_svd(matrix)
    rank = np.count_nonzero(lengths > max(tolerance, 1e-14 * max(lengths.tolist(), default=0)))
    return Whitener(matrix, basis[:, :rank], lengths[:rank], directions[:rank].T)


def magnification(largest: float) -> float:
    """What brings penalised correlations up to the size for which the tolerances of the searches are set.

    They fall in proportion to a large ridge, and `largest` bounds them. A common factor changes no optimum.
    """
    return _ORDINARY_CORRELATION / largest if 0 < largest < _ORDINARY_CORRELATION else 1.0
