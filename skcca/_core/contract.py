"""All that `skcca.inference` and `skcca.plot` may ask of an estimator, beyond its public attributes.

They call `adapt(estimator)`, and talk to the `Adapter`. A method overrides what differs for it in its own
folder's `adapter.py`, and names that class as its estimator's `_adapter`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from .alerts import quietly
from .algebra.moments import Moments
from .input.columns import Columns
from .input.sheet import Sheet
from .types import Array, TooLittleData


class Quantity(NamedTuple):
    """Fitted numbers that the bootstrap follows, with the labels of each axis."""

    values: Array
    axes: Sequence[Sequence[str]]


class Item(NamedTuple):
    """One column whose categories are scored."""

    categories: list[str]
    scores: Array  # (categories, components)
    ordered: bool


class NullModel(Protocol):
    """A test statistic, larger for stronger relations, and its values under shuffles of the rows."""

    name: str
    observed: Array  # one value for each component tested
    n_shuffled: int  # how many sets are shuffled independently

    def __call__(self, permutations: Array) -> Array:
        """From (shuffles, n_shuffled, rows) to (shuffles, components); NaN where a fit failed."""


@dataclass
class RefitNull:
    """Rerun a whole search on each shuffle, so that the null distribution pays for the selection too."""

    name: str
    observed: Array
    n_shuffled: int
    statistic: Callable[[Array], float]  # of one shuffle

    def __call__(self, permutations: Array) -> Array:
        return np.array([[self._attempt(each)] for each in permutations])

    def _attempt(self, permutations: Array) -> float:
        try:
            return self.statistic(permutations)
        except (TooLittleData, np.linalg.LinAlgError):
            return np.nan


class Adapter:
    """One estimator, as resampling and plots see it. The defaults refit, and so suit any method."""

    statistic_name: ClassVar[str] = "correlation"

    def __init__(self, model: Any) -> None:
        self.model = model

    # The columns and the rows.

    @property
    def columns(self) -> Columns:
        return self.model._columns_

    def variable_labels(self) -> list[str]:
        """The variables of all sets, in the order of the tables."""
        return self.model._variable_labels()

    def read(self, X: Any, y: Any) -> Sheet:
        """The numbers of rows in memory, as the fit reads them."""
        return self.model._open(X, y).sheet(self.model._encoder())

    def moments(self, sheet: Sheet, weights: Array | None = None, *, compress: bool = True) -> Moments:
        return self.model._encoder().moments(sheet, weights, compress=compress)

    def scores(self, sheet: Sheet) -> list[Array]:
        """Of each set, as (rows, components)."""
        return self.model._scores(sheet)

    # Fitting again.

    def fit(self, X: Any, y: Any, groups: Array | None) -> Self:
        """Fit the estimator itself. `groups` is for a method that splits the rows."""
        self.model.fit(X, y)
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
            replica.model._finish(moments)
        return replica

    def refitter(self, sheet: Sheet) -> Callable[[Array], Sequence[Self | None]]:
        """A shortcut from rows of weights to refits. Where it gives None, `refit` does the work."""
        return lambda weights: [None] * len(weights)

    # The permutation test.

    def statistic(self) -> float:
        """The strength of the first component."""
        return float(self.strengths(self.model.correlations_)[0])

    def for_first_component(self) -> Self:
        """A replica that skips the work on which the first component does not depend."""
        return self

    def null_model(self, sheet: Sheet, groups: Array | None) -> NullModel:
        """By default, rerun the whole search on each shuffle and test the first component."""
        template, shuffled = self.for_first_component(), self.columns.set_variables[1:]

        def statistic(permutations: Array) -> float:
            rows = sheet
            for variables, permutation in zip(shuffled, permutations):
                rows = rows.replaced(variables, sheet.columns(variables)[permutation])
            return template.refit(template.moments(rows)).statistic()

        return RefitNull(self.statistic_name, np.array([self.statistic()]), len(shuffled), statistic)

    # The bootstrap and shrinkage.

    def quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        """What the bootstrap follows, with the components reordered and flipped (sets by components)."""
        raise NotImplementedError

    def selection(self, order: Array) -> Array | None:
        """Which variables the fit uses, for a method that selects."""
        return None

    def matching_signs(self, agreement: Array) -> Array:
        """The flips that best match another fit, given each set's score correlations with it."""
        return np.where(agreement.sum(axis=0) < 0, -1.0, 1.0) * np.ones(agreement.shape)

    def strengths(self, correlations: Array) -> Array:
        """One number for each component, higher for stronger, from what `correlate` returns."""
        return correlations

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
