"""GeneralizedOrdinalCCA."""

from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from .._core.alerts import warn
from .._core.algebra.moments import Moments
from .._core.algebra.whitening import Whitener
from .._core.fitted.components import Components, Effort
from .._core.help import EVERY_FIT, FACTORS_AS_COVARIATES, with_shared_help
from .._core.tables.table import Table
from .._core.types import Array
from .._multiset.base import COMMON_FACTORS, CriterionEstimator
from .._multiset.criteria import Criterion
from .._multiset.restrictions import confined_stages
from .._multiset.stage import Iteration
from .._multiset.summary import criterion_tables
from .._multiset.whitened import WhitenedViews
from ..exceptions import DataWarning
from .adapter import OrdinalViewsAdapter
from .codebook import ItemCodebook
from .solver import OptimalScaling, without_bin_ends
from .summary import with_item_tables


@with_shared_help(COMMON_FACTORS, EVERY_FIT, parameters=FACTORS_AS_COVARIATES)
class GeneralizedOrdinalCCA(CriterionEstimator):
    """Canonical analysis of several sets of rating scales, with optimal scaling.

    Each view's score is a sum of category scores that keep the order of the answers (Itakura and Nishikawa, 1981). The
    fit maximises the variance of those scores that one common factor explains, which is the largest eigenvalue of their
    correlation matrix Φ (MAXVAR; Kettenring, 1969). Two views give :class:`OrdinalCCA`, and numeric levels give
    :class:`GeneralizedCCA`. The search starts from several points.

    With one component it solves the same problem as SPSS OVERALS with one dimension. With more, the two differ, because
    this estimator fits its components one after another, and OVERALS fits them together.

    Read more in the :doc:`user guide </methods/ordinal>`.

    Parameters
    ----------
    n_components : int or None, default=1
        The number of components. In a later component, an ordered item keeps the spacing of its categories from the
        first, and gets a new weight. The categories of a nominal item are scored afresh.
    views : list of int, list of column selections or dict of them, optional
        As in :class:`GeneralizedCCA`. By default each column is a view, or each table if X is a list or dict of them.
    levels : str, list or dict, default="monotone"
        How the categories of each item may be scored: "increasing", "decreasing", "monotone", "nominal" or "numeric",
        as in :class:`OrdinalCCA`. Give one word for all items, a list with one for each item, or a dict whose keys are
        columns or views. Items that a dict leaves out are "monotone".
    categories : "auto", list or dict, default="auto"
        The possible answers, in their order. Give one list for all items, a list for each item, or a dict whose keys
        are columns or views.
    alpha : float or one float for each view, default=0.0
        The size of the ridge penalty on the steps between categories, as in :class:`OrdinalCCA`. A dict gives each view
        its own.
    value_labels, max_categories, handle_unknown, solver, n_init, max_iter, tol, random_state, free_answers, missing
        As in :class:`OrdinalCCA`.

    Attributes
    ----------
    categories_ : list of list of ndarray
        For each view and each of its items, the categories in order, followed by any free answers that were given.
    category_scores_ : list of list of ndarray of shape (n_categories, n_components)
        For each view and each of its items, the amount that each category adds to the view's score. The first category
        adds 0.
    directions_ : list of ndarray of shape (width,)
        For each view, the direction of each item. It is 1 if the item's scores rise in the first component, -1 if they
        fall, and 0 if the item is nominal.
    weights_, loadings_ : list of ndarray of shape (width, n_components)
        For each view, the weights and the loadings of its items. They refer to the items after their answers have been
        replaced by their scores. Each item is then standardised, with the sign that makes it rise with its categories.
    is_optimal_ : ndarray of bool of shape (n_components,)
        Whether each component is proved to be the best possible, given the earlier ones. The first component is proved
        if no item is ordered.
    n_iter_ : int
        The number of iterations that the best starting point needed.
    n_starts_, n_starts_at_best_ : int
        The number of starting points that the search tried, and how many of them reached the best solution.

    See Also
    --------
    skcca.OrdinalCCA : Scores the answers of two sets of rating scales.
    skcca.GeneralizedCCA : Finds what three or more sets of numbers have in common.
    skcca.plot.CategoryScoresDisplay : Draws the score of each answer.

    References
    ----------
    - Itakura, H. and Nishikawa, Y. (1981). A method of canonical correlation analysis for ordinal data. Kyoto
      University.
    - Kettenring, J. R. (1969). *Canonical Analysis of Several Sets of Variables*. Institute of Statistics Mimeo Series
      615, University of North Carolina.
    - Gifi, A. (1990). *Nonlinear Multivariate Analysis*. Wiley.

    Examples
    --------
    >>> from skcca import GeneralizedOrdinalCCA
    >>> answers = [[1, 1, 3], [1, 2, 3], [2, 2, 2], [2, 1, 2], [3, 3, 1], [3, 3, 2]] * 10
    >>> GeneralizedOrdinalCCA().fit(answers).directions_
    [array([1]), array([1]), array([-1])]
    """

    _adapter = OrdinalViewsAdapter
    _codebook = ItemCodebook
    _ridge_parameter = "alpha"
    _removes_covariates = True
    _needs_rows = True
    _seed_: int
    _signs_are_free_: bool

    def __init__(
        self,
        n_components: int | None = 1,
        *,
        views: Any = None,
        levels: Any = "monotone",
        categories: Any = "auto",
        alpha: Any = 0.0,
        value_labels: Any = None,
        max_categories: int = 20,
        handle_unknown: str = "error",
        solver: str = "nnls",
        n_init: int = 30,
        max_iter: int = 1000,
        tol: float = 1e-12,
        random_state: Any = 0,
        covariates: Any = None,
        categorical_features: Any = "from_dtype",
        free_answers: Any = None,
        output: str = "scores",
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.views = views
        self.levels = levels
        self.categories = categories
        self.alpha = alpha
        self.value_labels = value_labels
        self.max_categories = max_categories
        self.handle_unknown = handle_unknown
        self.solver = solver
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.covariates = covariates
        self.categorical_features = categorical_features
        self.free_answers = free_answers
        self.output = output
        self.missing = missing

    @property
    def _criterion(self) -> Criterion:
        return Criterion("maxvar", 1 - np.eye(len(self.view_names_)))

    def _configure(self, headers: list[Any]) -> None:
        super()._configure(headers)
        OptimalScaling(self).configure()

    def _later_weights(self, spaces: list[Whitener], count: int) -> list[Array]:
        views = WhitenedViews(spaces, [0.0] * len(spaces), [None] * len(spaces))
        starts = partial(views.starts, 0, np.random.default_rng(self._seed_))
        iteration = Iteration(self._criterion, self.max_iter, self.tol)
        space = views.space.magnified(views.space.magnification()) if self._adapter(self).is_penalized else views.space
        stages = confined_stages(space, np.ones(len(spaces), dtype=bool), False, starts, iteration)
        vectors = np.column_stack([each.vector for each in islice(stages, count)])
        return views.weights(views.coordinates(vectors, spaces[0].matrix, signs_matter=False))

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        found = OptimalScaling(self).solve(moments, effort, self._later_weights)
        assert found.scores is not None
        values = self._criterion.of_scores(list(found.scores))
        return found._replace(extras={**found.extras, "criterion_values_": values})

    def _describe(self, moments: Moments, components: Components) -> None:
        super()._describe(moments, components)
        # Later stages are eigenvectors, and so is the first unless an item that varies has an order to keep.
        is_ordered = [scale["level"] not in ("nominal", "numeric") for scale in ItemCodebook(self).scales]
        self.is_optimal_ = np.ones(self.n_components_, dtype=bool)
        self.is_optimal_[0] = not (np.concatenate(components.varies) & is_ordered).any()
        for name, row in zip(self.view_names_, self.correlations_[0]):
            if row.sum() < 1 + 1e-12 and not self._signs_are_free_:
                warn(
                    f"With the directions that levels requires, the score of the view {name!r} cannot rise together "
                    'with those of the other views. Use the level "monotone", which lets the fit choose each '
                    "direction.",
                    DataWarning,
                )

    def _summary_tables(self) -> dict[str, Table]:
        return with_item_tables(self, criterion_tables(self, super()._summary_tables(), "MAXVAR"))

    _from_format_3 = staticmethod(without_bin_ends)
