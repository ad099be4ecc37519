"""The estimator under study, which may end a Pipeline, and the rows that it is studied on."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from .._core.estimators.base import CanonicalEstimator
from .._core.input.frames import as_table, is_dask, is_missing
from .._core.types import Array
from .._multiset.views import is_list_of_tables

MIN_ROWS = 4


def split_pipeline(estimator: Any) -> tuple[Pipeline | None, CanonicalEstimator]:
    """The earlier steps, if any, and the final estimator."""
    steps = []
    while isinstance(estimator, Pipeline):
        steps += [step for _, step in estimator.steps[:-1]]
        estimator = estimator.steps[-1][1]
    if not isinstance(estimator, CanonicalEstimator):
        raise TypeError(f"Expected a skcca estimator, or a Pipeline that ends in one; got {type(estimator).__name__}.")
    return Pipeline([(f"step{i}", step) for i, step in enumerate(steps)]) if steps else None, estimator


def take_rows(data: Any, rows: Array) -> Any:
    """The given rows, under a fresh index so that they pair by position."""
    if data is None:
        return None
    if is_list_of_tables(data):
        return [take_rows(table, rows) for table in data]
    if hasattr(data, "iloc"):
        return data.iloc[rows].reset_index(drop=True)
    if nw.dependencies.is_into_dataframe(data) or nw.dependencies.is_into_series(data):
        return nw.from_native(data, allow_series=True)[rows].to_native()
    if isinstance(data, np.ndarray):
        return data[rows]
    return [data[i] for i in rows]


def count_rows(X: Any, y: Any) -> int:
    tables = list(X) if is_list_of_tables(X) else [X]
    if any(map(is_dask, [*tables, y])):
        raise TypeError(
            "Resampling needs the rows in memory. Call .compute() on the data; to spread the work over a "
            'cluster, use joblib.parallel_config(backend="dask").'
        )
    n = len(as_table(tables[0], "X", allow_1d=True))
    if y is not None and len(y) != n:
        raise ValueError(f"X has {n} rows and y has {len(y)}. Give both a row for each case.")
    if n < MIN_ROWS:
        raise ValueError(f"Resampling needs at least {MIN_ROWS} rows; got {n}.")
    return n


def read_groups(groups: Any, n: int) -> Array | None:
    """A code from 0 up for each row."""
    if groups is None:
        return None
    labels = np.asarray(groups)
    if labels.shape != (n,):
        raise ValueError(f"groups must have one label per row, {n}; got shape {labels.shape}.")
    if is_missing(labels).any():
        raise ValueError("groups has missing labels. Give every row a group.")
    codes: dict[Any, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in labels.tolist()])


@contextmanager
def quietly() -> Iterator[None]:
    """The fit to all rows has given its warnings; a thousand refits need not repeat them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


class Subject:
    """A fresh fit to all rows, and the complete rows as the final estimator reads them."""

    def __init__(self, estimator: Any, X: Any, y: Any, groups: Array | None) -> None:
        self.head, self.model = split_pipeline(clone(estimator))
        self.X, self.y = X, y
        features = X if self.head is None else self.head.fit_transform(X, y)
        self.model._fit_in_groups(features, y, groups)
        sheet = self.model._open(features, y).sheet(self.model._encoder())
        self.complete = sheet.complete()
        self.sheet, self.groups, self.n = sheet, groups, int(self.complete.sum())
        if self.n < MIN_ROWS:
            raise ValueError(f"Resampling needs at least {MIN_ROWS} complete rows; got {self.n}.")
        if not self.complete.all():
            rows = np.flatnonzero(self.complete)
            self.sheet, self.groups = (
                sheet.rows(rows),
                read_groups(take_rows(groups, rows), self.n),
            )
            self.X, self.y = take_rows(X, rows), take_rows(y, rows)
        self.head_uses_y = self.head is not None and y is not None and not _ignores_y(self.head, X, features)
        if self.head is None:
            self.X = self.y = None  # workers need the arrays alone

    def refit(self, X: Any, y: Any, groups: Array | None) -> tuple[Any, CanonicalEstimator]:
        """Fit the whole Pipeline again."""
        head = clone(self.head)
        with quietly():
            return head, clone(self.model)._fit_in_groups(head.fit_transform(X, y), y, groups)


def _ignores_y(head: Pipeline, X: Any, features: Any) -> bool:
    """Whether the earlier steps give the same result without y."""
    steps = [step for _, step in head.steps if hasattr(step, "__sklearn_tags__")]
    if any(get_tags(step).target_tags.required for step in steps):
        return False
    try:
        with quietly():
            without = clone(head).fit_transform(X)
    except (TypeError, ValueError, AttributeError):
        return False
    first, second = np.asarray(features), np.asarray(without)
    return first.shape == second.shape and bool(((first == second) | (first != first)).all())
