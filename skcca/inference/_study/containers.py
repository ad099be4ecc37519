"""The user's own tables, whatever their container: counting, taking and replacing rows."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from ..._core.input.frames import (
    as_table,
    columns_of,
    each_table,
    is_dask,
    is_dict_of_tables,
    is_list_of_tables,
    is_missing,
    row_index,
    subtable,
    tables_in,
)
from ..._core.types import Array

MIN_ROWS = 4  # Fisher's z has the variance 1 / (n - 3)


def take_rows(data: Any, rows: Array) -> Any:
    """The given rows, under a fresh index so that they pair by position."""
    if data is None:
        return None
    if _has_several_tables(data):
        return each_table(data, lambda table: take_rows(table, rows))
    if hasattr(data, "iloc"):
        return data.iloc[rows].reset_index(drop=True)
    if nw.dependencies.is_into_dataframe(data) or nw.dependencies.is_into_series(data):
        return nw.from_native(data, allow_series=True)[rows].to_native()
    if hasattr(data, "shape") or hasattr(data, "take"):
        return data.take(rows) if hasattr(data, "to_pylist") else data[rows]
    return [data[i] for i in rows]


def with_columns(data: Any, positions: Array, columns: Sequence[Array]) -> Any:
    """A table with other values in some columns, under the same names and a fresh index."""
    if _has_several_tables(data):
        return _in_each_table(
            data, positions, lambda table, own, which: with_columns(table, own, [columns[j] for j in which])
        )
    table = as_table(data, "y", allow_1d=True)
    if isinstance(table, np.ndarray):
        table = table.astype(np.result_type(table, *{each.dtype for each in columns}))
        table[:, positions] = np.column_stack(columns)
        return table.reshape(np.shape(data))
    if hasattr(table, "iloc"):
        table = table.reset_index(drop=True)
        for position, column in zip(positions, columns):
            table.isetitem(position, column)
        return table if data.ndim == 2 else table.iloc[:, 0]
    frame = nw.from_native(table, eager_only=True)
    series = [
        nw.new_series(frame.columns[j], each, backend=frame.implementation) for j, each in zip(positions, columns)
    ]
    frame = frame.with_columns(series)
    return (frame if len(getattr(data, "shape", ())) == 2 else frame[:, 0]).to_native()


def with_shuffled(data: Any, positions: Array, order: Array) -> Any:
    """A table in which some columns, whatever their type, have their rows in another order."""
    if _has_several_tables(data):
        return _in_each_table(data, positions, lambda table, own, _: with_shuffled(table, own, order))
    data = as_table(data, "X", allow_1d=True)
    part = take_rows(subtable(data, positions), order)
    if isinstance(part, np.ndarray) or hasattr(part, "iloc"):
        return with_columns(
            data, positions, list(part.T) if isinstance(part, np.ndarray) else [each for _, each in part.items()]
        )
    return (
        nw.from_native(data, eager_only=True)
        .with_columns(nw.from_native(part, eager_only=True).iter_columns())
        .to_native()
    )


def _has_several_tables(data: Any) -> bool:
    return is_dict_of_tables(data) or is_list_of_tables(data)


def _in_each_table(data: Any, positions: Array, change: Callable[[Any, Array, Array], Any]) -> Any:
    """`positions` counts through all the tables. `change` gets a table, its own positions, and which they are."""
    widths = [as_table(table, "X", allow_1d=True).shape[1] for table in tables_in(data)]
    ends = pairwise(accumulate(widths, initial=0))

    def changed(table: Any) -> Any:
        start, stop = next(ends)
        which = np.flatnonzero((positions >= start) & (positions < stop))
        return change(table, positions[which] - start, which) if len(which) else table

    return each_table(data, changed)


def count_rows(X: Any, y: Any) -> int:
    tables = tables_in(X)
    if any(map(is_dask, [*tables, y])):
        raise TypeError(
            "Resampling needs the rows in memory. Call .compute() on the data; to spread the work over a "
            'cluster, use joblib.parallel_config(backend="dask").'
        )
    index = row_index(tables[0])
    n = len(as_table(tables[0], "X", allow_1d=True) if index is None else index)
    if y is not None and len(y) != n:
        raise ValueError(f"X has {n} rows and y has {len(y)}. Give both a row for each case.")
    if n < MIN_ROWS:
        raise ValueError(f"Resampling needs at least {MIN_ROWS} rows; got {n} sample(s).")
    return n


def same_values(first: Any, second: Any) -> bool:
    """Whether two tables, or lists or dicts of them, are equal, with missing values in the same places."""
    if first is second:
        return True
    one, other = (
        [column.values for table in tables_in(each) for column in columns_of(as_table(table, "X"))]
        for each in (first, second)
    )
    return len(one) == len(other) and all(
        np.array_equal(known := ~is_missing(a), ~is_missing(b)) and np.array_equal(a[known], b[known])
        for a, b in zip(one, other)
    )
