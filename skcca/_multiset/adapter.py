"""GeneralizedCCA's side of the contract with resampling."""

from typing import Self

import numpy as np

from .._core.contract import Adapter, Quantity
from .._core.tables.labels import component_labels
from .._core.types import Array
from .criteria import strength


class MultisetAdapter(Adapter):
    statistic_name = "criterion, from 0 to 1"

    def strengths(self, correlations: Array) -> Array:
        return strength(self.model._criterion_, correlations, self.model._links_)

    score_strengths = strengths

    def for_first_component(self) -> Self:
        return self.replica(n_components=1)

    def matching_signs(self, agreement: Array) -> Array:
        if self.model._criterion_ == "sumcor" or len(agreement) == 2:
            return super().matching_signs(agreement)
        return np.where(agreement < 0, -1.0, 1.0)

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        model, components = self.model, component_labels(len(order))
        phi = model.correlations_[order] * signs.T[:, :, None] * signs.T[:, None]
        quantities = {
            "correlations": Quantity(phi, [components, model.view_names_, model.view_names_], "signed strength"),
            "criterion_values": Quantity(model.criterion_values_[order], [components], "variance"),
        }
        for name in ("weights", "loadings"):
            stacked = np.vstack([each[:, order] * sign for each, sign in zip(getattr(model, f"{name}_"), signs)])
            quantities[name] = Quantity(stacked, [self.variable_labels(), components], name.removesuffix("s"))
        return quantities
