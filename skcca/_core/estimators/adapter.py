"""The sides of the contract that methods for two sets share, and those for several."""

import numpy as np

from ..contract.adapter import Adapter
from ..fitted.quantities import Kind, Quantity
from ..tables.labels import component_labels
from ..types import Array


class PairedAdapter(Adapter):
    correlation_kind: Kind = "strength"
    weight_kind: Kind = "weight"

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        model = self.model
        components = component_labels(len(order))
        quantities = {"correlations": Quantity(model.correlations_[order], [components], self.correlation_kind, True)}
        for side, names in (("x", model.x_names_), ("y", model.y_names_)):
            absent = ~getattr(model, f"{side}_loadings_").any(axis=1, keepdims=True)
            for name in (f"{side}_weights", f"{side}_loadings", f"{side}_cross_loadings"):
                values = getattr(model, f"{name}_")[:, order] * signs[0]
                kind: Kind = self.weight_kind if "weights" in name else "loading"
                quantities[name] = Quantity(values, [names, components], kind, absent=absent)
        return quantities


class ViewsAdapter(Adapter):
    statistic_name = "mean correlation of the views"
    weight_kind: Kind = "weight"

    def strengths(self) -> Array:
        return self.held_out_strengths(self.model.correlations_)

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        model = self.model
        components = component_labels(len(order))
        phi = model.correlations_[order] * signs.T[:, :, None] * signs.T[:, None]
        axes = [components, model.view_names_, model.view_names_]
        quantities = {"correlations": Quantity(phi, axes, "signed strength")}
        kinds: dict[str, Kind] = {"weights": self.weight_kind, "loadings": "loading"}
        absent = ~np.vstack(model.loadings_).any(axis=1, keepdims=True)
        for name, kind in kinds.items():
            stacked = np.vstack([each[:, order] * sign for each, sign in zip(getattr(model, f"{name}_"), signs)])
            quantities[name] = Quantity(stacked, [self.reader.variable_labels(), components], kind, absent=absent)
        return quantities
