"""Least squares with a required sign for each weight."""

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.optimize import nnls

from .._core.types import Array

# Where one item is the difference of two others, huge weights that cancel can fit rounding error. A slight ridge stops
# that: a direction of length 1e-16 then gets a weight of 1e-4 at most, and one of length 1e-3 loses a millionth.
_CANCELLING = 1e5
_RIDGE = 1e-6


class SignedLeastSquares:
    """SciPy's solver starts from nothing at each call, though successive targets use nearly the same columns.

    So a few exchanges of columns are tried from the last solution. They stop only where the optimality
    conditions hold; otherwise SciPy takes over.
    """

    def __init__(self, cholesky: Array) -> None:
        self.cholesky = cholesky
        self.gram = cholesky.T @ cholesky
        self.used = np.ones(cholesky.shape[1], dtype=bool)
        self.warm = 24 < cholesky.shape[1] <= len(cholesky) and np.abs(cholesky.diagonal()).min() > 1e-2

    def __call__(self, target: Array, signs: Array) -> Array:
        used = self.used
        products = target @ self.cholesky
        for _ in range(8 if self.warm else 0):
            weights = np.zeros(len(signs))
            columns = np.flatnonzero(used)
            if len(columns):
                weights[columns] = dposv(self.gram.take(columns, 0).take(columns, 1), products[columns])[1]
            wrong = np.where(used, signs * weights < 0, signs * (products - self.gram @ weights) > 1e-12)
            if not wrong.any():
                break
            used = used ^ wrong
        else:
            weights = signs * nnls(self.cholesky * signs, target, maxiter=50 * len(signs))[0]
        if np.abs(weights).max() > _CANCELLING:
            ridged = np.vstack([self.cholesky * signs, _RIDGE * np.eye(len(signs))])
            weights = signs * nnls(ridged, np.pad(target, (0, len(signs))), maxiter=50 * len(signs))[0]
        self.used = weights != 0
        return weights
