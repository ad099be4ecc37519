"""y as one more view, which may be a class."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.alerts import note
from .._core.algebra.moments import Moments
from .._core.estimators.views import ViewsEstimator
from .._core.fitted.codebook import Codebook
from .._core.fitted.new_rows import set_scores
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

    def possible_scales(self) -> Array:
        """The classes of y have no order to lose."""
        return np.setdiff1d(super().possible_scales(), self.columns.places[-1] if "y" in self.columns.tables else [])


class ViewsWithTarget(ViewsEstimator):
    """A y that is given to `fit` is the last view. Scores of new rows need X alone."""

    _codebook = TargetCodebook

    def transform_views(self, X: Any, y: Any = None) -> Any:
        """The scores of X's views, and with `y` those of y too: a list, or for a dict of tables a dict."""
        if y is None:
            return super().transform_views(X)
        scores = set_scores(self, X, y)
        return dict(zip(self.view_names_, scores)) if isinstance(X, dict) else scores

    def correlate(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """The matrices Φ on the given rows, of shape (n_components, n_views, n_views)."""
        check_is_fitted(self)
        return super().correlate(X, y, sample_weight)

    @property
    def _has_y(self) -> bool:
        return "y" in self._columns.tables

    @property
    def _classes(self) -> Array:
        """Which views are a single factor."""
        levels = self._columns.levels
        return np.array([len(each) == 1 and each[0] in levels for each in self._columns.sets.values()])

    def _warn_of_y(self, X: Any, y: Any) -> None:
        """It is used."""

    def _require_y(self, y: Any) -> None:
        if y is None and hasattr(self, "_columns_") and self._has_y:
            raise ValueError("This fit has y as a view. Pass y here too.")

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        takes_y = y is not None and (not hasattr(self, "_columns_") or self._has_y)
        return super()._inputs(X, y) | ({"y": y} if takes_y else {})

    def _locate(self, headers: dict[str, Any]) -> list[Array]:
        places = super()._locate({label: each for label, each in headers.items() if label != "y"})
        if "y" not in headers:
            return places
        self._columns.check_y(headers["y"])
        return [*places, self._columns.places[-1]]

    def _check_classes(self, moments: Moments) -> None:
        for name, view, is_factor in zip(self.view_names_, self._views, self._classes):
            if is_factor and not moments.spread[view].any():
                raise TooLittleData(f"The view {name!r} holds 1 class, a single level. Pass rows of at least two.")
