"""Class labels, and their indicators."""

from typing import Any

import numpy as np
from sklearn.utils.multiclass import check_classification_targets

from .._core.input.encoder import Encoder
from .._core.input.frames import columns_of, is_missing
from .._core.input.numbers import first_text
from .._core.types import Array


class ClassEncoder(Encoder):
    """Reads y as an indicator for each class. A label that the fit never saw has none."""

    def encode(self, table: Any, positions: Array) -> list[Array]:
        if positions[0] != self.columns.sets["y"][0]:
            return super().encode(table, positions)
        classes = self.columns.levels[positions[0]]
        labels, known = _labels(table, self.missing)
        indicators = np.full((len(labels), len(classes)), np.nan)
        indicators[known] = labels[known, None] == classes
        return [indicators]


def classes_in(missing: str, tables: list[Any], weights: Array | None) -> Array:
    labels, known = _labels(tables[1], missing)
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
