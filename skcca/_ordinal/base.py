"""What the estimators of category scores share: their scales, the search, and the scoring of new rows."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from .._core.alerts import note, warn
from .._core.algebra.linalg import residual
from .._core.algebra.moments import Moments
from .._core.algebra.whitening import Whitener
from .._core.estimators.base import CanonicalEstimator
from .._core.fitted.components import Components, Effort
from .._core.input.categories import MAX_CATEGORIES
from .._core.input.encoder import Encoder
from .._core.input.frames import columns_of, is_missing
from .._core.input.labelled import ridges
from .._core.input.selection import select
from .._core.input.sheet import Sheet
from .._core.input.source import Source
from .._core.params import check_choice, check_count, check_number, seed_from
from .._core.threads import single_threaded
from .._core.types import Array, TooLittleData
from ..exceptions import OverfitWarning
from .encoder import ItemEncoder
from .first_scores import FirstScores, Settings, first_scores
from .free import free_answers_of, warn_of_unused_answers
from .penalty import penalty_rows
from .quantify import ItemSet
from .scales import (
    Scale,
    Tally,
    category_labels,
    complete_scale,
    listed_categories,
    merge_tallies,
    tally,
    with_free_answers,
)
from .steps import Steps, item_scores
from .structure import gain_over_numbers, orientation, set_structure
from .wording import read_value_labels

MAX_STEPS = 5000
# Rows for each free category score. Ten is the usual rule for a regression (Harrell, 2015). The rest is empirical.
_ENOUGH_ROWS = 10
_TOO_FEW_ROWS = 2
_INFLATION = 0.2  # of the correlation over that of the plain numbers, at which a conclusion would change
_SLIGHT = 0.05


def _of_listed(values: Array, listed: Array) -> Array:
    """The rows of an item's categories, and of those free answers that are shown."""
    return values[np.concatenate([np.ones(len(values) - len(listed), dtype=bool), listed])]


class ItemsEstimator(CanonicalEstimator):
    """The items are counted set by set, and the steps of their scales are the columns of the moments."""

    _missing_method = "category"
    _ridge_parameter = "alpha"
    _removes_covariates = True  # which follow the steps of the items in the moments
    _needs_rows = True
    _optima_: list[Array]
    _listed_: list[Array]
    _unseen_: list[Array]
    _item_scores_: list[Array]
    _item_means_: list[Array]
    alpha: Any
    max_categories: int
    handle_unknown: str
    solver: str
    n_init: int
    max_iter: int
    tol: float
    random_state: Any
    free_answers: Any
    value_labels: Any

    # What an estimator supplies.

    def _declared_scales(self, headers: list[Any]) -> list[Scale]:
        raise NotImplementedError

    def _later_weights(self, spaces: list[Whitener], count: int) -> list[Array]:
        """Of so many components after the first, on each space's columns."""
        raise NotImplementedError

    # Reading.

    @property
    def _item_positions(self) -> list[int]:
        return np.concatenate(list(self._columns.sets.values())).tolist()

    def _by_set(self, entries: Any) -> list[Any]:
        edges = np.cumsum([0, *map(len, self._columns.sets.values())]).tolist()
        return [entries[start:stop] for start, stop in pairwise(edges)]

    def _add_batch(self, X: Any, y: Any, sample_weight: Any) -> Self:
        twin = self._copy()._partial_fit(X, y, sample_weight)
        if twin._undeclared_:
            raise ValueError(f"partial_fit needs the categories of {twin._undeclared_[0]}. Declare them.")
        self.__dict__ = twin.__dict__
        return self

    def _factors(self, headers: list[Any]) -> Array:
        """A categorical member of a set is an item."""
        columns = self._columns
        if not (isinstance(self.categorical_features, str) and self.categorical_features == "from_dtype"):
            for j in np.setdiff1d(
                select(self.categorical_features, self._x_header(headers), "categorical_features"), columns.covariates
            ):
                raise ValueError(
                    f'categorical_features selects the item {columns.names[j]!r}. Give it the level "nominal".'
                )
        return np.intersect1d(super()._factors(headers), columns.covariates)

    def _configure(self, headers: list[Any]) -> None:
        super()._configure(headers)
        check_choice("handle_unknown", self.handle_unknown, ("error", "ignore"))
        check_choice("solver", self.solver, ("nnls", "slp"))
        check_count("max_categories", self.max_categories, low=2)
        check_number("max_categories", self.max_categories, high=MAX_CATEGORIES)
        check_count("n_init", self.n_init, low=0)
        check_count("max_iter", self.max_iter)
        check_number("tol", self.tol)
        self._ridges()
        read_value_labels(self.value_labels, [])
        self._seed_ = seed_from(self.random_state)
        if not hasattr(self, "_scales_"):
            answers = free_answers_of(self.free_answers, self._columns, scores_missing=self.missing == "category")
            self._scales_: list[Scale] = list(map(with_free_answers, self._declared_scales(headers), answers))
        if widths := {j: 1 + len(each["free"]) for j, each in zip(self._item_positions, self._scales_) if each["free"]}:
            self._columns_ = replace(self._columns, widths=widths)

    def _survey(self, source: Source) -> None:
        undeclared = [j for j, scale in enumerate(self._scales_) if not len(scale["categories"])]
        read = np.concatenate(source.places).tolist()
        positions = [read.index(each) for each in self._item_positions]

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
                    source.refuse_empty_columns(self._columns)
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

    def _new_encoder(self, fitting: bool) -> Encoder:
        return ItemEncoder(self._columns, self.missing, self._scales_, not fitting and self.handle_unknown == "ignore")

    # Solving.

    def _ridges(self) -> list[float]:
        return ridges(self.alpha, list(self._columns.sets))

    def _item_sets(self, own: Moments, given: Moments, steps: Steps) -> list[ItemSet]:
        """`given` is `own` without the covariates."""
        members = self._by_set(range(len(self._scales_)))
        penalty = penalty_rows(own, steps, [alpha for alpha, items in zip(self._ridges(), members) for _ in items])
        return [ItemSet(given, steps, items, penalty) for items in members]

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        steps = Steps(self._scales_)
        given = moments.given(np.arange(steps.width, len(moments.mean)))
        covariates = given.adjustment.covariates if given.adjustment else moments.whiten(np.arange(0))
        own, given = moments.first(steps.width), given.first(steps.width)
        with single_threaded():  # thousands of small solves, which alternate between NumPy's and SciPy's BLAS
            sets = self._item_sets(own, given, steps)
            first = self._first_scores(sets, given, steps, effort)
            weights = first.weights
            if not effort.is_rough:
                self._check_room(moments, sets, weights, covariates.rank)
        if effort.n_components(self.n_components) != 1:
            bases, spaces = zip(*(each.later_space(w[:, 0]) for each, w in zip(sets, weights)))
            if n_later := self._count_components(1 + min(space.rank for space in spaces)) - 1:
                later = zip(sets, weights, bases, self._later_weights(list(spaces), n_later))
                weights = [np.hstack([w, each.unit(basis @ more)]) for each, w, basis, more in later]
        signs_are_free = not any(scale["level"] in ("increasing", "decreasing") for scale in self._scales_)
        described = [ItemSet(own, steps, each.items) for each in sets] if covariates.rank else sets
        signs = orientation(described[0], weights[0], given.root, first_is_free=signs_are_free)
        weights = [w * signs for w in weights]

        structures = [set_structure(own, steps, *each) for each in zip(described, weights)]
        item_scores = [scores for each in structures for scores in each.category_scores]
        # A resample keeps the free answers that it lacks, so that its scores line up with the full fit's.
        listed = self._listed_ if effort.is_rough else [own.mean[each] > 0 for each in steps.free_of]
        warn_of_unused_answers(self.free_answers, self._scales_, listed)
        extras = {
            "n_iter_": first.n_iter,
            "n_starts_": first.n_starts,
            "n_starts_at_best_": first.n_hits,
            "_optima_": first.optima,
            "_signs_are_free_": signs_are_free,
            "_item_scores_": item_scores,
            "_item_means_": [mean for each in structures for mean in each.means],
            "_unseen_": [steps.unseen(own, item) for item in range(len(self._scales_))],
            "_listed_": listed,
        }
        extras_by_set = {
            "categories": self._by_set(list(map(listed_categories, self._scales_, listed))),
            "category_scores": self._by_set(list(map(_of_listed, item_scores, listed))),
            "directions": [each.directions for each in structures],
        }
        sums = [own.root @ w for w in weights]
        return Components(
            [each.weights for each in structures],
            extras,
            scores=[residual(each, covariates.basis) for each in sums],
            is_oriented=True,
            covariate_weights=list(map(covariates.coefficients, sums)) if len(self._columns.covariates) else (),
            variables=[each.items for each in structures],
            extras_by_set=extras_by_set,
        )

    def _first_scores(self, sets: list[ItemSet], moments: Moments, steps: Steps, effort: Effort) -> FirstScores:
        for name, each in zip(self._columns.sets, sets):
            if not each.varies:
                raise TooLittleData(
                    f"No component exists: a set has no variance ({name!r}), at least once covariates are removed. "
                    "Check for constant columns."
                )
        settings = Settings(self.solver, self.n_init, self.max_iter, self.tol, self._seed_)
        return first_scores(sets, moments, steps, settings, effort, self._optima_ if effort.may_resume else [])

    def _check_room(self, moments: Moments, sets: list[ItemSet], weights: list[Array], n_covariates: int) -> None:
        ranks = [0 if alpha else each.cone.unordered.rank for each, alpha in zip(sets, self._ridges())]
        n_free, rows = sum(ranks), moments.n - n_covariates
        is_saturated = n_free >= moments.rows - n_covariates
        if rows >= _ENOUGH_ROWS * n_free and not is_saturated:
            return None
        fault = f"There are {n_free} free category scores for {moments.rows:g} rows, so the correlation is inflated"
        cure = f" Set alpha to about 30, or tune it; or lower max_categories.{self._dropped_rows(moments)}"
        weakest, gain = gain_over_numbers(sets, weights)
        is_real = gain < _SLIGHT and rows > _TOO_FEW_ROWS * len(self._scales_)  # the plain numbers show as much
        if is_saturated and weakest > 1 - 1e-4 and not is_real:
            return warn(f"{fault}, and is forced to 1.{cure}", OverfitWarning)
        if rows < _TOO_FEW_ROWS * n_free and gain > _INFLATION:
            return warn(f"{fault}: it is {gain:.2f} above that of the plain numbers.{cure}", OverfitWarning)
        return note(f"{fault}; shrinkage tells by how much.{cure}")

    @classmethod
    def _from_format_3(cls, state: dict[str, Any]) -> None:
        super()._from_format_3(state)
        state.pop("_criterion_", None)
        state.pop("_links_", None)
        if "_scales_" in state:
            state["_scales_"] = [{**scale, "bin_ends": None} for scale in state["_scales_"]]

    # Describing.

    def _score_set(self, sheet: Sheet, j: int) -> Array:
        items = self._by_set(list(zip(self._scales_, self._item_scores_, self._item_means_)))[j]
        values = sheet.columns(self._columns.set_variables[j])
        parts = np.hsplit(values, np.cumsum([1 + len(scale["free"]) for scale, _, _ in items])[:-1])
        return np.asarray(sum(item_scores(part, *item) for part, item in zip(parts, items)))

    def _unseen_categories(self) -> list[Array]:
        return list(map(_of_listed, self._unseen_, self._listed_))

    def _category_scores(self) -> list[Array]:
        return list(map(_of_listed, self._item_scores_, self._listed_))

    def _answers(self) -> list[list[str]]:
        """The labels of each item's categories."""
        words = read_value_labels(self.value_labels, [self._columns.names[j] for j in self._item_positions])
        return list(map(category_labels, self._scales_, self._listed_, words))

    def _category_labels(self) -> list[list[str]]:
        """By set, with the items' names."""
        labels = [
            [f"{name}: {each}" for each in item] for name, item in zip(self._reader.variable_labels(), self._answers())
        ]
        return [[label for item in items for label in item] for items in self._by_set(labels)]
