"""The stepwise permutation test of Winkler, Renaud, Smith and Nichols (2020)."""

import numpy as np
from scipy import linalg

from .._core.algebra.linalg import residual, unit_columns
from .._core.algebra.whitening import whiten
from .._core.types import Array


class WilksNull:
    """Wilks' statistic of each root and the later ones, with the earlier variates dropped from both sets."""

    name = "-ln Wilks' lambda"
    n_shuffled = 1

    def __init__(self, x: Array, y: Array, covariates: Array, count: int, *, penalized: bool) -> None:
        """`x` and `y` are whitened sets, by rows, orthogonal to the orthonormal `covariates`."""
        left, _, right = np.linalg.svd(x.T @ y)
        x, y = x @ left, y @ right.T
        self.steps = [_Step(x, y, covariates, 1 if penalized else count)]
        # Penalised variates are not orthogonal to the later ones. Merely dropping them leaves a test that
        # rejects too often on wide data, so they become covariates too.
        for k in range(1, count if penalized else 1):
            nuisance = whiten(unit_columns(np.hstack([covariates, x[:, :k], y[:, :k]])), 1e-7).basis
            self.steps.append(_Step(residual(x[:, k:], nuisance), residual(y[:, k:], nuisance), nuisance, 1))
        self.observed = self(np.arange(len(x))[None, None])[0]

    def __call__(self, permutations: Array) -> Array:
        return np.hstack([step.statistics(permutations[:, 0]) for step in self.steps])


class _Step:
    """Two sets in exchangeable coordinates, which serve `count` successive roots."""

    def __init__(self, x: Array, y: Array, covariates: Array, count: int) -> None:
        self.x, self.y, self.count = x, y, count
        self.kept = np.ones(len(x), dtype=bool)
        if covariates.shape[1]:
            self._enter_residual_space(covariates)

    def _enter_residual_space(self, covariates: Array) -> None:
        """Residuals are not exchangeable, but their coordinates in a basis of the residual space are.

        Theil's basis gives up a row for each covariate and keeps the others close to their own residuals,
        so that blocks of rows keep their meaning.
        """
        n = len(covariates)
        nuisance = np.column_stack([np.full(n, n**-0.5), covariates])
        self.kept[linalg.qr(nuisance.T, mode="r", pivoting=True)[1][: nuisance.shape[1]]] = False
        left, cosines, right = np.linalg.svd(nuisance[~self.kept], full_matrices=False)
        carry = nuisance[self.kept] @ (right.T / (1 + cosines)) @ left.T
        self.x, self.y = (each[self.kept] - carry @ each[~self.kept] for each in (self.x, self.y))

    def statistics(self, shuffles: Array) -> Array:
        if not self.kept.all():
            # Skipping over the lost rows within each cycle leaves a uniform shuffle of the same blocks.
            targets = shuffles[:, self.kept]
            while (lost := ~self.kept[targets]).any():
                targets[lost] = shuffles[np.nonzero(lost)[0], targets[lost]]
            shuffles = (np.cumsum(self.kept) - 1)[targets]
        cross = np.array([self.x.T @ self.y.take(shuffle, axis=0) for shuffle in shuffles])
        if cross.shape[1] > cross.shape[2]:
            cross = cross.mT
        statistics = np.empty((len(cross), self.count))
        for k in range(self.count):
            rest = cross[:, k:, k:]
            # The excess over 1 keeps the logarithm finite for a perfect correlation.
            statistics[:, k] = -np.linalg.slogdet((1 + 1e-13) * np.eye(rest.shape[1]) - rest @ rest.mT)[1]
        return statistics
