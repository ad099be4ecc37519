"""How a fit fills the missing values of other rows: by plain regression if its rows were enough, or else by axes."""

from typing import Any, NamedTuple, Self

import numpy as np

from ..types import Array
from .axes_imputer import AxesImputer
from .imputation import impute
from .moments import Moments


class Layout(NamedTuple):
    """The columns of the moments that hold the covariates, and those of each set."""

    covariates: Array
    sets: list[Array]


class NormalImputer(NamedTuple):
    """The conditional means of a normal distribution, given any other variables at hand."""

    moments: Moments

    def as_plain(self) -> dict[str, Any]:
        return self.moments.as_plain()

    def narrowed(self, variables: Array) -> Self:
        return self._replace(moments=self.moments.of(variables))

    def fill(self, values: Array, variables: Array, rng: np.random.Generator | None = None) -> Array:
        return impute(values, self.moments, variables, rng)


Imputer = NormalImputer | AxesImputer


def is_tall(moments: Moments) -> bool:
    """Whether every variable can be regressed on all the others without a ridge."""
    return moments.rows > len(moments.mean) and not moments.is_regularised


def imputer_of(moments: Moments, layout: Layout) -> Imputer:
    return NormalImputer(moments) if is_tall(moments) else AxesImputer.of(moments, *layout)
