"""Tables whose rows belong together, in memory or on a Dask cluster."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from ..types import Array
from .frames import as_table, check_paired, read_weights

T = TypeVar("T")


class Rows(Protocol):
    """What estimators may do with their input."""

    headers: list[Any]  # tables with the right columns, and perhaps no rows

    def reduce(self, summarize: Callable[[list[Any], Array | None], T], merge: Callable[[T, T], T]) -> T:
        """Summarise the tables and weights of each chunk, and merge the summaries."""

    def map(self, function: Callable[[list[Any]], list[Array]]) -> list[Any]:
        """Compute arrays that have a row for each row of the input."""


class LocalRows:
    def __init__(self, data: Sequence[Any], labels: Sequence[str], sample_weight: Any) -> None:
        self.headers = [as_table(each, label, allow_1d=label != "X") for each, label in zip(data, labels)]
        check_paired(self.headers, labels)
        self.weights = read_weights(sample_weight, len(self.headers[0]))

    def reduce(self, summarize: Callable[[list[Any], Array | None], T], merge: Callable[[T, T], T]) -> T:
        return summarize(self.headers, self.weights)

    def map(self, function: Callable[[list[Any]], list[Array]]) -> list[Any]:
        return function(self.headers)


def is_dask(data: Any) -> bool:
    return "dask" in sys.modules and hasattr(data, "__dask_graph__")


def open_rows(data: dict[str, Any], sample_weight: Any = None) -> Rows:
    """Pair up tables, given by the labels that errors call them."""
    tables, labels = list(data.values()), list(data)
    if any(map(is_dask, [*tables, sample_weight])):
        from .dask_rows import DaskRows

        return DaskRows(tables, labels, sample_weight)
    return LocalRows(tables, labels, sample_weight)
