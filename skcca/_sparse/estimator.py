"""SparseCCA."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core.alerts import warn
from .._core.algebra.moments import Moments
from .._core.algebra.overfitting import warn_if_choice_is_free
from .._core.fitted.codebook import Codebook
from .._core.fitted.components import Components, Effort
from .._core.fitted.new_levels import NewRows
from .._core.help import EVERY_FIT, with_shared_help
from .._core.input.frames import is_dict_of_tables
from .._core.params import check_count, check_flag, check_number, seed_from
from .._core.tables.labels import component_labels
from .._core.tables.table import Table, with_rows
from .._core.types import Array, TooLittleData
from .._multiset.base import COMMON_FACTORS, CriterionEstimator
from .._multiset.criteria import Criterion
from .._multiset.summary import criterion_tables
from .absent import measured_scores, scores_of_all_views
from .adapter import SparseAdapter
from .notes import note_overlap, note_what_noise_could_give
from .options import (
    check_listed,
    check_unit_weights,
    components_listed,
    count_table,
    read_alphas,
    read_counts,
    read_links,
)
from .panel import Panel
from .search import Search
from .solver import find_components, rank_up_to
from .target import TargetCodebook, check_classes, class_views
from .view import View

_RESAMPLE_STARTS = 5  # a resample searches afresh, so that it owes nothing to the fit's choice, but from fewer starts
_RESAMPLE_TOLERANCE = 1e-5  # far below the sampling error of a score

SIGNATURES = """\
selected_ : list of list of str
    For each view, the columns that at least one component uses.
weights_ : list of ndarray of shape (width, n_components)
    For each view, the weights of its standardised variables. They give scores with a variance of 1. With
    `unit_weights`, they are -1, 0 and 1 instead.
raw_weights_, loadings_ : list of ndarray of shape (width, n_components)
    Each has an array for each view. The raw weights apply to the original units, and give scores with a variance of 1.
    The loadings are the variables' correlations with those scores.
means_ : list of ndarray
    For each view, the means of its variables.
objective_ : ndarray of shape (n_components,)
    The quantity that the search maximised, which is the mean penalised correlation of the views.
is_optimal_ : ndarray of bool of shape (n_components,)
    Whether each component is proved to be the best possible. It is if there are two views, and both keep all their
    variables.
n_iter_ : int
    The largest number of iterations that any component needed.
"""


@with_shared_help(SIGNATURES, COMMON_FACTORS, EVERY_FIT)
class SparseCCA(CriterionEstimator):
    """Sparse CCA: a short list of variables, or signature, from each of two or more views.

    It maximises the sum of the correlations of the views' scores (SUMCOR; Kettenring, 1969) with a ridge, using at most
    `max_nonzero` variables of each view. Sparse CCA is due to Witten, Tibshirani and Hastie (2009), and its form for
    several views to Tenenhaus et al. (2014). The search starts from several points, but cannot prove that it has found
    the best lists.

    If you pass `y`, it becomes the last view, and it may be a class. To predict that class, use
    :class:`SparseCCAClassifier`. New rows need only the selected columns, and may lack some of the views.

    Read more in the :doc:`user guide </methods/sparse>`.

    Parameters
    ----------
    n_components : int or None, default=1
        The number of components, each of which selects its own variables. With None, there is a component for each
        count if `max_nonzero` gives lists of counts. Otherwise there are as many as the fewest variables that any view
        keeps.
    views : list of int, list of column selections or dict of them, optional
        As in :class:`GeneralizedCCA`. By default each table of a list or dict is a view. A single table is one view
        if there is a `y`, and otherwise each of its columns is.
    max_nonzero : int, None, or a list or dict of them by view, default=10
        The largest number of variables that a view may use in each component, up to 500. None, or a number above the
        view's width, keeps all its variables. A factor counts as one variable, and a class given as y always keeps all
        its levels. A list or dict gives each view its own number, and need not include y. A view may also have a list
        with a number for each component, as in ``{"genes": [16, 10], "proteins": 5}``.
    unit_weights : bool, default=False
        Whether each selected variable is simply added or subtracted once it is standardised, after DeSarbo, Hausman,
        Lin and Thompson (1982). The levels of a class given as y may still have any weights. Other factors cannot be
        used with this option.
    alpha : "auto", float, or a list or dict of them by view, default="auto"
        The size of the ridge penalty, as in :class:`LinearCCA`. "auto" sets it to the number of rows.
    connections : float or array of shape (n_views, n_views), optional
        A symmetric matrix that says how much the correlation of each pair of views counts. By default every pair has a
        weight of 1. A data frame is matched to the views by name. You may instead give one number, or a matrix without
        y. That sets the weights among the views of X, and each of those views is linked to y with a weight of 1. A
        number below 1 therefore favours variables that tell the classes apart.
    target_type : {"auto", "class", "continuous"}, default="auto"
        Whether y is a class, such as a diagnosis, or a measured amount. With "auto", a single column is a class if it
        holds text, categories, booleans or up to 20 different integers. You are warned if such a class has over 5
        levels, with under 10 rows each on average. The resampling functions of skcca decide this once, from all rows.
        scikit-learn's own cross-validation decides anew in each fold, so set this parameter if you use it.
    n_init : int, default=30
        The number of starting points of the search. A resample uses at most 5.
    max_iter : int, default=5000
        The largest number of iterations for the weights, once the variables are chosen. Each updates every view once.
    tol : float, default=1e-8
        The iterations stop when the scores change by less than this.
    output : {"scores", "factors"}, default="scores"
        Whether ``transform`` gives the scores of X's views, or their sum for each component.

    See Also
    --------
    skcca.SparseCCAClassifier : Classifies new samples by a few variables from each view.
    skcca.DiscreteCCA : Restricts the weights to a few values, such as -1, 0 and 1.
    skcca.GeneralizedCCA : Finds what three or more sets of numbers have in common.
    skcca.plot.SelectionDisplay : Draws how often the bootstrap selects each variable.

    References
    ----------
    - Witten, D. M., Tibshirani, R. and Hastie, T. (2009). A penalized matrix decomposition, with applications to sparse
      principal components and canonical correlation analysis. *Biostatistics*, 10.
      https://doi.org/10.1093/biostatistics/kxp008
    - Tenenhaus, A., Philippe, C., Guillemot, V., Lê Cao, K.-A., Grill, J. and Frouin, V. (2014). Variable selection for
      generalized canonical correlation analysis. *Biostatistics*, 15. https://doi.org/10.1093/biostatistics/kxu001
    - Kettenring, J. R. (1969). *Canonical Analysis of Several Sets of Variables*. Institute of Statistics Mimeo Series
      615, University of North Carolina.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from skcca import SparseCCA
    >>> SparseCCA(max_nonzero=2).fit(*load_wine(return_X_y=True, as_frame=True)).selected_
    [['flavanoids', 'od280/od315_of_diluted_wines'], ['target']]
    """

    _adapter = SparseAdapter
    _codebook: ClassVar[type[Codebook]] = TargetCodebook
    _ridge_parameter = "alpha"

    def __init__(
        self,
        n_components: int | None = 1,
        *,
        views: Any = None,
        max_nonzero: Any = 10,
        unit_weights: bool = False,
        alpha: Any = "auto",
        connections: Any = None,
        target_type: str = "auto",
        n_init: int = 30,
        max_iter: int = 5000,
        tol: float = 1e-8,
        random_state: Any = 0,
        covariates: Any = None,
        categorical_features: Any = "from_dtype",
        output: str = "scores",
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.views = views
        self.max_nonzero = max_nonzero
        self.unit_weights = unit_weights
        self.alpha = alpha
        self.connections = connections
        self.target_type = target_type
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.covariates = covariates
        self.categorical_features = categorical_features
        self.output = output
        self.missing = missing

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit to one table, or to a list or dict of tables with the same rows.

        A `y` is one more view. `target_type` says whether it is a class.
        """
        return self._fit(X, y, sample_weight)

    def transform_views(self, X: Any, y: Any = None) -> Any:
        """The scores of X's views, and with `y` those of y too: a list, or for a dict of tables a dict.

        The tables need to hold only the selected columns, and any covariates. If a row lacks a view, its scores for
        that view are NaN. If you pass a dict, the result has only the views that you gave.
        """
        panel = Panel(self, X, y)
        scores = panel.map(partial(measured_scores, self._copy()), imputes_views=True)
        if not is_dict_of_tables(self._reader.tables(X)):
            return scores
        return {self.view_names_[j]: scores[j] for j in panel.views}

    def _map_scores(self, X: Any, combine: Callable[[Any, list[Array]], Array], *, by_view: bool) -> Any:
        panel, model = Panel(self, X), self._copy()
        complete = partial(scores_of_all_views, model, panel.views, warns=by_view)
        return panel.map(lambda scores: [combine(model, complete(scores))], imputes_views=True)[0]

    def _new_rows(self, X: Any, y: Any, sample_weight: Any, *, for_loadings: bool) -> NewRows:
        return Panel(self, X, y, sample_weight).new_rows(for_loadings=for_loadings)

    def _narrowed(self, kept: Array) -> Self:
        narrowed = super()._narrowed(kept)
        views = np.isin(self.view_names_, narrowed.view_names_)
        narrowed._links_ = self._links_[views][:, views]
        return narrowed

    def _configure(self, headers: list[Any]) -> None:
        super()._configure(headers)
        check_flag("unit_weights", self.unit_weights)
        check_count("n_init", self.n_init)
        check_count("max_iter", self.max_iter)
        check_number("tol", self.tol)
        self._links_ = read_links(self.connections, self._columns)
        self._seed_ = seed_from(self.random_state)
        self._alphas_ = read_alphas(self.alpha, self._columns)
        self._counts_ = read_counts(self.max_nonzero, self._columns, unit_weights=self.unit_weights)
        if self.unit_weights:
            check_unit_weights(self._columns)

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        check_classes(self._columns, moments)
        views = self._open_views(moments)
        n_unpenalized = sum(len(view.owners) for view in views if not view.ridge)
        warn_if_choice_is_free(n_unpenalized, moments, 'Use alpha="auto".')
        count, ranks = self._plan_components(moments, effort)
        if effort is Effort.FULL:
            check_listed(self._counts_, self.view_names_, count)
        counts = count_table(self._counts_, count)
        search = Search(self._links_, self.n_init, self.max_iter, self.tol, is_thorough=not effort.is_rough)
        if effort.is_rough:
            search = search._replace(n_init=min(self.n_init, _RESAMPLE_STARTS), tol=max(self.tol, _RESAMPLE_TOLERANCE))

        solutions = find_components(views, counts, ranks, search, self._seed_)
        if not all(each.converged for each in solutions):
            warn(
                f"The weights had not converged after max_iter={self.max_iter} sweeps through the views. Raise "
                "max_iter.",
                ConvergenceWarning,
            )
        weights = [np.column_stack(each) for each in zip(*(each.weights for each in solutions))]
        scores = [view.root @ each for view, each in zip(views, weights)]
        is_free = len(views) == 2 and not any(view.has_unit_weights for view in views)
        keeps_all = (counts >= list(map(len, self._columns.sets.values()))).all(axis=1)
        extras = {
            "criterion_values_": self._criterion.of_scores(scores),
            "objective_": np.array([each.value for each in solutions]),
            "is_optimal_": is_free & keeps_all & np.array([each.converged for each in solutions]),
            "n_iter_": max(each.n_iter for each in solutions),
        }
        signs = [np.sign(each) if view.has_unit_weights else None for view, each in zip(views, weights)]
        return Components(weights, extras, scores, shown_weights=signs)

    @property
    def _criterion(self) -> Criterion:
        return Criterion("sumcor", self._links_)

    def _open_views(self, moments: Moments) -> list[View]:
        """As the first component sees them."""
        views = []
        counts = count_table(self._counts_, 1)[0].tolist()
        settings = zip(self.view_names_, self._views, self._alphas_, counts, class_views(self._columns))
        for name, variables, alpha, count, is_class in settings:
            if not (root := moments.columns(variables)).any():
                raise TooLittleData(
                    f"The view {name!r} has no variance once any covariates have been removed. Check for constant "
                    "columns."
                )
            starts_column = np.diff(self._columns.owners[variables], prepend=-1) != 0
            owners = starts_column.cumsum() - 1
            ridge = 1.0 if isinstance(alpha, str) else moments.search_ridge(alpha)  # alpha / n, and "auto" is n
            has_unit_weights = self.unit_weights and not is_class
            views.append(View(root, root[:0], ridge, owners, count, moments.tolerance(variables), has_unit_weights))
        return views

    @property
    def _limiting_views(self) -> list[int]:
        """Those that must give a new score in every component. A class, or a y of one column, is soon used up."""
        may_repeat = class_views(self._columns)
        may_repeat[-1] |= self._has_y and len(self._views[-1]) == 1
        return np.flatnonzero(~may_repeat).tolist() or list(range(len(may_repeat)))

    def _plan_components(self, moments: Moments, effort: Effort) -> tuple[int, list[int]]:
        """How many there are, and for how many of them each view has a new score to give."""
        wanted = effort.n_components(self.n_components) or self._default_components()
        if wanted == 1:
            return 1, [1] * len(self._views)
        ranks = [rank_up_to(wanted, moments, view) for view in self._views]
        return self._count_components(min(ranks[j] for j in self._limiting_views)), ranks

    def _default_components(self) -> int:
        """What `n_components=None` asks for. The ranks of the views may allow fewer."""
        if listed := components_listed(self._counts_):
            return listed
        lengths = np.where(class_views(self._columns), list(map(len, self._views)), self._counts_)
        return int(lengths[self._limiting_views].min())

    def _describe(self, moments: Moments, components: Components) -> None:
        super()._describe(moments, components)
        counts = count_table(self._counts_, self.n_components_)
        note_what_noise_could_give(self._open_views(moments), counts, self.correlations_, self._links_, moments)
        for j in self._limiting_views:
            note_overlap(self.view_names_[j], self._sets.score_correlations[j])
        columns = self._columns
        self.selected_ = [
            [columns.names[j] for j in dict.fromkeys(columns.owners[view[each.any(axis=1)]].tolist())]
            for view, each in zip(self._views, self.weights_)
        ]

    def _summary_tables(self) -> dict[str, Table]:
        lists = {
            name: [", ".join(label for label, weight in zip(labels, column) if weight) for column in weights.T]
            for (name, labels), weights in zip(self._reader.set_labels().items(), self.weights_)
        }
        index = [f"{name}, {each}" for name in lists for each in component_labels(self.n_components_)]
        selected = Table("Selected variables", index, {"variables": [text for each in lists.values() for text in each]})
        about = (
            "The search maximised the penalised criterion, but the value shown is that of the scores themselves, "
            "without the penalty."
        )
        return {"selected": selected, **criterion_tables(self, super()._summary_tables(), "SUMCOR", about)}

    def _abridged(self, tables: dict[str, Table]) -> dict[str, Table]:
        rows = np.flatnonzero(np.vstack(self.weights_).any(axis=1))
        return tables | {name: with_rows(tables[name], rows) for name in ("weights", "loadings", "report")}
