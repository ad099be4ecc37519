"""Tables whose rows belong together, in memory or on a Dask cluster."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, Protocol, TypeVar

from ..types import Array
from .frames import as_table, row_index, subtable
from .numbers import read_weights

T = TypeVar("T")
_JOIN_VIEWS = (
    " If some samples lack a view, match the rows by name with pd.concat(views, axis=1), where views is a dict of the "
    'frames, and fit with missing="em".'
)


class Rows(Protocol):
    """What estimators may do with their input."""

    headers: list[Any]  # tables with the right columns, and perhaps no rows

    def learn_categories(self) -> None:
        """Complete the headers' categorical types, which may take a look at each chunk."""

    def keep(self, columns: Sequence[Array]) -> "Rows":
        """The same rows with these columns of each table; a table that keeps none goes."""

    def reduce(self, summarize: Callable[[list[Any], Array | None], T], merge: Callable[[T, T], T]) -> T:
        """Summarise the tables and weights of each chunk, and merge the summaries."""

    def map(self, function: Callable[[list[Any]], list[Array]]) -> list[Any]:
        """Compute arrays that have a row for each row of the input."""


class LocalRows:
    def __init__(self, data: Sequence[Any], labels: Sequence[str], sample_weight: Any) -> None:
        self.headers = [as_table(each, label, allow_1d=label != "X") for each, label in zip(data, labels)]
        for table, label in zip(self.headers[1:], labels[1:]):
            if len(table) != len(self.headers[0]):
                is_named_view = label.startswith("X[") and row_index(table) is not None
                advice = _JOIN_VIEWS if is_named_view else ""
                raise ValueError(
                    f"{labels[0]} has {len(self.headers[0])} rows and {label} has {len(table)}: inconsistent "
                    f"numbers of samples. Give both a row for each case, in the same order.{advice}"
                )
        self.weights = read_weights(sample_weight, len(self.headers[0]))

    def learn_categories(self) -> None:
        pass

    def keep(self, columns: Sequence[Array]) -> "LocalRows":
        kept = copy(self)
        kept.headers = [subtable(table, each) for table, each in zip(self.headers, columns) if len(each)]
        return kept

    def reduce(self, summarize: Callable[[list[Any], Array | None], T], merge: Callable[[T, T], T]) -> T:
        return summarize(self.headers, self.weights)

    def map(self, function: Callable[[list[Any]], list[Array]]) -> list[Any]:
        return function(self.headers)
