"""RidgeRedundancy and PartialConstrainedRA."""

from typing import Any

from .._core.help import with_shared_help
from .base import ATTRIBUTES, RedundancyRegressor


@with_shared_help(*ATTRIBUTES)
class RidgeRedundancy(RedundancyRegressor):
    """Redundancy analysis with a ridge: the components of X that predict y best.

    Minimises SS(Y - XB) + alpha SS(B) over matrices B of a given rank (Takane and Jung, 2008, equation 4).

    Parameters
    ----------
    n_components : int or None, default=None
        The rank of B. None keeps all that the ranks allow.
    alpha : float, default=1.0
        The ridge. At full rank the predictions are those of ``Ridge(alpha)`` after ``StandardScaler``.
    scale_x, scale_y : bool, default=True
        Whether each set is standardised, or centred alone. vegan's default is ``scale_y=False``.
    covariates : column selection, optional
        Columns of X that are partialled out of both sets. The ridge shrinks their coefficients too, as in the paper;
        :class:`PartialConstrainedRA` has a switch for that.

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

    Minimises SS(Y - X1 B1 - X2 B2) + alpha SS(B), where B1 has a given rank and meets the constraints, and
    X2 holds the covariates (Takane and Jung, 2008, equations 21 and 43 to 45).

    Parameters
    ----------
    n_components : int or None, default=None
        The rank of B1. None keeps all that the ranks allow.
    alpha : float, default=0.0
        The ridge, on the scaled variables.
    covariates : column selection, optional
        The columns of X whose coefficients have full rank and no constraints.
    design : array of shape (n_predictors, n_free) or dict, optional
        H in B1 = H A. A dict gives groups of columns that share one weight; a column in no group stays free.
    restrictions : array of shape (n_predictors, n_restrictions), optional
        R in R' B1 = 0. Like `design`, it speaks of the scaled variables.
    y_design : array of shape (n_targets, n_free) or dict, optional
        Confines each row of B1 to this column space, such as polynomials in time: a growth curve model. It speaks
        of the scaled responses, so curves in the original units need ``scale_y=False``.
    penalize_covariates : bool, default=True
        Whether the ridge shrinks B2 too, as in the paper. False is ordinary partialling.
    scale_x, scale_y : bool, default=True
        Whether each set is standardised, or centred alone.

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
