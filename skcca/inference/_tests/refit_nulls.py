"""Null distributions of the first component by refitting, so that they pay for any search or selection too."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._core.algebra.nuisance import Draw
from ..._core.contract.abilities import TunesItself
from ..._core.contract.adapter import Adapter
from ..._core.contract.null_model import Draws, NullModel, ReducedModel
from ..._core.fitted.components import Effort
from ..._core.types import Array, TooLittleData
from .reduced_model import RowsUnderTest, permuted_values


class RefitNull:
    """Calls `statistic` for each replicate, with a draw for each permuted set."""

    def __init__(self, name: str, n_permuted: int, statistic: Callable[[Sequence[Draw]], float]) -> None:
        self.name = name
        self.n_permuted = n_permuted
        self.statistic = statistic
        self.observed = np.array([statistic([Draw()] * n_permuted)])

    def __call__(self, draws: Draws) -> Array:
        return np.array([[self._attempt(each)] for each in draws])

    def _attempt(self, draws: Sequence[Draw]) -> float:
        try:
            return self.statistic(draws)
        except (TooLittleData, np.linalg.LinAlgError):
            return np.nan


def null_from_moments(fit: Adapter, reduced: ReducedModel) -> NullModel:
    """Permute the standardised residuals, and solve again. This suits any method."""
    moments, nuisance, _ = reduced
    sets = fit.reader.layout.sets
    rows = moments.root.copy()
    if nuisance.basis.size:
        for columns in sets:
            rows[:, columns] = nuisance.residual(rows[:, columns])
    rows = moments.without_noise(rows)
    residuals = [rows[:, columns] for columns in sets[1:]]

    def refit(draws: Sequence[Draw]) -> float:
        permuted = rows.copy()
        for columns, values, draw in zip(sets[1:], residuals, draws):
            values = nuisance.permute(values, draw)
            needs_removal = nuisance.basis.size or nuisance.disturbs_means(draw)
            permuted[:, columns] = nuisance.residual(values) if needs_removal else values
        return fit.refit(moments.with_rows(permuted), Effort.DRAW).statistic()

    return RefitNull(fit.statistic_name, len(residuals), refit)


def null_from_rows(fit: Adapter, rows: RowsUnderTest, groups: Array | None) -> NullModel:
    """Permute the values, and read them again. The ridge was chosen with y in view, so every draw chooses its own."""
    assert isinstance(fit, TunesItself)
    splits = list(fit.splits(rows.sheet, groups))
    permuters = permuted_values(fit.reader, rows)

    def refit(draws: Sequence[Draw]) -> float:
        sheet = rows.sheet
        for variables, values_under, draw in zip(fit.reader.columns.set_variables[1:], permuters, draws):
            sheet = sheet.replaced(variables, values_under(draw))
        return fit.retuned(sheet, rows.weights, splits).statistic()

    return RefitNull(fit.statistic_name, len(permuters), refit)
