"""GeneralizedCCA's side of the contract with resampling."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.algebra.linalg import residual, unit_columns
from .._core.algebra.moments import Moments
from .._core.algebra.nuisance import Nuisance
from .._core.algebra.presence import completed_scores
from .._core.algebra.whitening import whiten
from .._core.contract.adapter import Adapter
from .._core.contract.null_model import NullModel, ReducedModel
from .._core.fitted.quantities import Matched, Quantity
from .._core.types import Array, TooLittleData
from .null import StageNull, StagesNull
from .stage import Iteration


class CriterionAdapter(Adapter):
    statistic_name = "criterion, from 0 to 1"

    def strengths(self) -> Array:
        return self.model._criterion.strength(self.model.correlations_)

    def orientation(self) -> Array:
        return self.model._criterion.orientation(self.model.correlations_)

    def held_out_strengths(self, oriented: Array) -> Array:
        return self.model._criterion.held_out_strength(oriented, self.model.correlations_[: oriented.shape[-3]])

    def matching_signs(self, agreement: Array) -> Array:
        if self.model._criterion.name == "sumcor" or len(agreement) == 2:
            return super().matching_signs(agreement)
        return np.where(agreement < 0, -1.0, 1.0)

    def quantities(self, matched: Matched) -> dict[str, Quantity]:
        common = super().quantities(matched)
        if_unrelated = float(self.model._criterion.value(np.eye(len(matched.signs))))
        values = self.model.criterion_values_[matched.order]
        criterion = Quantity(values, [matched.components], "variance", scaling=(if_unrelated, 1))
        return {"correlations": common["correlations"], "criterion_values": criterion, **common}

    def common_factors(self, X: Any) -> Array:
        scores = self.model.transform_views(X)
        if isinstance(scores, dict):
            absent = np.full_like(np.asarray(next(iter(scores.values()))), np.nan)
            scores = [scores.get(name, absent) for name in self.reader.columns.without_y().sets]
        phi = self.model.correlations_[:, : len(scores), : len(scores)]
        return self.model._factor_scores(list(completed_scores(np.array(scores), phi)))


class MultisetAdapter(CriterionAdapter):
    def statistic(self) -> float:
        return self.model._penalized_strength_ if self.is_penalized else super().statistic()

    def null_model(self, reduced: ReducedModel, statistic: str | None) -> NullModel | None:
        model = self.model
        moments, nuisance = model._adjusted(reduced.moments), reduced.nuisance
        # Raw weights, since rows whose missing values were filled in have other standard deviations than the fit's.
        scores = [moments.columns(view) * moments.sd[view] @ raw for view, raw in zip(model._views, model.raw_weights_)]
        stages = []
        for k in range(model.n_components_):
            if k:
                earlier = np.hstack([reduced.nuisance.basis, *(each[:, :k] for each in scores)])
                nuisance = nuisance.beside(whiten(unit_columns(earlier), 1e-7).basis)
                moments = replace(moments, root=moments.without_noise(residual(moments.root, nuisance.basis)), spans=())
            if (stage := self._stage_null(moments, nuisance, is_first=not k)) is None:
                break
            stages.append(stage)
        return StagesNull(self.penalized_statistic_name, len(scores), stages) if stages else None

    def _stage_null(self, moments: Moments, nuisance: Nuisance, *, is_first: bool) -> StageNull | None:
        """None if too few views vary. A later stage does without those that the earlier ones have used up."""
        model = self.model
        try:
            views = model._whiten(moments)
        except TooLittleData:
            return None
        criterion = model._criterion.among(views.live)
        if not criterion.links.any() or (is_first and len(views.live) < len(model.view_names_)):
            return None
        starts = views.starts(model.n_init, np.random.default_rng(model._seed_))
        return StageNull(views, nuisance, starts, Iteration(criterion, model.max_iter, model.tol))
