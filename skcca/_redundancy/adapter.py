"""The redundancy estimators' side of the contract with resampling."""

from typing import Any, Self

import numpy as np
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import get_routing_for_object

from .._core.alerts import quietly
from .._core.algebra.linalg import residual
from .._core.algebra.regression import reduced_model
from .._core.contract import NullModel, Quantity, RefitNull
from .._core.estimators.adapter import PairedAdapter
from .._core.input.sheet import Sheet
from .._core.tables.labels import component_labels
from .._core.types import Array, TooLittleData
from .folds import lists_rows
from .null import ForwardNull


class RedundancyAdapter(PairedAdapter):
    statistic_name = "explained over residual variance"

    def statistic(self) -> float:
        parts = self.model.variance_partition_
        return float(self.model.explained_variance_[0] / max(parts["residual"], 1e-12 * parts["total"]))

    def null_model(self, sheet: Sheet, groups: Array | None) -> NullModel:
        problem, alpha = self.model._problem(self.moments(sheet, compress=False)), self.model._alpha_
        # However the fit treats the covariates, the test must remove them wholly.
        problem.model = problem.model._replace(penalize_covariates=False)
        covariates = problem.covariates.basis
        predictors, targets = problem.regression(alpha).predictors, residual(problem.targets, covariates)
        return ForwardNull(predictors, targets, covariates, problem.ridge(alpha), self.model.n_components_)

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        model = self.model
        return {
            **super().quantities(order, signs),
            "explained_variance": Quantity(model.explained_variance_[order], [component_labels(len(order))]),
            "coef": Quantity(model.coef_, [model.y_names_, self.columns.labels(self.columns.places[0])]),
            "intercept": Quantity(model.intercept_, [model.y_names_]),
        }


class RegressorAdapter(RedundancyAdapter):
    def prediction_error(self, X: Any, y: Any, sample_weight: Any) -> float:
        errors, moments = self.model._squared_errors(X, y, sample_weight)
        q, scaling = len(errors), self.model._y_scaling_**2
        squares = moments.spread[:q] ** 2 + (moments.mean[:q] - self.model.y_mean_) ** 2
        return float(errors @ scaling / (squares @ scaling))


class TunedAdapter(RegressorAdapter):
    """RedundancyCV."""

    def fit(self, X: Any, y: Any, groups: Array | None) -> Self:
        self.model.fit(X, y, groups=self._splitter_groups(groups))
        return self

    def restrict(self, rows: Array, n_rows: int) -> None:
        if not lists_rows(self.model.cv):
            return
        positions, splits = np.full(n_rows, -1), []
        positions[rows] = np.arange(len(rows))
        for split in check_cv(self.model.cv).split():
            train, test = (positions[np.asarray(each)] for each in split)
            if (train >= 0).any() and (test >= 0).any():
                splits.append((train[train >= 0], test[test >= 0]))
        if not splits:
            raise TooLittleData("No split of the estimator's own cv has rows on both sides. Give it a splitter.")
        self.model.cv = splits

    def null_model(self, sheet: Sheet, groups: Array | None) -> NullModel:
        """The ridge was chosen with y in view, so every shuffle chooses its own."""
        splits, targets = list(self.model._splits(sheet, self._splitter_groups(groups))), self.model._targets
        fitted, residuals = reduced_model(sheet.columns(self.columns.covariate_variables), sheet.columns(targets))

        def statistic(permutations: Array) -> float:
            replica = self.replica()
            with quietly():
                replica.model._select_locally(
                    sheet.replaced(targets, fitted + residuals[permutations[0]]), None, splits
                )
            return replica.statistic()

        return RefitNull(self.statistic_name, np.array([statistic(np.arange(len(fitted))[None])]), 1, statistic)

    def _splitter_groups(self, groups: Array | None) -> Array | None:
        return groups if get_routing_for_object(check_cv(self.model.cv)).consumes("split", ["groups"]) else None
