"""What a solver is asked for, and what it returns."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ..types import Array


class Effort(Enum):
    """How hard a search should try, and where it may start. A method that does not search can ignore it."""

    FULL = auto()  # the user's own fit
    FOLD = auto()  # of a cross-validation. It must owe nothing to the full fit, which has seen its held-out rows.
    REPLICATE = auto()  # of a bootstrap, or the rows less one
    DRAW = auto()  # of a permutation test, which looks at the first component alone

    @property
    def is_rough(self) -> bool:
        """Whether sampling error dwarfs what a longer search would gain. The full fit's attributes are then at hand."""
        return self is not Effort.FULL

    @property
    def may_resume(self) -> bool:
        """Whether a search may start from the full fit's optimum."""
        return self in (Effort.REPLICATE, Effort.DRAW)

    def n_components(self, wanted: int | None) -> int | None:
        return 1 if self is Effort.DRAW else wanted


class Components(NamedTuple):
    """What a solver found. Each sequence has an entry for each set, and a method needs no field but the first."""

    weights: Sequence[Array]  # of the standardised variables, as (variables, components), at any scale
    extras: Mapping[str, Any] = {}  # the method's own fitted attributes, by their full names
    scores: Sequence[Array] | None = None  # in the coordinates of the root, if the solver has them already
    is_oriented: bool = False  # whether the signs are settled; if not, the first set's largest loading becomes positive
    shown_weights: Sequence[Array | None] | None = None  # any that are reported unscaled, as discrete weights are
    # From a method that removes the covariates itself: the weights of those, standardised, that the scores subtract.
    covariate_weights: Sequence[Array] = ()
    # From a method that transforms its variables: those, at unit length, as (components, rows of the root, variables).
    variables: Sequence[Array] | None = None
    varies: Sequence[Array] = ()  # and which of them are not constant
    extras_by_set: Mapping[str, Sequence[Any]] = {}  # further attributes that have an entry for each set


def loadings_on(variables: Array, scores: Array) -> Array:
    """The correlations of one set's `variables` with scores of unit length, as (variables, components)."""
    return variables.T @ scores if variables.ndim == 2 else np.einsum("kri,rk->ik", variables, scores)
