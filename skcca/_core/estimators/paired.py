"""The base of the estimators that relate two sets."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from ..fitted.correlations import new_rows, unit_scores
from ..fitted.new_rows import scores_alone, set_scores
from ..input.columns import Columns
from ..input.covariance import square_table
from ..input.frames import column_names, subtable
from ..input.labelled import order_of
from ..input.selection import check_disjoint, select, select_covariates
from ..input.source import open_rows
from ..types import Array
from .base import CanonicalEstimator, has_weighted_sums, takes_batches, takes_moments


class PairedEstimator(CanonicalEstimator):
    """Two sets, X and y. In the moments the columns of X come first, covariates included."""

    _is_paired = True
    x_names_: list[str]
    y_names_: list[str]
    x_weights_: Array
    y_weights_: Array
    x_loadings_: Array
    y_mean_: Array
    y_raw_weights_: Array

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array, data frame or Dask collection of shape (n_samples, n_features)
            The first set, with any covariates.
        y : array, data frame or Dask collection of shape (n_samples,) or (n_samples, n_targets)
            The second set.
        sample_weight : array-like of shape (n_samples,), optional
            The weight of each row. A row with a weight of 2 counts as two rows.
        """
        return self._fit(X, y, sample_weight)

    @available_if(takes_moments)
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
        headers = {"X": subtable(table, sets["x"]), "y": subtable(table, sets["y"])}
        return self._fit_matrix(headers, table, np.concatenate(list(sets.values())), n_samples)

    @available_if(takes_batches)
    def partial_fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Add a batch of rows, as if :meth:`fit` got all the rows so far. Items must have declared categories."""
        return self._partial_fit(X, y, sample_weight)

    def transform(self, X: Any, y: Any = None) -> Any:
        """Compute the X scores, of shape (n_samples, n_components). If `y` is given, return the X and y scores."""
        scores = set_scores(self, X, y)
        return scores[0] if y is None else tuple(scores)

    def transform_y(self, y: Any, X: Any = None) -> Any:
        """Compute the y scores alone.

        If the fit has covariates, pass them as `X`. That may be a table like the fit's X, or just the covariates'
        columns.
        """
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

    @available_if(has_weighted_sums)
    def inverse_transform(self, X: Any) -> Any:
        """Predict the variables of the first set, without its covariates, from the scores `X`, by least squares."""
        check_is_fitted(self)
        return self._sets.reconstruct(X)

    def correlate(self, X: Any, y: Any, sample_weight: Any = None) -> Array:
        """The signed correlation of each pair of scores on the given rows.

        If the rows hold a level of a covariate that the fit never saw, such as a new site, its effect is estimated from
        these rows and removed. If a score is constant on these rows, its correlation is NaN, and a warning says why.
        """
        return np.einsum("ij,ij->j", *unit_scores(new_rows(self, X, y, sample_weight))).clip(-1, 1)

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
            self._codebook(self).check_y(headers["y"])
        return [places for label, places in zip("Xy", self._columns_.places) if label in headers]

    @property
    def _predictors(self) -> Array:
        return self._columns_.set_variables[0]

    @property
    def _targets(self) -> Array:
        return self._columns_.set_variables[1]

    @property
    def _x_width(self) -> int:
        """The number of variables that X gives, covariates included."""
        return int(self._targets[0])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        return tags
