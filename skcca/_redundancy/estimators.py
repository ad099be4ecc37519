"""RidgeRedundancy and PartialConstrainedRA."""

from typing import Any

from .._core.help import with_shared_help
from .base import ATTRIBUTES, RedundancyRegressor


@with_shared_help(*ATTRIBUTES)
class RidgeRedundancy(RedundancyRegressor):
    """Redundancy analysis with a ridge: the components of X that predict y best.

    It is a regression of all the columns of y on X, in which the predictions pass through a few weighted sums of X (van
    den Wollenberg, 1977). With SS for a sum of squares, it minimises SS(Y - XB) + alpha SS(B) over the matrices of
    coefficients B that have a given rank (Takane and Jung, 2008, equation 4).

    Read more in the :doc:`user guide </methods/redundancy>`.

    Parameters
    ----------
    n_components : int or None, default=None
        The number of components, which is the rank of B. None keeps as many as the data allow.
    alpha : float, default=1.0
        The size of the ridge penalty. If all components are kept, the predictions are those of scikit-learn's
        ``Ridge(alpha)`` after a ``StandardScaler``.
    scale_x, scale_y : bool, default=True
        Whether each set is standardised, or only centred. vegan's default is ``scale_y=False``.
    covariates : column selection, optional
        Columns of X whose effects are removed from both sets. The ridge shrinks their coefficients too, as in the
        paper. To remove their effects in full, use :class:`PartialConstrainedRA` with ``penalize_covariates=False``.

    See Also
    --------
    skcca.PartialConstrainedRA : Redundancy analysis with covariates and constraints.
    skcca.RedundancyCV : Chooses the ridge and the rank of a redundancy analysis by cross-validation.
    skcca.LinearCCA : Ordinary canonical correlation, with an optional ridge.
    skcca.plot.TriplotDisplay : Draws the rows, responses and predictors of a redundancy analysis together.

    References
    ----------
    - van den Wollenberg, A. L. (1977). Redundancy analysis: an alternative for canonical correlation analysis.
      *Psychometrika*, 42.
    - Takane, Y. and Jung, S. (2008). Regularized partial and/or constrained redundancy analysis. *Psychometrika*, 73.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import RidgeRedundancy
    >>> RidgeRedundancy(alpha=0).fit(*load_linnerud(return_X_y=True)).explained_variance_.round(3)
    array([0.878, 0.009, 0.004])
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        alpha: float = 1.0,
        scale_x: bool = True,
        scale_y: bool = True,
        covariates: Any = None,
        categorical_features: Any = "from_dtype",
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.scale_x = scale_x
        self.scale_y = scale_y
        self.covariates = covariates
        self.categorical_features = categorical_features
        self.missing = missing


@with_shared_help(*ATTRIBUTES)
class PartialConstrainedRA(RedundancyRegressor):
    """Redundancy analysis with covariates, linear constraints and a ridge.

    It predicts y from a few weighted sums of the predictors X1, while allowing for the covariates X2. With SS for a sum
    of squares, it minimises SS(Y - X1 B1 - X2 B2) + alpha SS(B). The coefficients B1 have a given rank, and meet any
    constraints (Takane and Jung, 2008, equations 21 and 43 to 45).

    Read more in the :doc:`user guide </methods/redundancy>`.

    Parameters
    ----------
    n_components : int or None, default=None
        The number of components, which is the rank of B1. None keeps as many as the data allow.
    alpha : float, default=0.0
        The size of the ridge penalty, which pulls the coefficients of the scaled variables towards zero.
    covariates : column selection, optional
        The columns of X whose effects are allowed for. They do not enter the components, and the constraints do not
        apply to them.
    design : array of shape (n_predictors, n_free) or dict, optional
        A hypothesis on the coefficients. A dict gives groups of columns that share one weight, and leaves other
        columns free. A matrix H requires that B1 = H A for some matrix A.
    restrictions : array of shape (n_predictors, n_restrictions), optional
        A matrix R of contrasts that must be zero: R' B1 = 0. Like `design`, it refers to the scaled variables.
    y_design : array of shape (n_targets, n_free) or dict, optional
        A hypothesis on the responses. Each predictor's effects on them must be a combination of this matrix's columns.
        If those are polynomials in time, this is a growth curve model. It refers to the scaled responses, so pass
        ``scale_y=False`` for curves in the original units.
    penalize_covariates : bool, default=True
        Whether the ridge also shrinks the covariates' coefficients B2, as in the paper. With False, their effects are
        removed in full, as in an ordinary partial regression.
    scale_x, scale_y : bool, default=True
        Whether each set is standardised, or only centred.

    See Also
    --------
    skcca.RidgeRedundancy : Finds the components of X that predict y best.
    skcca.RedundancyCV : Chooses the ridge and the rank of a redundancy analysis by cross-validation.
    skcca.inference.term_tests : Tests each predictor of a redundancy analysis.
    skcca.inference.partition_variance : Splits the explained variance among sets of predictors.

    References
    ----------
    - van den Wollenberg, A. L. (1977). Redundancy analysis: an alternative for canonical correlation analysis.
      *Psychometrika*, 42.
    - Takane, Y. and Jung, S. (2008). Regularized partial and/or constrained redundancy analysis. *Psychometrika*, 73.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import PartialConstrainedRA
    >>> X, y = load_linnerud(return_X_y=True, as_frame=True)
    >>> round(PartialConstrainedRA(covariates=["Jumps"]).fit(X, y).r2_, 3)
    0.267
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        alpha: float = 0.0,
        covariates: Any = None,
        design: Any = None,
        restrictions: Any = None,
        y_design: Any = None,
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
        self.y_design = y_design
        self.penalize_covariates = penalize_covariates
        self.scale_x = scale_x
        self.scale_y = scale_y
        self.categorical_features = categorical_features
        self.missing = missing
