"""y as one more view, which may be a class."""

from typing import Any

import numpy as np

from .._core.alerts import note
from .._core.algebra.moments import Moments
from .._core.fitted.codebook import Codebook
from .._core.input.columns import Columns
from .._core.input.frames import Column, columns_of, is_missing
from .._core.input.numbers import first_text
from .._core.types import Array, TooLittleData

MAX_CLASSES = 20  # more integers are amounts


def is_class(column: Column) -> bool:
    values = column.values[~is_missing(column.values)]
    if column.categories is not None or values.dtype.kind == "b" or first_text(values) is not None:
        return True
    count = len(set(values.tolist()))
    if values.dtype.kind in "iu" and count <= MAX_CLASSES:
        if count > 2:
            note(f"y holds {count} integers, which are taken as classes. Pass floats to take them as amounts.")
        return True
    if 2 < count <= MAX_CLASSES and (values.astype(float) % 1 == 0).all():
        note("y holds floats, which are taken as amounts. If they are classes, pass integers or a categorical.")
    return False


class TargetCodebook(Codebook):
    """A y that is given to `fit` is the last view."""

    y_is_a_view = True

    def factors(self, headers: list[Any]) -> Array:
        factors, last = super().factors(headers), headers[-1]
        if "y" in self.columns.tables and last.shape[1] == 1 and is_class(next(columns_of(last, exact=True))):
            return np.union1d(factors, self.columns.places[-1])
        return factors


def class_views(columns: Columns) -> Array:
    """Which views are a single factor."""
    return np.array([len(each) == 1 and each[0] in columns.levels for each in columns.sets.values()])


def check_classes(columns: Columns, moments: Moments) -> None:
    for name, view, is_class in zip(columns.sets, columns.set_variables, class_views(columns)):
        if is_class and not moments.spread[view].any():
            raise TooLittleData(
                f"The view {name!r} holds 1 class, a single level. Pass rows of at least two. If this is a fold of a "
                "table that is sorted by class, pass cv=StratifiedKFold()."
            )
