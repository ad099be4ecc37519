"""What the redundancy estimators share."""

import math
from typing import Any, ClassVar

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.exceptions import UndefinedMetricWarning

from .._core.alerts import warn
from .._core.algebra.linalg import column_lengths, reciprocal, unit_columns
from .._core.algebra.moments import Moments
from .._core.algebra.overfitting import warn_if_forced
from .._core.contract.adapter import Adapter
from .._core.estimators.paired import PairedEstimator
from .._core.fitted.components import Components, Effort
from .._core.fitted.correlations import FOLDS_THAT_VARY, new_rows
from .._core.fitted.new_rows import map_rows
from .._core.help import EVERY_FIT, TWO_SETS, WEIGHTED_SUMS
from .._core.input.designs import Members, read_constraint, read_design
from .._core.input.frames import row_labels
from .._core.input.rows import LocalRows
from .._core.input.sheet import Sheet
from .._core.params import check_flag, check_ridge, is_integer
from .._core.tables.labels import component_labels
from .._core.tables.table import Summary, Table
from .._core.types import Array
from ..exceptions import DataWarning
from .adapter import FixedRegressorAdapter, FixedRidgeAdapter
from .collinearity import inflation, stored_collinearity
from .ordination import SCALINGS, Axes, ordination_tables, residual_axes
from .solver import Model, Problem, adjusted_r2, fitted_targets, reduced_rank

ATTRIBUTES = (
    """\
coef_ : ndarray of shape (n_targets, n_features)
    The coefficients of every column of X, covariates included, in original units.
intercept_ : ndarray of shape (n_targets,)
    The intercepts.
explained_variance_, explained_variance_ratio_ : ndarray of shape (n_components,)
    The variance of y that each component explains, which is its eigenvalue, and that variance as a share of the total.
    Both are penalised if there is a ridge.
r2_, adjusted_r2_ : float
    `r2_` is the share of the variance of y that the kept components explain. `adjusted_r2_` is that share for the model
    with all its components, adjusted for the number of independent predictors. It is NaN if the sample size is unknown,
    or if no residual degrees of freedom are left.
variance_partition_ : dict
    How the variance of y divides up. Its keys are "covariates", "predictors", "residual" and "total".
rank_ : int
    The number of independent predictors, given the covariates and constraints.
condition_number_ : float
    How collinear the predictors are, where 1 means uncorrelated. It is computed from the standardised predictors after
    the covariates are removed, in their `rank_` independent dimensions.
vif_ : ndarray of shape (n_variables,)
    The variance inflation factor of each predictor in `x_names_`. It says how many times larger the variance of its
    coefficient is because of the other columns of X. The levels of a factor share its generalised VIF (Fox and Monette,
    1992). It is NaN for a column that the covariates and earlier columns explain exactly, and for every column if there
    are no more rows than columns.
""",
    TWO_SETS,
    WEIGHTED_SUMS,
    EVERY_FIT,
)


class RedundancyEstimator(PairedEstimator):
    """Components of X that predict y best, with the coefficients that they imply."""

    _adapter: ClassVar[type[Adapter]] = FixedRidgeAdapter
    _ridge_parameter = "alpha"
    _removes_covariates = True  # since the ridge may shrink them
    design: Any = None
    restrictions: Any = None
    y_design: Any = None
    penalize_covariates = True
    alpha: float
    scale_x: bool
    scale_y: bool
    coef_: Array
    intercept_: Array
    explained_variance_: Array
    explained_variance_ratio_: Array
    variance_partition_: dict[str, float]
    r2_: float
    adjusted_r2_: float
    rank_: int
    condition_number_: float
    _center_: Array
    _y_scaling_: Array
    _whole_r2_: float | None

    def ordination_scores(self, X: Any, y: Any, *, scaling: int = 2, sample_weight: Any = None) -> Summary:
        """The coordinates of an ordination diagram, as vegan's ``scores`` gives them.

        Parameters
        ----------
        X, y : array-like
            The sites to place in the diagram. They may be the rows of the fit, or new ones. The arrows and all other
            points always come from the fit.
        scaling : {1, 2, 3}, default=2
            What the diagram shows faithfully. Scaling 1 shows the distances between sites, and scaling 2 the
            covariances of the responses. Scaling 3 is a compromise between them.
        sample_weight : array-like of shape (n_samples,), optional
            The sample weights that the fit was given. They are needed only for the residual axes of a fit to wide data,
            a tuned fit or a classifier.

        Returns
        -------
        Summary
            The tables "sites", "fitted_sites", "responses", "predictors" and "centroids" hold the coordinates. They
            have a column for each component, and then one for each principal axis of the residuals. The table "axes"
            gives the variance of each of those columns.
        """
        if not is_integer(scaling) or scaling not in SCALINGS:
            raise ValueError(f"scaling must be 1, 2 or 3; got {scaling!r}.")
        self._require_y(y)
        source = self._reader.open(X, y, sample_weight)
        if not isinstance(source.rows, LocalRows):
            raise TypeError("ordination_scores needs the rows in memory. Call .compute() on the data.")
        sheet = self._reader.completed(source.sheet(self._reader.encoder_of_single_rows()))
        moments = self._fitted_moments(sheet, source.rows.weights)
        x_scores, y_scores = self._reader.transformed(sheet)
        responses = self.y_raw_weights_ * reciprocal(self._y_scaling_[:, None])
        sites = y_scores * reciprocal(column_lengths(responses) * np.sqrt(self.explained_variance_))
        errors = (sheet.columns(self._targets) - self._predictions(sheet)[0]) * self._y_scaling_
        axes = Axes(self.explained_variance_, sites, x_scores, unit_columns(responses), self.x_loadings_)
        root = moments.root * moments.sd
        fitted_errors = (root[:, self._targets] - root[:, : self._x_width] @ self.coef_.T) * self._y_scaling_
        total = self.variance_partition_["total"]
        axes = axes.then(residual_axes(errors, fitted_errors, moments.columns(self._predictors), total))
        labels = list(map(str, row_labels(X, len(sheet))))
        return ordination_tables(self, axes, self.n_samples_ or len(sheet), labels, scaling)

    def _fitted_moments(self, sheet: Sheet, weights: Array | None) -> Moments:
        """Those of the fit if it kept them, and otherwise those of these rows, which should be the same."""
        if self._keeps_moments:
            return self._kept_moments()
        moments = self._reader.encoder().moments(sheet, weights)
        if not self._reader.sample.is_imputed and not np.allclose(moments.mean[self._targets], self.y_mean_):
            warn(
                "The residual axes were computed from these rows, which are not those of the fit. To get the fit's "
                "own residual axes, pass all of its rows, and its sample_weight if it had any.",
                DataWarning,
            )
        return moments

    def _configure_ridge(self) -> None:
        check_ridge("alpha", self.alpha)
        self._alpha_ = float(self.alpha)

    def _configure(self, headers: list[Any]) -> None:
        for name in ("scale_x", "scale_y", "penalize_covariates"):
            check_flag(name, getattr(self, name))
        self._configure_ridge()
        members = Members(self._columns, "X", headers[0])
        self._y_design_ = read_design(
            self.y_design, Members(self._columns, "y", headers[1], self.n_features_in_), "y_design"
        )
        self._constraints_ = [
            read_design(self.design, members, "design"),
            read_constraint(self.restrictions, members, "restrictions"),
        ]

    def _model(self) -> Model:
        columns = self._predictors, self._columns.covariate_variables, self._targets
        return Model(
            *columns, self._constraints_, self.scale_x, self.scale_y, self.penalize_covariates, self._y_design_
        )

    def _problem(self, moments: Moments) -> Problem:
        return Problem(moments, self._model())

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        problem = self._problem(moments)
        alpha = self._alpha_
        regression = problem.regression(alpha)
        most = min(regression.predictors.rank, problem.target_rank(alpha))
        rank = self._count_components(most)
        if not alpha:
            warn_if_forced(
                regression.predictors.rank + 1, moments, self._dropped_rows(moments), problem.covariates.rank
            )
        singular_values, x_weights, y_weights = reduced_rank(problem, regression, alpha, rank)
        x_adjustment, x_scores = regression.on_covariates(moments.columns(self._predictors) @ x_weights)
        covariate_coef, y_residuals = regression.on_covariates(problem.targets)
        y_loadings = singular_values[:, None] * y_weights.T
        coef = np.empty((self._x_width, len(self._targets)))
        coef[self._predictors] = x_weights @ y_loadings
        coef[self._columns.covariate_variables] = covariate_coef - x_adjustment @ y_loadings  # equation 45
        y_scaling = problem.to_analysis[self._targets]
        coef *= reciprocal(moments.sd[: self._x_width, None])
        coef *= reciprocal(y_scaling)
        center = moments.mean[: self._x_width]
        lengths = problem.given_covariates.lengths
        errors = y_residuals - x_scores @ y_loadings
        total, remaining, error = (float(np.vdot(each, each)) for each in (problem.targets, y_residuals, errors))
        parts = {"covariates": total - remaining, "predictors": remaining - error, "residual": error, "total": total}
        extras = {
            "coef_": coef.T,
            "intercept_": moments.mean[self._targets] - center @ coef,
            "explained_variance_": singular_values**2,
            "explained_variance_ratio_": singular_values**2 / total,
            "variance_partition_": parts,
            "r2_": (remaining - error) / total,
            "rank_": len(lengths),
            "condition_number_": float(lengths.max() / lengths.min()) if len(lengths) else math.inf,
            "_center_": center,
            "_y_scaling_": y_scaling,
        }
        # The adjusted R² charges for all predictors, so all components must count in it, and not just those kept.
        if not effort.is_rough:  # that takes a second regression, and no resampling follows it
            if rank < most and not math.isnan(adjusted_r2(problem, remaining, error)):
                error = float(np.sum((y_residuals - fitted_targets(problem, regression, alpha)) ** 2))
            whole_r2 = (remaining - error) / total
            extras |= {"adjusted_r2_": adjusted_r2(problem, remaining, error), "_whole_r2_": whole_r2}
        return Components(
            [x_weights, y_weights * problem.scale[self._targets, None]],
            extras,
            scores=[x_scores, y_residuals @ y_weights],
            covariate_weights=[x_adjustment, covariate_coef @ y_weights],
        )

    def _describe(self, moments: Moments, components: Components) -> None:
        self.vif_, self._aliased_ = inflation(moments, self._columns)

    def _r2_note(self) -> str:
        note = f"R2 {self.r2_:.4f}"
        adjusted = f"adjusted {self.adjusted_r2_:.4f}; alpha {self._alpha_:g}."
        if self._whole_r2_ is None:
            return (
                f"{note}, {adjusted} This fit was stored by an earlier release, whose adjusted R2 may be too low if "
                "only some components were kept. Fit it again."
            )
        if self._whole_r2_ != self.r2_:
            note += f" for the components kept. The whole model has R2 {self._whole_r2_:.4f}"
        return f"{note}, {adjusted}"

    @staticmethod
    def _from_format_1(state: dict[str, Any]) -> None:
        if "_constraints_" in state:
            state["_y_design_"] = None
        if "r2_" in state:
            state.update(stored_collinearity(state))
            y_rank = len(state["y_names_"]) - 1 if "classes_" in state else len(state["y_names_"])
            whole = state["n_components_"] >= min(len(state["x_names_"]), y_rank)
            state["_whole_r2_"] = state["r2_"] if whole else None
            if state["_alpha_"] and len(state["_columns_"].covariates) and state.get("penalize_covariates"):
                state["_x_correlations_"] = None  # they involve the covariates that the scores are not free of

    def _predictions(self, sheet: Sheet) -> list[Array]:
        variables = np.arange(self._x_width)
        return [
            (self._reader.completed(sheet, variables).columns(variables) - self._center_) @ self.coef_.T + self.y_mean_
        ]

    def _summary_tables(self) -> dict[str, Table]:
        parts = np.array(list(self.variance_partition_.values()))
        explained = {
            "variance": self.explained_variance_,
            "share": self.explained_variance_ratio_,
            "cumulative": self.explained_variance_ratio_.cumsum(),
        }
        return {
            "variance_partition": Table(
                "Partition of the variance of y",
                list(self.variance_partition_),
                {"variance": parts, "share": parts / parts[-1]},
                self._r2_note(),
            ),
            "explained_variance": Table("Variance of y explained", component_labels(self.n_components_), explained),
            **super()._summary_tables(),
            "coefficients": Table.from_matrix(
                "Coefficients on the original units",
                [*self._columns.labels(self._columns.places[0]), "(intercept)"],
                self.y_names_,
                np.vstack([self.coef_.T, self.intercept_]),
            ),
            "collinearity": Table(
                "Variance inflation",
                self.x_names_,
                {"vif": self.vif_},
                f"Rank {self.rank_}, condition number {self.condition_number_:.3g}."
                + (
                    (
                        " These columns are aliased, which means that earlier ones explain them wholly or in part: "
                        f"{', '.join(self._aliased_)}."
                    )
                    if self._aliased_
                    else ""
                ),
            ),
        }


class RedundancyRegressor(RegressorMixin, RedundancyEstimator):
    """A redundancy estimator whose second set is numeric."""

    _adapter: ClassVar[type[Adapter]] = FixedRegressorAdapter

    def predict(self, X: Any) -> Any:
        """Predict y in its original units, with the shape that it had in the fit."""
        predictions = map_rows(self, type(self)._predictions, X)[0]
        return predictions[:, 0] if getattr(self, "_y_is_vector_", False) and len(self._targets) == 1 else predictions

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R² of the predictions, averaged over the columns of y as scikit-learn's regressors do.

        The fit cannot know the mean of a new site, or of any other level of a covariate that it never saw. So within
        such a level, y and the predictions are both centred before they are compared.
        """
        errors, _, variance = self._squared_errors(X, y, sample_weight)
        if not variance.any():
            fault = "y is the same in all these rows, so R² is undefined."
            warn(f"{fault} It is given as NaN. {FOLDS_THAT_VARY}", UndefinedMetricWarning)
            return math.nan
        return float(np.where(variance > 0, 1 - errors * reciprocal(variance), errors == 0).mean())

    def _squared_errors(self, X: Any, y: Any, sample_weight: Any) -> tuple[Array, Array, Array]:
        """Each target's mean squared error, its mean less the fit's, and its variance, in the rows that have it."""

        def derive(sheet: Sheet) -> list[Array]:
            targets = sheet.columns(self._targets)
            columns = [targets - self.y_mean_, targets - self._predictions(sheet)[0]]
            return [*np.nan_to_num(columns), ~np.isnan(targets)] if self.missing == "em" else columns

        moments = new_rows(self, X, y, sample_weight).moments(derive, least=1, is_centred=False)
        q = len(self._targets)
        seen = moments.mean[2 * q :] if self.missing == "em" else np.ones(q)
        offset = moments.mean[:q] * reciprocal(seen)
        errors = (moments.spread**2 + moments.mean**2)[q : 2 * q]
        return errors * reciprocal(seen), offset, moments.spread[:q] ** 2 * reciprocal(seen) - (1 - seen) * offset**2

    def _check_call(self, X: Any, y: Any) -> None:
        if not hasattr(self, "_y_is_vector_"):  # a later batch does not change the shape of the predictions
            self._y_is_vector_ = len(y.shape if hasattr(y, "shape") else np.asarray(y).shape) == 1
