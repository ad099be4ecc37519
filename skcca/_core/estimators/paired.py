"""The base of the estimators that relate two sets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ..algebra.linalg import column_lengths, leading_signs, mean_square, reciprocal
from ..algebra.moments import Moments
from ..contract.adapter import Adapter
from ..fitted.new_rows import scores_alone, set_scores, unit_scores
from ..input.columns import Columns
from ..input.covariance import covariance_moments, square_table
from ..input.frames import column_names, subtable
from ..input.labelled import order_of
from ..input.selection import check_disjoint, select, select_covariates
from ..input.sheet import Sheet
from ..input.source import open_rows
from ..tables.labels import component_labels
from ..tables.report import report_table
from ..tables.table import Table, component_table
from ..types import Array
from .adapter import PairedAdapter
from .base import CanonicalEstimator
from .reconstruction import read_scores, reconstruct, stored_spread


class PairedEstimator(CanonicalEstimator):
    """Two sets, X and y. In the moments the columns of X come first, covariates included."""

    _adapter: ClassVar[type[Adapter]] = PairedAdapter
    _is_paired = True
    x_weights_: Array
    y_weights_: Array

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array, data frame or Dask collection of shape (n_samples, n_features)
            The first set, with any covariates.
        y : array, data frame or Dask collection of shape (n_samples,) or (n_samples, n_targets)
            The second set.
        sample_weight : array-like of shape (n_samples,), optional
            Weights, which count as repeated rows.
        """
        return self._fit(X, y, sample_weight)

    def transform(self, X: Any, y: Any = None) -> Any:
        """The X scores, of shape (n_samples, n_components); with `y`, the pair of X and y scores."""
        scores = set_scores(self, X, y)
        return scores[0] if y is None else tuple(scores)

    def transform_y(self, y: Any, X: Any = None) -> Any:
        """The y scores alone. With covariates, `X` supplies them: as in the fit, or those columns alone."""
        check_is_fitted(self)
        columns = self._columns_
        inputs = {"y": y} if X is None or not len(columns.covariates) else {"X": X, "y": y}
        rows = open_rows(inputs)
        headers = dict(zip(inputs, rows.headers))
        own = []
        if "X" in headers and headers["X"].shape[1] == len(columns.covariates):
            names = [columns.names[j] for j in columns.covariates]
            own = [columns.covariates]
            if given := column_names(headers.pop("X")):
                own = [columns.covariates[np.argsort(order_of(given, names, "X"))]]
        return scores_alone(self, rows, own + self._locate(headers), [1])[0]

    def correlate(self, X: Any, y: Any, sample_weight: Any = None) -> Array:
        """The signed correlation of each pair of scores on the given rows; 0 if a score is constant."""
        return np.einsum("ij,ij->j", *unit_scores(self, X, y, sample_weight)).clip(-1, 1)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The mean of :meth:`correlate`."""
        return float(self.correlate(X, y, sample_weight).mean())

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        return {"X": X} if y is None else {"X": X, "y": y}

    def _assign(self, columns: Columns, headers: list[Any]) -> Columns:
        covariates = select_covariates(self.covariates, headers[0])
        predictors = np.delete(columns.places[0], covariates) if len(covariates) else columns.places[0]
        if not len(predictors):
            raise ValueError("covariates selects every column of X. Leave at least one for the first set.")
        return replace(columns, sets={"X": predictors, "y": columns.places[1]}, covariates=covariates)

    def _locate(self, headers: dict[str, Any]) -> list[Array]:
        if "X" in headers:
            validate_data(self, headers["X"], reset=False, skip_check_array=True)
        if "y" in headers:
            self._check_y(headers["y"])
        return [places for label, places in zip("Xy", self._columns_.places) if label in headers]

    def _check_y(self, header: Any) -> None:
        self._columns_.check_y(header)

    def _finish(self, moments: Moments) -> None:
        self.x_names_, self.y_names_ = self._set_labels().values()
        super()._finish(moments)

    @property
    def _predictors(self) -> Array:
        return self._columns_.set_variables[0]

    @property
    def _targets(self) -> Array:
        return self._columns_.set_variables[1]

    @property
    def _covariates(self) -> Array:
        return self._columns_.covariate_variables

    @property
    def _x_width(self) -> int:
        """The number of variables that X gives, covariates included."""
        return int(self._targets[0])

    def _set_structure(self, x_root: Array, y_root: Array, x_scores: Array, y_scores: Array) -> None:
        """Correlations, loadings and redundancies, from variables and scores of unit length."""
        self.n_components_ = x_scores.shape[1]
        self.correlations_ = np.einsum("ij,ij->j", x_scores, y_scores).clip(-1, 1)
        self.x_loadings_ = x_root.T @ x_scores
        self.x_cross_loadings_ = x_root.T @ y_scores
        self.y_loadings_ = y_root.T @ y_scores
        self.y_cross_loadings_ = y_root.T @ x_scores
        self.x_redundancy_ = mean_square(self.x_cross_loadings_, x_root.any(axis=0))
        self.y_redundancy_ = mean_square(self.y_cross_loadings_, y_root.any(axis=0))

    def _score_correlations(self) -> list[Array | None]:
        """Of each set's scores with each other."""
        return [np.eye(self.n_components_)] * 2

    def _both_sets(self, name: str) -> Array:
        return np.vstack([getattr(self, f"x_{name}_"), getattr(self, f"y_{name}_")])

    def _variable_table(self, name: str, title: str) -> Table:
        return component_table(title, self._reader.variable_labels(), self._both_sets(name))

    def _component_table(self) -> Table:
        columns = {"correlation": self.correlations_, "squared": self.correlations_**2}
        shares = {"redundancy of X": self.x_redundancy_, "redundancy of y": self.y_redundancy_}
        return Table("", component_labels(self.n_components_), columns | shares)

    def _summary_tables(self) -> dict[str, Table]:
        components = component_labels(self.n_components_)
        shares = {}
        for name, loadings, redundancy in (
            ("X", self.x_loadings_, self.x_redundancy_),
            ("y", self.y_loadings_, self.y_redundancy_),
        ):
            shares[f"{name} by own score"] = mean_square(loadings)
            shares[f"{name} by other score"] = redundancy
        correlations = {"correlation": self.correlations_, "squared": self.correlations_**2}
        return {
            "correlations": Table("Correlations of the paired scores", components, correlations),
            "weights": self._variable_table("weights", "Weights (X, then y)"),
            "loadings": self._variable_table("loadings", "Loadings: correlations with the own set's scores"),
            "cross_loadings": self._variable_table(
                "cross_loadings", "Cross loadings: correlations with the other set's scores"
            ),
            "redundancy": Table("Shares of standardised variance explained", components, shares),
            "report": report_table(
                self._reader.variable_labels(),
                self._both_sets("weights"),
                [self.x_loadings_, self.y_loadings_],
                self._score_correlations(),
            ),
        }

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        return tags


class WeightedSumEstimator(PairedEstimator):
    """Two sets whose scores are weighted sums of their columns."""

    def inverse_transform(self, X: Any) -> Any:
        """The least-squares reconstruction of X's set, without its covariates, from the scores `X`."""
        check_is_fitted(self)
        if self._x_correlations_ is None:
            raise ValueError("This stored fit lacks what inverse_transform needs. Fit it again.")
        scores = read_scores(X, self.n_components_, self._columns_, self._columns_.sets["X"])
        return reconstruct(scores, self.x_mean_, self._x_sd_, self.x_loadings_, self._x_correlations_)

    @classmethod
    def _from_format_1(cls, state: dict[str, Any]) -> None:
        super()._from_format_1(state)
        if "x_weights_" in state:
            raw = state["x_raw_weights_"]
            state["_x_sd_"] = stored_spread(state, state["_columns_"].set_variables[0], state["x_weights_"], raw)
            state["_x_correlations_"] = raw.T * state["_x_sd_"] @ state["x_loadings_"]
            raw = state["y_raw_weights_"]
            spread = stored_spread(state, state["_columns_"].set_variables[1], state["y_weights_"], raw)
            state["_y_correlations_"] = raw.T * spread @ state["y_loadings_"]

    def _score_correlations(self) -> list[Array | None]:
        return [self._x_correlations_, self._y_correlations_]

    def _set_components(
        self,
        moments: Moments,
        weights: tuple[Array, Array],
        scores: tuple[Array, Array] | None = None,
        *,
        adjustments: Sequence[Array] | None = None,
        orient: bool = True,
    ) -> Array:
        """Store weights on standardised variables, scaled to unit variance; return the signs given to them.

        `moments` are those that `_solve` got. `scores` are in the coordinates of their root, for a solver that has
        them already. A method that removes the covariates itself gives the `adjustments`: the weights of the
        standardised covariates that each set's scores subtract.
        """
        columns = self._predictors, self._targets
        if scores is None:
            scores = moments.columns(columns[0]) @ weights[0], moments.columns(columns[1]) @ weights[1]
        if moments.adjustment is not None:
            adjustments = list(map(moments.covariate_weights, columns, weights))
        roots = [moments.unadjusted.columns(each) for each in columns]
        scalings = [reciprocal(column_lengths(each)) for each in scores]
        signs = leading_signs(roots[0].T @ (scores[0] * scalings[0])) if orient else np.ones(len(scalings[0]))
        scalings = [scaling * signs for scaling in scalings]
        x_scores = scores[0] * scalings[0]
        y_scores = scores[1] * scalings[1]
        sd = moments.sd
        self._set_structure(roots[0], roots[1], x_scores, y_scores)
        self._y_correlations_ = y_scores.T @ y_scores
        self._x_sd_ = sd[columns[0]]
        self._x_correlations_ = x_scores.T @ x_scores
        unit = reciprocal(sd)[:, None]
        self.x_mean_, self.y_mean_ = (moments.mean[each] for each in columns)
        self.x_weights_, self.y_weights_ = weights[0] * scalings[0], weights[1] * scalings[1]
        if np.count_nonzero(sd) < len(sd):
            self.x_weights_[sd[columns[0]] == 0] = self.y_weights_[sd[columns[1]] == 0] = 0
        self.x_raw_weights_ = self.x_weights_ * unit.take(columns[0], axis=0)
        self.y_raw_weights_ = self.y_weights_ * unit.take(columns[1], axis=0)
        self._covariate_mean_ = moments.mean[self._covariates]
        self._adjustments_ = [
            each * scaling * unit[self._covariates] for each, scaling in zip(adjustments or (), scalings)
        ]
        return signs

    def _score_set(self, sheet: Sheet, j: int) -> Array:
        mean, weights = (self.y_mean_, self.y_raw_weights_) if j else (self.x_mean_, self.x_raw_weights_)
        return (sheet.columns(self._columns_.set_variables[j]) - mean) @ weights

    def _summary_tables(self) -> dict[str, Table]:
        tables = super()._summary_tables()
        return {**tables, "raw_weights": self._variable_table("raw_weights", "Weights on the original units")}


class MomentEstimator(WeightedSumEstimator):
    """Two sets whose moments may also come from a matrix, or batch by batch."""

    def fit_covariance(self, cov: Any, *, x: Any, y: Any, n_samples: float | None = None) -> Self:
        """Fit from a covariance or correlation matrix. The means are taken to be zero.

        Parameters
        ----------
        cov : array or data frame of shape (n_variables, n_variables)
            The matrix. One triangle may be blank (NaN).
        x, y : column selections
            The columns of `cov` in the first set, with any covariates, and in the second.
        n_samples : float, optional
            The sample size behind the matrix. A ridge and significance tests need it.
        """
        table = square_table(cov)
        sets = {"x": select(x, table, "x"), "y": select(y, table, "y")}
        check_disjoint(sets, table)
        for name, columns in sets.items():
            if not len(columns):
                raise ValueError(f"{name} selects no column of cov. Select at least one.")
        with self._fitting() as twin:
            twin._begin({"X": subtable(table, sets["x"]), "y": subtable(table, sets["y"])})
            moments = covariance_moments(table, np.concatenate(list(sets.values())), n_samples)
            twin._finish(moments)
            twin._moments_ = moments.as_plain()
            twin._from_matrix_ = True
        return self

    def partial_fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Add a batch of rows. The result equals one :meth:`fit` to all the rows so far."""
        return self._partial_fit(X, y, sample_weight)
