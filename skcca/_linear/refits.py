"""Many reweighted fits at once, for the bootstrap of plain canonical correlation with sets of full rank."""

from typing import Any

import numpy as np

from .._core.algebra.moments import Moments
from .._core.algebra.resampled import weighted_gram
from .._core.types import Array


class WeightedRefits:
    """Works on the rows as the full sample whitens them, where every resample's covariance is near the identity."""

    def __init__(self, moments: Moments, n_x: int, count: int) -> None:
        """`moments` has a row of its root for each row of the data."""
        self.slices = (slice(n_x), slice(n_x, None))
        self.count = count
        self.sd = moments.sd
        self.sets = [moments.whiten(np.arange(len(moments.mean))[span]) for span in self.slices]
        self.rows = np.hstack([each.basis for each in self.sets]) * np.sqrt(moments.rows)
        self.to_variables = [each.basis.T @ each.matrix for each in self.sets]
        self.to_weights = [each.weights(np.eye(each.rank)) for each in self.sets]

    def __call__(self, weights: Array) -> list[dict[str, Any] | None]:
        """The attributes that the bootstrap reads, for each row of weights; all None if one is near singular."""
        shares = weights / weights.sum(axis=1, keepdims=True)
        means = shares @ self.rows
        covariances = np.array([weighted_gram(self.rows, each) for each in shares]) - means[:, None] * means[:, :, None]
        x, y = self.slices
        try:
            choleskys = [np.linalg.cholesky(covariances[:, span, span]) for span in self.slices]
        except np.linalg.LinAlgError:
            return [None] * len(weights)
        whiteners = [np.linalg.inv(each) for each in choleskys]
        if max(np.abs(each).max() for each in whiteners) > 100:
            return [None] * len(weights)
        left, correlations, right = np.linalg.svd(
            whiteners[0] @ covariances[:, x, y] @ whiteners[1].mT, full_matrices=False
        )
        fitted = {"correlations_": correlations[:, : self.count].clip(max=1)}
        for i, (side, axes) in enumerate((("x", left[:, :, : self.count]), ("y", right.mT[:, :, : self.count]))):
            variables = choleskys[i].mT @ self.to_variables[i]
            spread = np.sqrt(np.einsum("bij,bij->bj", variables, variables))[:, :, None]
            combination = self.to_weights[i] @ (whiteners[i].mT @ axes)
            fitted[f"{side}_raw_weights_"] = combination / self.sd[self.slices[i], None]
            fitted[f"{side}_weights_"] = combination * spread
            fitted[f"{side}_loadings_"] = variables.mT @ axes / spread
            fitted[f"{side}_cross_loadings_"] = fitted[f"{side}_loadings_"] * fitted["correlations_"][:, None]
        return [{name: values[b] for name, values in fitted.items()} for b in range(len(weights))]
