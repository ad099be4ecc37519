"""The permutation test: every draw's search is a few columns of one matrix, since all share the Gram matrices."""

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.algebra.nuisance import Draw, Nuisance, PermutedSet
from .._core.contract.null_model import Draws
from .._core.types import Array
from .._multiset.null import PermutedViews
from .._multiset.stage import Space
from .cones import Cone, edge_merits
from .joined import JoinedViews
from .sweeps import Sweeper, climb

# Any effort gives a valid test, since the observed rows get the same. More would add a little power.
_STARTS = 48
_ROUGH_SWEEPS = 10
_FINE_SWEEPS = 30


class _LightSearch:
    """Lighter than the fit's, with the same starts and sweeps for the observed rows and for every draw."""

    def __init__(self, x: Cone, y: Cone, seed: int, effort: int = 1) -> None:
        self.effort = effort
        self.rough, self.fine = ([Sweeper(cone, dtype) for cone in (x, y)] for dtype in (np.float32, np.float64))
        self.starts = self.rough[1].random(_STARTS, np.random.default_rng(seed))

    def __call__(self, cross: Array) -> Array:
        """The best correlation for each matrix of a stack."""
        count = len(cross)
        weights = np.zeros((cross.shape[1], count * _STARTS), np.float32), np.tile(self.starts, count)
        values = climb(self.rough[0], self.rough[1], cross.astype(np.float32), *weights, _ROUGH_SWEEPS * self.effort)
        best = values.reshape(count, -1).argmax(axis=1) + _STARTS * np.arange(count)
        x_weights, y_weights = (each.take(best, axis=1).astype(float) for each in weights)
        values = climb(self.fine[0], self.fine[1], cross, x_weights, y_weights, _FINE_SWEEPS)
        # Where nothing correlates positively the weights vanish, and the best pair of single steps is the optimum.
        units = [reciprocal(np.sqrt(each.gram.diagonal())) for each in self.fine]
        edges = edge_merits(self.fine[0].cone, self.fine[1].cone, cross * np.outer(*units)).max(axis=(1, 2))
        return np.where(edges > 0, np.maximum(values, edges), edges)


class PairNull:
    n_permuted = 1

    def __init__(self, name: str, x: Cone, y: Cone, nuisance: Nuisance, seed: int) -> None:
        """The cones are given by rows, without the reduced model, and then by the rows of any penalty."""
        self.name = name
        self.search = _LightSearch(x, y, seed)
        n = len(nuisance.basis)
        self.permuted = PermutedSet(x.unordered.basis[:n], y.unordered.basis[:n], nuisance)
        self.maps = [each.cone.unordered.basis.T @ each.cone.basis @ each.to_scores for each in self.search.fine]
        self.observed = self([[Draw()]])[0]

    def __call__(self, draws: Draws) -> Array:
        return self.search(self.maps[0].T @ self.permuted.cross([each[0] for each in draws]) @ self.maps[1])[:, None]


class FactorNull:
    """The products M of the whitened views have no negative eigenvalue, so the largest u'Mv is the largest v'Mv."""

    def __init__(self, name: str, views: JoinedViews, nuisance: Nuisance, seed: int) -> None:
        self.name = name
        self.views = views
        self.n_permuted = len(views.axes) - 1
        self.search = _LightSearch(views.cone, views.cone, seed, effort=3)  # a factor settles more slowly
        self.permuted = PermutedViews([each[: len(nuisance.basis)] for each in views.axes], nuisance)
        self.map = views.cone.basis[: views.width] @ self.search.fine[0].to_scores
        self.observed = self([[Draw()] * self.n_permuted])[0]

    def __call__(self, draws: Draws) -> Array:
        products = np.array([self.permuted.products([Draw(), *each]) for each in draws])
        stack = Space(products, self.views.space.widths).magnified(self.views.magnification)
        eigenvalues = self.search(self.map.T @ stack.matrix @ self.map)
        return (eigenvalues[:, None] - 1) / self.views.magnification / self.n_permuted
