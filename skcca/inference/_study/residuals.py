"""The sets as the checks of assumptions see them: in two whitened halves, without the covariates and blocks."""

from dataclasses import replace

import numpy as np

from ..._core.algebra.moments import Moments
from ..._core.algebra.nuisance import Nuisance
from ..._core.types import Array
from .subject import Subject

_ROWS_PER_AXIS = 5  # a wide set is represented by so few principal axes, or it would fit anything


def halves_of(subject: Subject) -> list[Array]:
    """The variables of one set, and of the rest. Of several views it is one of the two that are most related."""
    sets, fitted = subject.fit.reader.columns.set_variables, subject.fit.model.correlations_
    alone = int(np.abs(np.triu(fitted[0], 1)).max(axis=1).argmax()) if fitted.ndim == 3 else 0
    return [sets[alone], np.concatenate(sets[:alone] + sets[alone + 1 :])]


class Residuals:
    """Any missing values are imputed with noise, items count as their numbers, and weights play no part."""

    def __init__(self, subject: Subject, blocks: Array | None) -> None:
        reader = subject.fit.reader
        parts = reader.completed(subject.sheet, noisy=True).parts
        self.moments = Moments.from_rows(parts, precision=reader.columns.precision, compress=False)
        self.nuisance = Nuisance(len(subject.sheet), None, blocks)
        self.blocks = blocks
        if blocks is not None:
            self.moments = replace(self.moments, root=self.nuisance.centre(self.moments.root))
        self.covariates = reader.columns.covariate_variables
        self.halves = halves_of(subject)
        self.x, self.y = self.axes(self.halves[0], np.arange(0))

    def axes(self, own: Array, given: Array) -> list[Array]:
        """Orthonormal bases of some variables of the first half, and of the second, given further ones."""
        covariates = self.moments.whiten(np.concatenate([self.covariates, given]))
        most = max((len(self.moments.root) - self.nuisance.rank - covariates.rank) // _ROWS_PER_AXIS, 1)
        return [self.moments.whiten(each, covariates, 1e-8).leading(most).basis for each in (own, self.halves[1])]
