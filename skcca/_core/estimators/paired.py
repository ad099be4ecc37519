"""The base of the estimators that relate two sets."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags

from ..algebra.linalg import column_lengths, leading_signs, reciprocal, take
from ..algebra.moments import Moments
from ..contract import Quantity
from ..input.covariance import covariance_moments, read_covariance, subtable
from ..input.frames import column_names, labels_of
from ..input.selection import check_disjoint, select
from ..tables.labels import component_labels, joined_labels
from ..tables.table import Table, component_table
from ..types import Array
from .base import CanonicalEstimator


class PairedEstimator(CanonicalEstimator):
    """Two sets, X and y. In the moments the columns of X come first, covariates included."""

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
        scores = self._map(type(self)._scores, X, y)
        return scores[0] if y is None else tuple(scores)

    def correlate(self, X: Any, y: Any, sample_weight: Any = None) -> Array:
        """The signed correlation of each pair of scores on the given rows; 0 if a score is constant."""
        root = self._derived_moments(self._scores, X, y, sample_weight).root
        return np.einsum("ij,ij->j", *np.hsplit(root, 2)).clip(-1, 1)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The mean of :meth:`correlate`."""
        return float(self.correlate(X, y, sample_weight).mean())

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        return {"X": X} if y is None else {"X": X, "y": y}

    def _name_columns(self, headers: list[Any], *, reset: bool) -> None:
        self._check_x(headers[0], reset=reset)
        if reset:
            self._labels_ = {"X": labels_of(headers[0], "x"), "y": labels_of(headers[1], "y")}
            self._y_named_ = column_names(headers[1]) is not None
            self._covariates_, self._predictors_ = np.arange(0), np.arange(self.n_features_in_)
            self.x_names_ = list(self._labels_["X"])
            self.y_names_ = list(self._labels_["y"])
        elif len(headers) > 1:
            fitted, names = self._labels_["y"], column_names(headers[1])
            if headers[1].shape[1] != len(fitted):
                raise ValueError(f"y has {headers[1].shape[1]} columns, but the fit had {len(fitted)}.")
            if self._y_named_ and names not in (None, fitted) and ["y0"] not in (names, fitted):
                raise ValueError(f"y has the columns {names}, but the fit had {fitted}. Pass those, in order.")

    def _set_covariates(self, covariates: Any, header: Any) -> None:
        self._covariates_ = select(covariates, header, "covariates")
        self._predictors_ = np.flatnonzero(np.bincount(self._covariates_, minlength=header.shape[1]) == 0)
        if not len(self._predictors_):
            raise ValueError("covariates selects every column of X. Leave at least one for the first set.")
        self.x_names_ = [self._labels_["X"][j] for j in self._predictors_]

    @property
    def _targets(self) -> Array:
        return self.n_features_in_ + np.arange(len(self._labels_["y"]))

    def _column_labels(self, arrays: Sequence[Any]) -> list[tuple[str, Sequence[str]]]:
        return list(self._labels_.items())

    def _set_structure(self, x_root: Array, y_root: Array, x_scores: Array, y_scores: Array) -> None:
        """Correlations, loadings and redundancies, from variables and scores of unit length."""
        self.n_components_ = x_scores.shape[1]
        self.correlations_ = np.einsum("ij,ij->j", x_scores, y_scores).clip(-1, 1)
        self.x_loadings_, self.x_cross_loadings_ = x_root.T @ x_scores, x_root.T @ y_scores
        self.y_loadings_, self.y_cross_loadings_ = y_root.T @ y_scores, y_root.T @ x_scores
        self.x_redundancy_ = _mean_square(self.x_cross_loadings_, x_root)
        self.y_redundancy_ = _mean_square(self.y_cross_loadings_, y_root)

    def _covariate_values(self, arrays: list[Array]) -> Array:
        return arrays[0][:, self._covariates_]

    def _variable_labels(self) -> list[str]:
        return joined_labels({"X": self.x_names_, "y": self.y_names_})

    def _both_sets(self, name: str) -> Array:
        return np.vstack([getattr(self, f"x_{name}_"), getattr(self, f"y_{name}_")])

    def _variable_table(self, name: str, title: str) -> Table:
        return component_table(title, self._variable_labels(), self._both_sets(name))

    def _summary_tables(self) -> dict[str, Table]:
        components = component_labels(self.n_components_)
        shares = {}
        for name, loadings, redundancy in (
            ("X", self.x_loadings_, self.x_redundancy_),
            ("y", self.y_loadings_, self.y_redundancy_),
        ):
            shares[f"{name} by own score"] = (loadings**2).sum(axis=0) / max(loadings.any(axis=1).sum(), 1)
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
        }

    def _quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        components = component_labels(len(order))
        quantities = {"correlations": Quantity(self.correlations_[order], [components])}
        for side, names in (("x", self.x_names_), ("y", self.y_names_)):
            for name in (f"{side}_weights", f"{side}_loadings", f"{side}_cross_loadings"):
                quantities[name] = Quantity(getattr(self, f"{name}_")[:, order] * signs[0], [names, components])
        return quantities

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        return tags


class WeightedSumEstimator(PairedEstimator):
    """Two sets whose scores are weighted sums of their columns."""

    def _set_components(
        self,
        moments: Moments,
        weights: tuple[Array, Array],
        scores: tuple[Array, Array],
        *,
        adjustments: Sequence[Array] | None = None,
        orient: bool = True,
    ) -> Array:
        """Store weights on standardised variables, scaled to unit variance; return the signs given to them.

        `scores` are in the coordinates of the root. `adjustments` are the weights of the standardised
        covariates that each set's scores subtract.
        """
        columns = self._predictors_, self._targets
        roots = [moments.columns(each) for each in columns]
        factors = [reciprocal(column_lengths(each)) for each in scores]
        signs = leading_signs(roots[0].T @ (scores[0] * factors[0])) if orient else np.ones(len(factors[0]))
        factors = [factor * signs for factor in factors]
        self._set_structure(roots[0], roots[1], scores[0] * factors[0], scores[1] * factors[1])
        unit = reciprocal(moments.sd)[:, None]
        self.x_mean_, self.y_mean_ = (moments.mean[each] for each in columns)
        self.x_weights_, self.y_weights_ = (
            each * factor * (unit[rows] > 0) for each, factor, rows in zip(weights, factors, columns)
        )
        self.x_raw_weights_ = self.x_weights_ * unit[columns[0]]
        self.y_raw_weights_ = self.y_weights_ * unit[columns[1]]
        self._covariate_mean_ = moments.mean[self._covariates_]
        self._adjustments_ = [
            each * factor * unit[self._covariates_] for each, factor in zip(adjustments or (), factors)
        ]
        return signs

    def _scores(self, arrays: list[Array]) -> list[Array]:
        scores = [(take(arrays[0], self._predictors_) - self.x_mean_) @ self.x_raw_weights_]
        if len(arrays) > 1:
            scores.append((arrays[1] - self.y_mean_) @ self.y_raw_weights_)
        if len(self._covariates_):
            covariates = arrays[0][:, self._covariates_] - self._covariate_mean_
            scores = [each - covariates @ adjustment for each, adjustment in zip(scores, self._adjustments_)]
        return scores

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
        table, matrix = read_covariance(cov)
        sets = {"x": select(x, table, "x"), "y": select(y, table, "y")}
        check_disjoint(sets, table)
        for name, columns in sets.items():
            if not len(columns):
                raise ValueError(f"{name} selects no column of cov. Select at least one.")
        with self._fitting() as twin:
            twin._begin([subtable(table, columns) for columns in sets.values()])
            both = np.concatenate(list(sets.values()))
            moments = covariance_moments(matrix[np.ix_(both, both)], n_samples)
            twin._finish(moments)
            twin._moments_, twin._from_matrix_ = moments.as_plain(), True
        return self

    def partial_fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Add a batch of rows. The result equals one :meth:`fit` to all the rows so far."""
        return self._partial_fit(X, y, sample_weight)


def _mean_square(loadings: Array, root: Array) -> Array:
    """The mean squared loading over the variables that are not constant."""
    return np.einsum("ij,ij->j", loadings, loadings) / max(np.count_nonzero(root.any(axis=0)), 1)
