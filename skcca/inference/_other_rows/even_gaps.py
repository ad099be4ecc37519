"""Giving two groups the same share of missing values, so that their rows can change places.

Missing values make a fit less certain, and bias its correlation. Rows that are drawn from both groups have the average
share, so a group that lacks more would differ from them even if its relation did not. Some rows of the fuller group
therefore each take the gaps of a *donor* in the other. A view or a factor that is missing whole thus stays so.
"""

import numpy as np

from ..._core.input.columns import Columns
from ..._core.input.sheet import Sheet
from ..._core.types import Array

_SLIGHT = 0.02  # a difference of the shares that leaves the test valid; empirical, see benchmarks/missing.py


def choose_donors(sheet: Sheet, columns: Columns, first: Array, second: Array) -> Array | None:
    """For each row, the row whose gaps it takes, which may be itself. None if the shares differ but slightly.

    `first` and `second` hold the rows of the two groups, each in a random order.
    """
    worth = _worth_of_variables(columns)
    groups = ((rows, _gaps(sheet, rows)) for rows in (first, second))
    (fuller, own_gaps), (sparser, other_gaps) = sorted(groups, key=lambda group: group[1].mean(axis=0) @ worth)
    difference = (other_gaps.mean(axis=0) - own_gaps.mean(axis=0)) @ worth
    if difference <= _SLIGHT:
        return None
    dealt = np.arange(len(fuller)) % len(sparser)
    added_share = np.cumsum((other_gaps[dealt] & ~own_gaps) @ worth) / len(fuller)
    n_takers = np.abs(added_share - difference).argmin() + 1
    donors = np.arange(len(sheet))
    donors[fuller[:n_takers]] = sparser[dealt[:n_takers]]
    return donors


def with_gaps_of(donors: Array, values: Array) -> Array:
    """The values, with NaN wherever the donors' values have one."""
    return np.where(np.isnan(donors), np.nan, values)


def _gaps(sheet: Sheet, rows: Array) -> Array:
    return np.isnan(np.hstack(sheet.rows(rows).parts, dtype=float))


def _worth_of_variables(columns: Columns) -> Array:
    """Every set counts alike, since a row that lacks a narrow one tells as little as a row that lacks a wide one."""
    parts = [each for each in (*columns.set_variables, columns.covariate_variables) if len(each)]
    worth = np.zeros(len(columns.owners))
    for variables in parts:
        worth[variables] = 1 / (len(parts) * len(variables))
    return worth
