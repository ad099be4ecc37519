"""Reading arrays and data frames: shapes, names, numbers and missing values."""

import sys
from collections.abc import Iterator, Sequence
from datetime import date, time, timedelta
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from ..alerts import warn
from ..types import Array


class Column(NamedTuple):
    """One column as stored, with the categories that its type declares, if any."""

    values: Array
    categories: list[Any] | None = None
    ordered: bool = False


class Header(NamedTuple):
    """The shape and column names of a table that is not there."""

    shape: tuple[int, int]
    columns: list[str] | None


def as_table(data: Any, label: str, *, allow_1d: bool = False) -> Any:
    """A two-dimensional array or a data frame, without a copy where possible."""
    if type(data) is not np.ndarray:
        if sparse.issparse(data):
            raise TypeError(f"{label} is sparse, and centring needs dense data. Pass {label}.toarray().")
        if nw.dependencies.is_into_series(data) and hasattr(data, "to_frame"):
            data = data.to_frame() if data.name not in (None, "") else data.to_frame(f"{label.lower()}0")
        if nw.dependencies.is_polars_lazyframe(data):
            raise TypeError(f"{label} is a lazy frame. Pass {label}.collect().")
        if not nw.dependencies.is_into_dataframe(data):
            data = _as_array(data, label)
    if len(data.shape) == 1 and allow_1d:
        data = data[:, None]
    if len(data.shape) != 2:
        raise ValueError(
            f"{label} must be a table of rows and columns; got shape {data.shape}. "
            f"Reshape your data with {label}.reshape(-1, 1) if it is one variable."
        )
    if isinstance(data, np.ndarray) and data.dtype.kind == "c":
        column_numbers(data, label)  # raises
    if data.shape[1] == 0:
        raise ValueError(f"{label} has 0 feature(s) (shape={data.shape}) while a minimum of 1 is required.")
    return data


def _as_array(data: Any, label: str) -> Array:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"The rows of {label} differ in length. Give every row a value per column.") from error
    # NumPy turns every number of a mixed list into text.
    return np.asarray(data, dtype=object) if array.dtype.kind in "US" and isinstance(data, list) else array


def column_names(table: Any) -> list[str] | None:
    if getattr(table, "columns", None) is None:
        return None
    # An Arrow table's `columns` are its data.
    return [str(name) for name in (table.column_names if hasattr(type(table), "column_names") else table.columns)]


def labels_of(table: Any, prefix: str, start: int = 0) -> list[str]:
    return column_names(table) or [f"{prefix}{j}" for j in range(start, start + table.shape[1])]


def columns_of(table: Any) -> Iterator[Column]:
    if isinstance(table, np.ndarray):
        yield from (Column(values) for values in table.T)
    elif nw.dependencies.is_pandas_dataframe(table):
        for _, series in table.items():
            if series.dtype.name == "category":
                yield Column(series.to_numpy(), series.cat.categories.tolist(), series.cat.ordered)
            elif series.dtype.kind in "biuf" and not isinstance(series.dtype, np.dtype):
                yield Column(series.to_numpy(dtype=float, na_value=np.nan))
            else:
                yield Column(series.to_numpy())
    else:
        for series in nw.from_native(table, eager_only=True).iter_columns():
            if series.dtype == nw.Enum:
                yield Column(series.to_numpy(), list(series.dtype.categories), True)
            else:
                yield Column(series.to_numpy())


def is_missing(values: Array) -> Array:
    """Where a column holds NaN, None or pandas' NA."""
    if values.dtype.kind == "f":
        return np.isnan(values)
    if values.dtype.kind != "O":
        return np.zeros(len(values), dtype=bool)
    if pandas := sys.modules.get("pandas"):
        return np.asarray(pandas.isna(values))
    return np.array([value is None or value != value for value in values], dtype=bool)


def first_text(values: Array) -> str | None:
    if values.dtype.kind not in "OUST":
        return None
    return next((str(value) for value in values if isinstance(value, str | bytes)), None)


def column_numbers(values: Array, where: str) -> Array:
    """A column as float64, with NaN for what is missing."""
    kind = values.dtype.kind
    if kind == "c":
        raise ValueError(f"Complex data not supported: {where}. Pass its real and imaginary parts apart.")
    if (text := first_text(values)) is not None:
        if "," in text and text.replace(",", "").replace(".", "").strip("+- ").isdigit():
            cure = 'If the comma is a decimal mark, read the file with decimal=",".'
        else:
            cure = "Convert it to numbers, one-hot encode it, drop it, or use OrdinalCCA for answers."
        raise ValueError(f"{where} holds text such as {text!r}. {cure}")
    if kind in "mM" or (kind == "O" and any(isinstance(v, date | time | timedelta) for v in values[:1000])):
        raise ValueError(f"{where} holds dates or times. Convert it to a number, such as days, or drop it.")
    if kind == "O":
        values = np.where(is_missing(values), np.nan, values)
    try:
        return values.astype(float, copy=False)
    except TypeError as error:
        raise TypeError(f"{where} must hold numbers: {error}") from error


def read_numbers(table: Any, label: str, names: Sequence[str]) -> Array:
    """A numeric array. Arrays and uniform frames are not copied, so the type may be any real one."""
    if isinstance(table, np.ndarray):
        if table.dtype.kind in "biuf":
            return table
    elif nw.dependencies.is_pandas_dataframe(table):
        dtypes = set(table.dtypes)
        if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
            return table.to_numpy(dtype=None if len(dtypes) == 1 else float)
    numbers = np.empty(table.shape, order="F")
    for j, column in enumerate(columns_of(table)):
        where = f"{label} column {names[j]!r}"
        if column.categories is not None:
            raise ValueError(f"{where} is categorical. One-hot encode it, convert it to numbers, or use OrdinalCCA.")
        numbers[:, j] = column_numbers(column.values, where)
    return numbers


def check_finite(values: Array, label: str, names: Sequence[str], *, allow_missing: bool) -> None:
    if values.dtype.kind != "f" or not values.size or np.isfinite([values.min(), values.max()]).all():
        return
    for name, column in zip(names, values.T):
        if np.isinf(column).any():
            raise ValueError(f"{label} column {name!r} contains infinity. Correct or remove those rows.")
        if not allow_missing and (count := np.isnan(column).sum()):
            raise ValueError(
                f"{label} column {name!r} has {count} missing value(s) (NaN). "
                'Impute them, or pass missing="drop" to leave incomplete rows out.'
            )


def complete_rows(arrays: Sequence[Array]) -> Array:
    complete = np.ones(len(arrays[0]), dtype=bool)
    for values in arrays:
        if values.dtype.kind == "f":
            complete &= ~np.isnan(values.min(axis=1))  # min passes NaN on, and needs no table of flags
    return complete


def read_weights(sample_weight: Any, n_rows: int) -> Array | None:
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight)
    if weights.ndim == 0:
        weights = np.full(n_rows, weights)
    if weights.shape != (n_rows,):
        raise ValueError(f"sample_weight must have one value per row, {n_rows}; got shape {weights.shape}.")
    weights = column_numbers(weights, "sample_weight")
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("sample_weight must be finite and not negative. Give 0 to rows that do not count.")
    return weights


def check_paired(tables: Sequence[Any], labels: Sequence[str]) -> None:
    """Check that the tables' rows can be paired by position."""
    first = tables[0]
    for table, label in zip(tables[1:], labels[1:]):
        if len(table) != len(first):
            raise ValueError(
                f"{labels[0]} has {len(first)} rows and {label} has {len(table)}: inconsistent numbers "
                "of samples. Give both a row for each case, in the same order."
            )
        if all(nw.dependencies.is_pandas_dataframe(each) for each in (first, table)):
            index, other = first.index, table.index
            if not index.equals(other) and index.isin(other).all() and other.isin(index).all():
                warn(
                    f"The indexes of {labels[0]} and {label} hold the same labels in another order, but "
                    f"rows are paired by position. To pair by label, pass {label}.loc[{labels[0]}.index]."
                )
