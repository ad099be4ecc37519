"""OrdinalCCA's side of the contract with resampling and plots."""

from typing import Self

import numpy as np

from .._core.alerts import quietly
from .._core.algebra.moments import Moments
from .._core.contract import Item, NullModel, Quantity, Study
from .._core.estimators.adapter import PairedAdapter
from .._core.tables.labels import component_labels
from .._core.types import Array
from .null import LightNull
from .quantify import ItemSet
from .scales import category_labels
from .steps import Steps


class OrdinalAdapter(PairedAdapter):
    numeric_sets = False
    correlation_kind = "signed strength"

    def layout(self) -> tuple[Array, list[Array]]:
        steps = Steps(self.model._scales_)
        in_y = steps.owners >= len(self.columns.sets["X"])
        covariates = steps.width + np.arange(len(self.columns.covariate_variables))
        return covariates, [np.flatnonzero(~in_y), np.flatnonzero(in_y)]

    def for_first_component(self) -> Self:
        return self.replica(n_components=1)

    def null_model(self, study: Study, statistic: str | None) -> NullModel:
        model = self.model
        if model.solver == "slp":
            return super().null_model(study, statistic)
        (moments, nuisance), steps = self.residual_rows(study), Steps(model._scales_)
        moments = moments.given(moments.whiten(self.layout()[0])).first(steps.width)
        x, y = (ItemSet(moments, steps, items).cone for items in model._by_set(range(len(steps.scales))))
        return LightNull(x, y, nuisance, model._seed_)

    def refit(self, moments: Moments) -> Self:
        """A resample starts from the fit's optimum, and keeps the free answers that it lacks."""
        replica = self.replica(_is_resample=self.model.solver == "nnls")
        with quietly():
            replica.model._estimate(moments)
        replica.model._list_categories(self.model._listed_)
        return replica

    def matching_signs(self, agreement: Array) -> Array:
        signs = super().matching_signs(agreement)
        signs[:, 0] = signs[:, 0] if self.model._signs_are_free_ else 1
        return signs

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        quantities, model = super().quantities(order, signs), self.model
        for side, labels in zip("xy", model._category_labels()):
            scores = np.vstack(getattr(model, f"{side}_category_scores_"))[:, order] * signs[0]
            quantities[f"{side}_category_scores"] = Quantity(scores, [labels, component_labels(len(order))])
        return quantities

    def items(self) -> list[Item]:
        return [
            Item(category_labels(scale, listed), scores, 0 if scale["level"] == "nominal" else len(scale["categories"]))
            for scale, listed, scores in zip(self.model._scales_, self.model._listed_, self.model._category_scores())
        ]
