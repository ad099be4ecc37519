"""OrdinalCCA."""

from typing import Any

import numpy as np

from .._core.algebra.linalg import residual
from .._core.algebra.moments import Moments
from .._core.estimators.paired import PairedEstimator
from .._core.fitted.components import Components, Effort
from .._core.help import EVERY_FIT, FACTORS_AS_COVARIATES, TWO_SETS, with_shared_help
from .._core.tables.table import Table
from .._core.types import Array
from .._linear.solver import canonical_pairs
from .adapter import OrdinalAdapter
from .codebook import ItemCodebook
from .kendall import kendall_tau
from .scales import with_free_answers
from .solver import OptimalScaling, without_bin_ends
from .steps import Steps
from .structure import partial_correlations
from .summary import kendall_pvalue_table, with_item_tables


@with_shared_help(TWO_SETS, EVERY_FIT, parameters=FACTORS_AS_COVARIATES)
class OrdinalCCA(PairedEstimator):
    """Canonical correlation of rating scales, with optimal scaling.

    Each answer to each item gets a score of its own, so the steps of a scale need not be equal. The scores keep the
    order of the answers, and maximise the correlation between the totals of the two sets (Itakura and Nishikawa, 1981).
    The search starts from many points, but cannot prove that it has found the best scores.

    Read more in the :doc:`user guide </methods/ordinal>`.

    Parameters
    ----------
    n_components : int or None, default=1
        The number of components. In a later component, an ordered item keeps the spacing of its categories from the
        first, and gets a new weight. The categories of a nominal item are scored afresh.
    x_levels, y_levels : str, list or dict, default="monotone"
        How the categories of each item may be scored. "increasing" and "decreasing" keep their order in that direction,
        and "monotone" lets the search choose the direction. "nominal" ignores their order, and "numeric" treats the
        answers as plain numbers. Give one word for all columns, or a list or dict with one for each. Columns that a
        dict leaves out are "monotone".
    x_categories, y_categories : "auto", list or dict, default="auto"
        The possible answers, in their order. Give one list for all columns, or a list or dict with a list for each.
        "auto" takes the order of an ordered categorical column, or sorts the numbers. You must give the order of a
        column of text, unless it is nominal.
    alpha : float or pair of float, default=0.0
        The size of a ridge penalty on the steps between neighbouring categories. It keeps the score of a rare answer
        close to those of its neighbours. About 30 suits surveys of 100 to 1,000 rows. The scores of nominal and free
        answers are pulled towards their item's mean, and a numeric item is penalised as in :class:`LinearCCA`.
        `correlations_` is still the plain correlation of the scores.
    value_labels : dict, optional
        The words that tables and figures show for the answers. For each column, give a dict from codes to labels, as in
        pyreadstat's ``variable_value_labels``. Columns that the fit lacks are ignored.
    max_categories : int, default=20
        A column with more distinct numbers than this is cut into bins at its quantiles. Whole numbers in a nominal
        column are taken as labels, and are never binned. There may be up to 1,000 categories in a column, and 5,000 in
        all.
    handle_unknown : {"error", "ignore"}, default="error"
        What to do if a new row has an answer that the fit does not know, and that is not a number whose score can be
        interpolated. "error" refuses the row, and "ignore" gives the answer the item's mean score.
    solver : {"nnls", "slp"}, default="nnls"
        The algorithm. "nnls" is alternating non-negative least squares. "slp" is the paper's successive linear
        programming, which is far slower, and which takes the directions of "monotone" items from "nnls".
    n_init : int, default=30
        How many random starting points to try. With "nnls", the search tries up to 32 times this number. It also starts
        from the nominal solution, the numeric solution, and solutions with a single step.
    max_iter : int, default=1000
        The largest number of iterations from the best starting point.
    tol : float, default=1e-12
        The iterations stop when the correlation rises by less than this.
    covariates : column selection, optional
        Columns of X whose effects are removed from both sets. The search then maximises the partial correlation. The
        effect of a numeric covariate is removed as a smooth curve, unless all the items are "numeric".
    free_answers : list or dict of lists, optional
        Answers that have no place in the order of the scale, such as 9 or "don't know". Each may get any score. A list
        applies to every item of both sets. A dict gives a list for each column, by its name, or by its position among
        X's columns and then y's. You may pass pyreadstat's ``missing_ranges`` as it is.
    missing : {"raise", "drop", "em", "category"}, default="raise"
        What to do with a missing answer. "raise" gives an error, and "drop" leaves the row out. "em" gives it its
        expected score, conditional on the row's other answers. "category" scores it as one more answer, outside the
        order. Choose "category" only if not answering is what you study.

    Attributes
    ----------
    x_categories_, y_categories_ : list of ndarray
        The categories of each column. A bin is listed by its largest number, and a numeric item with many values by
        evenly spaced numbers. Any free answers that were given come last, with NaN for a missing value.
    x_category_scores_, y_category_scores_ : list of ndarray of shape (n_categories, n_components)
        What each category adds to the set's score. The first category adds 0.
    x_directions_, y_directions_ : ndarray of shape (n_variables,)
        1 if an item's scores rise in the first component, -1 if they fall, and 0 if it is nominal.
    partial_correlations_ : ndarray of shape (n_features, n_targets)
        The correlation of each scored X item with each scored y item, given all other items (the paper's equation 54).
    kendall_tau_ : ndarray of shape (n_features, n_targets)
        Kendall's tau-b of the items' categories, without the free answers; NaN for a nominal item.
    kendall_pvalue_ : ndarray of shape (n_features, n_targets)
        The two-sided p-value of each tau, by the normal approximation with ties. It assumes independent rows, and is
        not adjusted for the number of pairs. It is NaN if missing values were estimated, or the weights are not counts.
    n_iter_ : int
        The number of iterations that the best starting point needed.
    n_starts_, n_starts_at_best_ : int
        The number of starting points that the search tried, and how many of them reached the best solution. If only one
        or two did, a better solution may exist, so raise `n_init`.
    x_weights_, y_weights_ : ndarray of shape (n_variables, n_components)
        The weights of the items. They and the loadings refer to the items after their answers have been replaced by
        their scores. Each item is then standardised, with the sign that makes it rise with its categories. A nominal
        item gets the sign that makes it correlate positively with the positions of its categories.

    See Also
    --------
    skcca.GeneralizedOrdinalCCA : Scores the answers of three or more sets of rating scales.
    skcca.LinearCCA : Ordinary canonical correlation, with an optional ridge.
    skcca.plot.CategoryScoresDisplay : Draws the score of each answer.

    References
    ----------
    - Itakura, H. and Nishikawa, Y. (1981). A method of canonical correlation analysis for ordinal data. Kyoto
      University.
    - Gifi, A. (1990). *Nonlinear Multivariate Analysis*. Wiley.

    Examples
    --------
    >>> from skcca import OrdinalCCA
    >>> X, y = [[1], [1], [2], [2], [3], [3]], [1, 1, 1, 2, 2, 2]
    >>> OrdinalCCA().fit(X, y).x_directions_
    array([1])
    """

    _adapter = OrdinalAdapter
    _codebook = ItemCodebook
    _ridge_parameter = "alpha"
    _removes_covariates = True
    _needs_rows = True
    partial_correlations_: Array

    def __init__(
        self,
        n_components: int | None = 1,
        *,
        x_levels: Any = "monotone",
        y_levels: Any = "monotone",
        x_categories: Any = "auto",
        y_categories: Any = "auto",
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
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.x_levels = x_levels
        self.y_levels = y_levels
        self.x_categories = x_categories
        self.y_categories = y_categories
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
        self.missing = missing

    def _configure(self, headers: list[Any]) -> None:
        super()._configure(headers)
        OptimalScaling(self).configure()

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        found = OptimalScaling(self).solve(
            moments, effort, lambda spaces, count: list(canonical_pairs(spaces[0], spaces[1], count).weights)
        )
        assert found.variables is not None
        # What each item adds to its set's first score, at unit length and without the covariates.
        covariates = moments.whiten(self._reader.layout.covariates).basis
        x, y = (items[0] * np.sign(weights[:, 0]) for items, weights in zip(found.variables, found.weights))
        partial = partial_correlations(residual(x, covariates), residual(y, covariates))
        return found._replace(extras={**found.extras, "partial_correlations_": partial})

    def _describe(self, moments: Moments, components: Components) -> None:
        steps = Steps(ItemCodebook(self).scales)
        self.kendall_tau_, self.kendall_pvalue_ = kendall_tau(steps, moments.first(steps.width), len(self.x_names_))

    def _summary_tables(self) -> dict[str, Table]:
        names = self.x_names_, self.y_names_
        title = "Partial correlations of the scored items"
        return with_item_tables(self, super()._summary_tables()) | {
            "partial_correlations": Table.from_matrix(title, *names, self.partial_correlations_),
            "kendall_tau": Table.from_matrix("Kendall's tau", *names, self.kendall_tau_),
            "kendall_pvalue": kendall_pvalue_table(*names, self.kendall_pvalue_),
        }

    @staticmethod
    def _from_format_1(state: dict[str, Any]) -> None:
        if "_scales_" in state:
            state["_scales_"] = [with_free_answers(scale, []) for scale in state["_scales_"]]
        if "n_components_" in state:
            state["_item_scores_"] = state["x_category_scores_"] + state["y_category_scores_"]
            state["_optima_"] = []
            state["n_starts_"] = None
            state["n_starts_at_best_"] = None
            state["_listed_"] = [np.zeros(0, dtype=bool)] * len(state["_scales_"])

    @staticmethod
    def _from_format_2(state: dict[str, Any]) -> None:
        if "n_components_" in state:
            state["_unseen_"] = [np.zeros(len(each), dtype=bool) for each in state["_item_scores_"]]
            state["_own_correlations_"] = [np.eye(state["n_components_"])] * 2

    _from_format_3 = staticmethod(without_bin_ends)

    @staticmethod
    def _from_format_7(state: dict[str, Any]) -> None:
        if "kendall_tau_" in state:
            state["kendall_pvalue_"] = np.full(state["kendall_tau_"].shape, np.nan)
