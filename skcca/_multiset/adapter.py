"""GeneralizedCCA's side of the contract with resampling."""

import numpy as np

from .._core.contract.adapter import FIRST_ALONE, Quantity
from .._core.contract.null_model import NullModel, ReducedModel
from .._core.estimators.adapter import ViewsAdapter
from .._core.tables.labels import component_labels
from .._core.types import Array
from .criteria import strength
from .held_out import held_out_strength, orientation
from .null import StackedNull
from .stage import Iteration


class MultisetAdapter(ViewsAdapter):
    statistic_name = "criterion, from 0 to 1"
    first_component = FIRST_ALONE

    def strengths(self) -> Array:
        return strength(self.model._criterion_, self.model.correlations_, self.model._links_)

    def orientation(self) -> Array:
        return orientation(self.model._criterion_, self.model.correlations_)

    def held_out_strengths(self, oriented: Array) -> Array:
        fitted = self.model.correlations_[: oriented.shape[-3]]
        return held_out_strength(self.model._criterion_, oriented, fitted, self.model._links_)

    def null_model(self, reduced: ReducedModel, statistic: str | None) -> NullModel | None:
        model = self.model
        n_views = len(self.model.view_names_)
        if model._criterion_ in ("maxvar", "minvar") or n_views == 2:  # these do not iterate
            return None
        views = model._whiten(model._adjusted(reduced.moments))
        if len(views.live) < n_views:
            return None
        starts = views.starts(model.n_init, np.random.default_rng(model._seed_))
        iteration = Iteration(model._criterion_, model._links_, model.max_iter, model.tol)
        return StackedNull(self.statistic_name, views, reduced.nuisance, starts, iteration)

    def matching_signs(self, agreement: Array) -> Array:
        if self.model._criterion_ == "sumcor" or len(agreement) == 2:
            return super().matching_signs(agreement)
        return np.where(agreement < 0, -1.0, 1.0)

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        common = super().quantities(order, signs)
        values = Quantity(self.model.criterion_values_[order], [component_labels(len(order))], "variance")
        return {"correlations": common["correlations"], "criterion_values": values, **common}
