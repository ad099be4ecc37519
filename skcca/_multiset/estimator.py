"""GeneralizedCCA."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core.alerts import warn
from .._core.algebra.linalg import mean_square
from .._core.algebra.moments import Moments
from .._core.algebra.overfitting import unpenalized_dimensions, warn_if_forced
from .._core.estimators.principal_axes import axes_tables, kept_by_axes, whiten_sets
from .._core.fitted.components import Components, Effort
from .._core.help import EVERY_FIT, with_shared_help
from .._core.input.labelled import principal_amounts, ridges
from .._core.input.views import header_of_x
from .._core.params import check_choice, check_count, check_number, seed_from
from .._core.tables.table import Table
from .._core.types import Array, TooLittleData
from .adapter import MultisetAdapter
from .base import COMMON_FACTORS, CriterionEstimator
from .common_factors import factor_weights
from .criteria import CRITERIA, Criterion
from .options import read_connections, read_designs, read_restricted
from .restrictions import confined_stages, factor_stages
from .stage import Iteration, Stage, largest_correlation_bounds
from .summary import summary_tables
from .whitened import WhitenedViews


@with_shared_help(COMMON_FACTORS, EVERY_FIT)
class GeneralizedCCA(CriterionEstimator):
    """Canonical analysis of several sets of variables, which are called views.

    Each component, or stage, takes one weighted sum from every view. The weights are chosen so that these scores agree
    as well as possible, as measured by a function of their correlation matrix Φ (Kettenring, 1969). With two views
    every criterion gives :class:`LinearCCA`. Numbers in brackets below, such as (3.9.1), point into Kettenring's text.

    Read more in the :doc:`user guide </methods/multiset>`.

    Parameters
    ----------
    n_components : int or None, default=1
        The number of components. None keeps as many as `restriction` allows.
    views : list of int, list of column selections or dict of them, optional
        Which columns form each view. Give the number of columns in each view, from left to right, or a list of each
        view's columns, or a dict that also names the views. There may be up to 500 views. If X is a list or dict of
        tables, each table is a view by default. The first level of a frame's column MultiIndex also names views, and so
        do the modalities of a MuData. In any other table, each column is a view by default.
    criterion : {"maxvar", "sumcor", "ssqcor", "minvar", "genvar"}, default="maxvar"
        How the agreement of the views is measured. "maxvar" maximises the largest eigenvalue of Φ, which is the
        variance of the scores that one common factor explains. "sumcor" maximises the sum of the correlations, and
        "ssqcor" the sum of their squares. "minvar" minimises the smallest eigenvalue of Φ, and "genvar" its
        determinant. Capital letters are accepted too.
    restriction : {"within", "all", "factor"}, default="within"
        How a later component must differ from the earlier ones. With "within", each view's score is uncorrelated with
        that view's earlier scores (3.9.1). With "all", it is uncorrelated with the earlier scores of every view
        (3.9.3). With "factor", the components' common factors are uncorrelated (3.9.6); this needs MAXVAR or MINVAR.
    restricted_views : list of view positions or names, optional
        The views to which the restriction "within" applies (3.9.2). The other views may repeat an earlier score.
    connections : array of shape (n_views, n_views), optional
        A symmetric matrix that says how much the correlation of each pair of views counts in SUMCOR or SSQCOR. A 0
        leaves that pair out, and the diagonal is ignored. A data frame is matched to the views by name.
    alpha : float or one float for each view, default=0.0
        The size of the ridge penalty, as in :class:`LinearCCA`. A dict gives each view its own.
    n_init : int, default=10
        The number of random starting points for SUMCOR, SSQCOR and GENVAR. Kettenring's three starting points are
        always tried too.
    max_iter : int, default=5000
        The largest number of iterations. Each iteration updates the weights of every view once.
    tol : float, default=1e-8
        The iterations stop when no weight changes by more than this. The weights are measured on uncorrelated columns
        of unit variance, so the units of the data do not matter.
    designs : dict, optional
        Hypotheses on the standardised weights of some views, keyed by the view's name or position (2.6, 4.2.7). Each is
        either a dict of groups of columns that share one weight, or a matrix. A matrix allows only weights that are a
        combination of its columns.
    pca_components : int, float or one for each view, optional
        Reduce each view to its leading principal axes before the fit. An integer is the number of axes, and a fraction
        is the share of the variance that they must keep. The axes are found after the covariates are removed and the
        columns standardised. Weights and loadings still refer to the original columns.

    Attributes
    ----------
    weights_, raw_weights_, loadings_ : list of ndarray of shape (width, n_components)
        Each has an array for each view. They hold the weights of the standardised variables, the weights in the
        original units, and the variables' correlations with their own view's scores.
    means_ : list of ndarray
        For each view, the means of its variables.
    factor_loadings_ : list of ndarray of shape (width, n_components)
        For each view, the correlations of its variables with the common factors. It is None in a fit that was stored in
        format 1.
    is_optimal_ : ndarray of bool of shape (n_components,)
        Whether each component is proved to be the best possible. It always is for MAXVAR, for MINVAR and for two views.
        For SUMCOR, a check of the solution can often prove it.
    max_correlation_bounds_ : tuple of float
        A lower and an upper bound on the largest canonical correlation between any two views (5.2.1). With a ridge,
        they refer to the penalised correlation.
    n_iter_ : int
        The largest number of iterations that any component needed.

    See Also
    --------
    skcca.GeneralizedOrdinalCCA : Scores the answers of three or more sets of rating scales.
    skcca.SparseCCA : Selects a given number of variables from each of two or more views.
    skcca.LinearCCA : Ordinary canonical correlation, with an optional ridge.
    skcca.plot.ViewCorrelationsDisplay : Draws the correlations among the views' scores.

    References
    ----------
    - Kettenring, J. R. (1969). *Canonical Analysis of Several Sets of Variables*. Institute of Statistics Mimeo Series
      615, University of North Carolina.
    - Horst, P. (1961). Relations among m sets of measures. *Psychometrika*, 26.

    Examples
    --------
    >>> from skcca import GeneralizedCCA
    >>> from skcca.datasets import load_thurstone
    >>> model = GeneralizedCCA(views=[7, 7, 7]).fit_covariance(load_thurstone().correlation)
    >>> model.criterion_values_.round(2)
    array([2.75])
    """

    _adapter = MultisetAdapter
    _ridge_parameter = "alpha"

    _kept_by_axes_: list[tuple[int, float]]

    def __init__(
        self,
        n_components: int | None = 1,
        *,
        views: Any = None,
        criterion: str = "maxvar",
        restriction: str = "within",
        restricted_views: Any = None,
        connections: Any = None,
        alpha: Any = 0.0,
        n_init: int = 10,
        max_iter: int = 5000,
        tol: float = 1e-8,
        random_state: Any = 0,
        covariates: Any = None,
        categorical_features: Any = "from_dtype",
        pca_components: Any = None,
        designs: Any = None,
        output: str = "scores",
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.views = views
        self.criterion = criterion
        self.restriction = restriction
        self.restricted_views = restricted_views
        self.connections = connections
        self.alpha = alpha
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.covariates = covariates
        self.categorical_features = categorical_features
        self.pca_components = pca_components
        self.designs = designs
        self.output = output
        self.missing = missing

    def _configure(self, headers: list[Any]) -> None:
        self._criterion_ = self.criterion.lower() if isinstance(self.criterion, str) else self.criterion
        check_choice("criterion", self._criterion_, CRITERIA)
        check_choice("restriction", self.restriction, ("within", "all", "factor"))
        check_count("n_init", self.n_init, low=0)
        check_count("max_iter", self.max_iter)
        check_number("tol", self.tol)
        if self.restriction == "factor" and self._criterion_ not in ("maxvar", "minvar"):
            raise ValueError('restriction="factor" needs criterion "maxvar" or "minvar". Use "within" or "all".')
        if self.connections is not None and self._criterion_ not in ("sumcor", "ssqcor"):
            raise ValueError('connections needs criterion "sumcor" or "ssqcor".')
        if self.restricted_views is not None and self.restriction != "within":
            raise ValueError('restricted_views needs restriction="within".')
        super()._configure(headers)
        self._restricted_ = read_restricted(self.restricted_views, self.view_names_)
        self._axes_ = principal_amounts(self.pca_components, self.view_names_)
        self._designs_ = read_designs(self.designs, self._columns, header_of_x(self._columns, headers), self._axes_)
        self._links_ = read_connections(self.connections, self.view_names_)
        self._alphas_ = ridges(self.alpha, self.view_names_)
        self._seed_ = seed_from(self.random_state)

    @property
    def _criterion(self) -> Criterion:
        return Criterion(self._criterion_, self._links_)

    def _whiten(self, moments: Moments) -> WhitenedViews:
        """The covariates are already out of `moments`."""
        whiteners, bases = whiten_sets(moments, self._views, self._designs_, self._axes_)
        return WhitenedViews(whiteners, [moments.ridge(alpha) for alpha in self._alphas_], bases)

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        views = self._whiten(moments)
        whiteners = views.whiteners
        warn_if_forced(unpenalized_dimensions(whiteners, self._alphas_), moments, self._dropped_rows(moments))
        stages = list(islice(self._stages(views), effort.n_components(self.n_components)))
        reason = f"restriction={self.restriction!r} allows"
        if self.restriction == "within":
            ranks = np.where(self._restricted_, [each.rank or np.inf for each in whiteners], np.inf)
            if ranks.min() == len(stages):
                name = self.view_names_[ranks.argmin()]
                reason = f"unless restricted_views leaves it out, the rank of the view {name!r} allows"
        self._count_components(len(stages), effort, reason)
        if not all(stage.converged for stage in stages):
            warn(
                f"The search for a component had not converged after max_iter={self.max_iter} sweeps through the "
                "views. Raise max_iter.",
                ConvergenceWarning,
            )

        vectors = np.column_stack([stage.vector for stage in stages])
        first_view = moments.unadjusted.columns(self._views[views.live[0]])
        coordinates = views.coordinates(vectors, first_view, signs_matter=self._criterion_ == "sumcor")
        scores = views.scores(coordinates)
        values = views.factor_variances(vectors) if self.restriction == "factor" else self._criterion.of_scores(scores)
        lower, upper = largest_correlation_bounds(views.space, vectors[:, 0])
        extras = {
            "criterion_values_": values,
            "is_optimal_": np.array([stage.is_optimal for stage in stages]),
            "n_iter_": max(stage.n_iter for stage in stages),
            "max_correlation_bounds_": (0.0 if views.is_stretched else lower, upper),
            "_penalized_strength_": self._first_penalized_strength(views, vectors),
            "_kept_by_axes_": kept_by_axes(whiteners, self._axes_),
        }
        return Components(views.weights(coordinates), extras, scores, is_oriented=True)

    def _first_penalized_strength(self, views: WhitenedViews, vectors: Array) -> float:
        if not any(self._alphas_):
            return np.nan
        phi = np.eye(len(self._links_))
        phi[np.ix_(views.live, views.live)] = views.space.phi(views.space.normalize(vectors[:, :1]))[0]
        return float(self._criterion.strength(phi))

    def _stages(self, views: WhitenedViews) -> Iterator[Stage]:
        if self.restriction == "factor":
            return factor_stages(views.space, self._criterion_)
        restricted = self._restricted_[views.live]
        if not restricted.any():
            raise TooLittleData("The restricted_views have no variance. Restrict another view.")
        starts = partial(views.starts, self.n_init, np.random.default_rng(self._seed_))
        iteration = Iteration(self._criterion.among(views.live), self.max_iter, self.tol)
        return confined_stages(views.space, restricted, self.restriction == "all", starts, iteration)

    def _summary_tables(self) -> dict[str, Table]:
        return summary_tables(self, super()._summary_tables()) | axes_tables(self._kept_by_axes_, self.view_names_)

    @staticmethod
    def _from_format_1(state: dict[str, Any]) -> None:
        if "view_names_" in state:
            state["_axes_"] = [None] * len(state["view_names_"])
            state["_designs_"] = [None] * len(state["view_names_"])
        if "weights_" in state:
            state["factor_weights_"] = factor_weights(state, state["_criterion_"])
            state["factor_loadings_"] = None
            state["explained_variance_ratio_"] = np.array(list(map(mean_square, state["loadings_"])))

    @staticmethod
    def _from_format_2(state: dict[str, Any]) -> None:
        if "weights_" in state:
            state["_penalized_strength_"] = np.nan  # which refits alone are asked for
            state["_kept_by_axes_"] = []
