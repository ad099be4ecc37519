"""Reduced-rank ridge regression: the four models of Takane and Jung in one solver (equations 43-45)."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.algebra.constraints import admissible_basis
from .._core.algebra.linalg import reciprocal
from .._core.algebra.moments import Moments
from .._core.algebra.whitening import Whitener, whiten
from .._core.types import Array


class Model(NamedTuple):
    """Which columns of the moments play which part, and how they are scaled and constrained."""

    predictors: Array
    covariates: Array
    targets: Array
    constraints: list[Array | None]  # the design and the restrictions
    scale_x: bool
    scale_y: bool
    penalize_covariates: bool
    y_design: Array | None = None


@dataclass(frozen=True)
class Regression:
    """The rank-free ridge regression of the targets on the predictors, given the covariates."""

    predictors: Whitener  # of the predictors, in the ridge metric of the covariates
    cross: Array  # the targets in the coordinates of that basis
    covariates: Whitener
    covariate_shares: Array  # the eigenvalues of the covariates' ridge operator (equation 23)

    def on_covariates(self, matrix: Array) -> tuple[Array, Array]:
        """The coefficients (equation 44) and residuals of columns regressed on the covariates."""
        if not self.covariates.matrix.size:
            return matrix[:0], matrix
        coordinates = self.covariate_shares[:, None] * (self.covariates.basis.T @ matrix)
        return self.covariates.weights(coordinates), matrix - self.covariates.basis @ coordinates


class Problem:
    """The three blocks of a model on the scale at which they are analysed."""

    def __init__(self, moments: Moments, model: Model) -> None:
        self.moments = moments
        self.model = model
        # The standard deviation of each variable as analysed, and the multiplier that takes it there.
        self.scale = np.sign(moments.spread)
        if not model.scale_x:
            self.scale[: model.targets[0]] = moments.sd[: model.targets[0]]
        if not model.scale_y:
            self.scale[model.targets] = moments.sd[model.targets]
        self.to_analysis = self.scale * reciprocal(moments.sd)
        self.targets = moments.columns(model.targets) * self.scale[model.targets]
        self.target_basis = admissible_basis((model.y_design, None), np.sign(self.scale[model.targets]))
        self.covariates = moments.whiten(model.covariates)
        self.tolerance = moments.tolerance(model.predictors, model.covariates)
        # Rank is judged on standardised columns, whatever the scale of the analysis.
        self._standard_basis = admissible_basis(model.constraints, self.scale[model.predictors])
        self._standard = self._reduce(moments.columns(model.predictors), self._standard_basis)
        self.given_covariates = moments.whiten(model.predictors, self.covariates, self.tolerance, self._standard_basis)

    def ridge(self, alpha: float) -> float:
        """The penalty beside a correlation matrix, or beside a covariance matrix of divisor n - 1."""
        return self.moments.ridge(alpha) / (1 if self.model.scale_x else 1 - 1 / self.moments.n)

    def target_rank(self, alpha: float) -> int:
        given = None if self.shrinks_covariates(alpha) else self.covariates
        basis = admissible_basis((self.model.y_design, None), self.scale[self.model.targets])
        return self.moments.whiten(self.model.targets, given, self.moments.tolerance(self.model.covariates), basis).rank

    def confined(self, columns: Array) -> Array:
        """Columns that stand for the targets, projected on the space that their design allows."""
        return columns if self.target_basis is None else columns @ self.target_basis @ self.target_basis.T

    def shrinks_covariates(self, alpha: float) -> bool:
        return bool(alpha and self.model.penalize_covariates and self.covariates.rank)

    def families(self, alphas: Array) -> list[list[int]]:
        """The positions of the alphas, grouped by the regression that they share."""
        groups: dict[float | str, list[int]] = {}
        for i, alpha in enumerate(alphas):
            units = "original" if alpha and not self.model.scale_x else "standard"
            groups.setdefault(alpha if self.shrinks_covariates(alpha) else units, []).append(i)
        return list(groups.values())

    def regression(self, alpha: float) -> Regression:
        """Alphas that do not shrink covariates share a decomposition, in which the ridge is a rescaling."""
        if alpha and not self.model.scale_x:
            return self._unscaled_regression(alpha)
        if self.shrinks_covariates(alpha):
            return self._regress(self._standard, self.covariates, self.ridge(alpha), self.tolerance)
        cross = self.confined(self.given_covariates.basis.T @ self.targets)
        return Regression(self.given_covariates, cross, self.covariates, np.ones(self.covariates.rank))

    def weights(self, regression: Regression, coordinates: Array, alpha: float) -> Array:
        """Weights on the standardised predictors, from coordinates in the regression's basis."""
        weights = regression.predictors.weights(coordinates)
        if alpha and not self.model.scale_x:
            return self.scale[self.model.predictors, None] * self._lift(weights, self._raw_basis())
        return self._lift(weights, self._standard_basis)

    def _raw_basis(self) -> Array | None:
        return admissible_basis(self.model.constraints, np.sign(self.scale[self.model.predictors]))

    def _unscaled_regression(self, alpha: float) -> Regression:
        moments, model = self.moments, self.model
        matrix = moments.columns(model.predictors) * self.scale[model.predictors]
        scale = self.scale[model.covariates]
        covariates, ridge = self.covariates, 0.0
        rank = self.given_covariates.rank
        if self.shrinks_covariates(alpha):
            raw = whiten(moments.columns(model.covariates) * scale, 0).leading(int(covariates.rank))
            # Its weights are to apply to standardised covariates, like those of every other regression.
            covariates = replace(raw, directions=scale[:, None] * raw.weights(np.diag(raw.lengths)))
            ridge = self.ridge(alpha)
            rank = whiten(self._standard, self.tolerance).rank
        return self._regress(self._reduce(matrix, self._raw_basis()), covariates, ridge, rank)

    def _regress(self, matrix: Array, covariates: Whitener, ridge: float, cut: float | int) -> Regression:
        """Regress after multiplying by the square root of Q(λ); `cut` is a tolerance, or a known rank."""
        shares = covariates.shrinkage(ridge) ** 2
        removed = covariates.basis * (1 - np.sqrt(ridge / (covariates.lengths**2 + ridge)))
        matrix, targets = (each - removed @ (covariates.basis.T @ each) for each in (matrix, self.targets))
        predictors = whiten(matrix, 0).leading(cut) if isinstance(cut, int) else whiten(matrix, cut)
        return Regression(predictors, self.confined(predictors.basis.T @ targets), covariates, shares)

    @staticmethod
    def _reduce(matrix: Array, basis: Array | None) -> Array:
        return matrix if basis is None else matrix @ basis

    @staticmethod
    def _lift(weights: Array, basis: Array | None) -> Array:
        return weights if basis is None else basis @ weights


class Solution(NamedTuple):
    """The predictors' coefficients are x_weights @ diag(singular_values) @ y_weights.T."""

    singular_values: Array
    x_weights: Array  # on the standardised predictors
    y_weights: Array  # orthonormal, on the targets as analysed


def reduced_rank(problem: Problem, regression: Regression, alpha: float, rank: int) -> Solution:
    """The generalised singular value decomposition of equation 43 in the ridge metric."""
    shrinkage = regression.predictors.shrinkage(problem.ridge(alpha))[:, None]
    left, singular_values, right = np.linalg.svd(shrinkage * regression.cross, full_matrices=False)
    return Solution(
        singular_values[:rank], problem.weights(regression, shrinkage * left[:, :rank], alpha), right[:rank].T
    )


def fitted_targets(problem: Problem, regression: Regression, alpha: float) -> Array:
    """What the predictors add at full rank, in the coordinates of the root."""
    shrinkage = regression.predictors.shrinkage(problem.ridge(alpha))[:, None]
    weights = problem.weights(regression, shrinkage**2 * regression.cross, alpha)
    return regression.on_covariates(problem.moments.columns(problem.model.predictors) @ weights)[1]


def adjusted_r2(problem: Problem, remaining: float, error: float) -> float:
    """Ezekiel's adjustment of the whole model less that of the covariates alone, which leave `remaining`."""
    n, used = problem.moments.n, problem.covariates.rank
    error_df = n - 1 - used - problem.given_covariates.rank
    if error_df <= 0 or math.isinf(n):
        return math.nan
    return (n - 1) * (remaining / (n - 1 - used) - error / error_df) / float(np.vdot(problem.targets, problem.targets))
