"""Class labels, and their indicators."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from ..input.columns import Columns
from ..input.encoder import Encoder
from ..input.frames import columns_of, is_missing
from ..input.numbers import first_text
from ..input.source import Source
from ..types import Array
from .codebook import Codebook

MAX_CLASSES = 1000


class ClassCodebook(Codebook):
    """y is one column of class labels."""

    def factors(self, headers: list[Any]) -> Array:
        """The classes are those that the rows hold, whatever the type of y declares."""
        return np.setdiff1d(super().factors(headers), self.columns.sets["y"])

    def survey(self, headers: list[Any], source: Source) -> Columns:
        self.check_y(headers[-1])
        model, columns = self.model, self.columns
        model.classes_ = source.rows.reduce(partial(_classes_in, model.missing), np.union1d)
        if not len(model.classes_):
            source.refuse_empty_columns(columns)
        if len(model.classes_) == 1 or len(model.classes_) > MAX_CLASSES:
            raise ValueError(f"y has {len(model.classes_)} class(es), but 2 to {MAX_CLASSES:,} are needed.")
        return replace(columns, levels={**columns.levels, model.n_features_in_: model.classes_})

    def check_y(self, header: Any) -> None:
        if header.shape[1] > 1:
            raise ValueError(f"y must be one column of class labels; got {header.shape[1]} columns.")

    def encoder(self, *, fitting: bool) -> Encoder:
        return ClassEncoder(self.columns, self.model.missing)

    def set_labels(self) -> dict[str, list[str]]:
        return {**super().set_labels(), "y": [str(label) for label in self.model.classes_]}


class ClassEncoder(Encoder):
    """Reads y as an indicator for each class. A label that the fit never saw has none."""

    def encode(self, table: Any, positions: Array) -> list[Array]:
        if positions[0] != self.columns.class_position:
            return super().encode(table, positions)
        classes = self.columns.levels[positions[0]]
        labels, known = _labels(table, self.missing)
        indicators = np.full((len(labels), len(classes)), np.nan)
        indicators[known] = labels[known, None] == classes
        return [indicators]


def warn_if_column(y: Any) -> None:
    """Of labels that come as an array of one column, as scikit-learn's classifiers do."""
    if isinstance(y, np.ndarray) and y.shape[1:] == (1,):
        column_or_1d(y, warn=True)


def _classes_in(missing: str, tables: list[Any], weights: Array | None) -> Array:
    labels, known = _labels(tables[-1], missing)
    labels = labels[known]
    if labels.dtype.kind == "f" and np.isinf(labels).any():
        raise ValueError("y contains infinity. Correct or remove those rows.")
    if labels.dtype.kind == "O" and (others := [label for label in labels if not isinstance(label, str)]):
        if len(others) < len(labels):
            raise ValueError(
                f"y mixes text such as {first_text(labels)!r} with labels such as {others[0]!r}. Give all one type, "
                "for example with .astype(str)."
            )
        labels = np.array(others)
    check_classification_targets(labels)
    return np.unique(labels if weights is None else labels[weights[known] > 0])


def _labels(table: Any, missing: str) -> tuple[Array, Array]:
    labels = next(columns_of(table, exact=True)).values
    known = ~is_missing(labels)
    if missing == "raise" and not known.all():
        raise ValueError('y has missing labels (NaN). Pass missing="drop" to leave those rows out.')
    return labels, known
