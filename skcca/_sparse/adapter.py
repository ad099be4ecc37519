"""SparseCCA's side of the contract with resampling."""

from typing import Self

import numpy as np

from .._core.algebra.moments import Moments
from .._core.types import Array
from .._multiset.adapter import CriterionAdapter

# A resample searches afresh, so that it owes nothing to the fit's choice, but from fewer starts.
_RESAMPLE_STARTS = 5


class SparseAdapter(CriterionAdapter):
    statistic_name = "mean penalised correlation of the views"
    weight_kind = "constrained"

    def refit(self, moments: Moments, *, afresh: bool = False) -> Self:
        lighter = self.replica(n_init=min(self.model.n_init, _RESAMPLE_STARTS), _is_resample=True)
        return CriterionAdapter.refit(lighter, moments)

    def statistic(self) -> float:
        return float(self.model.objective_[0])

    def selection(self, order: Array) -> Array:
        return np.vstack(self.model.weights_)[:, order] != 0
