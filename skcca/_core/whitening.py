"""Orthonormal bases of sets of variables, cut at their rank (Kettenring, chapter II)."""

from dataclasses import dataclass

import numpy as np

from .moments import WELL_CONDITIONED, reciprocal
from .types import Array


@dataclass(frozen=True)
class Whitener:
    """The principal axes of a block of columns."""

    block: Array
    basis: Array  # orthonormal, spanning the block's columns
    lengths: Array  # the singular values
    directions: Array | None  # the right singular vectors; left implicit for a wide block

    @property
    def rank(self) -> int:
        return len(self.lengths)

    def shrinkage(self, ridge: float) -> Array:
        """The length of each axis once the block is whitened in the metric R + ridge I."""
        return self.lengths / np.sqrt(self.lengths**2 + ridge)

    def weights(self, coordinates: Array) -> Array:
        """The shortest weights for which block @ weights = basis @ coordinates."""
        if self.directions is None:
            return self.block.T @ (self.basis @ (coordinates / self.lengths[:, None] ** 2))
        return self.directions @ (coordinates / self.lengths[:, None])


def whiten(block: Array, tolerance: float) -> Whitener:
    """Whiten standardised columns, leaving out the axes shorter than `tolerance`."""
    n_rows, width = block.shape
    if width > max(n_rows, 100):
        variances, basis = np.linalg.eigh(block @ block.T)
        kept = variances > 1e-14 * variances[-1]
        if kept.any() and variances[kept][0] > max(1e-4 * variances[-1], WELL_CONDITIONED):
            return Whitener(block, basis[:, kept], np.sqrt(variances[kept]), None)
    elif width > 10:
        variances, directions = np.linalg.eigh(block.T @ block)
        if variances[0] > WELL_CONDITIONED * variances[-1] > tolerance:
            lengths = np.sqrt(variances)
            return Whitener(block, block @ (directions / lengths), lengths, directions)
    basis, lengths, directions = np.linalg.svd(block, full_matrices=False)
    rank = np.count_nonzero(lengths > max(tolerance, 1e-14 * lengths.max(initial=0)))
    return Whitener(block, basis[:, :rank], lengths[:rank], directions[:rank].T)


def residual(block: Array, basis: Array) -> Array:
    """The part of each column that an orthonormal basis does not explain."""
    return block - basis @ (basis.T @ block) if basis.shape[1] else block


def unit_columns(block: Array) -> Array:
    return block * reciprocal(np.linalg.norm(block, axis=0))


def complement(vectors: Array, tolerance: float = 1e-9) -> Array:
    """An orthonormal basis of all that is orthogonal to the given columns."""
    basis, lengths, _ = np.linalg.svd(vectors)
    return basis[:, np.count_nonzero(lengths > tolerance) :]


def leading_signs(loadings: Array) -> Array:
    """The sign that makes each column's largest entry positive; of tied entries the first counts."""
    size = np.abs(loadings)
    leader = (size >= size.max(axis=0) - 1e-9).argmax(axis=0)
    return np.where(loadings[leader, np.arange(loadings.shape[1])] < 0, -1.0, 1.0)
