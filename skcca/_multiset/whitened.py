"""From the views' variables to the whitened space that the stages work in, and back."""

import numpy as np

from .._core.algebra.linalg import leading_signs, unit_columns
from .._core.algebra.pooling import correlation_matrices
from .._core.algebra.whitening import Whitener
from .._core.types import Array, TooLittleData
from .stage import Space

# Penalised correlations are kept at about this size or more. Their squares, which SSQCOR and GENVAR add up, then keep
# eight digits beside 1, and GENVAR is within this much of its limit for an infinite ridge.
_LEAST_CORRELATION = 1e-4


class WhitenedViews:
    """A constant view takes no part; `live` lists the others."""

    def __init__(self, whiteners: list[Whitener], ridges: list[float], designs: list[Array | None]) -> None:
        """A view with a design was whitened in that basis of its weights."""
        self.whiteners = whiteners
        self.designs = designs
        self.live = [j for j, whitener in enumerate(whiteners) if whitener.rank]
        if len(self.live) < 2:
            raise TooLittleData("Fewer than two views have any variance. Check for constant columns.")
        shrinkages = [whiteners[j].shrinkage(ridges[j]) for j in self.live]
        stretches = _stretches(np.array([each.max() for each in shrinkages]))
        self.is_stretched = bool((stretches > 1).any())
        self.shrinkages = [each * stretch for each, stretch in zip(shrinkages, stretches)]
        self.columns = np.hstack([whiteners[j].basis * each for j, each in zip(self.live, self.shrinkages)])
        self.space = Space(self.columns.T @ self.columns, [whiteners[j].rank for j in self.live])
        np.fill_diagonal(self.space.matrix, 1)

    def starts(self, n_random: int, rng: np.random.Generator) -> Array:
        """Equal weights, then random ones, on the variables: they do not depend on the whitening."""
        parts = []
        for j, span in zip(self.live, self.space.slices):
            variables = self.whiteners[j].matrix
            weights = rng.normal(size=(variables.shape[1], n_random + 1))
            weights[:, 0] = 1
            parts.append(self.columns[:, span].T @ (variables @ weights))
        return np.vstack(parts)

    def coordinates(self, vectors: Array, first_view: Array, *, signs_matter: bool) -> list[Array]:
        """Each view's unit scores in its whitener's basis, with the first view's largest loading positive.

        Unless signs matter to the criterion, every view is turned to agree with the common factor.
        """
        vectors = self.space.normalize(vectors)
        coordinates = [np.zeros((0, vectors.shape[1]))] * len(self.whiteners)
        for j, span, shrinkage in zip(self.live, self.space.slices, self.shrinkages):
            coordinates[j] = unit_columns(shrinkage[:, None] * vectors[span])
        scores = self.scores(coordinates)
        first = self.live[0]
        signs = np.ones((len(scores), vectors.shape[1]))
        if not signs_matter:
            signs = np.where(np.linalg.eigh(correlation_matrices(scores))[1][:, :, -1].T < 0, -1.0, 1.0)
        signs *= signs[first] * leading_signs(first_view.T @ scores[first])
        return [each * sign for each, sign in zip(coordinates, signs)]

    def scores(self, coordinates: list[Array]) -> list[Array]:
        return [whitener.basis @ each for whitener, each in zip(self.whiteners, coordinates)]

    def weights(self, coordinates: list[Array]) -> list[Array]:
        weights = [whitener.weights(each) for whitener, each in zip(self.whiteners, coordinates)]
        return [each if design is None else design @ each for each, design in zip(weights, self.designs)]

    def factor_variances(self, vectors: Array) -> Array:
        """Under restriction 3.9.6 the factor may belong to any eigenvalue of Φ (Table 5.4.3), so measure it."""
        parts = [
            np.linalg.norm(vectors[span], axis=0) * unit_columns(self.columns[:, span] @ vectors[span])
            for span in self.space.slices
        ]
        return (np.sum(parts, axis=0) ** 2).sum(axis=0)


def _stretches(lengths: Array) -> Array:
    """A factor for each view, from the length of its longest axis in the metric of its ridge.

    The views that a large ridge has made very short share one factor. Their correlations keep their proportions, and
    stay negligible beside those of any other two views, so the solution is unchanged.
    """
    typical = np.sqrt(_LEAST_CORRELATION)
    wanted = _LEAST_CORRELATION / max(lengths.max(), typical)
    is_short = lengths < wanted
    if not is_short.any():
        return np.ones(len(lengths))
    return np.where(is_short, wanted / lengths[is_short].max(), 1)
