"""The reduced model of a test, and the permuting of its residuals (Freedman and Lane, 1983)."""

from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..types import Array
from .linalg import residual, unit_columns
from .whitening import whiten


class Draw(NamedTuple):
    """One permutation of the rows, flip of their signs, or both."""

    order: Array | None = None
    signs: Array | None = None
    # For the fast double bootstrap: another draw, under which the reduced model is removed once more beforehand.
    second_level: "Draw | None" = None
    # If the signs are not those of the rows themselves: what applies them, given the rows and the signs.
    flip: Callable[[Array, Array], Array] | None = None


class Nuisance:
    """The means of the blocks, or of all rows, and an orthonormal `basis` of covariates beyond them.

    It works on rows that have been multiplied by the roots of their weights.
    """

    def __init__(self, n: int, weights: Array | None = None, blocks: Array | None = None) -> None:
        if weights is not None and (weights == weights[0]).all():
            weights = None
        self.scale = None if weights is None else np.sqrt(weights / weights.mean())[:, None]
        codes = np.zeros(n, dtype=int) if blocks is None else blocks
        weights = np.ones(n) if weights is None else weights
        shares = np.sqrt(weights / np.bincount(codes, weights)[codes])
        self.means: Any = shares[None] if blocks is None else sparse.csr_array((shares, (codes, np.arange(n))))
        self.basis = np.empty((n, 0))

    def beside(self, basis: Array) -> "Nuisance":
        """The same means with these covariates."""
        twin = copy(self)
        twin.basis = basis
        return twin

    @property
    def rank(self) -> int:
        return self.means.shape[0] + self.basis.shape[1]

    def centre(self, rows: Array) -> Array:
        return rows - self.means.T @ (self.means @ rows)

    def residual(self, rows: Array) -> Array:
        return residual(self.centre(rows), self.basis)

    def permute(self, residuals: Array, draw: Draw) -> Array:
        """The permuted residuals, of which the reduced model explains a little again. Weights stay in place."""
        if (second_level := draw.second_level) is not None:
            back = second_level._replace(order=None if second_level.order is None else np.argsort(second_level.order))
            residuals = self.permute(self.residual(self.permute(residuals, second_level)), back)
        if draw.order is not None:
            residuals = residuals.take(draw.order, axis=0)
            if self.scale is not None:
                residuals *= self.scale / self.scale[draw.order]
        if draw.signs is None:
            return residuals
        if draw.flip is None:
            return residuals * draw.signs[:, None]
        scale = 1.0 if self.scale is None else self.scale
        return draw.flip(residuals / scale, draw.signs) * scale

    def changes_lengths(self, draw: Draw) -> bool:
        """Whether the sums of squares change, as they do when values move among rows of unequal weight."""
        moves = draw.order is not None or draw.flip is not None
        return draw.second_level is not None or (moves and self.scale is not None)

    def disturbs_means(self, draw: Draw) -> bool:
        return draw.signs is not None or self.scale is not None

    def rebuilder(self, values: Array, covariates: Array) -> Callable[[Draw], Array]:
        """From a draw to values in the original units: the covariates' effects plus the permuted residuals.

        The blocks' own effects are left out. Those of the covariates are kept whole, so that a refit can remove them.
        """
        scale = 1.0 if self.scale is None else self.scale
        mean, covariate_mean = ((each * scale**2).mean(axis=0) for each in (values, covariates))
        rows = (values - mean) * scale
        design = unit_columns((covariates - covariate_mean) * scale)
        effects = design @ whiten(self.centre(design), 1e-10).coefficients(rows)
        residuals = self.residual(rows)
        return lambda draw: mean + (effects + self.centre(self.permute(residuals, draw))) / scale


class PermutedSet:
    """The cross-correlations of two whitened sets, once y is permuted, rid of the reduced model and whitened again."""

    def __init__(self, x: Array, y: Array, nuisance: Nuisance) -> None:
        self.y = y
        self.nuisance = nuisance
        self.width = x.shape[1]
        self.left = np.vstack([x.T, nuisance.basis.T])
        self.penalty = np.eye(y.shape[1]) - y.T @ y

    def cross(self, draws: list[Draw]) -> Array:
        nuisance = self.nuisance
        products = []
        grams = []
        centres = nuisance.disturbs_means(draws[0])
        resized = nuisance.changes_lengths(draws[0])
        for draw in draws:
            permuted = nuisance.permute(self.y, draw)
            products.append(
                np.vstack([self.left @ permuted, nuisance.means @ permuted]) if centres else self.left @ permuted
            )
            if resized:
                grams.append(permuted.T @ permuted + self.penalty)
        cross, lost = np.split(np.array(products), [self.width], axis=1)
        if not lost.size:
            return cross
        metric = (
            (np.array(grams) if resized else np.eye(cross.shape[2])) - lost.mT @ lost + 1e-12 * np.eye(cross.shape[2])
        )
        # Whitening from the last column back serves every number of dropped variates at once.
        lower = np.linalg.cholesky(metric[:, ::-1, ::-1])
        return np.linalg.solve(lower, cross.mT[:, ::-1])[:, ::-1].mT
