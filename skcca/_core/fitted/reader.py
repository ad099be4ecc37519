"""Reading rows as a fit reads them."""

from typing import Any, final

import numpy as np

from ..algebra.moments import Moments
from ..input.columns import Columns
from ..input.encoder import Layout
from ..input.sheet import Sheet
from ..types import Array


@final
class RowReader:
    """The same for every method. One whose columns are not plain numbers brings an `Encoder` of its own."""

    def __init__(self, model: Any) -> None:
        self._model = model

    @property
    def columns(self) -> Columns:
        return self._model._columns_

    @property
    def layout(self) -> Layout:
        return self._model._encoder().layout()

    @property
    def has_covariates(self) -> bool:
        return bool(len(self.columns.covariates))

    @property
    def later_sets_are_numeric(self) -> bool:
        """Whether any numbers would do as the values of the sets after the first, which a test permutes."""
        positions = np.concatenate(list(self.columns.sets.values())[1:])
        return not np.isin(positions, self._model._encoder().categorical_positions()).any()

    @property
    def was_weighted(self) -> bool:
        return bool(getattr(self._model, "_weighting_", 0))

    def variable_labels(self) -> list[str]:
        """The variables of all sets, in the order of the tables."""
        return self._model._variable_labels()

    def read(self, X: Any, y: Any) -> Sheet:
        """The numbers of rows in memory."""
        return self._model._open(X, y).sheet(self._model._encoder())

    def moments(self, sheet: Sheet, weights: Array | None = None, *, compress: bool = True) -> Moments:
        return self._model._encoder().moments(sheet, weights, compress=compress)

    def scores(self, sheet: Sheet) -> list[Array]:
        """Of each set, as (rows, components); NaN for a row that the set cannot score by itself."""
        return self._model._held_out_scores(sheet)

    def usable(self, sheet: Sheet) -> Array:
        """Which rows the fit uses, as far as their missing values go."""
        if self._model.missing != "em":
            return sheet.complete()
        return ~np.all([np.isnan(part).all(axis=1) for part in sheet.parts], axis=0)

    def completed(self, sheet: Sheet, *, noisy: bool = False) -> Sheet:
        """With any missing values at their conditional means, or at one draw from their conditional distribution."""
        return self._model._imputed(sheet, None, np.random.default_rng(0) if noisy else None)

    def completed_by_set(self, sheet: Sheet) -> Sheet:
        """With each set's missing values at their means given that set and the covariates, and no other set."""
        completed = sheet
        for j, variables in enumerate(self.columns.set_variables):
            own = self._model._imputed(sheet, self._model._informants(j))
            completed = completed.replaced(variables, own.columns(variables))
        return completed
