"""Where the views are, in one table or in a list or dict of them."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils.validation import validate_data

from ..alerts import warn
from ..input.columns import Columns
from ..input.frames import is_dict_of_tables, is_list_of_tables, tables_in
from ..input.views import (
    assign_views,
    covariates_among,
    joined_header,
    locate_by_key,
    locate_tables,
)
from ..params import is_sequence
from ..types import Array
from .base import CanonicalEstimator

MAX_VIEWS = 500


class ViewsEstimator(CanonicalEstimator):
    views: Any

    def _warn_of_y(self, X: Any, y: Any) -> None:
        is_table = len(y.shape) == 2 if hasattr(y, "shape") else isinstance(y, list) and any(map(is_sequence, y[:1]))
        if is_table and self.views is None and len(tables_in(X)) == 1:
            warn("y is ignored, and each column of X is a view of its own. To relate two tables, call fit([X, y]).")

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        if is_dict_of_tables(X):
            if not X:
                raise ValueError("X is an empty dict. Give it a table for each view.")
            return {f"X['{key}']": table for key, table in X.items()}
        return {f"X[{j}]": table for j, table in enumerate(X)} if is_list_of_tables(X) else {"X": X}

    def _x_header(self, headers: list[Any]) -> Any:
        return joined_header(self._columns_, headers)

    def _assign(self, columns: Columns, headers: list[Any]) -> Columns:
        header = joined_header(columns, headers)
        covariates = covariates_among(self.covariates, columns, header)
        views = assign_views(self.views, columns, header, covariates)
        if not 2 <= len(views) <= MAX_VIEWS:
            raise ValueError(
                f"views must give 2 to {MAX_VIEWS} views; got {len(views)}, from n_features={self.n_features_in_}."
            )
        return replace(columns, sets=views, covariates=covariates)

    def _locate(self, headers: dict[str, Any]) -> list[Array]:
        if "X" in headers:
            validate_data(self, headers["X"], reset=False, skip_check_array=True)
        if not next(iter(headers)).startswith("X['"):
            return locate_tables(self._columns_, list(headers.values()))
        places = locate_by_key(self._columns_, headers)
        for position in np.setdiff1d(np.flatnonzero(self._columns_.used), np.concatenate(places)):
            raise ValueError(
                f"X lacks {self._columns_.where(position)}. To score some of the views, use transform_views."
            )
        return places

    @property
    def _views(self) -> list[Array]:
        return self._columns_.set_variables
