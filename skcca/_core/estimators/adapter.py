"""The side of the contract that two-set methods share."""

from ..contract.adapter import Adapter, Kind, Quantity
from ..tables.labels import component_labels
from ..types import Array


class PairedAdapter(Adapter):
    correlation_kind: Kind = "strength"
    weight_kind: Kind = "weight"

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        model, components = self.model, component_labels(len(order))
        quantities = {"correlations": Quantity(model.correlations_[order], [components], self.correlation_kind)}
        for side, names in (("x", model.x_names_), ("y", model.y_names_)):
            for name in (f"{side}_weights", f"{side}_loadings", f"{side}_cross_loadings"):
                values = getattr(model, f"{name}_")[:, order] * signs[0]
                kind: Kind = self.weight_kind if "weights" in name else "loading"
                quantities[name] = Quantity(values, [names, components], kind)
        return quantities
