"""OrdinalCCA."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.utils.metaestimators import available_if

from .._core.alerts import warn
from .._core.algebra.linalg import reciprocal, residual
from .._core.algebra.moments import Moments
from .._core.algebra.whitening import Whitener
from .._core.estimators.attributes import EVERY_FIT, TWO_SETS, with_attributes
from .._core.estimators.paired import PairedEstimator
from .._core.input.categories import MAX_CATEGORIES
from .._core.input.encoder import Encoder
from .._core.input.frames import columns_of, is_missing
from .._core.input.selection import select
from .._core.input.sheet import Sheet
from .._core.input.source import Source
from .._core.params import check_choice, check_count, check_number, seed_from
from .._core.tables.table import Table
from .._core.threads import single_threaded
from .._core.types import Array, TooLittleData
from .._linear.solver import canonical_pairs
from ..exceptions import OverfitWarning
from .adapter import OrdinalAdapter
from .encoder import ItemEncoder
from .first_pair import Settings, first_pair, resumed_pair
from .free import free_answers_of, warn_of_unused_answers
from .kendall import kendall_tau
from .quantify import ItemSet
from .scales import (
    Scale,
    Tally,
    category_labels,
    complete_scale,
    declared_scales,
    listed_categories,
    merge_tallies,
    tally,
    with_free_answers,
)
from .steps import Steps, item_scores
from .structure import orientation, partial_correlations, set_structure
from .summary import summary_tables

MAX_STEPS = 5000


def _declares_categories(estimator: "OrdinalCCA") -> bool:
    if any(isinstance(each, str) for each in (estimator.x_categories, estimator.y_categories)):
        raise AttributeError("partial_fit needs x_categories and y_categories to be declared.")
    return True


def _of_listed(values: Array, listed: Array) -> Array:
    """The rows of an item's categories, and of those free answers that are shown."""
    return values[np.concatenate([np.ones(len(values) - len(listed), dtype=bool), listed])]


@with_attributes(TWO_SETS, EVERY_FIT)
class OrdinalCCA(PairedEstimator):
    """Canonical correlation that scores the categories of each item, and keeps their order.

    Maximises the correlation of two sums of category scores, subject to each item's level (Itakura and
    Nishikawa, 1981). The search starts from several points, and proves nothing.

    Parameters
    ----------
    n_components : int or None, default=1
        The number of pairs. In later ones, ordered items keep their quantification and are reweighted, and
        nominal items are scored afresh.
    x_levels, y_levels : str, list or dict, default="monotone"
        "increasing", "decreasing", "monotone" (the direction is searched), "nominal" (no order) or "numeric"
        (linear), for all columns or by column. Columns that a dict leaves out are "monotone".
    x_categories, y_categories : "auto", list or dict, default="auto"
        The categories in order: one list for all columns, or a list or dict of lists by column. "auto" takes
        an ordered categorical's own, or the sorted numbers. Text needs an order unless it is nominal.
    max_categories : int, default=20
        A column with more distinct numbers is binned by quantile. Whole numbers in a nominal column are labels,
        and are not binned. The limits are 1,000 categories in a column and 5,000 in all.
    handle_unknown : {"error", "ignore"}, default="error"
        For new rows with an answer that is neither a category nor a number that can be interpolated:
        "ignore" gives it the item's mean score.
    solver : {"nnls", "slp"}, default="nnls"
        Alternating non-negative least squares, or the paper's successive linear programming. The latter is
        far slower, and takes the directions of "monotone" items from the former.
    n_init : int, default=30
        Random starts, besides the nominal, numeric and single-step solutions. Under "nnls" each stands for 32.
    max_iter : int, default=1000
        The most iterations from the best start.
    tol : float, default=1e-12
        The gain in correlation at which the iterations stop.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the starts.
    covariates : column selection, optional
        Columns of X that are partialled out of every set. The search maximises the partial correlation.
    free_answers : list or dict of lists, optional
        Answers such as 9 or "don't know" that are scored freely, outside the order: for every item of both sets, or
        by column name or position among X's columns and then y's.
    categorical_features : "from_dtype", column selection or None, default="from_dtype"
        The covariates that are factors: those of a categorical type, or those selected, which may hold text
        or codes.
    missing : {"raise", "drop", "category"}, default="raise"
        Whether a missing value is an error, leaves its row out, or is scored as a free answer of its item.

    Attributes
    ----------
    x_categories_, y_categories_ : list of ndarray
        Each column's categories. A bin is known by its largest number. Any free answers that were given follow,
        with NaN for a missing value.
    x_category_scores_, y_category_scores_ : list of ndarray of shape (n_categories, n_components)
        What each category adds to the set's score. The first category adds 0.
    x_directions_, y_directions_ : ndarray of shape (n_variables,)
        1 if an item's scores rise in the first component, -1 if they fall, and 0 if it is nominal.
    partial_correlations_ : ndarray of shape (n_features, n_targets)
        Of each X item's category scores with each y item's, given all other items (equation 54).
    kendall_tau_ : ndarray of shape (n_features, n_targets)
        Kendall's tau-b of the items' categories, without the free answers; NaN for a nominal item.
    n_iter_ : int
        The iterations from the best start.
    n_starts_, n_starts_at_best_ : int
        The starts of the search, and how many of them reached the best pair.
    x_weights_, y_weights_ : ndarray of shape (n_variables, n_components)
        These and the loadings refer to the quantified items, standardised and turned to rise with their categories
        (a nominal item: to correlate positively with its categories' positions).

    Examples
    --------
    >>> from skcca import OrdinalCCA
    >>> X, y = [[1], [1], [2], [2], [3], [3]], [1, 1, 1, 2, 2, 2]
    >>> OrdinalCCA().fit(X, y).x_directions_
    array([1])
    """

    _adapter = OrdinalAdapter
    _missing_method = "category"
    _removes_covariates = True  # which follow the steps of the items in the moments
    _is_resample = False  # whether a rough search will do; it starts from any `_optima_`
    _optima_: list[Array]
    x_category_scores_: list[Array]
    y_category_scores_: list[Array]
    x_directions_: Array
    y_directions_: Array

    def __init__(
        self,
        n_components: int | None = 1,
        *,
        x_levels: Any = "monotone",
        y_levels: Any = "monotone",
        x_categories: Any = "auto",
        y_categories: Any = "auto",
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

    @available_if(_declares_categories)
    def partial_fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Add a batch of rows. The categories of every column must be declared."""
        twin = self._copy()._partial_fit(X, y, sample_weight)
        if twin._undeclared_:
            raise ValueError(f"partial_fit needs the categories of {twin._undeclared_[0]}. Declare them.")
        self.__dict__ = twin.__dict__
        return self

    def _factors(self, headers: list[Any]) -> Array:
        """A categorical member of a set is an item."""
        columns = self._columns_
        if not (isinstance(self.categorical_features, str) and self.categorical_features == "from_dtype"):
            for j in np.setdiff1d(
                select(self.categorical_features, headers[0], "categorical_features"), columns.covariates
            ):
                raise ValueError(
                    f'categorical_features selects the item {columns.names[j]!r}. Give it the level "nominal".'
                )
        return np.intersect1d(super()._factors(headers), columns.covariates)

    def _configure(self, headers: list[Any]) -> None:
        check_choice("handle_unknown", self.handle_unknown, ("error", "ignore"))
        check_choice("solver", self.solver, ("nnls", "slp"))
        check_count("max_categories", self.max_categories, low=2)
        check_number("max_categories", self.max_categories, high=MAX_CATEGORIES)
        check_count("n_init", self.n_init, low=0)
        check_count("max_iter", self.max_iter)
        check_number("tol", self.tol)
        self._seed_ = seed_from(self.random_state)
        if not hasattr(self, "_scales_"):
            names = self._set_labels()
            members = (self._columns_.sets["X"], np.arange(headers[1].shape[1]))
            self._scales_: list[Scale] = [
                *declared_scales(self.x_levels, self.x_categories, headers[0], members[0], "X", names["X"]),
                *declared_scales(self.y_levels, self.y_categories, headers[1], members[1], "y", names["y"]),
            ]
            answers = free_answers_of(self.free_answers, self._columns_, scores_missing=self.missing == "category")
            self._scales_ = [with_free_answers(scale, free) for scale, free in zip(self._scales_, answers)]
        positions = np.concatenate(list(self._columns_.sets.values())).tolist()
        if widths := {j: 1 + len(scale["free"]) for j, scale in zip(positions, self._scales_) if scale["free"]}:
            self._columns_ = replace(self._columns_, widths=widths)

    def _survey(self, source: Source) -> None:
        undeclared = [j for j, scale in enumerate(self._scales_) if not len(scale["categories"])]

        positions = np.concatenate(list(self._columns_.sets.values()))

        def tallies(tables: list[Any], weights: Array | None) -> list[Tally]:
            columns = [column.values for table in tables for column in columns_of(table)]
            if self.missing == "drop":
                weights = ~np.any([is_missing(each) for each in columns], axis=0) * (
                    1.0 if weights is None else weights
                )
            return [tally(np.ascontiguousarray(columns[positions[j]]), self._scales_[j], weights) for j in undeclared]

        if undeclared:
            for j, counted in zip(undeclared, source.rows.reduce(tallies, merge_tallies)):
                if not len(counted[0]):
                    source.refuse_empty_columns(self._columns_)
                self._scales_[j] = complete_scale(self._scales_[j], counted, self.max_categories)
        self._undeclared_ = [self._scales_[j]["where"] for j in undeclared]
        categories = [scale["categories"] for scale in self._scales_]
        if (total := sum(map(len, categories))) > MAX_STEPS:
            raise ValueError(
                f"The columns have {total:,} categories in all, past the limit of {MAX_STEPS:,}. Lower "
                "max_categories, or use fewer columns."
            )
        if total == len(categories) and not any(scale["free"] for scale in self._scales_):
            dropped = ' If missing="drop" has left too few, missing="category" keeps them.' * (self.missing == "drop")
            raise TooLittleData(f"Every column is constant, as with 1 sample. Pass rows that differ.{dropped}")

    def _by_set(self, entries: Any) -> tuple[Any, Any]:
        count = len(self._columns_.sets["X"])
        return entries[:count], entries[count:]

    def _new_encoder(self, fitting: bool) -> Encoder:
        return ItemEncoder(self._columns_, self.missing, self._scales_, not fitting and self.handle_unknown == "ignore")

    def _solve(self, moments: Moments) -> None:
        steps = Steps(self._scales_)
        given = moments.given(np.arange(steps.width, len(moments.mean)))
        covariates = given.adjustment.covariates if given.adjustment else moments.whiten(np.arange(0))
        own, given = moments.first(steps.width), given.first(steps.width)
        sets = [ItemSet(given, steps, items) for items in self._by_set(range(len(self._scales_)))]
        with single_threaded():  # thousands of small solves, which alternate between NumPy's and SciPy's BLAS
            settings = Settings(self.solver, self.n_init, self.max_iter, self.tol, self._seed_)
            if not all(each.cone.free.rank or each.cone.cholesky.any() for each in sets):
                self._count_components(0)
            if self._is_resample and self._optima_:
                first = resumed_pair(sets, self._optima_, settings.rough())
            else:
                self._check_room(moments, sum(each.cone.unordered.rank for each in sets) + covariates.rank)
                first = first_pair(sets, given, steps, settings.rough() if self._is_resample else settings)
        weights = list(first.weights)
        self._optima_ = first.optima
        self.n_iter_ = first.n_iter
        self.n_starts_ = first.n_starts
        self.n_starts_at_best_ = first.n_hits
        if self.n_components != 1:
            (x_basis, x), (y_basis, y) = (each.later_space(w[:, 0]) for each, w in zip(sets, weights))
            if count := self._count_components(1 + min(x.rank, y.rank)) - 1:
                later = canonical_pairs(x, y, count).weights
                weights = [np.hstack([w, basis @ more]) for w, basis, more in zip(weights, (x_basis, y_basis), later)]
        self._signs_are_free_ = not any(scale["level"] in ("increasing", "decreasing") for scale in self._scales_)
        described = [ItemSet(own, steps, each.items) for each in sets] if covariates.rank else sets
        signs = orientation(described[0], weights[0], given.root, first_is_free=self._signs_are_free_)
        weights = [w * signs for w in weights]
        self._set_items(own, steps, described, weights, covariates)
        self._covariate_mean_ = moments.mean[steps.width :]
        unit = reciprocal(moments.sd[steps.width :, None])
        self._adjustments_ = [unit * covariates.coefficients(own.root @ w) for w in weights if len(unit)]
        self._unseen_ = [steps.unseen(own, item) for item in range(len(self._scales_))]
        self._list_categories([own.mean[columns] > 0 for columns in steps.free_of])
        warn_of_unused_answers(self._scales_, self._listed_)

    def _check_room(self, moments: Moments, n_free: int) -> None:
        if n_free >= moments.rows:
            cure = " Lower max_categories, use more rows, or try LinearCCA with alpha above 0."
            warn(
                f"There are {n_free} free category scores for {moments.rows} rows, so the correlation is inflated or "
                f"even forced to 1.{self._dropped_rows(moments) or cure}",
                OverfitWarning,
            )

    def _describe(self, moments: Moments) -> None:
        steps = Steps(self._scales_)
        self.kendall_tau_ = kendall_tau(steps, moments.first(steps.width), len(self.x_names_))

    def _list_categories(self, listed: list[Array]) -> None:
        """`listed` says which of each item's free answers are shown: those that somebody gave."""
        self._listed_ = listed
        categories = [listed_categories(scale, each) for scale, each in zip(self._scales_, listed)]
        scores = list(map(_of_listed, self._item_scores_, listed))
        self.x_categories_, self.y_categories_ = self._by_set(categories)
        self.x_category_scores_, self.y_category_scores_ = self._by_set(scores)

    def _set_items(
        self, moments: Moments, steps: Steps, sets: list[ItemSet], weights: list[Array], covariates: Whitener
    ) -> None:
        scores = [residual(moments.root @ w, covariates.basis) for w in weights]
        self.n_components_ = scores[0].shape[1]
        self.correlations_ = np.einsum("ij,ij->j", *scores).clip(-1, 1)
        x, y = (set_structure(moments, steps, *each) for each in zip(sets, weights, scores, scores[::-1]))
        for side, structure in (("x", x), ("y", y)):
            for name, value in structure.attributes.items():
                setattr(self, f"{side}_{name}_", value)
        self._item_scores_ = [*x.category_scores, *y.category_scores]
        self._item_means_ = [*x.means, *y.means]
        if not self._is_resample:
            self.partial_correlations_ = partial_correlations(
                residual(x.contributions, covariates.basis), residual(y.contributions, covariates.basis)
            )

    def _score_set(self, sheet: Sheet, j: int) -> Array:
        items = self._by_set(list(zip(self._scales_, self._item_scores_, self._item_means_)))[j]
        values = sheet.columns(self._columns_.set_variables[j])
        parts = np.hsplit(values, np.cumsum([1 + len(scale["free"]) for scale, _, _ in items])[:-1])
        return np.asarray(sum(item_scores(part, *item) for part, item in zip(parts, items)))

    @classmethod
    def _from_format_1(cls, state: dict[str, Any]) -> None:
        super()._from_format_1(state)
        if "_scales_" in state:
            state["_scales_"] = [with_free_answers(scale, []) for scale in state["_scales_"]]
        if "n_components_" in state:
            state["_item_scores_"] = state["x_category_scores_"] + state["y_category_scores_"]
            state["_optima_"] = []
            state["n_starts_"] = None
            state["n_starts_at_best_"] = None
            state["_listed_"] = [np.zeros(0, dtype=bool)] * len(state["_scales_"])

    @classmethod
    def _from_format_2(cls, state: dict[str, Any]) -> None:
        super()._from_format_2(state)
        if "n_components_" in state:
            state["_unseen_"] = [np.zeros(len(each), dtype=bool) for each in state["_item_scores_"]]

    def _unseen_categories(self) -> list[Array]:
        return list(map(_of_listed, self._unseen_, self._listed_))

    def _category_scores(self) -> list[Array]:
        return self.x_category_scores_ + self.y_category_scores_

    def _category_labels(self) -> tuple[list[str], list[str]]:
        labels = [
            [f"{name}: {label}" for label in category_labels(scale, listed)]
            for name, scale, listed in zip(self._variable_labels(), self._scales_, self._listed_)
        ]
        x_labels, y_labels = ([label for item in items for label in item] for items in self._by_set(labels))
        return x_labels, y_labels

    def _summary_tables(self) -> dict[str, Table]:
        return summary_tables(self, super()._summary_tables())
