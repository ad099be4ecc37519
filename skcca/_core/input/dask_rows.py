"""Rows that live in Dask collections. They are summarised where they lie, and never gathered."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Any, TypeVar

import narwhals.stable.v2 as nw
import numpy as np

from ..optional import require
from ..types import Array
from .frames import as_table, is_dask, subtable
from .rows import LocalRows

T = TypeVar("T")
_FAN_IN = 8
dask, dask_array = require("dask"), require("dask.array")


class _Misaligned(ValueError):
    """Chunks that were taken to match turned out to differ in length."""


class _Chunked:
    """One input as a list of delayed chunks of rows."""

    def __init__(self, data: Any, label: str) -> None:
        self.divisions = getattr(data, "divisions", None)
        self.lengths: list[float]
        if not is_dask(data):
            self.header = as_table(data, label, allow_1d=label != "X")
            self.chunks, self.lengths = [self.header], [len(self.header)]
            self.header = _cut(self.header, 0, 0)
        elif isinstance(data, dask_array.Array):
            self.header = as_table(np.empty((0, *data.shape[1:]), data.dtype), label, allow_1d=label != "X")
            data = data.rechunk({1: -1}) if data.ndim == 2 else data
            # Unoptimised graphs keep their keys, so X and y cut from one source read it once.
            self.chunks, self.lengths = list(data.to_delayed(optimize_graph=False).ravel()), data.chunks[0]
        else:
            utils = require("dask.dataframe.utils")
            header = as_table(utils.make_meta(data), label, allow_1d=label != "X")
            # Categories that Dask does not know are a placeholder, not a declaration.
            unknown = [
                name for name in header.select_dtypes("category") if not utils.has_known_categories(header[name])
            ]
            self.header = header.astype(dict.fromkeys(unknown, object))
            self.chunks = data.to_delayed(optimize_graph=False)
            self.lengths = [np.nan] * len(self.chunks)

    def between(self, start: int, stop: int) -> Any:
        pieces = []
        for chunk, (first, last) in zip(self.chunks, pairwise(np.cumsum([0, *self.lengths]))):
            if (first, last) == (start, stop):
                return chunk
            if max(first, start) < min(last, stop):
                cut = dask.delayed(_cut) if is_dask(chunk) else _cut
                pieces.append(cut(chunk, max(start - first, 0), stop - first))
        return dask.delayed(_stack)(pieces) if pieces else self.header


class DaskRows:
    def __init__(self, data: Sequence[Any], labels: Sequence[str], sample_weight: Any) -> None:
        data, sample_weight = [_unwrapped(each) for each in data], _unwrapped(sample_weight)
        self.data, self.labels, self.sample_weight = data, list(labels), sample_weight
        self.inputs = [_Chunked(each, label) for each, label in zip(data, labels)]
        self.headers = [each.header for each in self.inputs]
        if sample_weight is not None:
            self.inputs.append(_Chunked(sample_weight, "sample_weight"))

    def keep(self, columns: Sequence[Array]) -> "DaskRows":
        kept = {
            label: data
            if len(each) == header.shape[1]
            else _select(data if is_dask(data) else as_table(data, label), each)
            for label, data, header, each in zip(self.labels, self.data, self.headers, columns)
            if len(each)
        }
        return DaskRows(list(kept.values()), list(kept), self.sample_weight)

    def lengths(self) -> list[float]:
        """The lengths of the chunks that `chunks` returns. Unknown ones cost a pass."""
        unknown = [each for each in self.inputs if np.isnan(each.lengths).any()]
        counted = dask.compute(*[[dask.delayed(len)(chunk) for chunk in each.chunks] for each in unknown])
        for each, lengths in zip(unknown, counted):
            each.lengths = lengths
        totals = [sum(each.lengths) for each in self.inputs]
        if len(set(totals)) > 1:
            sizes = ", ".join(f"{label}: {n}" for label, n in zip([*self.labels, "sample_weight"], totals))
            raise ValueError(f"Inconsistent numbers of samples ({sizes}). Give each input a row for each case.")
        # Follow the input with the most chunks, so that no task holds more than its share.
        return max((each.lengths for each in self.inputs), key=len)

    def chunks(self) -> list[list[Any]]:
        """For each chunk of rows, its piece of every input."""
        unknown = any(np.isnan(each.lengths).any() for each in self.inputs)
        divisions = {each.divisions for each in self.inputs} - {None}
        if unknown and len(divisions) < 2 and len({len(each.chunks) for each in self.inputs}) == 1:
            return [list(pieces) for pieces in zip(*(each.chunks for each in self.inputs))]
        edges = np.cumsum([0, *self.lengths()])
        return [[each.between(start, stop) for each in self.inputs] for start, stop in pairwise(edges)]

    def reduce(self, summarize: Callable[[list[Any], Array | None], T], merge: Callable[[T, T], T]) -> T:
        try:
            return self.reduce_each([summarize] * len(self.chunks()), merge)
        except _Misaligned:
            return self.reduce_each([summarize] * len(self.lengths()), merge)

    def reduce_each(self, summarizers: Sequence[Callable[..., T]], merge: Callable[[T, T], T]) -> T:
        """Like `reduce`, with a function of its own for each chunk."""
        level = [
            dask.delayed(partial(_summarize, summarize, self.labels))(*pieces)
            for summarize, pieces in zip(summarizers, self.chunks())
        ]
        while len(level) > 1:
            level = [
                dask.delayed(partial(reduce, merge))(level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)
            ]
        return level[0].compute()

    def map(self, function: Callable[[list[Any]], list[Array]]) -> list[Any]:
        task = dask.delayed(partial(_apply, function, self.labels))
        results = [task(*pieces) for pieces in self.chunks()]
        known = not any(np.isnan(each.lengths).any() for each in self.inputs)
        lengths = self.lengths() if known else [np.nan] * len(results)
        return [
            dask_array.concatenate(
                [
                    dask_array.from_delayed(result[i], (length, *empty.shape[1:]), dtype=empty.dtype)
                    for result, length in zip(results, lengths)
                ]
            )
            for i, empty in enumerate(function(self.headers))
        ]


def _unwrapped(data: Any) -> Any:
    """The Dask array inside an xarray container."""
    return data.data if is_dask(data) and hasattr(data, "dims") else data


def _select(table: Any, positions: Array) -> Any:
    if not is_dask(table):
        return subtable(table, positions)
    if isinstance(table, dask_array.Array):
        return table[:, positions]
    return table[list(table.columns[positions])] if table.columns.is_unique else table.iloc[:, positions.tolist()]


def _cut(chunk: Any, start: int, stop: int) -> Any:
    return getattr(chunk, "iloc", chunk)[start:stop]


def _stack(pieces: list[Any]) -> Any:
    if len(pieces) == 1 or isinstance(pieces[0], np.ndarray):
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    return nw.get_native_namespace(nw.from_native(pieces[0], allow_series=True)).concat(pieces)


def _local(labels: list[str], pieces: Sequence[Any]) -> LocalRows:
    if len({len(piece) for piece in pieces}) > 1:
        raise _Misaligned("The inputs' partitions differ in length. Pass to_dask_array(lengths=True) of each.")
    weights = np.ravel(pieces[-1]) if len(pieces) > len(labels) else None
    return LocalRows(pieces[: len(labels)], labels, weights)


def _summarize(summarize: Callable[..., T], labels: list[str], *pieces: Any) -> T:
    rows = _local(labels, pieces)
    return summarize(rows.headers, rows.weights)


def _apply(function: Callable[[list[Any]], list[Array]], labels: list[str], *pieces: Any) -> list[Array]:
    return function(_local(labels, pieces).headers)
