"""Least squares with a required sign for each weight."""

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.optimize import nnls

from .._core.types import Array


class SignedLeastSquares:
    """SciPy's solver starts from nothing at each call, though successive targets use nearly the same columns.

    So a few exchanges of columns are tried from the last solution. They stop only where the optimality
    conditions hold; otherwise SciPy takes over.
    """

    def __init__(self, factor: Array) -> None:
        self.factor, self.gram = factor, factor.T @ factor
        self.used = np.ones(factor.shape[1], dtype=bool)
        self.warm = 24 < factor.shape[1] <= len(factor) and np.abs(factor.diagonal()).min() > 1e-2

    def __call__(self, target: Array, signs: Array) -> Array:
        used, products = self.used, target @ self.factor
        for _ in range(8 if self.warm else 0):
            weights, columns = np.zeros(len(signs)), np.flatnonzero(used)
            if len(columns):
                weights[columns] = dposv(self.gram.take(columns, 0).take(columns, 1), products[columns])[1]
            wrong = np.where(used, signs * weights < 0, signs * (products - self.gram @ weights) > 1e-12)
            if not wrong.any():
                break
            used = used ^ wrong
        else:
            weights = signs * nnls(self.factor * signs, target, maxiter=50 * len(signs))[0]
        self.used = weights != 0
        return weights
