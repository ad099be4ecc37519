"""The user's own tables, whatever their container: counting, taking and replacing rows."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from .._core.input.frames import as_table, column_names, is_dask, is_list_of_tables
from .._core.types import Array

MIN_ROWS = 4


def take_rows(data: Any, rows: Array) -> Any:
    """The given rows, under a fresh index so that they pair by position."""
    if data is None:
        return None
    if is_list_of_tables(data):
        return [take_rows(table, rows) for table in data]
    if hasattr(data, "iloc"):
        return data.iloc[rows].reset_index(drop=True)
    if nw.dependencies.is_into_dataframe(data) or nw.dependencies.is_into_series(data):
        return nw.from_native(data, allow_series=True)[rows].to_native()
    if hasattr(data, "shape") or hasattr(data, "take"):
        return data.take(rows) if hasattr(data, "to_pylist") else data[rows]
    return [data[i] for i in rows]


def with_values(table: Any, values: Array) -> Any:
    """Other numbers in the shape of a table, under its column names."""
    if column_names(table) is None:
        series = nw.dependencies.is_into_series(table) and getattr(table, "name", None)
        if not series:
            return values.reshape(np.shape(table))
        return nw.new_series(str(series), values[:, 0], backend=nw.get_native_namespace(table)).to_native()
    if hasattr(table, "iloc"):
        return type(table)(values, columns=table.columns)
    return nw.from_numpy(values, schema=column_names(table), backend=nw.get_native_namespace(table)).to_native()


def count_rows(X: Any, y: Any) -> int:
    tables = list(X) if is_list_of_tables(X) else [X]
    if any(map(is_dask, [*tables, y])):
        raise TypeError(
            "Resampling needs the rows in memory. Call .compute() on the data; to spread the work over a "
            'cluster, use joblib.parallel_config(backend="dask").'
        )
    n = len(as_table(tables[0], "X", allow_1d=True))
    if y is not None and len(y) != n:
        raise ValueError(f"X has {n} rows and y has {len(y)}. Give both a row for each case.")
    if n < MIN_ROWS:
        raise ValueError(f"Resampling needs at least {MIN_ROWS} rows; got {n}.")
    return n
