"""GeneralizedCCA's side of the contract with resampling."""

from typing import Self

import numpy as np

from .._core.contract import Adapter, NullModel, Quantity, Study
from .._core.tables.labels import component_labels
from .._core.types import Array
from .criteria import strength
from .null import StackedNull
from .stage import Iteration


class MultisetAdapter(Adapter):
    statistic_name = "criterion, from 0 to 1"

    def strengths(self, correlations: Array) -> Array:
        return strength(self.model._criterion_, correlations, self.model._links_)

    score_strengths = strengths

    def null_model(self, study: Study, statistic: str | None) -> NullModel:
        model = self.model
        if model._criterion_ not in ("maxvar", "minvar") and len(self.columns.sets) > 2:
            moments, nuisance = self.residual_rows(study)
            views = model._whiten(moments)[1]
            if len(views.live) == len(self.columns.sets):
                starts = views.starts(model.n_init, np.random.default_rng(model._seed_))
                iteration = Iteration(model._criterion_, model._links_, model.max_iter, model.tol)
                return StackedNull(self.statistic_name, views, nuisance, starts, iteration)
        return super().null_model(study, statistic)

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
