"""The permutation test of several views: the draws of a batch are one stack of problems."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from .._core.algebra.linalg import block_diagonal
from .._core.algebra.nuisance import Draw, Nuisance
from .._core.contract.null_model import Draws
from .._core.types import Array
from .stage import Iteration, Space, best_ascent
from .whitened import WhitenedViews

_TOLERANCE = 1e-5  # of the weights; the criterion's error is about its square


class PermutedViews:
    """The products of whitened views, once they are permuted, rid of the reduced model and whitened again."""

    def __init__(self, parts: Sequence[Array], nuisance: Nuisance) -> None:
        """A ridge is what the columns of a part lack of being orthonormal."""
        self.parts = list(map(np.ascontiguousarray, parts))
        self.nuisance = nuisance
        self.penalties = [np.eye(part.shape[1]) - part.T @ part for part in parts]
        self.is_own = block_diagonal(*map(np.ones_like, self.penalties)) > 0

    def products(self, draws: Sequence[Draw]) -> Array:
        """With a draw for every view."""
        columns = np.hstack(list(map(self._permuted, self.parts, self.penalties, draws)))
        return np.where(self.is_own, np.eye(len(self.is_own)), columns.T @ columns)

    def _permuted(self, part: Array, penalty: Array, draw: Draw) -> Array:
        if draw.order is None and draw.signs is None:
            return part
        permuted = self.nuisance.permute(part, draw)
        if not self.nuisance.basis.size and not self.nuisance.disturbs_means(draw):
            return permuted
        permuted = self.nuisance.residual(permuted)
        lower = np.linalg.cholesky(permuted.T @ permuted + penalty + 1e-12 * np.eye(len(penalty)))
        return solve_triangular(lower, permuted.T, lower=True, check_finite=False).T


class StageNull:
    """One stage. Permuting a view changes neither its whitening nor its starts, so a draw costs one product.

    With a ridge the statistic is the penalised criterion: the scores of wide views correlate near 1 for any rows.
    """

    def __init__(self, views: WhitenedViews, nuisance: Nuisance, starts: Array, iteration: Iteration) -> None:
        """The views are given by rows, without the reduced model."""
        self.live = views.live
        self.starts = starts
        self.iteration = iteration._replace(tol=max(iteration.tol, _TOLERANCE))
        self.space = views.space
        self.permuted = PermutedViews([views.columns[:, span] for span in views.space.slices], nuisance)

    def __call__(self, draws: Draws) -> Array:
        products = [self.permuted.products([[Draw(), *each][j] for j in self.live]) for each in draws]
        stack = Space(np.array(products), self.space.widths)
        criterion, links = self.iteration.criterion
        if criterion == "minvar":
            return 1 - np.linalg.eigvalsh(stack.matrix)[:, 0].clip(0)
        if criterion == "maxvar":
            return (np.linalg.eigvalsh(stack.matrix)[:, -1] - 1) / (len(links) - 1)
        extremes = stack.normalize(stack.eigen[1][..., [-1, 0]])
        vectors = extremes if len(links) == 2 else best_ascent(stack, extremes, self.starts, self.iteration)[0]
        return self.iteration.criterion.strength(stack.phi(vectors)[:, 0])


class StagesNull:
    """Each stage is tested as the first of a model in which the earlier stages' scores are covariates."""

    def __init__(self, name: str, n_views: int, stages: list[StageNull]) -> None:
        self.name = name
        self.n_permuted = n_views - 1
        self.stages = stages
        self.observed = self([[Draw()] * self.n_permuted])[0]

    def __call__(self, draws: Draws) -> Array:
        return np.column_stack([stage(draws) for stage in self.stages])
