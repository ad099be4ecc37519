"""LinearCCA."""

from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._core.help import EVERY_FIT, TWO_SETS, WEIGHTED_SUMS, with_shared_help
from .._core.input.labelled import ridges
from .._core.tables.table import Table
from .._core.types import Array
from .adapter import LinearAdapter
from .base import LinearModel


@with_shared_help(TWO_SETS, WEIGHTED_SUMS, EVERY_FIT)
class LinearCCA(LinearModel):
    """Canonical correlation analysis, with an optional ridge, covariates and designs.

    It finds a weighted sum of the columns of X and one of the columns of y that correlate as highly as possible
    (Hotelling, 1936). Each later pair of sums is the best of those that are uncorrelated with the earlier pairs. The
    ridge is that of Vinod (1976). Linearly dependent columns and designs are handled as in Kettenring (1969), chapter
    II.

    Read more in the :doc:`user guide </methods/linear>`.

    Parameters
    ----------
    n_components : int or None, default=None
        The number of components. None keeps as many as the smaller set has independent columns.
    alpha : float or pair of floats, default=0.0
        The size of the ridge penalty, for both sets or for each. It pulls the weights towards zero, by adding
        alpha / n to the diagonal of the set's correlation matrix.
    covariates : column selection, optional
        Columns of X whose effects are removed from both sets.
    x_design, y_design : array of shape (n_variables, n_free) or dict, optional
        A hypothesis on the standardised weights. A dict gives groups of columns that share one weight, and leaves
        other columns free. A matrix allows only weights that are a combination of its columns.
    pca_components : int, float or one for each set, optional
        Reduce each set to its leading principal axes before the fit. An integer is the number of axes, and a fraction
        is the share of the variance that they must keep. The axes are found after the covariates are removed and the
        columns standardised. Weights and loadings still refer to the original columns.

    Attributes
    ----------
    singular_values_ : ndarray of shape (n_components,)
        The penalised correlations, which order the components. They equal ``correlations_`` without a ridge.

    See Also
    --------
    skcca.analyze : Fits, tests, bootstraps and cross-validates in one call, and writes the results up.
    skcca.LinearCCACV : Chooses the ridge of each set by cross-validation.
    skcca.RidgeRedundancy : Finds the components of X that predict y best.
    skcca.GeneralizedCCA : Finds what three or more sets of numbers have in common.

    References
    ----------
    - Hotelling, H. (1936). Relations between two sets of variates. *Biometrika*, 28.
      https://doi.org/10.1093/biomet/28.3-4.321
    - Kettenring, J. R. (1969). *Canonical Analysis of Several Sets of Variables*. Institute of Statistics Mimeo Series
      615, University of North Carolina.
    - Vinod, H. D. (1976). Canonical ridge and econometrics of joint production. *Journal of Econometrics*, 4.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import LinearCCA
    >>> LinearCCA().fit(*load_linnerud(return_X_y=True)).correlations_.round(3)
    array([0.796, 0.201, 0.073])
    """

    _adapter = LinearAdapter
    _ridge_parameter = "alpha"

    def __init__(
        self,
        n_components: int | None = None,
        *,
        alpha: Any = 0.0,
        covariates: Any = None,
        x_design: Any = None,
        y_design: Any = None,
        categorical_features: Any = "from_dtype",
        pca_components: Any = None,
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.covariates = covariates
        self.x_design = x_design
        self.y_design = y_design
        self.categorical_features = categorical_features
        self.pca_components = pca_components
        self.missing = missing

    def modified_weights(self, theta: Any) -> tuple[Array, Array]:
        """The weights of a later pair of scores that may correlate with the earlier pairs.

        Ordinary canonical pairs are uncorrelated with one another. This gives the best pair that has the correlations
        `theta` with them instead (Kettenring, 1969, Theorem 1.8.1).

        Parameters
        ----------
        theta : array-like of shape (i,) or (i, n_pairs)
            The correlations that the modified pair number i is to have with the canonical pairs 1 to i. If their
            squares sum to less than 1, they are read as its correlations with the earlier pairs, and the next canonical
            pair makes up the rest. If `theta` is a matrix, each of its columns gives one modified pair.

        Returns
        -------
        x_weights, y_weights : ndarray of shape (n_variables,) or (n_variables, n_pairs)
            Standardised weights. The pair's correlation is the sum of ``theta**2 * correlations_``.
        """
        check_is_fitted(self)
        if any(self._alphas_):
            raise ValueError(
                "Modified pairs need uncorrelated components, and those of a ridge fit are not. Fit with alpha=0."
            )
        theta = np.atleast_1d(np.asarray(theta, dtype=float))
        rest = 1 - (theta**2).sum(axis=0)
        if theta.ndim > 2 or not ((theta >= 0).all() and (rest > -1e-6).all()):
            raise ValueError("theta must hold non-negative numbers whose squares sum to at most 1.")
        if (rest > 1e-6).any():
            theta = np.concatenate([theta, np.sqrt(rest.clip(0))[None]])
        if len(theta) > self.n_components_:
            raise ValueError(f"theta needs {len(theta)} components, but the fit has {self.n_components_}.")
        return self.x_weights_[:, : len(theta)] @ theta, self.y_weights_[:, : len(theta)] @ theta

    def _configure(self, headers: list[Any]) -> None:
        self._alphas_ = ridges(self.alpha)
        super()._configure(headers)

    def _summary_tables(self) -> dict[str, Table]:
        tables = super()._summary_tables()
        with suppress(ValueError):  # the tests appear where they are valid
            tests = LinearAdapter(self).canonical_tests()
            tables = {"correlations": tables["correlations"], "tests": tests._table(), **tables}
            tables["overall_tests"] = tests.overall
        return tables

    @staticmethod
    def _from_format_1(state: dict[str, Any]) -> None:
        if "_alphas_" in state:
            state["_axes_"] = [None, None]
