"""Rows are paired by position. This finds pandas indexes which say that they should not be."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...exceptions import DataWarning
from ..alerts import warn
from ..optional import require
from ..types import Array
from .frames import row_index

# Merged chunks keep this many of the displaced labels: those with the smallest hashes, which both sides agree on.
_SKETCH = 10_000


class _Labels(NamedTuple):
    """One of two indexes, over a run of rows."""

    counter: tuple[int, int] | None  # the first and last label, if the labels merely count rows
    displaced: Array  # hashes of the labels at the positions where the two differ
    total: int  # of all those hashes
    are_times: bool

    @classmethod
    def of(cls, index: Any, hashes: Array) -> "_Labels":
        return cls(
            _counter(index), np.unique(hashes), int(hashes.sum()), index.dtype.kind in "mM" or hasattr(index, "freq")
        )

    def followed_by(self, later: "_Labels") -> "_Labels":
        counter = None
        if self.counter and later.counter and later.counter[0] in (0, self.counter[1] + 1):
            counter = self.counter[0], later.counter[1]
        displaced = np.union1d(self.displaced, later.displaced)[:_SKETCH]
        return _Labels(counter, displaced, (self.total + later.total) % 2**64, self.are_times)


class Pairing(NamedTuple):
    """How two indexes compare. Chunks of rows merge, so that Dask input is judged as a whole."""

    sides: tuple[_Labels, _Labels]
    surplus: int  # the positions that agree, less those that differ

    @classmethod
    def of(cls, first: Any, second: Any) -> "Pairing":
        hashes = [np.empty(0, np.uint64)] * 2
        if not first.equals(second):
            hashed = require("pandas.util").hash_pandas_object
            hashes = [hashed(each, index=False).to_numpy() for each in (first, second)]
        differ = hashes[0] != hashes[1]
        sides = _Labels.of(first, hashes[0][differ]), _Labels.of(second, hashes[1][differ])
        return cls(sides, len(first) - 2 * int(differ.sum()))

    def followed_by(self, later: "Pairing") -> "Pairing":
        first, second = map(_Labels.followed_by, self.sides, later.sides)
        return Pairing((first, second), self.surplus + later.surplus)

    @property
    def is_suspect(self) -> bool:
        first, second = self.sides
        if not len(first.displaced):
            return False
        if first.total == second.total:
            return True  # the same labels in another order
        if any(side.counter and side.counter[0] == 0 for side in self.sides):
            return False  # a default index names no samples
        return self.surplus > 0 or bool(np.isin(first.displaced, second.displaced).any())

    @property
    def names_other_samples(self) -> bool:
        """Whether both hold names that differ. Counts of rows are no names, and times may differ by a lag."""
        return all(len(side.displaced) and not side.counter and not side.are_times for side in self.sides)


Pairings = dict[tuple[str, str], Pairing]


def compare_indexes(inputs: Mapping[str, Any], *, whole: bool = False) -> Pairings:
    """Of each two inputs that have an index and the same length. If these are the `whole` rows, equal ones go."""
    indexes = [
        (label, index) for label, data in inputs.items() if (index := row_index(data)) is not None and len(index)
    ]
    return {
        (label, other_label): Pairing.of(index, other)
        for (label, index), (other_label, other) in combinations(indexes, 2)
        if len(index) == len(other) and not (whole and index.equals(other))
    }


def merge_pairings(first: Pairings, later: Pairings) -> Pairings:
    return first | later | {pair: first[pair].followed_by(later[pair]) for pair in first.keys() & later.keys()}


def report_pairings(pairings: Pairings) -> None:
    for (label, other), pairing in pairings.items():
        if pairing.is_suspect:
            return warn(
                f"The indexes of {label} and {other} hold the same labels at different positions, but rows are "
                f'paired by position. To pair by label, pass {label}.align({other}, join="inner", axis=0).',
                DataWarning,
            )
        if pairing.names_other_samples:
            return warn(
                f"The indexes of {label} and {other} name different samples, but rows are paired by position. If the "
                f'names are merely spelt differently, correct them and pass {label}.align({other}, join="inner", '
                "axis=0). If the rows do belong together in this order, call reset_index(drop=True) on both.",
                DataWarning,
            )


def check_indexes(inputs: Mapping[str, Any]) -> None:
    """Warn if inputs in memory, given by the labels that messages call them, seem to be in different orders."""
    report_pairings(compare_indexes(inputs, whole=True))


def _counter(index: Any) -> tuple[int, int] | None:
    """A count may start again at 0, as it does in each file or partition that is read."""
    if index.dtype.kind not in "iu" or index.hasnans:
        return None
    labels = index.to_numpy(dtype=np.int64)
    return (int(labels[0]), int(labels[-1])) if ((np.diff(labels) == 1) | (labels[1:] == 0)).all() else None
