"""Reading items: an answer is one number, which becomes its steps chunk by chunk."""

from typing import Any

import numpy as np

from .._core.algebra.imputers import Layout
from .._core.algebra.linalg import EPSILON
from .._core.input.columns import Columns
from .._core.input.encoder import Encoder
from .._core.input.frames import runs_of, subtable
from .._core.input.sheet import Sheet
from .._core.types import Array
from .scales import Scale, encode
from .steps import Steps


class ItemEncoder(Encoder):
    """In the moments, the covariates follow all the columns of the items."""

    scores_missing = True

    def __init__(self, columns: Columns, missing: str, scales: list[Scale], allow_unknown: bool) -> None:
        super().__init__(columns, missing)
        self.steps = Steps(scales)
        self.allow_unknown = allow_unknown
        self.scales = dict(zip(np.concatenate(list(columns.sets.values())).tolist(), scales))
        self.items = columns.owners.searchsorted(list(self.scales))
        variables = np.concatenate(columns.set_variables)
        self.flags = variables[~np.isin(variables, self.items)]

    def where(self, position: int) -> str:
        return self.scales[position]["where"] if position in self.scales else super().where(position)

    def encode(self, table: Any, positions: Array) -> list[Array]:
        parts = []
        for run, are_items in runs_of([j in self.scales for j in positions]):
            some = subtable(table, run)
            if are_items:
                parts.append(encode(some, [self.scales[j] for j in positions[run]], allow_unknown=self.allow_unknown))
            else:
                parts += super().encode(some, positions[run])
        return parts

    def expand(self, parts: list[Array]) -> list[Array]:
        sheet = Sheet(parts)
        covariates = self.columns.covariate_variables
        steps = self.steps.expand(sheet.columns(self.items), sheet.columns(self.flags))
        return [*steps, sheet.columns(covariates)] if len(covariates) else steps

    def layout(self) -> Layout:
        counts = [len(positions) for positions in self.columns.sets.values()]
        set_of_column = np.arange(len(counts)).repeat(counts)[self.steps.owners]
        covariates = self.steps.width + np.arange(len(self.columns.covariate_variables))
        return Layout(covariates, [np.flatnonzero(set_of_column == j) for j in range(len(counts))])

    def owners(self) -> Array:
        of_steps = np.array(list(self.scales))[self.steps.owners]
        return np.concatenate([of_steps, self.columns.owners[self.columns.covariate_variables]])

    def categorical_positions(self) -> list[int]:
        return [*self.scales, *self.columns.levels]

    def factor_columns(self) -> dict[int, Array]:
        covariates = self.columns.owners[self.columns.covariate_variables]
        return {position: self.steps.width + np.flatnonzero(covariates == position) for position in self.columns.levels}

    def precision(self) -> Array:
        """Steps are exact, but a numeric item weights them by its stored numbers."""
        stored = super().precision()
        numeric = [scale["level"] == "numeric" for scale in self.steps.scales]
        items = np.where(numeric, stored[self.items], EPSILON)
        return np.concatenate([items[self.steps.owners], stored[self.columns.covariate_variables]])
