"""StepwiseCCA's side of the contract with resampling."""

from itertools import product
from typing import Self

import numpy as np

from .._core.algebra.moments import Moments
from .._core.estimators.adapter import PairedAdapter
from .._core.fitted.components import Effort
from .._core.types import Array


class StepwiseAdapter(PairedAdapter):
    weight_kind = "constrained"  # many are exactly 0

    def refit(self, moments: Moments, effort: Effort) -> Self:
        """A resample may leave too few variables for a later component. That is a result, and counts as zeros."""
        replica = super().refit(moments, effort)
        model = replica.model
        lacking = max(self.model.n_components_ - model.n_components_, 0)
        for side, name in product("xy", ("weights", "raw_weights", "loadings", "cross_loadings")):
            setattr(model, f"{side}_{name}_", np.pad(getattr(model, f"{side}_{name}_"), ((0, 0), (0, lacking))))
        model.correlations_ = np.pad(model.correlations_, (0, lacking))
        model._adjustments_ = [np.pad(each, ((0, 0), (0, lacking))) for each in model._adjustments_]
        model.n_components_ += lacking
        return replica

    def selection(self, order: Array) -> Array:
        return np.concatenate([self.model.x_support_, self.model.y_support_])

    def response_surface(self) -> tuple[Array, Array]:
        moments = self.model._adjusted(self.model._kept_moments())
        root = moments.columns(np.concatenate(self.reader.columns.set_variables)) * self.selection(np.arange(0))
        return root.T @ root, self.model._both_sets("weights")
