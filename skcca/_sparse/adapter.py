"""SparseCCA's side of the contract with resampling."""

from typing import Any

import numpy as np

from .._core.input.source import open_rows
from .._core.types import Array
from .._multiset.adapter import CriterionAdapter
from .target import detect_target_type


class SparseAdapter(CriterionAdapter):
    statistic_name = "mean penalised correlation of the views"
    weight_kind = "constrained"

    def statistic(self) -> float:
        return float(self.model.objective_[0])

    def selection(self, order: Array) -> Array:
        return np.vstack(self.model.weights_)[:, order] != 0

    def decisions(self, y: Any) -> dict[str, Any]:
        if getattr(self.model, "target_type", None) != "auto":
            return {}
        return {"target_type": detect_target_type(open_rows({"y": y}))}


class ClassifierAdapter(SparseAdapter):
    def turn(self, signs: Array) -> None:
        model = self.model
        model._class_means_ = model._class_means_ * signs
        model._within_classes_ = model._within_classes_ * signs[:, None, None] * signs
