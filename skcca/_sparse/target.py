"""y as one more view, which is a class or holds amounts."""

from collections import Counter
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._core.alerts import is_quiet, note, warn
from .._core.algebra.moments import Moments
from .._core.fitted.classes import ClassCodebook, ClassEncoder
from .._core.fitted.codebook import Codebook
from .._core.input.categories import MAX_CATEGORIES
from .._core.input.columns import Columns
from .._core.input.factors import find_levels
from .._core.input.frames import columns_of, is_missing
from .._core.input.numbers import first_text
from .._core.input.rows import LocalRows, Rows
from .._core.input.source import Source
from .._core.params import check_choice
from .._core.types import Array, TooLittleData
from ..exceptions import OverfitWarning
from .confounding import warn_if_absence_tells_the_class

TARGET_TYPES = ("auto", "class", "continuous")
MAX_CLASSES = 20  # more integers are amounts
# On n rows, noise has a squared correlation of (levels - 1) / (n - 1) with a class. At ten rows a level, r is 0.3.
_ROWS_PER_LEVEL = 10
_FEW_LEVELS = 5  # so few are meant as classes, however small the study


class _Target(NamedTuple):
    """What the rows of a y of one column hold. Chunks merge, so that Dask input is judged as a whole."""

    counts: Counter[Any]  # the rows of each value; of amounts, enough values to show that they are too many
    has_labels: bool  # text, categories or flags
    has_floats: bool

    @classmethod
    def of(cls, tables: list[Any], weights: Array | None) -> "_Target":
        column = next(columns_of(tables[-1], exact=True))
        values = column.values[~is_missing(column.values)]
        has_labels = column.categories is not None or first_text(values) is not None
        counts = Counter(values.tolist())
        has_labels |= any(isinstance(each, bool | np.bool_) for each in counts)
        has_floats = not all(isinstance(each, Integral) for each in counts)
        return cls(Counter(dict(counts.most_common(MAX_CATEGORIES + 1))), has_labels, has_floats)

    def merge(self, other: "_Target") -> "_Target":
        counts = Counter(dict((self.counts + other.counts).most_common(MAX_CATEGORIES + 1)))
        return _Target(counts, self.has_labels or other.has_labels, self.has_floats or other.has_floats)


def detect_target_type(rows: Rows) -> str:
    """What "auto" takes the last of these tables for."""
    if rows.headers[-1].shape[1] > 1:
        return "continuous"  # but for any categorical columns, which are factors as they are in X
    target = rows.reduce(_Target.of, _Target.merge)
    n_values = len(target.counts)
    if not target.has_labels and (target.has_floats or n_values > MAX_CLASSES):
        if 2 < n_values <= MAX_CLASSES and all(isinstance(each, float) and each.is_integer() for each in target.counts):
            note('y holds floats, which are taken as amounts. If they are classes, pass target_type="class".')
        return "continuous"
    if not target.has_labels and n_values > 2:
        note(f'y holds {n_values} integers, which are taken as classes. For amounts, pass target_type="continuous".')
    _warn_if_levels_are_small(target)
    return "class"


def _warn_if_levels_are_small(target: _Target) -> None:
    n_levels, n_rows = len(target.counts), target.counts.total()
    if n_levels > _FEW_LEVELS and n_rows < _ROWS_PER_LEVEL * n_levels:
        cure = "convert it with .astype(float)" if target.has_labels else 'pass target_type="continuous"'
        warn(
            f"y is taken as a class of {n_levels} levels, in only {n_rows} rows. With so few rows for each level, "
            f"even noise correlates highly with it. If y holds amounts, such as ages or counts, {cure}. If it is a "
            'class, merge its rare levels, or pass target_type="class" and report the held-out correlation.',
            OverfitWarning,
        )


class TargetCodebook(Codebook):
    """A y that is given to `fit` is the last view."""

    y_is_a_view = True

    def survey(self, headers: list[Any], source: Source) -> Columns:
        columns, target_type = self.columns, self.model.target_type
        check_choice("target_type", target_type, TARGET_TYPES)
        if "y" not in columns.tables:
            return columns
        if target_type == "auto":
            target_type = detect_target_type(source.rows)
        is_factor = columns.class_position is not None
        if target_type == "continuous":
            if is_factor:
                raise ValueError(
                    'target_type="continuous" needs numbers, but y is categorical. Convert it with .astype(float), or '
                    'pass target_type="class".'
                )
            return columns
        if (width := columns.tables["y"]) > 1:
            raise ValueError(f'target_type="class" needs one column of labels, but y has {width}. Pass that column.')
        if is_factor:
            return columns
        return replace(columns, levels=columns.levels | find_levels(columns.places[-1], columns, headers, source))


class ClassViewCodebook(ClassCodebook):
    """A classifier's y is the last view, and always a class."""

    y_is_a_view = True

    def survey(self, headers: list[Any], source: Source) -> Columns:
        columns = super().survey(headers, source)
        if self.model.missing == "em" and isinstance(source.rows, LocalRows) and not is_quiet():
            sheet = source.sheet(ClassEncoder(columns, "em"))
            warn_if_absence_tells_the_class(columns, sheet, source.rows.weights)
        return columns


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
