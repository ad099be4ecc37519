"""GeneralizedCCA's side of the contract with resampling."""

from dataclasses import replace

import numpy as np

from .._core.algebra.linalg import residual, unit_columns
from .._core.algebra.moments import Moments
from .._core.algebra.nuisance import Nuisance
from .._core.algebra.whitening import whiten
from .._core.contract.null_model import NullModel, ReducedModel
from .._core.estimators.adapter import ViewsAdapter
from .._core.fitted.quantities import Quantity
from .._core.tables.labels import component_labels
from .._core.types import Array, TooLittleData
from .criteria import strength, value
from .held_out import held_out_strength, orientation
from .null import StageNull, StagesNull
from .stage import Iteration


class CriterionAdapter(ViewsAdapter):
    statistic_name = "criterion, from 0 to 1"

    def strengths(self) -> Array:
        return strength(self.model._criterion_, self.model.correlations_, self.model._links_)

    def orientation(self) -> Array:
        return orientation(self.model._criterion_, self.model.correlations_, self.model._links_)

    def held_out_strengths(self, oriented: Array) -> Array:
        fitted = self.model.correlations_[: oriented.shape[-3]]
        return held_out_strength(self.model._criterion_, oriented, fitted, self.model._links_)

    def matching_signs(self, agreement: Array) -> Array:
        if self.model._criterion_ == "sumcor" or len(agreement) == 2:
            return super().matching_signs(agreement)
        return np.where(agreement < 0, -1.0, 1.0)

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        common = super().quantities(order, signs)
        unrelated = float(value(self.model._criterion_, np.eye(len(signs)), self.model._links_))
        values = Quantity(
            self.model.criterion_values_[order], [component_labels(len(order))], "variance", scaling=(unrelated, 1)
        )
        return {"correlations": common["correlations"], "criterion_values": values, **common}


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
        links = model._links_[np.ix_(views.live, views.live)]
        if not links.any() or (is_first and len(links) < len(model._links_)):
            return None
        starts = views.starts(model.n_init, np.random.default_rng(model._seed_))
        return StageNull(views, nuisance, starts, Iteration(model._criterion_, links, model.max_iter, model.tol))
