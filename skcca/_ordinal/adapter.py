"""OrdinalCCA's side of the contract with resampling and plots."""

from typing import Self

import numpy as np

from .._core.alerts import quietly
from .._core.algebra.moments import Moments
from .._core.contract.abilities import Item
from .._core.contract.adapter import FIRST_ALONE, Quantity
from .._core.contract.null_model import NullModel, ReducedModel
from .._core.estimators.adapter import PairedAdapter
from .._core.tables.labels import component_labels
from .._core.types import Array
from .null import LightNull
from .quantify import ItemSet
from .scales import category_labels
from .steps import Steps


class OrdinalAdapter(PairedAdapter):
    correlation_kind = "signed strength"
    first_component = FIRST_ALONE

    def null_model(self, reduced: ReducedModel, statistic: str | None) -> NullModel | None:
        model = self.model
        if model.solver == "slp":
            return None
        steps = Steps(model._scales_)
        moments = reduced.moments.given(self.reader.layout.covariates).first(steps.width)
        x, y = (ItemSet(moments, steps, items).cone for items in model._by_set(range(len(steps.scales))))
        return LightNull(x, y, reduced.nuisance, model._seed_)

    def refit(self, moments: Moments, *, afresh: bool = False) -> Self:
        """A resample starts from the fit's optimum, and keeps the free answers that it lacks."""
        replica = self.replica(_is_resample=self.model.solver == "nnls", _optima_=[] if afresh else self.model._optima_)
        with quietly():
            replica.model._estimate(moments)
        replica.model._list_categories(self.model._listed_)
        return replica

    def matching_signs(self, agreement: Array) -> Array:
        signs = super().matching_signs(agreement)
        signs[:, 0] = signs[:, 0] if self.model._signs_are_free_ else 1
        return signs

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        quantities = super().quantities(order, signs)
        model = self.model
        for j, (side, labels) in enumerate(zip("xy", model._category_labels())):
            scores = np.vstack(getattr(model, f"{side}_category_scores_"))[:, order] * signs[0]
            quantities[f"{side}_category_scores"] = Quantity(
                scores,
                [labels, component_labels(len(order))],
                "constrained",
                absent=np.concatenate(model._by_set(model._unseen_categories())[j])[:, None],
            )
        return quantities

    def items(self) -> list[Item]:
        return [
            Item(category_labels(scale, listed), scores, 0 if scale["level"] == "nominal" else len(scale["categories"]))
            for scale, listed, scores in zip(self.model._scales_, self.model._listed_, self.model._category_scores())
        ]
