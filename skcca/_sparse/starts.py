"""Targets from which the search starts. None depends on how the root is rotated."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from .._core.algebra.linalg import residual, unit_columns
from .._core.algebra.whitening import whiten
from .._core.types import Array
from .view import View

_FACTOR_SHARE = 6  # one start in so many is a common factor
_SCANNED = 6e8  # the pairs of columns that are correlated, at most
_BLOCK = 2**22  # of them at once


class Starts:
    """Dense common factors, the columns with the strongest partners in other views, and random sums of a few."""

    def __init__(self, views: Sequence[View], links: Array, count: int, n_components: int, seed: int) -> None:
        self.links = links
        self.count = count
        self.rng = np.random.default_rng(seed)
        self.n_factors = -(-count // _FACTOR_SHARE)
        self.factors = _common_factors(views, self.n_factors + n_components - 1)

    def draw(self, views: Sequence[View], earlier: Sequence[Array]) -> Array:
        """A row for each start, from what the `earlier` components' scores, as columns, leave unexplained."""
        roots = [view.root for view in views]
        factors = self.factors[:, : self.n_factors]
        if earlier:
            taken = whiten(unit_columns(np.column_stack(earlier)), 1e-7).basis
            roots = [residual(root, taken) for root in roots]
            least_explained = np.argsort(((taken.T @ self.factors) ** 2).sum(axis=0) > 0.5, kind="stable")
            factors = residual(self.factors[:, least_explained[: self.n_factors]], taken)
        n_others = self.count - factors.shape[1]
        ranked = [_by_partners(roots, self.links, j, self.rng) for j in range(len(roots))]
        places = sorted((rank, j) for j, each in enumerate(ranked) for rank in range(min(len(each), self.count)))
        singles = [roots[j][:, ranked[j][rank]] for rank, j in places[: 2 * n_others // 3]]
        sums = []
        for i in range(n_others - len(singles)):
            root, size = roots[i % len(roots)], min(views[i % len(roots)].count, 3)
            sums.append(root[:, self.rng.integers(root.shape[1], size=size)] @ self.rng.normal(size=size))
        return unit_columns(np.column_stack([factors, *singles, *sums])).T


def _common_factors(views: Sequence[View], count: int) -> Array:
    """Those of MAXVAR with a ridge of at least 1: the leading axes of the sum of the views' hat matrices."""
    size = len(views[0].root)
    total = np.zeros((size, size))
    for view in views:
        root, ridge = view.root, max(view.ridge, 1)
        if root.shape[1] <= size:
            total += root @ _solve_penalised(root.T @ root, ridge, root.T)
        else:
            products = root @ root.T
            total += _solve_penalised(products, ridge, products)
    values, axes = linalg.eigh(total, subset_by_index=(max(size - count, 0), size - 1), check_finite=False)
    return axes[:, values > 1e-9 * values[-1]][:, ::-1]


def _solve_penalised(products: Array, ridge: float, columns: Array) -> Array:
    return linalg.lapack.dposv(products + ridge * np.eye(len(products)), columns)[1]


def _by_partners(roots: Sequence[Array], links: Array, j: int, rng: np.random.Generator) -> Array:
    """A view's columns, by the sum of the eighth powers of their correlations with the linked views.

    Among thousands of columns a dense factor is noise, while a signature still has a few high correlations.
    """
    others = np.hstack([roots[i] for i in np.flatnonzero(links[j]).tolist()], dtype=np.float32)
    width, room = roots[j].shape[1], max(int(_SCANNED / len(roots) / others.shape[1]), 1)
    scanned = np.arange(width) if width <= room else rng.choice(width, room, replace=False)
    peaks = []
    for block in np.array_split(scanned, -(-len(scanned) * others.shape[1] // _BLOCK)):
        powers = roots[j][:, block].T.astype(np.float32) @ others
        powers *= powers
        powers *= powers
        peaks.append(np.einsum("ij,ij->i", powers, powers))
    return scanned[np.argsort(-np.concatenate(peaks), kind="stable")]
