"""What covariates explain of the rows."""

import numpy as np

from ..types import Array
from .linalg import residual
from .moments import Moments
from .whitening import whiten


def reduced_model(covariates: Array, targets: Array) -> tuple[Array, Array]:
    """What the covariates explain of the targets, and the residuals that Freedman and Lane shuffle."""
    targets = targets.astype(float)
    residuals = targets - targets.mean(axis=0)
    if covariates.shape[1]:
        moments = Moments.from_rows([covariates], compress=False)
        basis = whiten(moments.root, moments.tolerance(np.arange(covariates.shape[1]))).basis
        residuals = residual(residuals, basis)
    return targets - residuals, residuals
