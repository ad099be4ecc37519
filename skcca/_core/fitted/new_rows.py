"""What a fitted estimator computes from the tables of a call, whether they are in memory or on Dask."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...exceptions import OverfitWarning
from ..alerts import warn
from ..algebra.linalg import unit_columns
from ..algebra.moments import Moments
from ..input.rows import LocalRows, Rows
from ..input.sheet import Sheet
from ..input.source import Source
from ..types import Array, TooLittleData
from .reader import RowReader


def map_rows(model: Any, method: Callable[[Any, Sheet], list[Array]], X: Any, y: Any = None) -> list[Any]:
    """What `method(model, sheet)` gives for each chunk, joined."""
    reader = RowReader(model)
    # A lazy result must not change if the estimator is fitted again before it is computed.
    return reader.open(X, y).map(reader.encoder(), partial(method, model._copy()))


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
    return Source(rows, columns, places, wanted).map(reader.encoder(), partial(reader.transformed, sets=sets))


def derived_moments(
    model: Any, derive: Callable[[Sheet], list[Array]], X: Any, y: Any, sample_weight: Any, least: int = 2
) -> Moments:
    """The moments of columns, such as scores or errors, that `derive` computes from at least `least` rows."""
    model._require_y(y)
    reader = RowReader(model)
    return reader.open(X, y, sample_weight).derived_moments(reader.encoder(), derive, least)


def unit_scores(model: Any, X: Any, y: Any, sample_weight: Any) -> list[Array]:
    """For each set, columns of unit length whose products are the correlations of the scores on these rows."""
    root = _estimated_root(model, X, y, sample_weight) if model.missing == "em" else None
    if root is None:
        moments = derived_moments(model, RowReader(model).scores, X, y, sample_weight)
        root = moments.root
        if moments.rows == 2:
            warn(
                "Any correlation of two rows is 1 or -1. Use larger folds, or skcca.inference.shrinkage, which "
                "pools the held-out scores.",
                OverfitWarning,
            )
    return np.hsplit(root, len(model._columns.sets))


def _estimated_root(model: Any, X: Any, y: Any, sample_weight: Any) -> Array | None:
    """The same from the rows' own maximum-likelihood moments; None if they are complete, or too few."""
    model._require_y(y)
    reader = RowReader(model)
    source = reader.open(X, y, sample_weight)
    if not isinstance(source.rows, LocalRows):
        raise ValueError('With missing="em", correlations need the rows in memory. Call .compute() on the data.')
    sheet = source.sheet(reader.encoder())
    if sheet.complete().all():
        return None
    try:
        moments = reader.moments(sheet, source.rows.weights)
    except TooLittleData:
        return None
    # The scores are linear, so those of the root's rows, less that of the mean, are a root of their covariances.
    rows = moments.mean + np.insert(moments.root * moments.spread, 0, 0, axis=0)
    scores = np.hstack(reader.transformed(Sheet([rows])))
    return unit_columns(scores[1:] - scores[0])
