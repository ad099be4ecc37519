"""The response surface of a canonical correlation (DeSarbo et al., 1982, equations 10-29)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from ..._core.algebra.linalg import leading_signs
from ..._core.contract.abilities import HasResponseSurface
from ..._core.input.selection import select_among
from ..._core.params import check_component, check_flag, check_number
from ..._core.tables.table import Result, Table
from ..._core.types import Array
from .._study.notes import keeps_notes
from .._study.pipelines import fitted_adapter
from .surface import Surface


@dataclass(frozen=True, repr=False, eq=False)
class SensitivityResult(Result):
    """The outcome of :func:`sensitivity`. Each array covers the X weights, then the y weights.

    Attributes
    ----------
    weights : ndarray
        The weights that give the highest correlation.
    lower, upper : ndarray
        The lowest and highest value that each weight may take, while the others stay fixed, before the correlation
        falls by `epsilon`. They come from the quadratic approximation of DeSarbo et al. (1982, equation 17).
    exact_lower, exact_upper : ndarray
        The same limits without any approximation. A limit is infinite if the correlation never falls that far.
    best, worst : ndarray
        The smallest and the largest change of the chosen weights together that lowers the correlation by `epsilon`. The
        data determine the weights best in the direction of the first, and worst in that of the second. Changes that
        merely rescale a score are left out. If two canonical correlations are equal, the largest change is infinite.
    exact_best, exact_worst : ndarray
        The changes in those two directions that lose exactly `epsilon`, without any approximation. They are infinite if
        no change loses that much.
    correlation, epsilon : float
        The highest correlation, and the loss of correlation that was allowed.
    squared : bool
        Whether the loss is in the squared correlation.
    names : list of str
        The names of the variables.
    """

    weights: Array
    lower: Array
    upper: Array
    exact_lower: Array
    exact_upper: Array
    best: Array
    worst: Array
    exact_best: Array
    exact_worst: Array
    correlation: float
    epsilon: float
    squared: bool
    names: Sequence[str]
    _surface: Surface
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        what = "squared correlation" if self.squared else "correlation"
        columns = {name: values for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        return Table(
            f"Weights that lose at most {self.epsilon:g} of the {what}",
            self.names,
            columns,
            f"Correlation {self.correlation:.4f}.",
        )


@keeps_notes
def sensitivity(
    fitted: Any, epsilon: float = 0.01, *, component: int = 0, subset: Any = None, squared: bool = False
) -> SensitivityResult:
    """How far the weights can move before the correlation falls by `epsilon`.

    Wide limits mean that quite different weights would do almost as well in your sample, so their exact values should
    not be interpreted. The limits do not measure sampling error, and do not narrow as the sample grows.

    Read more in the :doc:`user guide </inference>`.

    Parameters
    ----------
    fitted : LinearCCA
        A fit without a ridge or designs. For a ``DiscreteCCA``, the limits are those of the ordinary weights of the
        same variables. For a ``StepwiseCCA``, they are those of the variables that it kept.
    epsilon : float, default=0.01
        The loss of correlation that you would regard as negligible.
    component : int, default=0
        Which component to examine, counted from 0. The scores of a later component are kept uncorrelated with the
        earlier ones while its weights change. Otherwise its correlation could rise by moving towards the first
        component.
    subset : column selection, optional
        The variables whose weights change together in the result's `best` and `worst`. Give their names, or their
        positions among X's variables and then y's.
    squared : bool, default=False
        Whether `epsilon` applies to the squared correlation, as in the paper's Tables 5 and 6.

    Returns
    -------
    :class:`SensitivityResult`

    See Also
    --------
    skcca.plot.IndifferenceRegionDisplay : Draws the values of two weights that do almost as well as the best.
    skcca.inference.bootstrap : Gives confidence intervals for correlations, weights and loadings.
    skcca.DiscreteCCA : Restricts the weights to a few values, such as -1, 0 and 1.

    References
    ----------
    - DeSarbo, W. S., Hausman, R. E., Lin, S. and Thompson, W. (1982). Constrained canonical correlation.
      *Psychometrika*, 47. https://doi.org/10.1007/BF02293711

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import load_wharton
    >>> from skcca.inference import sensitivity
    >>> data = load_wharton()
    >>> result = sensitivity(LinearCCA().fit_covariance(data.correlation, x=data.x, y=data.y), 0.05)
    >>> (result.upper - result.weights)[:2].round(2)
    array([0.42, 0.48])
    """
    fit = fitted_adapter(fitted)
    model = fit.model
    check_number("epsilon", epsilon, high=1, strict=True)
    check_flag("squared", squared)
    if not isinstance(fit, HasResponseSurface):
        raise ValueError(f"sensitivity needs a LinearCCA, DiscreteCCA or StepwiseCCA; got {type(model).__name__}.")
    covariance, pairs = fit.response_surface()
    check_component(component, model.n_components_)
    names = fit.reader.variable_labels()
    p = len(model.x_names_)
    weights = pairs[:, component]
    earlier = block_diag(pairs[:p, :component], pairs[p:, :component])
    own = block_diag(covariance[:p, :p], covariance[p:, p:])
    adjustment = np.eye(len(own)) - earlier @ (earlier.T @ own)
    surface = Surface(adjustment.T @ covariance @ adjustment, p)
    rho = float(surface.correlation(weights))
    curvature = surface.curvature(weights) * (2 * rho if squared else 1)
    half_widths = np.sqrt(2 * epsilon / np.maximum(curvature.diagonal(), 1e-300))
    half_widths[curvature.diagonal() < 1e-12] = np.inf
    level = rho - epsilon if not squared else np.sqrt(rho**2 - epsilon) if rho**2 >= epsilon else -2.0
    exact = weights[:, None] + surface.exact_changes(weights, level)
    chosen = np.arange(len(names)) if subset is None else select_among(subset, names, "subset")
    if not len(chosen):
        raise ValueError("subset selects no weight. Select at least one, or pass None for all.")
    best, worst = _extreme_changes(curvature, surface.turning(weights), chosen, epsilon)
    return SensitivityResult(
        weights,
        weights - half_widths,
        weights + half_widths,
        exact[:, 0],
        exact[:, 1],
        best,
        worst,
        surface.exact_reach(weights, best, level),
        surface.exact_reach(weights, worst, level),
        rho,
        epsilon,
        squared,
        names,
        surface,
    )


def _extreme_changes(curvature: Array, turning: Array, chosen: Array, epsilon: float) -> Array:
    """The minor and major axes of the ellipsoid r'Ar = 2 epsilon (equations 24 and 29).

    Changes that turn no score are left out. One that turns the scores at no loss, as between equal roots, is endless.
    """
    sizes, directions = np.linalg.eigh(turning[np.ix_(chosen, chosen)])
    basis = directions[:, sizes > 1e-9 * max(sizes[-1], 1e-3)]
    changes = np.zeros((2, len(curvature)))
    changes[:, chosen] = np.inf
    if basis.size:
        values, vectors = np.linalg.eigh(basis.T @ curvature[np.ix_(chosen, chosen)] @ basis)
        axes = basis @ vectors[:, [-1, 0]]
        for change, axis, value in zip(changes, (axes * leading_signs(axes)).T, values[[-1, 0]]):
            endless = np.where(np.abs(axis) > 1e-9, np.copysign(np.inf, axis), 0)
            change[chosen] = axis * np.sqrt(2 * epsilon / value) if value > 1e-13 * max(values[-1], 1) else endless
    return changes
