"""The stepwise permutation test of Winkler, Renaud, Smith and Nichols (2020)."""

import numpy as np
from scipy import linalg

from .._core.types import Array


class WilksNull:
    """Wilks' statistic of each root and the later ones, with the earlier variates dropped from both sets."""

    name = "-ln Wilks' lambda"
    n_shuffled = 1

    def __init__(self, x: Array, y: Array, covariates: Array, count: int) -> None:
        """`x` and `y` are whitened sets, by rows, orthogonal to the orthonormal `covariates`."""
        left, _, right = np.linalg.svd(x.T @ y)
        self.x, self.y, self.count = x @ left, y @ right.T, count
        self.kept = np.ones(len(x), dtype=bool)
        if covariates.shape[1]:
            self._enter_residual_space(covariates)
        self.observed = self._statistics((self.x.T @ self.y)[None])[0]

    def _enter_residual_space(self, covariates: Array) -> None:
        """Residuals are not exchangeable, but their coordinates in a basis of the residual space are.

        Theil's basis gives up a row for each covariate and keeps the others close to their own residuals,
        so that blocks of rows keep their meaning.
        """
        n = len(covariates)
        nuisance = np.column_stack([np.full(n, n**-0.5), covariates])
        self.kept[linalg.qr(nuisance.T, mode="r", pivoting=True)[1][: nuisance.shape[1]]] = False
        left, cosines, right = np.linalg.svd(nuisance[~self.kept])
        carry = nuisance[self.kept] @ (right.T / (1 + cosines)) @ left.T
        self.x, self.y = (each[self.kept] - carry @ each[~self.kept] for each in (self.x, self.y))

    def __call__(self, permutations: Array) -> Array:
        shuffles = permutations[:, 0]
        if not self.kept.all():
            # Skipping over the lost rows within each cycle leaves a uniform shuffle of the same blocks.
            targets = shuffles[:, self.kept]
            while (lost := ~self.kept[targets]).any():
                targets[lost] = shuffles[np.nonzero(lost)[0], targets[lost]]
            shuffles = (np.cumsum(self.kept) - 1)[targets]
        return self._statistics(np.array([self.x.T @ self.y.take(shuffle, axis=0) for shuffle in shuffles]))

    def _statistics(self, cross: Array) -> Array:
        if cross.shape[1] > cross.shape[2]:
            cross = cross.mT
        statistics = np.empty((len(cross), self.count))
        for k in range(self.count):
            rest = cross[:, k:, k:]
            # The excess over 1 keeps the logarithm finite for a perfect correlation.
            statistics[:, k] = -np.linalg.slogdet((1 + 1e-13) * np.eye(rest.shape[1]) - rest @ rest.mT)[1]
        return statistics
