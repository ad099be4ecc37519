"""Answers that stand outside an item's order. Among a scale's free answers, None is the missing value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.alerts import warn
from .._core.input.columns import Columns
from .._core.input.frames import is_missing
from .._core.input.selection import select_among
from .._core.params import is_sequence
from .._core.types import Array
from ..exceptions import DataWarning


def free_answers_of(setting: Any, columns: Columns, *, scores_missing: bool) -> list[list[Any]]:
    """For each item, X's and then y's."""
    items = np.concatenate(list(columns.sets.values())).tolist()
    found = {j: [] if setting is None or isinstance(setting, Mapping) else _listed(setting) for j in items}
    for key, answers in setting.items() if isinstance(setting, Mapping) else ():
        same_name = [j for j, name in enumerate(columns.names) if name == key]
        for j in same_name or select_among(key, columns.names, "free_answers").tolist():
            if j not in found:
                raise ValueError(f"free_answers names {columns.names[j]!r}, a covariate. Make it a factor instead.")
            found[j] = _listed(answers)
    return [found[j] + [None] * scores_missing for j in items]


def _listed(answers: Any) -> list[Any]:
    answers = list(dict.fromkeys(answers)) if is_sequence(answers) or isinstance(answers, set) else [answers]
    if is_missing(np.array(answers, dtype=object)).any():
        raise ValueError('free_answers holds a missing value. Pass missing="category" to score missing values.')
    return answers


def free_flags(values: Array, answers: list[Any]) -> Array:
    """Which rows give each answer."""
    flags = np.zeros((len(values), len(answers)), dtype=bool)
    known = ~is_missing(values)
    for column, answer in zip(flags.T, answers):
        if answer is None:
            column[:] = ~known
        elif values.dtype.kind == "O" or (values.dtype.kind in "UST") == isinstance(answer, str):
            column[known] = values[known] == answer
    return flags


def warn_of_unused_answers(scales: list[Any], given: list[Array]) -> None:
    used = {answer for scale, each in zip(scales, given) for answer, flag in zip(scale["free"], each) if flag}
    for answer in dict.fromkeys(answer for scale in scales for answer in scale["free"]):
        if answer is not None and answer not in used:
            warn(f"free_answers holds {answer!r}, which no row gives. Check its spelling and its type.", DataWarning)
