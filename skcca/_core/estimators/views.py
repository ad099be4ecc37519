"""The base of the estimators that relate several sets, or views, in one table or in a list or dict of them."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from ...exceptions import DataWarning
from ..alerts import warn
from ..algebra.pooling import correlation_matrices
from ..fitted.correlations import new_rows, unit_scores
from ..fitted.new_rows import map_rows, scores_alone, set_scores
from ..input.annotated import is_mudata, modalities
from ..input.columns import Columns
from ..input.covariance import square_table
from ..input.frames import is_dict_of_tables, is_list_of_tables, tables_in
from ..input.multi_index import check_side_by_side, split_views, view_positions
from ..input.source import open_rows
from ..input.views import (
    assign_views,
    beside_y,
    covariates_among,
    header_of_x,
    locate_by_key,
    locate_tables,
)
from ..params import is_sequence
from ..types import Array
from .base import CanonicalEstimator, has_weighted_sums, takes_batches, takes_moments

MAX_VIEWS = 500


def _called_by_scikit_learn() -> bool:
    """A user who passes y should hear that it is ignored. A Pipeline hands y to every step for a later one's sake.

    Both make the very same call, and scikit-learn has no way to tell a step who made it, so this looks at the stack.
    """
    frame = inspect.currentframe()
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if not module.startswith(("skcca.", "sklearn.base", "sklearn.utils._set_output")):
            return module.startswith(("sklearn.", "joblib."))
        frame = frame.f_back
    return False


class ViewsEstimator(CanonicalEstimator):
    _is_paired = False
    views: Any
    weights_: list[Array]
    loadings_: list[Array]

    @property
    def redundancy_(self) -> Array:
        return self._sets.redundancy_of_views()

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit to one table, or to a list or dict of tables with the same rows. `y` is ignored."""
        return self._fit(X, y, sample_weight)

    @available_if(takes_batches)
    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Add a batch of rows, as if :meth:`fit` got all the rows so far. Items must have declared categories."""
        return self._partial_fit(X, y, sample_weight)

    @available_if(takes_moments)
    def fit_covariance(self, cov: Any, n_samples: float | None = None) -> Self:
        """Fit from a covariance or correlation matrix, whose columns `views` selects."""
        table = square_table(cov)
        return self._fit_matrix({"X": table}, table, np.arange(table.shape[1]), n_samples)

    def transform(self, X: Any, y: None = None) -> Any:
        """Compute the scores of every view, or the common factors if ``output="factors"``.

        The columns hold all the components of the first view, then those of the second view, and so on.
        """
        if y is not None:
            check_is_fitted(self)
            call = "transform_views(X, y)" if self._has_y else "transform_views([X, y])"
            raise TypeError(
                f"transform of {type(self).__name__} takes X alone, and returns one table. For the scores of each "
                f"view, call {call}."
            )
        return self._map_scores(X, type(self)._output_scores, by_view=self._outputs_views)

    def _map_scores(self, X: Any, combine: Callable[[Any, list[Array]], Array], *, by_view: bool) -> Any:
        """What `combine(model, scores)` makes of the scores of X's views. `by_view` says that it shows each one's."""
        return map_rows(self, lambda model, sheet: [combine(model, model._reader.transformed(sheet))], X)[0]

    def _output_scores(self, scores: list[Array]) -> Array:
        return np.hstack(scores)

    def transform_views(self, X: Any) -> Any:
        """The scores as a list, with an array of shape (n_samples, n_components) for each view.

        If you pass a dict of some of the views, together with any table of covariates, you get a dict of their scores.
        You also get a dict for a frame whose columns name the views in a MultiIndex.
        """
        check_is_fitted(self)
        if not is_dict_of_tables(X := self._by_view(X)):
            return set_scores(self, X)
        rows = open_rows(inputs := self._inputs(X, None))
        places = locate_by_key(self._columns_, dict(zip(inputs, rows.headers)))
        given = [
            j for j, view in enumerate(self._columns_.sets.values()) if np.isin(view, np.concatenate(places)).all()
        ]
        if not given:
            raise ValueError(
                f"X does not hold all the columns of any view. Pass one or more of the views {self.view_names_}."
            )
        return dict(zip((self.view_names_[j] for j in given), scores_alone(self, rows, places, given)))

    @available_if(has_weighted_sums)
    def inverse_transform(self, X: Any) -> Any:
        """Predict the variables of each view from its own scores in `X`, by least squares.

        The columns come in the order of the input.
        """
        check_is_fitted(self)
        if not self._outputs_views:
            raise ValueError('inverse_transform needs the scores of every view. Use output="scores".')
        return self._sets.reconstruct(X)

    def correlate(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """The correlations Φ of the views' scores in the given rows, of shape (n_components, n_views, n_views).

        If the rows hold a level of a covariate that the fit never saw, such as a new site, its effect is estimated from
        these rows and removed. If a score is constant on these rows, its correlations are NaN, and a warning says why.
        A sparse fit takes rows that lack some of its views, whose correlations are then NaN too.
        """
        rows = new_rows(self, X, y, sample_weight)
        given = np.flatnonzero(np.isin(self.view_names_, rows.model.view_names_))
        correlations = np.full_like(self.correlations_, np.nan)
        correlations[:, given[:, None], given] = correlation_matrices(unit_scores(rows))
        return correlations

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """How well the views agree in the given rows, from about 0 for unrelated views to 1 for identical ones.

        It is the criterion, rescaled to that range and averaged over the components. The scores keep the signs of the
        fit, so a relation that is reversed in these rows does not count as agreement.
        """
        rows = new_rows(self, X, y, sample_weight)
        fit = self._adapter(rows.model)
        correlations = correlation_matrices(unit_scores(rows))
        if np.isnan(correlations).any():
            return math.nan
        return float(fit.held_out_strengths(fit.orientation() * correlations).mean())

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The names of the columns that `transform` returns.

        A name such as ``view0_1`` gives the view and then the component.
        """
        super().get_feature_names_out(input_features)
        views = self._columns_.without_y().sets
        return np.array([f"{view}_{k}" for view in views for k in range(self.n_components_)], dtype=object)

    def _configure(self, headers: list[Any]) -> None:
        self.view_names_ = list(self._columns_.sets)

    def _narrowed(self, kept: Array) -> Self:
        """A copy that scores rows from a mask of the positions, which holds the covariates. Other views are gone."""
        narrowed = self._copy()
        narrowed._sets.narrow(kept)
        narrowed._reader.imputer.narrow(kept[self._columns_.owners])
        narrowed._columns_ = self._columns_.narrowed(kept)
        narrowed.view_names_ = list(narrowed._columns_.sets)
        return narrowed

    def _by_view(self, X: Any) -> Any:
        """X, as a dict of tables if it names its own views and the fit goes by those names."""
        if is_mudata(X):
            return modalities(X)
        positions = view_positions(X)
        if hasattr(self, "_columns_"):
            return split_views(X, positions) if positions and self._columns_.keys else X
        if self.views is not None or len(positions) < (1 if self._codebook.y_is_a_view else 2):
            return X
        check_side_by_side(
            positions, {"covariates": self.covariates, "categorical_features": self.categorical_features}
        )
        return split_views(X, positions)

    def _check_call(self, X: Any, y: Any) -> None:
        if y is None or self._codebook.y_is_a_view:
            return
        is_table = len(y.shape) == 2 if hasattr(y, "shape") else isinstance(y, list) and any(map(is_sequence, y[:1]))
        has_views = self.views is not None or len(tables_in(X)) > 1 or len(view_positions(X)) > 1 or is_mudata(X)
        if is_table and not has_views:
            warn(
                "y is ignored by this estimator, so each column of X is taken as a view of its own. To relate two "
                "tables, call fit([X, y]).",
                DataWarning,
            )
        elif not _called_by_scikit_learn():
            warn(
                "y is ignored by this estimator, which expects all the views in X. Leave y out, or add it to X as a "
                "view. If it holds classes, give it a categorical type.",
                DataWarning,
            )

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        if is_dict_of_tables(X := self._by_view(X)):
            if not X:
                raise ValueError("X is an empty dict. Give it a table for each view.")
            inputs = {f"X['{key}']": table for key, table in X.items()}
        else:
            inputs = {f"X[{j}]": table for j, table in enumerate(X)} if is_list_of_tables(X) else {"X": X}
        reads_y = self._has_y if hasattr(self, "_columns_") else self._codebook.y_is_a_view
        return inputs | {"y": y} if reads_y and y is not None else inputs

    def _assign(self, columns: Columns, headers: list[Any]) -> Columns:
        of_x = columns.without_y()
        header = header_of_x(columns, headers)
        covariates = covariates_among(self.covariates, of_x, header)
        views = assign_views(self.views, of_x, header, covariates)
        if "y" in columns.tables:
            views = beside_y(views, columns, is_one_view=self.views is None and "X" in columns.tables)
        if not 2 <= len(views) <= MAX_VIEWS:
            raise ValueError(
                f"views must give 2 to {MAX_VIEWS} views, but it gives {len(views)}. X has "
                f"n_features={self.n_features_in_} column(s)."
            )
        return replace(columns, sets=views, covariates=covariates)

    def _locate(self, headers: dict[str, Any]) -> list[Array]:
        if "y" in headers:
            of_x = self._locate({label: each for label, each in headers.items() if label != "y"})
            self._codebook(self).check_y(headers["y"])
            return [*of_x, self._columns_.places[-1]]
        columns = self._columns_.without_y()
        if "X" in headers:
            validate_data(self, headers["X"], reset=False, skip_check_array=True)
        if not next(iter(headers)).startswith("X['"):
            return locate_tables(columns, list(headers.values()))
        places = locate_by_key(columns, headers)
        for position in np.setdiff1d(np.flatnonzero(columns.used), np.concatenate(places)):
            raise ValueError(f"X lacks {columns.where(position)}. To score some of the views, use transform_views.")
        return places

    @property
    def _outputs_views(self) -> bool:
        return getattr(self, "output", "scores") == "scores"

    @property
    def _has_y(self) -> bool:
        return "y" in self._columns_.tables

    @property
    def _views(self) -> list[Array]:
        return self._columns_.set_variables
