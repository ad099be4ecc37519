"""The rows of one call, matched with a model's columns."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..algebra.moments import Moments
from ..types import Array
from .columns import Columns
from .encoder import Encoder
from .frames import is_dask
from .pairing import check_indexes
from .rows import LocalRows, Rows
from .sheet import Sheet


def open_rows(data: dict[str, Any], sample_weight: Any = None) -> Rows:
    """Pair up tables, given by the labels that errors call them."""
    tables, labels = list(data.values()), list(data)
    if any(map(is_dask, [*tables, sample_weight])):
        from .dask_rows import DaskRows

        return DaskRows(tables, labels, sample_weight)
    check_indexes({**data, "sample_weight": sample_weight})
    return LocalRows(tables, labels, sample_weight)


class Source:
    """Unused columns are cut from `rows` before anything is read."""

    def __init__(self, rows: Rows, columns: Columns, places: Sequence[Array]) -> None:
        """`places` gives the position of each column of each table."""
        self.rows, self.places = rows, list(places)
        if not columns.used.all():
            used = [np.flatnonzero(columns.used[positions]) for positions in places]
            self.rows = rows.keep(used)
            self.places = [positions[each] for positions, each in zip(places, used) if len(each)]

    def reader(self, encoder: Encoder, *, check: bool = True) -> Callable[[list[Any]], Sheet]:
        """What reads the tables of a chunk. It holds no rows, and so can be sent to a worker."""
        return partial(_read, encoder, self.places, check)

    def sheet(self, encoder: Encoder) -> Sheet:
        """All the rows, which must be in memory."""
        return self.reader(encoder)(self.rows.headers)

    def moments(self, encoder: Encoder) -> Moments:
        read = self.reader(encoder, check=False)
        return self.rows.reduce(lambda tables, weights: encoder.moments(read(tables), weights), Moments.merge)

    def derived_moments(self, encoder: Encoder, derive: Callable[[Sheet], list[Array]], least: int = 2) -> Moments:
        """The moments of columns, such as scores, that `derive` computes from the rows."""
        read = self.reader(encoder)

        def summarize(tables: list[Any], weights: Array | None) -> Moments:
            sheet = read(tables)
            return Moments.from_rows(derive(sheet), encoder.usable_weights(sheet, weights))

        moments = self.rows.reduce(summarize, Moments.merge)
        moments.check_enough(least)
        return moments

    def map(self, encoder: Encoder, function: Callable[[Sheet], list[Array]]) -> list[Any]:
        read = self.reader(encoder)
        return self.rows.map(lambda tables: function(read(tables)))


def _read(encoder: Encoder, places: list[Array], check: bool, tables: list[Any]) -> Sheet:
    sheet = Sheet([part for table, positions in zip(tables, places) for part in encoder.encode(table, positions)])
    positions = np.concatenate(places)
    if (positions[1:] < positions[:-1]).any():
        sheet = Sheet([sheet.columns(np.argsort(encoder.columns.variables(positions)))])
    if check:
        encoder.check_finite(sheet)
    return sheet
