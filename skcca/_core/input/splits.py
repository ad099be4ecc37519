"""A `cv` argument, when the rows that it splits are a part of the user's."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.model_selection import PredefinedSplit, check_cv
from sklearn.utils.metadata_routing import get_routing_for_object

from ..types import Array, TooLittleData


def lists_rows(cv: Any) -> bool:
    """Whether the splits are fixed positions, which hold for one table alone."""
    return isinstance(cv, PredefinedSplit | Iterable)


def restricted_splits(cv: Any, rows: Array, n_rows: int) -> Any:
    """A `cv` for these of the `n_rows` rows."""
    if not lists_rows(cv):
        return cv
    positions = np.full(n_rows, -1)
    splits = []
    positions[rows] = np.arange(len(rows))
    for split in check_cv(cv).split():
        train, test = (positions[np.asarray(each)] for each in split)
        if (train >= 0).any() and (test >= 0).any():
            splits.append((train[train >= 0], test[test >= 0]))
    if not splits:
        raise TooLittleData("No split of the estimator's own cv has rows on both sides. Give it a splitter.")
    return splits


def groups_for(cv: Any, groups: Array | None) -> Array | None:
    """The groups if the splitter takes any, under whatever alias."""
    return groups if get_routing_for_object(check_cv(cv)).split.requests.get("groups") else None
