"""`set_output` for several tables, and for Dask input, whose scores scikit-learn would compute to frame them."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from ..alerts import all_quietly
from ..input.frames import each_table, first_with_index, is_dask, row_index, tables_in
from ..input.source import open_rows
from ..optional import require


def staying_lazy(method: Any) -> Callable[..., Any]:
    """Wrap `transform` or `fit_transform`, once scikit-learn has."""

    @wraps(method)
    def wrapper(self: Any, X: Any, *args: Any, **options: Any) -> Any:
        if not any(map(is_dask, tables_in(X))):
            return _with_index(method(self, X, *args, **options), X)
        result = method.__wrapped__(self, X, *args, **options)
        if method.__name__ == "fit_transform":
            return result  # `transform` has framed it
        return (_framed(self, X, result[0]), *result[1:]) if isinstance(result, tuple) else _framed(self, X, result)

    return wrapper


def _with_index(scores: Any, X: Any) -> Any:
    """scikit-learn copies the index of one frame, but not that of a list or dict of them, or of an AnnData."""
    if hasattr(X, "iloc") or (table := first_with_index(X)) is None:
        return scores
    first = scores[0] if isinstance(scores, tuple) else scores  # of a pair, scikit-learn frames the X scores alone
    if hasattr(first, "iloc"):
        first.index = row_index(table)
    return scores


def _framed(model: Any, X: Any, scores: Any) -> Any:
    given = {label: table for label, table in model._inputs(X, None).items() if table is not None}
    headers = iter(open_rows(given).headers)
    with all_quietly():
        empty = model.transform(
            each_table(model._reader.tables(X), lambda table: None if table is None else next(headers))
        )
    if isinstance(empty, np.ndarray):
        return scores
    if not hasattr(empty, "iloc"):
        raise ValueError('Dask input cannot give Polars output. Use set_output(transform="pandas") or "default".')
    if hasattr(X, "map_partitions"):  # which keeps the index
        return X.map_partitions(model._copy().set_output(transform="pandas").transform, meta=empty)
    return require("dask.dataframe").from_dask_array(scores, columns=empty.columns)
