"""StepwiseCCA's side of the contract with resampling."""

import numpy as np

from .._core.contract.adapter import Adapter
from .._core.types import Array


class StepwiseAdapter(Adapter):
    weight_kind = "constrained"  # many are exactly 0

    def selection(self, order: Array) -> Array:
        return np.concatenate([self.model.x_support_, self.model.y_support_])

    def response_surface(self) -> tuple[Array, Array]:
        moments = self.model._adjusted(self.model._kept_moments())
        root = moments.columns(np.concatenate(self.reader.columns.set_variables)) * self.selection(np.arange(0))
        return root.T @ root, np.vstack(self.model._sets["weights"])
