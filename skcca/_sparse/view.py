"""One view, as the search for a component sees it."""

from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import column_lengths, reciprocal, residual, unit_columns
from .._core.algebra.whitening import whiten
from .._core.types import Array

SLIGHT = 0.1  # the least correlation that Cohen (1988) calls small
# A greedy choice of variables needs a gentle charge. The firm one leaves correlations of about a millionth.
GENTLE_CHARGE = 3.0
FIRM_CHARGE = 1000.0
_NO_OVERLAP = 1e-7  # correlations with an earlier score that are not worth a weight to cancel


class View(NamedTuple):
    """A sum of its variables has the penalised variance |root w|² + ridge |w|².

    A later component is to be uncorrelated with the earlier ones, so that `overlaps @ w` is 0. While the variables are
    chosen, a `charge` adds the squares of those covariances to the variance, and so steers the choice.
    """

    root: Array
    overlaps: Array  # a row for each earlier score: its covariances with the variables, at unit variance
    ridge: float
    owners: Array  # the input column of each variable, counted from 0; a factor has several
    count: int  # type: ignore[assignment]  # the input columns that may be used
    tolerance: float
    has_unit_weights: bool = False
    charge: float = 0.0

    @property
    def selects(self) -> bool:
        """Whether some input columns must be left out."""
        return bool(self.count <= self.owners[-1])

    @property
    def has_factors(self) -> bool:
        return bool(self.owners[-1] + 1 < len(self.owners))

    @property
    def metric(self) -> Array:
        """The root, and below it the charges. These grow with the ridge, which would otherwise drown them."""
        if not len(self.overlaps):
            return self.root
        return np.vstack([self.root, self.charge * np.sqrt(1 + self.ridge) * self.overlaps])

    @property
    def n_free_weights(self) -> int:
        """The most that a sum can have. A factor counts as one column, but has a contrast for each level but one."""
        contrasts = np.maximum(np.bincount(self.owners, self.root.any(axis=0)) - 1, 1)
        return int(np.sort(contrasts)[::-1][: self.count].sum())

    @property
    def can_avoid_overlap(self) -> bool:
        """A sum can be uncorrelated with the earlier ones if it has more free weights than there are of them."""
        return not self.has_unit_weights and 0 < len(self.overlaps) < self.n_free_weights

    def overlaps_much(self, weights: Array) -> bool:
        """Whether this sum has more than a slight correlation with an earlier score."""
        return bool((np.abs(self.overlaps @ weights) > SLIGHT * np.linalg.norm(self.root @ weights)).any())

    def after(self, weights: Array) -> "View":
        """The view in which this sum is an earlier score."""
        score = unit_columns(self.root @ weights[:, None])
        return self._replace(overlaps=np.vstack([self.overlaps, score.T @ self.root]))

    def without_overlap(self) -> "View":
        """Without the directions of the weights that overlap. The best weights of this view then need no charge."""
        overlapping = whiten(self.overlaps.T, max(self.tolerance, _NO_OVERLAP)).basis
        return self._replace(root=residual(self.root.T, overlapping).T, overlaps=self.overlaps[:0])

    def of(self, variables: Array) -> "View":
        owners = np.unique(self.owners[variables], return_inverse=True)[1]
        return self._replace(root=self.root[:, variables], overlaps=self.overlaps[:, variables], owners=owners)

    def used(self, weights: Array) -> Array:
        """The variables of the input columns that have a weight. A sum that found nothing stays with the first."""
        is_used = np.bincount(self.owners, weights != 0) > 0
        is_used[0] |= not is_used.any()
        return np.flatnonzero(is_used[self.owners])

    def unit(self, weights: Array) -> Array:
        variances = column_lengths(self.metric @ weights.T) ** 2 + self.ridge * (weights**2).sum(axis=1)
        return weights * reciprocal(np.sqrt(variances))[:, None]
