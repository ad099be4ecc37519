"""What a fitted estimator does with new rows: match them to its columns, read them and score them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ...exceptions import OverfitWarning
from ..alerts import warn
from ..algebra.imputation import impute
from ..algebra.linalg import unit_columns
from ..algebra.moments import Moments
from ..input.columns import Columns
from ..input.encoder import Encoder
from ..input.rows import LocalRows, Rows
from ..input.sheet import Sheet
from ..input.source import Source, open_rows
from ..types import Array, TooLittleData


class RowScorer(BaseEstimator):
    missing: str
    _imputation_moments_: dict[str, Any] | None  # the moments by which missing values are filled
    _columns_: Columns
    _covariate_mean_: Array
    _adjustments_: list[Array]  # for each set, the raw weights of the covariates that its scores subtract

    # What a method supplies.

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        """The tables of one call, by the labels that errors give them."""
        raise NotImplementedError

    def _locate(self, headers: dict[str, Any]) -> list[Array]:
        """The position of each column of each new table, once they are checked against the fit's."""
        raise NotImplementedError

    def _new_encoder(self, fitting: bool) -> Encoder:
        return Encoder(self._columns_, self.missing)

    def _score_set(self, sheet: Sheet, j: int) -> Array:
        """The scores of one set, before `_adjustments_` takes the covariates from them."""
        raise NotImplementedError

    # What it gets.

    def _encoder(self, *, fitting: bool = False) -> Encoder:
        encoder = self._new_encoder(fitting)
        if not fitting:
            encoder.level_shares = getattr(self, "_level_shares_", {})
        return encoder

    def _open(self, X: Any, y: Any, sample_weight: Any = None) -> Source:
        """Rows for a fitted estimator to work on."""
        check_is_fitted(self)
        rows = open_rows(inputs := self._inputs(X, y), sample_weight)
        return Source(rows, self._columns_, self._locate(dict(zip(inputs, rows.headers))))

    def _require_y(self, y: Any) -> None:
        if y is None and self.__sklearn_tags__().target_tags.required:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")

    def _derived_moments(
        self, derive: Callable[[Sheet], list[Array]], X: Any, y: Any, sample_weight: Any, least: int = 2
    ) -> Moments:
        self._require_y(y)
        return self._open(X, y, sample_weight).derived_moments(self._encoder(), derive, least)

    def _score_root(self, X: Any, y: Any, sample_weight: Any) -> Array:
        """A root of the correlations of all sets' scores on the given rows."""
        if self.missing == "em" and (root := self._estimated_root(X, y, sample_weight)) is not None:
            return root
        moments = self._derived_moments(self._held_out_scores, X, y, sample_weight)
        if moments.rows == 2:
            warn(
                "Any correlation of two rows is 1 or -1. Use larger folds, or skcca.inference.shrinkage, which "
                "pools the held-out scores.",
                OverfitWarning,
            )
        return moments.root

    def _estimated_root(self, X: Any, y: Any, sample_weight: Any) -> Array | None:
        """The same from the rows' own maximum-likelihood moments; None if they are complete, or too few."""
        self._require_y(y)
        source = self._open(X, y, sample_weight)
        if not isinstance(source.rows, LocalRows):
            raise ValueError('With missing="em", correlations need the rows in memory. Call .compute() on the data.')
        if (sheet := source.sheet(self._encoder())).complete().all():
            return None
        try:
            moments = self._encoder().moments(sheet, source.rows.weights)
        except TooLittleData:
            return None
        scores = np.hstack(self._scores(Sheet([moments.mean + np.insert(moments.root * moments.spread, 0, 0, axis=0)])))
        return unit_columns(scores[1:] - scores[0])

    def _map(self, method: Callable[[Self, Sheet], list[Array]], X: Any, y: Any = None) -> list[Any]:
        # A lazy result must not change if this estimator is fitted again before it is computed.
        return self._open(X, y).map(self._encoder(), partial(method, self._copy()))

    def _scores(self, sheet: Sheet, sets: Sequence[int] | None = None) -> list[Array]:
        """Of the given sets; by default, of all that the sheet reaches."""
        if sets is None:
            sets = [j for j, variables in enumerate(self._columns_.set_variables) if variables[0] < sheet.width]
        return [self._net_scores(self._imputed(sheet, self._informants(j)), j) for j in sets]

    def _held_out_scores(self, sheet: Sheet) -> list[Array]:
        """No set is imputed from another, which would lend it the fit's correlation. A row that lacks a set is NaN."""
        if self.missing != "em":
            return self._scores(sheet)
        return [
            np.where(
                np.isnan(sheet.columns(variables)).all(axis=1, keepdims=True),
                np.nan,
                self._net_scores(self._imputed(sheet, self._informants(j)), j),
            )
            for j, variables in enumerate(self._columns_.set_variables)
        ]

    def _net_scores(self, sheet: Sheet, j: int) -> Array:
        if not len(self._columns_.covariates):
            return self._score_set(sheet, j)
        covariates = sheet.columns(self._columns_.covariate_variables) - self._covariate_mean_
        return self._score_set(sheet, j) - covariates @ self._adjustments_[j]

    def _informants(self, j: int) -> Array:
        return np.concatenate([self._columns_.covariate_variables, self._columns_.set_variables[j]])

    def _imputed(self, sheet: Sheet, variables: Array | None = None, rng: np.random.Generator | None = None) -> Sheet:
        """Under EM, the sheet with these variables imputed: by their conditional means, or by a draw."""
        if self.missing != "em":
            return sheet
        variables = np.arange(sheet.width) if variables is None else variables
        if not np.isnan(values := sheet.columns(variables)).any():
            return sheet
        if self._imputation_moments_ is None:
            raise ValueError(
                "This fit had too few rows to fill missing values by EM. Impute them, or fit to more rows than columns."
            )
        return sheet.replaced(
            variables, impute(values.astype(float), Moments(**self._imputation_moments_), variables, rng)
        )

    def _score_alone(self, rows: Rows, places: list[Array], sets: Sequence[int]) -> list[Any]:
        """The scores of some sets, from tables that need hold no others."""
        columns = self._columns_
        wanted = np.zeros(len(self._columns_.names), dtype=bool)
        wanted[np.concatenate([columns.covariates, *(list(columns.sets.values())[j] for j in sets)])] = True
        for position in np.setdiff1d(columns.covariates, np.concatenate(places)):
            raise ValueError(
                f"These scores need the covariate {columns.names[position]!r}. Pass the table that holds it."
            )
        return Source(rows, columns, places, wanted).map(self._encoder(), partial(self._copy()._scores, sets=sets))

    def _copy(self, *, fitted: bool = True) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ = {key: value for key, value in vars(self).items() if fitted or not key.endswith("_")}
        return twin
