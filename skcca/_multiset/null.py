"""The permutation test of the criteria that iterate: the draws of a batch are one stack of problems."""

from collections.abc import Sequence

import numpy as np

from .._core.algebra.linalg import column_lengths
from .._core.algebra.nuisance import Draw, Nuisance
from .._core.contract.null_model import Draws
from .._core.types import Array
from .criteria import strength
from .stage import Iteration, Space, best_ascent
from .whitened import WhitenedViews

_TOLERANCE = 1e-5  # of the weights; the criterion's error is about its square


class StackedNull:
    """Moving a view changes neither its whitening nor its starts, so each draw costs one product of the views."""

    def __init__(
        self, name: str, views: WhitenedViews, nuisance: Nuisance, starts: Array, iteration: Iteration
    ) -> None:
        """The views are given by rows, without the reduced model, and all vary."""
        self.name = name
        self.n_permuted = len(views.live) - 1
        self.nuisance = nuisance
        self.starts = starts
        self.iteration = iteration._replace(tol=max(iteration.tol, _TOLERANCE))
        self.widths = views.space.widths
        self.parts = [np.ascontiguousarray(views.columns[:, span]) for span in views.space.slices]
        self.shrinkages = np.concatenate(views.shrinkages)
        self.observed = self([[Draw()] * self.n_permuted])[0]

    def __call__(self, draws: Draws) -> Array:
        matrices = np.array([self._products(each) for each in draws])
        np.einsum("bii->bi", matrices)[:] = 1
        stack = Space(matrices, self.widths)
        vectors = best_ascent(stack, stack.normalize(stack.eigen[1][..., [-1, 0]]), self.starts, self.iteration)[0]
        # With a ridge the scores themselves are shorter than their penalised length of 1.
        squares = np.add.reduceat(
            (vectors[:, :, 0] * self.shrinkages) ** 2, [span.start for span in stack.slices], axis=1
        )
        phi = stack.phi(vectors)[:, 0] / np.sqrt(squares[:, :, None] * squares[:, None])
        phi[:, *np.diag_indices(len(self.widths))] = 1
        return strength(self.iteration.criterion, phi, self.iteration.links)[:, None]

    def _products(self, draws: Sequence[Draw]) -> Array:
        columns = np.hstack([self.parts[0], *map(self._permuted, self.parts[1:], draws)])
        return columns.T @ columns

    def _permuted(self, part: Array, draw: Draw) -> Array:
        permuted = self.nuisance.permute(part, draw)
        if not self.nuisance.basis.size and not self.nuisance.disturbs_means(draw):
            return permuted
        permuted = self.nuisance.residual(permuted)
        # Give the columns their old lengths and angles again.
        return (
            permuted
            @ np.linalg.inv(np.linalg.cholesky(permuted.T @ permuted + 1e-14 * np.eye(part.shape[1]))).T
            * column_lengths(part)
        )
