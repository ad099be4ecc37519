"""RedundancyClassifier."""

from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags

from .._core.fitted.classes import ClassCodebook, warn_if_column
from .._core.fitted.new_rows import map_rows, mean_by_row
from .._core.help import with_shared_help
from .._core.input.sheet import Sheet
from .._core.types import Array
from .base import ATTRIBUTES, RedundancyEstimator


@with_shared_help(*ATTRIBUTES)
class RedundancyClassifier(ClassifierMixin, RedundancyEstimator):
    """Discriminant analysis by redundancy analysis.

    The classes are coded as dummy variables, which form the second set. A row is assigned to the class whose dummy
    variables are nearest to its predictions (Takane and Jung, 2008, example 2).

    Read more in the :doc:`user guide </methods/redundancy>`.

    Parameters
    ----------
    n_components : int or None, default=None
        The number of components, which is at most one less than the number of classes.
    alpha : float, default=1.0
        The size of the ridge penalty, which pulls the coefficients of the scaled variables towards zero.
    covariates, design, restrictions, penalize_covariates, scale_x, scale_y, categorical_features, missing
        As in :class:`PartialConstrainedRA`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels; at most 1,000.

    See Also
    --------
    skcca.PartialConstrainedRA : Redundancy analysis with covariates and constraints.
    skcca.SparseCCAClassifier : Classifies new samples by a few variables from each view.

    References
    ----------
    - Takane, Y. and Jung, S. (2008). Regularized partial and/or constrained redundancy analysis. *Psychometrika*, 73.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from skcca import RedundancyClassifier
    >>> X, y = load_wine(return_X_y=True)
    >>> RedundancyClassifier().fit(X, y).predict(X[[0, 100, 170]])
    array([0, 1, 2])
    """

    _codebook = ClassCodebook
    _needs_rows = True
    classes_: Array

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
        categorical_features: Any = "from_dtype",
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
        self.categorical_features = categorical_features
        self.missing = missing

    def decision_function(self, X: Any) -> Any:
        """The predicted dummy variable of each class. For two classes, it is that of the second minus the first."""
        predicted = map_rows(self, type(self)._predictions, X)[0]
        return predicted[:, 1] - predicted[:, 0] if len(self.classes_) == 2 else predicted

    def predict(self, X: Any) -> Any:
        """Predict the class whose dummy variable is highest. With ``missing="drop"``, an incomplete row is an error."""
        return map_rows(self, type(self)._nearest_class, X)[0]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The share of complete rows that are classified correctly."""

        def correct(sheet: Sheet) -> list[Array]:
            return [
                np.take_along_axis(
                    sheet.columns(self._targets), self._predictions(sheet)[0].argmax(axis=1)[:, None], axis=1
                )
            ]

        return mean_by_row(self, correct, X, y, sample_weight)

    def _nearest_class(self, sheet: Sheet) -> list[Array]:
        if self.missing != "em" and not sheet.complete().all():
            raise ValueError(
                "X has missing values (NaN), and no class can be predicted for such rows. Impute the values, or "
                "remove the rows."
            )
        return [self.classes_[self._predictions(sheet)[0].argmax(axis=1)]]

    def _check_call(self, X: Any, y: Any) -> None:
        warn_if_column(y)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = False
        return tags
