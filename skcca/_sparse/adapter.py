"""SparseCCA's side of the contract with resampling."""

import numpy as np

from .._core.types import Array
from .._multiset.adapter import CriterionAdapter


class SparseAdapter(CriterionAdapter):
    statistic_name = "mean penalised correlation of the views"
    weight_kind = "constrained"

    def statistic(self) -> float:
        return float(self.model.objective_[0])

    def selection(self, order: Array) -> Array:
        return np.vstack(self.model.weights_)[:, order] != 0
