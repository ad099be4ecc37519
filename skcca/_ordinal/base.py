"""What the estimators of category scores share: their scales, the search, and the scoring of new rows."""

from typing import Any

import numpy as np

from .._core.alerts import note, warn
from .._core.algebra.linalg import residual
from .._core.algebra.moments import Moments
from .._core.algebra.whitening import Whitener
from .._core.estimators.base import CanonicalEstimator
from .._core.fitted.components import Components, Effort
from .._core.input.categories import MAX_CATEGORIES
from .._core.input.labelled import ridges
from .._core.input.sheet import Sheet
from .._core.params import check_choice, check_count, check_number, seed_from
from .._core.threads import single_threaded
from .._core.types import Array, TooLittleData
from ..exceptions import OverfitWarning
from .codebook import ItemCodebook, of_listed
from .first_scores import FirstScores, Settings, first_scores
from .free import warn_of_unused_answers
from .penalty import penalty_rows
from .quantify import ItemSet
from .scales import (
    Scale,
    listed_categories,
)
from .steps import Steps, item_scores
from .structure import gain_over_numbers, orientation, set_structure
from .wording import read_value_labels

# Rows for each free category score. Ten is the usual rule for a regression (Harrell, 2015). The rest is empirical.
_ENOUGH_ROWS = 10
_TOO_FEW_ROWS = 2
_INFLATION = 0.2  # of the correlation over that of the plain numbers, at which a conclusion would change
_SLIGHT = 0.05


class ItemsEstimator(CanonicalEstimator):
    """The items are counted set by set, and the steps of their scales are the columns of the moments."""

    _codebook = ItemCodebook
    _ridge_parameter = "alpha"
    _removes_covariates = True  # which follow the steps of the items in the moments
    _needs_rows = True
    _scales_: list[Scale]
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

    def _later_weights(self, spaces: list[Whitener], count: int) -> list[Array]:
        """Of so many components after the first, on each space's columns."""
        raise NotImplementedError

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

    # Solving.

    def _ridges(self) -> list[float]:
        return ridges(self.alpha, list(self._columns.sets))

    def _item_sets(self, own: Moments, given: Moments, steps: Steps) -> list[ItemSet]:
        """`given` is `own` without the covariates."""
        members = ItemCodebook(self).by_set(range(len(self._scales_)))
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
            "categories": ItemCodebook(self).by_set(list(map(listed_categories, self._scales_, listed))),
            "category_scores": ItemCodebook(self).by_set(list(map(of_listed, item_scores, listed))),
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
        items = ItemCodebook(self).by_set(list(zip(self._scales_, self._item_scores_, self._item_means_)))[j]
        values = sheet.columns(self._columns.set_variables[j])
        parts = np.hsplit(values, np.cumsum([1 + len(scale["free"]) for scale, _, _ in items])[:-1])
        return np.asarray(sum(item_scores(part, *item) for part, item in zip(parts, items)))
