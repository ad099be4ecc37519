"""Ezekiel's (1930) adjusted R² of any of a redundancy model's predictors, with the rows as the units."""

import math

import numpy as np

from ..._core.algebra.moments import Moments
from ..._core.contract.adapter import Adapter
from ..._core.input.sheet import Sheet
from ..._core.types import Array
from .terms import with_terms


class AdjustedR2:
    """Each residual sum of squares is divided by what noise would leave: Σ w (1 - h), with the leverages h.

    That is n less the rank if the weights w are equal. Unequal ones let a model follow the heavy rows more closely.
    """

    def __init__(self, fit: Adapter, sheet: Sheet, weights: Array | None) -> None:
        reader = fit.reader
        self.model = with_terms(fit)
        self.moments = reader.moments(sheet, weights)
        self.covariates = reader.columns.covariate_variables
        self.shares: Array | None = None
        self.by_row: Moments | None = None
        if weights is not None and np.ptp(weights):
            self.shares = weights / weights.sum()
            self.by_row = reader.moments(reader.completed(sheet), weights, compress=False)
        self.total_df = self._residual_df(np.arange(0))
        self.of_covariates = self._with(np.arange(0))

    def __call__(self, predictors: Array) -> float:
        """Beyond that of the covariates (Peres-Neto et al., 2006); NaN if the model leaves no residual."""
        return self._with(predictors) - self.of_covariates

    def _with(self, predictors: Array) -> float:
        df = self._residual_df(np.concatenate([self.covariates, predictors]))
        share = self.model.residual_share(self.moments, predictors)
        return 1 - share * self.total_df / df if df > 1e-9 else math.nan

    def _residual_df(self, variables: Array) -> float:
        if self.shares is None or self.by_row is None:
            return self.moments.rows - 1 - self.moments.whiten(variables).rank
        leverages = self.shares + (self.by_row.whiten(variables).basis ** 2).sum(axis=1)
        return float(len(self.shares) * self.shares @ (1 - leverages))
