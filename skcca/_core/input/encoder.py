"""How a model's columns become numbers, and those numbers moments."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..algebra.moments import SMALLEST, Moments
from ..types import Array, Weighting
from .columns import Columns
from .numbers import check_finite, read_numbers
from .sheet import Sheet


class Encoder:
    """Reads numeric columns. A method whose columns are something else overrides `encode`, and perhaps `expand`."""

    def __init__(self, columns: Columns, missing: str) -> None:
        self.columns, self.missing = columns, missing

    def encode(self, table: Any, positions: Array) -> list[Array]:
        """The variables of a table whose columns have these positions."""
        return [read_numbers(table, lambda j: self.columns.where(positions[j]))]

    def expand(self, parts: list[Array]) -> list[Array]:
        """From a block of rows to the columns whose moments the solver needs."""
        return parts

    def precision(self) -> Array:
        """The relative rounding error of each of those columns."""
        return self.columns.precision

    def usable_weights(self, sheet: Sheet, weights: Array | None) -> Array | None:
        if self.missing != "drop":
            return weights
        return sheet.complete() * (1.0 if weights is None else weights)

    def check_finite(self, sheet: Sheet) -> None:
        for part, owners in self._parts(sheet):
            where = self.columns.where
            check_finite(part, lambda j: where(owners[j]), allow_missing=self.missing == "drop")  # noqa: B023

    def moments(self, sheet: Sheet, weights: Array | None = None, *, compress: bool = True) -> Moments:
        """Values are checked if the moments come out wrong, which spares the rows a pass."""
        usable = self.usable_weights(sheet, weights)
        try:
            moments = Moments.from_rows(sheet.parts, usable, self.expand, precision=self.precision(), compress=compress)
        except FloatingPointError:
            self.check_finite(sheet)
            raise ValueError(self._magnitude_fault(sheet)) from None
        if weights is None or ((weights == 0) | (weights == 1)).all():
            return moments
        return replace(moments, weighting=Weighting.COUNTS if (weights == weights.round()).all() else Weighting.OTHER)

    def _magnitude_fault(self, sheet: Sheet) -> str:
        for part, owners in self._parts(sheet):
            for position, size in zip(owners, np.nanmax(np.abs(part), axis=0).tolist()):
                if 0 < size < SMALLEST or size > 1e-5 / SMALLEST:
                    fault = "large" if size > 1 else "small"
                    return f"{self.columns.where(position)} is too {fault} to square. Rescale it."
        return "Some values or weights are too large or too small to square. Rescale them."

    def _parts(self, sheet: Sheet) -> Iterator[tuple[Array, Array]]:
        """Each array of a sheet, with the positions of its variables."""
        start = 0
        for part in sheet.parts:
            yield part, self.columns.owners[start : start + part.shape[1]]
            start += part.shape[1]
