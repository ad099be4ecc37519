"""All that `skcca.inference` and `skcca.plot` may ask of an estimator, beyond its public attributes.

They call `adapt(estimator)`, and talk to the `Adapter`. A method overrides what differs for it in its own
folder's `adapter.py`, and names that class as its estimator's `_adapter`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from .alerts import quietly
from .algebra.moments import Moments
from .algebra.nuisance import Draw, Nuisance
from .input.columns import Columns
from .input.sheet import Sheet
from .types import Array, TooLittleData


class Quantity(NamedTuple):
    """Fitted numbers that the bootstrap follows, with the labels of each axis."""

    values: Array
    axes: Sequence[Sequence[str]]
    # How an interval is calibrated: as a "strength" from 0 to 1 that fitting inflates, a "signed strength", a
    # "variance", a "loading" or a "weight". With "plain", the replicates' percentiles stand.
    kind: str = "plain"


class Item(NamedTuple):
    """One column whose categories are scored."""

    categories: list[str]
    scores: Array  # (categories, components)
    ordered: int  # how many of the categories, from the first, have an order


class Study(NamedTuple):
    """The complete rows that are resampled, and what the design says of them."""

    sheet: Sheet
    weights: Array | None = None
    blocks: Array | None = None  # codes of the blocks whose means are to be removed
    groups: Array | None = None  # labels for a method that splits the rows
    exchangeable: bool = True  # whether draws are free shuffles of unweighted rows


Draws = Sequence[Sequence[Draw]]  # by replicate, then by rearranged set


class NullModel(Protocol):
    """A test statistic, larger for stronger relations, and its values under rearrangements of the rows."""

    name: str
    observed: Array  # one value for each component tested
    n_moved: int  # how many sets are rearranged independently

    def __call__(self, draws: Draws) -> Array:
        """Of shape (replicates, components); NaN where a fit failed."""


class RefitNull:
    """Rerun a whole search on each draw, so that the null distribution pays for the selection too."""

    def __init__(self, name: str, n_moved: int, statistic: Callable[[Sequence[Draw]], float]) -> None:
        self.name, self.n_moved, self.statistic = name, n_moved, statistic
        self.observed = np.array([statistic([Draw()] * n_moved)])

    def __call__(self, draws: Draws) -> Array:
        return np.array([[self._attempt(each)] for each in draws])

    def _attempt(self, draws: Sequence[Draw]) -> float:
        try:
            return self.statistic(draws)
        except (TooLittleData, np.linalg.LinAlgError):
            return np.nan


class Term(NamedTuple):
    """Variables to be tested, those that they are adjusted for, and all in the model whose residual is the error."""

    own: Array
    given: Array
    model: Array


class TermNull(NullModel, Protocol):
    """The F of each term that has degrees of freedom, and what it is made of for all."""

    df: Array
    variance: Array
    error_df: Array
    error_variance: Array


class RootModel(Protocol):
    """The rows with their fitted roots taken out, so that any others can be put back in.

    A *size* is a root on a scale where its sampling error is about even. Candidates are rows of sizes.
    """

    name: str  # of the quantity
    rows: Array  # whitened, with a leading constant
    sizes: Array  # of all the fitted roots
    shrunken: Array  # a first guess at the true ones
    errors: Array  # and at their standard errors
    df: Array  # of those
    threshold: float  # below which a true root is lost in the noise

    def roots(self, lower: Array, candidates: Array) -> Array:
        """The ordered sizes that each candidate shows in rows whose products have this Cholesky factor."""

    def quantity(self, sizes: Array) -> Array: ...

    def correlations(self, sizes: Array) -> Array:
        """Those that the leading components would have with these sizes."""


class Adapter:
    """One estimator, as resampling and plots see it. The defaults refit, and so suit any method."""

    statistic_name: ClassVar[str] = "correlation"
    statistics: ClassVar[tuple[str, ...]] = ()  # the others that `null_model` offers

    def __init__(self, model: Any) -> None:
        self.model = model

    # The columns and the rows.

    @property
    def columns(self) -> Columns:
        return self.model._columns_

    @property
    def numeric_sets(self) -> bool:
        """Whether any numbers would do as the values of the sets that move."""
        return not any(
            j in self.columns.levels for positions in list(self.columns.sets.values())[1:] for j in positions
        )

    def variable_labels(self) -> list[str]:
        """The variables of all sets, in the order of the tables."""
        return self.model._variable_labels()

    def read(self, X: Any, y: Any) -> Sheet:
        """The numbers of rows in memory, as the fit reads them."""
        return self.model._open(X, y).sheet(self.model._encoder())

    def moments(self, sheet: Sheet, weights: Array | None = None, *, compress: bool = True) -> Moments:
        return self.model._encoder().moments(sheet, weights, compress=compress)

    def layout(self) -> tuple[Array, list[Array]]:
        """The columns of the moments that hold the covariates, and those of each set."""
        return self.columns.covariate_variables, self.columns.set_variables

    def residual_rows(self, study: Study) -> tuple[Moments, Nuisance]:
        """Moments whose root keeps the rows, without the blocks' means; and the reduced model."""
        moments = self.moments(study.sheet, study.weights, compress=False)
        nuisance = Nuisance(len(study.sheet), study.weights, study.blocks)
        if study.blocks is not None:
            moments = replace(moments, root=moments.without_noise(nuisance.centre(moments.root)))
            if not all(moments.columns(each).any() for each in self.layout()[1]):
                raise ValueError(
                    "A set is constant within each block, so the blocks leave nothing to test. If it varies between "
                    "them, as a treatment of whole plots does, pass them as clusters."
                )
        return moments, nuisance.beside(moments.whiten(self.layout()[0]).basis)

    def scores(self, sheet: Sheet) -> list[Array]:
        """Of each set, as (rows, components); NaN for a row that the set cannot score by itself."""
        return self.model._held_out_scores(sheet)

    def usable(self, sheet: Sheet) -> Array:
        """Which rows the fit uses, as far as their gaps go."""
        if self.model.missing != "em":
            return sheet.complete()
        return ~np.all([np.isnan(part).all(axis=1) for part in sheet.parts], axis=0)

    def completed(self, sheet: Sheet, *, noisy: bool = False) -> Sheet:
        """With any gaps at their expectations, or at one draw from their distribution."""
        return self.model._filled(sheet, None, np.random.default_rng(0) if noisy else None)

    # Fitting again.

    @property
    def is_penalized(self) -> bool:
        """Whether the scale of the weights is part of the model."""
        alpha = getattr(self.model, "alpha", 0)
        return bool(np.any(list(alpha.values()) if isinstance(alpha, Mapping) else alpha))

    @property
    def was_weighted(self) -> bool:
        return bool(getattr(self.model, "_weighting_", 0))

    def fit(self, X: Any, y: Any, weights: Array | None = None, groups: Array | None = None) -> Self:
        """Fit the estimator itself. `groups` is for a method that splits the rows."""
        self.model.fit(X, y, weights)
        return self

    def restrict(self, rows: Array, n_rows: int) -> None:
        """Make any parameter that speaks of all `n_rows` rows speak of these."""

    def replica(self, **attributes: Any) -> Self:
        """A copy, with some parameters or fitted attributes replaced."""
        model = self.model._copy()
        vars(model).update(attributes)
        return type(self)(model)

    def refit(self, moments: Moments) -> Self:
        """The same model, with its columns and categories, fitted quietly to other moments."""
        replica = self.replica()
        with quietly():
            replica.model._estimate(moments)
        return replica

    def refitter(self, sheet: Sheet, weights: Array | None) -> Callable[[Array], Sequence[Self | None]]:
        """A shortcut from rows of weights to refits. Where it gives None, `refit` does the work."""
        return lambda weights: [None] * len(weights)

    # The permutation test.

    def statistic(self) -> float:
        """The strength of the first component."""
        return float(self.strengths(self.model.correlations_)[0])

    def for_first_component(self) -> Self:
        """A replica that skips the work on which the first component does not depend."""
        return self

    def null_model(self, study: Study, statistic: str | None) -> NullModel:
        """By default, rerun the whole search on each draw and test the first component."""
        template, (moments, nuisance) = self.for_first_component(), self.residual_rows(study)
        sets, rows = self.layout()[1], moments.root.copy()
        for columns in sets if nuisance.basis.size else ():
            rows[:, columns] = nuisance.residual(rows[:, columns])
        rows = moments.without_noise(rows)
        residuals = [rows[:, columns] for columns in sets[1:]]

        def refit(draws: Sequence[Draw]) -> float:
            moved = rows.copy()
            for columns, values, draw in zip(sets[1:], residuals, draws):
                values = nuisance.move(values, draw)
                moved[:, columns] = (
                    nuisance.residual(values) if nuisance.basis.size or nuisance.disturbs_means(draw) else values
                )
            return template.refit(moments.with_rows(moved)).statistic()

        return RefitNull(self.statistic_name, len(residuals), refit)

    def row_statistic(self, study: Study, statistic: str | None) -> tuple[str, Callable[[Sheet], float]]:
        """The name of a statistic, and its value for other rows. It serves where moving the moments is not enough."""
        template = self.for_first_component()
        return self.statistic_name, lambda sheet: template.refit(template.moments(sheet, study.weights)).statistic()

    def rebuilders(self, study: Study) -> list[Callable[[Draw], Array]]:
        """For each set that moves, its values under a draw.

        Gaps go with rows that merely change places. They stay where residuals move, so the values under them are
        drawn once.
        """
        completed = self.completed(study.sheet, noisy=True)
        nuisance = self.residual_rows(study._replace(sheet=completed))[1]

        def rebuild(values: Array, from_residuals: Callable[[Draw], Array], draw: Draw) -> Array:
            if nuisance.rank == 1 and draw.signs is None:
                return values if draw.order is None else values[draw.order]
            return np.where(np.isnan(values), np.nan, from_residuals(draw))

        return [
            partial(rebuild, study.sheet.columns(each), nuisance.rebuilder(completed.columns(each)))
            for each in self.columns.set_variables[1:]
        ]

    def row_null(self, study: Study, statistic: str | None) -> NullModel:
        """Refit from rearranged rows, and test the first component."""
        (name, of_rows), rebuilders = self.row_statistic(study, statistic), self.rebuilders(study)

        def refit(draws: Sequence[Draw]) -> float:
            sheet = study.sheet
            for variables, rebuild, draw in zip(self.columns.set_variables[1:], rebuilders, draws):
                sheet = sheet.replaced(variables, rebuild(draw))
            return of_rows(sheet)

        return RefitNull(name, len(rebuilders), refit)

    # The bootstrap and shrinkage.

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        """What the bootstrap follows, with the components reordered and flipped (sets by components)."""
        raise NotImplementedError

    def root_model(self, study: Study, units: Array) -> RootModel | None:
        """For a method whose roots can get intervals by inverting a test. `units` holds each row's cluster."""
        return None

    def selection(self, order: Array) -> Array | None:
        """Which variables the fit uses, for a method that selects."""
        return None

    def matching_signs(self, agreement: Array) -> Array:
        """The flips that best match another fit, given each set's score correlations with it."""
        return np.where(agreement.sum(axis=0) < 0, -1.0, 1.0) * np.ones(agreement.shape)

    def strengths(self, correlations: Array) -> Array:
        """One number for each component, higher for stronger, from what `correlate` returns."""
        return correlations

    def score_strengths(self, correlations: Array) -> Array:
        """The same from the correlation matrices of the sets' scores, of shape (components, sets, sets)."""
        return correlations[:, 0, 1]

    # What some methods have. The others refuse.

    def canonical_tests(self) -> Any:
        raise ValueError(
            f"Normal-theory tests hold for LinearCCA without a ridge, not for {self._name}. Use permutation_test."
        )

    def response_surface(self) -> tuple[Array, Array]:
        """The covariances of the standardised variables, and the joined weights of their canonical pairs."""
        raise ValueError(f"sensitivity needs a LinearCCA, DiscreteCCA or StepwiseCCA; got {self._name}.")

    def prediction_error(self, X: Any, y: Any, sample_weight: Any) -> float:
        raise TypeError(f"prediction_error_scorer needs a redundancy regressor; got {self._name}.")

    def term_null(self, study: Study, terms: Sequence[Term]) -> TermNull:
        raise self._no_terms()

    def adjusted_r2(self, moments: Moments, predictors: Array) -> float:
        """Of the full-rank model with these predictors alone, beyond the covariates; NaN if it leaves no residual."""
        raise self._no_terms()

    def covariate_r2(self, moments: Moments) -> float:
        """The adjusted R² of the covariates alone."""
        raise self._no_terms()

    def _no_terms(self) -> TypeError:
        return TypeError(f"Terms belong to a redundancy estimator; got {self._name}.")

    def items(self) -> list[Item]:
        """One for each of `variable_labels`."""
        raise TypeError(f"This display needs an OrdinalCCA; got {self._name}.")

    @property
    def _name(self) -> str:
        return type(self.model).__name__


def adapt(estimator: Any) -> Adapter:
    if not hasattr(estimator, "_adapter"):
        raise TypeError(f"Expected a skcca estimator, or a Pipeline that ends in one; got {type(estimator).__name__}.")
    return estimator._adapter(estimator)
