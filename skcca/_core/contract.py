"""What estimators hand to the resampling functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .algebra.linalg import residual
from .algebra.moments import Moments
from .algebra.whitening import whiten
from .types import Array, TooLittleData


class Quantity(NamedTuple):
    """Fitted numbers that the bootstrap follows, with the labels of each axis."""

    values: Array
    axes: Sequence[Sequence[str]]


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


def reduced_model(covariates: Array, targets: Array) -> tuple[Array, Array]:
    """What the covariates explain of the targets, and the residuals that Freedman and Lane shuffle."""
    targets = targets.astype(float)
    residuals = targets - targets.mean(axis=0)
    if covariates.shape[1]:
        moments = Moments.from_rows([covariates], compress=False)
        basis = whiten(moments.root, moments.tolerance(np.arange(covariates.shape[1]))).basis
        residuals = residual(residuals, basis)
    return targets - residuals, residuals
