"""Linear constraints on weights: designs (B = H A) and restrictions (R'B = 0)."""

from collections.abc import Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from ..types import Array
from .frames import as_table, labels_of
from .numbers import naming, read_numbers
from .selection import check_disjoint, select


def read_design(design: Any, table: Any, columns: Array, argument: str) -> Array | None:
    """A matrix with a row for each of `columns`, from a matrix or a dict of column groups.

    The columns of a group share one weight. A column in no group keeps a weight of its own.
    """
    if not isinstance(design, Mapping):
        return read_constraint(design, table, columns, argument)
    groups = {f"{argument}[{key!r}]": value for key, value in design.items()}
    groups = {name: select(value, table, name) for name, value in groups.items()}
    check_disjoint(groups, table)
    owner = len(groups) + np.arange(table.shape[1])
    for number, (name, members) in enumerate(groups.items()):
        for j in np.setdiff1d(members, columns):
            raise ValueError(f"{name} holds {labels_of(table, 'x')[j]!r}, a covariate. Take it out of one.")
        owner[members] = number
    return (owner[columns, None] == np.unique(owner[columns])).astype(float)


def read_constraint(matrix: Any, table: Any, columns: Array, argument: str) -> Array | None:
    if matrix is None:
        return None
    matrix = as_table(matrix, argument, allow_1d=True)
    values = read_numbers(matrix, naming(matrix, argument)).astype(float)
    if nw.dependencies.is_pandas_dataframe(matrix) and all(isinstance(name, str) for name in matrix.index):
        values = _by_name(values, select(list(matrix.index), table, argument), columns, table, argument)
    if len(values) != len(columns):
        raise ValueError(
            f"{argument} must have a row for each of the {len(columns)} variables of its set, covariates "
            f"not counted; got {len(values)}."
        )
    if not np.isfinite(values).all():
        raise ValueError(f"{argument} holds NaN or infinity. Write 0 for a variable that takes no part.")
    return values


def _by_name(values: Array, named: Array, columns: Array, table: Any, argument: str) -> Array:
    for j in np.setxor1d(named, columns):
        raise ValueError(
            f"{argument} must have a row for each variable of its set and none for a covariate; "
            f"check {labels_of(table, 'x')[j]!r}."
        )
    return values[np.argsort(named)]
