"""One stage of Kettenring's procedures, on whitened views (chapter IV)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._core.algebra.whitening import magnification
from .._core.types import Array
from .criteria import Criterion, pull


@dataclass(frozen=True)
class Space:
    """The correlation matrix R of whitened views, whose diagonal blocks are identities.

    A solution stacks one unit vector for each view; several solutions are the columns of a matrix. The matrix
    may be a stack of problems, and the solutions are then stacked too.
    """

    matrix: Array
    widths: list[int]

    @cached_property
    def slices(self) -> list[slice]:
        return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *self.widths]))]

    @cached_property
    def eigen(self) -> tuple[Array, Array]:
        return np.linalg.eigh(self.matrix)

    @cached_property
    def between(self) -> Array:
        """The matrix with 0 for each view's own block."""
        view = np.repeat(np.arange(len(self.widths)), self.widths)
        return self.matrix * (view != view[:, None])

    def magnification(self) -> float:
        """For the correlations between views, which a ridge makes small. It leaves no negative eigenvalue."""
        return magnification(-np.linalg.eigvalsh(self.between)[0])

    def magnified(self, factor: float) -> "Space":
        """With the correlations between views multiplied. MAXVAR has the same solutions there."""
        return self if factor == 1 else Space(np.eye(sum(self.widths)) + factor * self.between, self.widths)

    def normalize(self, vectors: Array) -> Array:
        """Scale each view's part to unit length (4.5.3); a part of length 0 is arbitrary."""
        vectors = vectors.copy()
        for span in self.slices:
            part = vectors[..., span, :]
            part[..., 0, :][np.linalg.norm(part, axis=-2) < 1e-12] = 1
            part /= np.linalg.norm(part, axis=-2, keepdims=True)
        return vectors

    def covariances(self, vectors: Array, view: int) -> Array:
        """Of one view's coordinates with each view's score, as (views, ..., width, solutions): the N of 4.2.1."""
        own = self.slices[view]
        if len(self.widths) > 4 * self.widths[view]:  # many narrow views: one sum beats a product for each
            products = self.matrix[..., own, None] * vectors[..., None, :]
            return np.moveaxis(np.add.reduceat(products, [span.start for span in self.slices], axis=-3), -3, 0)
        return np.array([self.matrix[..., own, span] @ vectors[..., span, :] for span in self.slices])

    def phi(self, vectors: Array) -> Array:
        """Of shape (..., solutions, views, views)."""
        rows = [
            (self.covariances(vectors, j) * vectors[..., span, :]).sum(axis=-2) for j, span in enumerate(self.slices)
        ]
        return np.moveaxis(np.array(rows), (0, 1), (-2, -1))

    def within(self, bases: list[Array]) -> "Space":
        """The space that is left when each view is confined to an orthonormal basis."""
        half = np.hstack([self.matrix[:, span] @ basis for span, basis in zip(self.slices, bases)])
        matrix = np.vstack([basis.T @ half[span] for span, basis in zip(self.slices, bases)])
        return Space(matrix, [basis.shape[1] for basis in bases])


class Stage(NamedTuple):
    vector: Array
    is_optimal: bool
    n_iter: int = 1
    converged: bool = True


class Iteration(NamedTuple):
    criterion: Criterion
    max_iter: int
    tol: float


def solve_stage(space: Space, starts: Array, iteration: Iteration) -> Stage:
    """`starts` joins the MAXVAR and MINVAR solutions, which section 5.3 recommends as starting points."""
    criterion, links = iteration.criterion
    extremes = space.normalize(space.eigen[1][:, [-1, 0]])
    if criterion in ("maxvar", "minvar") or len(links) == 2:
        return Stage(extremes[:, 1 if criterion == "minvar" else 0], True)
    vectors, n_iter, converged = best_ascent(Space(space.matrix[None], space.widths), extremes[None], starts, iteration)
    proved = criterion == "sumcor" and converged and sumcor_is_global(space, vectors[0], links)
    return Stage(vectors[0, :, 0], proved, n_iter, converged)


def best_ascent(stack: Space, extremes: Array, starts: Array, iteration: Iteration) -> tuple[Array, int, bool]:
    """Every start gets near its optimum, and each problem's best alone is taken to full precision."""
    vectors = np.concatenate([extremes, np.tile(stack.normalize(starts), (len(extremes), 1, 1))], axis=2)
    vectors, first, _ = ascend(stack, vectors, iteration._replace(tol=max(iteration.tol, 1e-3)))
    strengths = iteration.criterion.strength(stack.phi(vectors))
    highest = strengths.max(axis=1, keepdims=True)
    best = np.argmax(strengths >= highest - 1e-12 * np.abs(highest), axis=1)  # of ties, the earliest start
    vectors, second, converged = ascend(stack, np.take_along_axis(vectors, best[:, None, None], axis=2), iteration)
    return vectors, max(first, second), converged


def ascend(stack: Space, starts: Array, iteration: Iteration) -> tuple[Array, int, bool]:
    """Update one view at a time. Each update maximises a tangent of a convex function, so none loses.

    A problem leaves the stack once it has converged, so that its result does not depend on the others.
    """
    results = starts.copy()
    running = np.arange(len(starts))
    vectors = starts.copy()
    phi = np.moveaxis(stack.phi(vectors), (-2, -1), (0, 1)).copy()  # views first, which keeps each entry contiguous
    for sweep in range(1, iteration.max_iter + 1):
        previous = vectors.copy()
        for view, span in enumerate(stack.slices):
            covariances = stack.covariances(vectors, view)
            target = np.einsum("vbws,vbs->bws", covariances, pull(iteration.criterion, phi, view))
            length = np.sqrt(np.einsum("bws,bws->bs", target, target))[:, None]
            np.divide(target, length, out=vectors[:, span], where=length > 1e-14)
            if iteration.criterion.name != "sumcor":
                phi[view] = phi[:, view] = np.einsum("vbws,bws->vbs", covariances, vectors[:, span])
                phi[view, view] = 1
        moving = np.abs(vectors - previous).max(axis=(1, 2)) > iteration.tol
        if not moving.all():
            results[running] = vectors
            if not moving.any():
                return results, sweep, True
            running = running[moving]
            vectors = vectors[moving]
            phi = phi[:, :, moving]
            stack = Space(stack.matrix[moving], stack.widths)
    results[running] = vectors
    return results, iteration.max_iter, False


def sumcor_is_global(space: Space, vector: Array, links: Array) -> bool:
    """If R - diag(θ I) has no positive eigenvalue, no unit vectors can exceed the sum of the θ (4.2.6)."""
    view = np.repeat(np.arange(len(links)), space.widths)
    multipliers = (links * space.phi(vector)[0]).sum(axis=1)
    form = space.matrix * links[np.ix_(view, view)] - np.diag(multipliers[view])
    return bool(np.linalg.eigvalsh(form)[-1] <= 1e-9 * links.max())


def largest_correlation_bounds(space: Space, vector: Array) -> tuple[float, float]:
    """Bounds on the largest canonical correlation of any two views (5.2.1)."""
    eigenvalues, axes = space.eigen
    phi = space.phi(space.normalize(np.column_stack([axes[:, [-1, 0]], vector])))
    lower = min(float(np.abs(np.triu(phi, 1)).max()), 1.0)
    return lower, max(float(min(eigenvalues[-1] - 1, 1 - eigenvalues[0], 1)), lower)
