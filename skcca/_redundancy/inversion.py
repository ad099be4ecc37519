"""Explained variances that can be taken out of the rows and put back in. A size is the root of one."""

import numpy as np

from .._core.algebra.linalg import column_lengths, complement, reciprocal, residual, singular_values, unit_columns
from .._core.algebra.resampled import least_spread, product_error, unweighted_rows, variance_df
from .._core.algebra.whitening import whiten
from .._core.types import Array
from .solver import Problem


class VarianceInversion:
    """With Z the covariates, U the axes and E the whitened residuals, a candidate is ZG + U diag(size) R' + ET."""

    name = "explained_variance"

    def __init__(self, problem: Problem, weights: Array | None, units: Array) -> None:
        z, x, y = problem.covariates.basis, problem.given_covariates.basis, problem.targets
        left, self.sizes, self.directions = np.linalg.svd(x.T @ y, full_matrices=False)
        x = x @ np.hstack([left, complement(left)])
        errors = residual(y, np.hstack([z, x]))
        rest = whiten(errors, 1e-8 * float(np.linalg.norm(y))).basis
        self.rows = unweighted_rows([z, x, rest], weights)
        self.rescales = problem.model.scale_y
        n, p = x.shape
        c = z.shape[1]
        self.x = slice(1 + c, 1 + c + p)
        noise = rest.T @ errors * np.sqrt((n - 1 - c) / (n - 1 - c - p))
        self.coefficients = np.vstack([z.T @ y, np.zeros((p, y.shape[1])), noise])
        self.column_errors = column_lengths(noise)
        self.least_spread = least_spread(self.rows)
        unit_error = max(product_error(x, rest, units) if rest.size else 0, n**-0.5)
        self.noise = column_lengths(noise @ self.directions.T)
        self.errors = unit_error * np.hypot(self.noise, self.sizes / 2) + 1e-12
        self.df = variance_df(x[:, : len(self.sizes)], unit_columns(residual(y, z) @ self.directions.T), units)
        # Where a true root shows among noise of p by q independent entries, solved for that root.
        variances = singular_values(noise) ** 2 if rest.size else np.full(1, 1e-100)
        q = variances.sum() ** 2 / (variances @ variances)
        entry = unit_error**2 * (variances @ variances) / variances.sum()
        middle = self.sizes**2 - (p + q) * entry
        discriminant = middle**2 - 4 * p * q * entry**2
        self.shrunken = np.sqrt(
            np.where((middle > 0) & (discriminant > 0), (middle + np.sqrt(discriminant.clip(0))) / 2, 0)
        )
        self.threshold = float((p * q) ** 0.25 * np.sqrt(entry))

    def sizes_in(self, lower: Array, candidates: Array) -> Array:
        fixed = lower[1:, 1:].T @ self.coefficients
        carried = lower[self.x, 1 : self.x.stop].T[:, : candidates.shape[1]]
        y = fixed[: len(carried)] + (carried * candidates[:, None]) @ self.directions
        fitted = y[:, self.x.start - 1 :]
        if self.rescales:
            # A column that lacks its rare value in this resample keeps its usual error, or X would seem to explain it.
            errors = column_lengths(fixed[len(carried) :])
            errors = np.where(errors < self.least_spread * self.column_errors, self.column_errors, errors)
            fitted = fitted * reciprocal(np.sqrt((y**2).sum(axis=1) + errors**2))[:, None]
        return singular_values(fitted)

    def quantity(self, sizes: Array) -> Array:
        return sizes**2

    def correlations(self, sizes: Array) -> Array:
        return sizes * reciprocal(np.hypot(sizes, self.noise[: sizes.shape[-1]]))
