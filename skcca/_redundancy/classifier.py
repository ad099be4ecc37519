"""RedundancyClassifier."""

from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from .._core.input.frames import columns_of, complete_rows, is_missing, read_numbers
from .._core.input.rows import Rows
from .._core.types import Array
from .base import RedundancyEstimator

MAX_CLASSES = 1000


class RedundancyClassifier(ClassifierMixin, RedundancyEstimator):
    """Discriminant analysis by redundancy analysis of class indicators.

    A row goes to the class whose indicator is nearest to its prediction (Takane and Jung, 2008, example 2).

    Parameters
    ----------
    n_components : int or None, default=None
        The rank, at most one less than the number of classes.
    alpha : float, default=1.0
        The ridge, on the scaled variables.
    covariates, design, restrictions, penalize_covariates, scale_x, scale_y, missing
        As in :class:`PartialConstrainedRA`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels; at most 1,000.

    Notes
    -----
    The attributes of :class:`RidgeRedundancy` are set too, with the indicators as the second set.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from skcca import RedundancyClassifier
    >>> X, y = load_wine(return_X_y=True)
    >>> RedundancyClassifier().fit(X, y).predict(X[[0, 100, 170]])
    array([0, 1, 2])
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        alpha: float = 1.0,
        covariates: Any = None,
        design: Any = None,
        restrictions: Any = None,
        penalize_covariates: bool = True,
        scale_x: bool = True,
        scale_y: bool = True,
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.covariates = covariates
        self.design = design
        self.restrictions = restrictions
        self.penalize_covariates = penalize_covariates
        self.scale_x = scale_x
        self.scale_y = scale_y
        self.missing = missing

    def decision_function(self, X: Any) -> Any:
        """The predicted indicators; for two classes, the second less the first."""
        predicted = self._map(type(self)._predictions, X)[0]
        return predicted[:, 1] - predicted[:, 0] if len(self.classes_) == 2 else predicted

    def predict(self, X: Any) -> Any:
        """The class with the nearest indicator. An incomplete row has none, and is an error."""
        return self._map(type(self)._nearest_class, X)[0]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The share of complete rows that are classified correctly."""

        def correct(arrays: list[Array]) -> list[Array]:
            return [np.take_along_axis(arrays[1], self._predictions(arrays)[0].argmax(axis=1)[:, None], axis=1)]

        return float(self._derived_moments(correct, X, y, sample_weight, least=1).mean[0])

    def _nearest_class(self, arrays: list[Array]) -> list[Array]:
        if not complete_rows(arrays).all():
            raise ValueError("X has missing values (NaN), and such rows have no class. Impute or remove them.")
        return [self.classes_[self._predictions(arrays)[0].argmax(axis=1)]]

    def _start(self, X: Any, y: Any, sample_weight: Any) -> Rows:
        if isinstance(y, np.ndarray) and y.shape[1:] == (1,):
            y = column_or_1d(y, warn=True)
        return super()._start(X, y, sample_weight)

    def _name_columns(self, headers: list[Any], *, reset: bool) -> None:
        if len(headers) > 1 and headers[1].shape[1] > 1:
            raise ValueError(f"y must be one column of class labels; got {headers[1].shape[1]} columns.")
        super()._name_columns(headers if reset else headers[:1], reset=reset)

    def _class_labels(self, table: Any) -> tuple[Array, Array]:
        labels = next(columns_of(table)).values
        known = ~is_missing(labels)
        if self.missing == "raise" and not known.all():
            raise ValueError('y has missing labels (NaN). Pass missing="drop" to leave those rows out.')
        return labels, known

    def _classes_in(self, tables: list[Any], weights: Array | None) -> Array:
        labels, known = self._class_labels(tables[1])
        labels = labels[known]
        if labels.dtype.kind == "f" and np.isinf(labels).any():
            raise ValueError("y contains infinity. Correct or remove those rows.")
        if labels.dtype.kind == "O" and not all(isinstance(label, str) for label in labels):
            labels = np.array(labels.tolist())
        check_classification_targets(labels)
        return np.unique(labels if weights is None else labels[weights[known] > 0])

    def _survey(self, rows: Rows) -> None:
        self.classes_ = rows.reduce(self._classes_in, np.union1d)
        if len(self.classes_) == 1 or len(self.classes_) > MAX_CLASSES:
            raise ValueError(f"y has {len(self.classes_)} class(es), but 2 to {MAX_CLASSES:,} are needed.")
        self.y_names_ = self._labels_["y"] = [str(label) for label in self.classes_]

    def _read(self, tables: list[Any]) -> list[Array]:
        arrays = [read_numbers(tables[0], "X", self._labels_["X"])]
        if len(tables) > 1:
            labels, known = self._class_labels(tables[1])
            indicators = np.full((len(labels), len(self.classes_)), np.nan)
            indicators[known] = labels[known, None] == self.classes_
            arrays.append(indicators)
        return arrays

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = False
        return tags
