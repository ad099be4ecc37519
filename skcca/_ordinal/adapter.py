"""The ordinal estimators' side of the contract with resampling and plots."""

from collections.abc import Sequence

import numpy as np

from .._core.contract.abilities import Item
from .._core.contract.adapter import Adapter
from .._core.contract.null_model import NullModel, ReducedModel
from .._core.estimators.adapter import PairedAdapter
from .._core.fitted.quantities import Quantity
from .._core.tables.labels import component_labels
from .._core.types import Array
from .._multiset.adapter import CriterionAdapter
from .joined import JoinedViews
from .null import FactorNull, PairNull
from .scales import numbers_of
from .steps import Steps


class ItemsAdapter(Adapter):
    def null_model(self, reduced: ReducedModel, statistic: str | None) -> NullModel | None:
        model = self.model
        if model.solver == "slp":
            return None
        steps = Steps(model._scales_)
        given = reduced.moments.given(self.reader.layout.covariates)
        sets = model._item_sets(reduced.moments.first(steps.width), given.first(steps.width), steps)
        name = self.penalized_statistic_name
        if len(sets) > 2:
            return FactorNull(name, JoinedViews(sets), reduced.nuisance, model._seed_)
        return PairNull(name, sets[0].cone, sets[1].cone, reduced.nuisance, model._seed_)

    def matching_signs(self, agreement: Array) -> Array:
        signs = super().matching_signs(agreement)
        signs[:, 0] = signs[:, 0] if self.model._signs_are_free_ else 1
        return signs

    def items(self) -> list[Item]:
        model = self.model
        return [
            Item(answers, scores, 0 if scale["level"] == "nominal" else len(scale["categories"]), numbers_of(scale))
            for scale, answers, scores in zip(model._scales_, model._answers(), model._category_scores())
        ]

    def _category_quantity(self, sets: Sequence[int], order: Array, signs: Array) -> Quantity:
        """The category scores of some sets, item by item."""
        model = self.model
        scores, unseen = model._by_set(model._category_scores()), model._by_set(model._unseen_categories())
        labels = model._category_labels()
        return Quantity(
            np.vstack([np.vstack(scores[j])[:, order] * signs[j] for j in sets]),
            [[label for j in sets for label in labels[j]], component_labels(len(order))],
            "constrained",
            absent=np.concatenate([each for j in sets for each in unseen[j]])[:, None],
        )


class OrdinalAdapter(ItemsAdapter, PairedAdapter):
    correlation_kind = "signed strength"

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        own = {f"{side}_category_scores": self._category_quantity([j], order, signs) for j, side in enumerate("xy")}
        return super().quantities(order, signs) | own


class OrdinalViewsAdapter(ItemsAdapter, CriterionAdapter):
    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        own = {"category_scores": self._category_quantity(range(len(signs)), order, signs)}
        return super().quantities(order, signs) | own
