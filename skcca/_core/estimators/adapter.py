"""The side of the contract that two-set methods share."""

from ..contract import Adapter, Quantity
from ..tables.labels import component_labels
from ..types import Array


class PairedAdapter(Adapter):
    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        model, components = self.model, component_labels(len(order))
        quantities = {"correlations": Quantity(model.correlations_[order], [components])}
        for side, names in (("x", model.x_names_), ("y", model.y_names_)):
            for name in (f"{side}_weights", f"{side}_loadings", f"{side}_cross_loadings"):
                quantities[name] = Quantity(getattr(model, f"{name}_")[:, order] * signs[0], [names, components])
        return quantities
