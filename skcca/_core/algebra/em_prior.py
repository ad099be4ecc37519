"""A prior for EM on the steps of rating scales. It keeps a rare answer from being predicted exactly by chance."""

from typing import NamedTuple, Self

import numpy as np

from ..types import Array
from .linalg import unit_columns

_FLOOR = 1e-6  # of a variance, for an answer that the covariates predict exactly


class RidgePrior(NamedTuple):
    """It is worth one row for each column (Schafer, 1997), and acts on the missing values alone.

    It takes the columns as unrelated, given the covariates. If it shrank their effects too, what was left of those
    would relate the rows that are incomplete in two sets.
    """

    share: float
    covariates: Array  # their weights on the columns, as (columns, covariates)
    in_one_group: Array  # whether two columns are missing in the same rows, as the steps of one item are

    @classmethod
    def of(cls, n_rows: int, groups: Array, covariates: Array) -> Self:
        return cls(len(groups) / (len(groups) + n_rows), unit_columns(covariates), groups[:, None] == groups)

    def shrunk(self, covariance: Array) -> Array:
        with_covariates = covariance @ self.covariates
        inverse = np.linalg.pinv(self.covariates.T @ with_covariates, 1e-10, hermitian=True)
        partial = covariance - with_covariates @ inverse @ with_covariates.T
        return covariance - self.share * partial * ~self.in_one_group + _FLOOR * np.eye(len(covariance))
