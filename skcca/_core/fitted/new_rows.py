"""What a fitted estimator computes from the tables of a call, whether they are in memory or on Dask."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..algebra.moments import Moments
from ..input.rows import Rows
from ..input.sheet import Sheet
from ..input.source import Source
from ..types import Array
from .reader import RowReader


def map_rows(model: Any, method: Callable[[Any, Sheet], list[Array]], X: Any, y: Any = None) -> list[Any]:
    """What `method(model, sheet)` gives for each chunk, joined."""
    reader = RowReader(model)
    # A lazy result must not change if the estimator is fitted again before it is computed.
    return reader.open(X, y).map(reader.encoder_of_single_rows(), partial(method, model._copy()))


def set_scores(model: Any, X: Any, y: Any = None) -> list[Any]:
    """Of every set that the tables hold."""
    return map_rows(model, lambda fitted, sheet: RowReader(fitted).transformed(sheet), X, y)


def scores_alone(model: Any, rows: Rows, places: list[Array], sets: Sequence[int]) -> list[Any]:
    """The scores of some sets, from tables that need hold no others."""
    reader = RowReader(model._copy())
    columns = reader.columns
    wanted = np.zeros(len(columns.names), dtype=bool)
    wanted[np.concatenate([columns.covariates, *(list(columns.sets.values())[j] for j in sets)])] = True
    for position in np.setdiff1d(columns.covariates, np.concatenate(places)):
        raise ValueError(f"These scores need the covariate {columns.names[position]!r}. Pass the table that holds it.")
    source = Source(rows, columns, places, wanted)
    return source.map(reader.encoder_of_single_rows(), partial(reader.transformed, sets=sets))


def mean_by_row(model: Any, derive: Callable[[Sheet], list[Array]], X: Any, y: Any, sample_weight: Any) -> float:
    """The mean of a column that `derive` computes from each row alone, over the rows that have it."""
    model._require_y(y)
    reader = RowReader(model)
    source = reader.open(X, y, sample_weight)
    encoder = reader.encoder_of_single_rows()
    read = source.reader(encoder)

    def summarize(tables: list[Any], weights: Array | None) -> Moments:
        sheet = read(tables)
        derived = Sheet(derive(sheet))
        weights = derived.complete() * (1.0 if weights is None else weights)
        return Moments.from_rows(derived.parts, encoder.usable_weights(sheet, weights))

    moments = source.rows.reduce(summarize, Moments.merge)
    moments.check_enough(1)
    return float(moments.mean[0])
