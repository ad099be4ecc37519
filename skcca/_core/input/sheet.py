"""The numbers of the rows in memory."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ..algebra.linalg import take
from ..types import Array
from .frames import runs_of


class Sheet:
    """Arrays side by side, read as one table of variables without being joined. A missing value is NaN."""

    def __init__(self, parts: Sequence[Array]) -> None:
        self.parts = list(parts)

    def __len__(self) -> int:
        return len(self.parts[0])

    @property
    def width(self) -> int:
        return sum(part.shape[1] for part in self.parts)

    def starts(self) -> Iterator[tuple[int, Array]]:
        """Each array, after the first variable that it holds."""
        return zip(accumulate((part.shape[1] for part in self.parts), initial=0), self.parts)

    def columns(self, variables: Array) -> Array:
        """The given variables, without a copy if they are neighbours in one array. The type may be any real one."""
        pieces = []
        for start, part in self.starts():
            inside = (variables >= start) & (variables < start + part.shape[1])
            if inside.all():
                return take(part, variables - start)
            if inside.any():
                pieces.append((np.flatnonzero(inside), take(part, variables[inside] - start)))
        joined = np.empty((len(self), len(variables)))
        for places, values in pieces:
            joined[:, places] = values
        return joined

    def placed(self, variables: Array) -> "Sheet":
        """The sheet whose given variables are this one's columns. Any others before the last are missing values."""
        source = np.full(variables.max() + 1, -1)
        source[variables] = np.arange(len(variables))
        return Sheet(
            [
                self.columns(source[run]) if present else np.broadcast_to(np.nan, (len(self), len(run)))
                for run, present in runs_of((source >= 0).tolist())
            ]
        )

    def without(self, variables: Sequence[int]) -> list[Array]:
        """The arrays, less some variables."""
        parts = []
        for start, part in self.starts():
            inside = [j - start for j in variables if start <= j < start + part.shape[1]]
            parts.append(np.delete(part, inside, axis=1) if inside else part)
        return [part for part in parts if part.shape[1]]

    def rows(self, rows: Array) -> "Sheet":
        return Sheet([part[rows] for part in self.parts])

    def replaced(self, variables: Array, values: Array) -> "Sheet":
        """A sheet in which the given variables have other values."""
        parts = []
        for start, part in self.starts():
            inside = (variables >= start) & (variables < start + part.shape[1])
            if inside.any():
                part = part.astype(float)
                part[:, variables[inside] - start] = values[:, inside]
            parts.append(part)
        return Sheet(parts)

    def has_any(self, variables: Array) -> Array:
        """Which rows have a value of any of these variables."""
        return np.asarray(~np.isnan(self.columns(variables)).all(axis=1))

    def complete(self) -> Array:
        """Which rows have no missing value."""
        complete = np.ones(len(self), dtype=bool)
        for part in self.parts:
            if part.dtype.kind == "f":
                complete &= ~np.isnan(part.min(axis=1))  # min passes NaN on, and needs no table of flags
        return complete
