"""The estimator under study, which may end a Pipeline, and the rows that it is studied on."""

from typing import Any

import numpy as np
from sklearn.base import clone

from .._core.alerts import all_quietly
from .._core.contract import Adapter
from .._core.input.groups import group_codes
from .._core.types import Array
from ._pipelines import split_pipeline
from ._tables import MIN_ROWS, take_rows


class Subject:
    """A fresh fit to all rows, and the complete rows as the final estimator reads them."""

    def __init__(self, estimator: Any, X: Any, y: Any, groups: Array | None) -> None:
        self.estimator = clone(estimator)
        head, self.fit = split_pipeline(self.estimator)
        features = head.fit_transform(X, y)
        sheet = self.fit.fit(features, y, groups).read(features, y)
        self.head_uses_y = bool(head.steps) and y is not None and not head.ignores_y(X, features)
        self.X: Any = X if self.head_uses_y else None  # otherwise workers need the sheet alone
        self.y: Any = y if self.head_uses_y else None
        rows = np.flatnonzero(sheet.complete())
        self.sheet, self.labels, self.n = sheet, groups, len(rows)
        if self.n < MIN_ROWS:
            raise ValueError(f"Resampling needs at least {MIN_ROWS} complete rows; got {self.n}.")
        if self.n < len(sheet):
            self.sheet, self.labels = sheet.rows(rows), take_rows(groups, rows)
            self.fit.restrict(rows, len(sheet))
            self.X, self.y = take_rows(self.X, rows), take_rows(self.y, rows)
        # A splitter gets the labels themselves, since its folds depend on their sorted order.
        self.groups = None if self.labels is None else group_codes(self.labels)

    def refit(self, X: Any, y: Any) -> Adapter:
        """Fit the whole Pipeline again."""
        head, fit = split_pipeline(clone(self.estimator))
        with all_quietly():
            return fit.fit(head.fit_transform(X, y), y, self.labels)
