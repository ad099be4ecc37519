"""Kettenring's five criteria, as functions of correlation matrices Φ of shape (..., views, views)."""

from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import reciprocal, unit_columns
from .._core.algebra.pooling import correlation_matrices
from .._core.types import Array

CRITERIA = ("sumcor", "maxvar", "ssqcor", "minvar", "genvar")


class Criterion(NamedTuple):
    """What a fit optimises."""

    name: str
    links: Array  # the weight of each pair of views, with a zero diagonal

    def value(self, phi: Array) -> Array:
        """As the paper counts it, diagonal included (3.3.1 to 3.3.6)."""
        if self.name in ("sumcor", "ssqcor"):
            return len(self.links) + (self.links * (phi if self.name == "sumcor" else phi**2)).sum(axis=(-2, -1))
        if self.name == "genvar":
            return np.linalg.det(phi).clip(0)
        return np.linalg.eigvalsh(phi)[..., -1 if self.name == "maxvar" else 0].clip(0)

    def of_scores(self, scores: list[Array]) -> Array:
        """Its value for each component, from each view's scores."""
        return self.value(correlation_matrices(list(map(unit_columns, scores))))

    def strength(self, phi: Array) -> Array:
        """Its value, rescaled so that unrelated views give 0 and identical ones 1."""
        values, m = self.value(phi), len(self.links)
        if self.name in ("sumcor", "ssqcor"):
            return (values - m) / self.links.sum()
        return (values - 1) / (m - 1) if self.name == "maxvar" else 1 - values

    def orientation(self, phi: Array) -> Array:
        """What each correlation on other rows is multiplied by, given the fit's own Φ."""
        if self.name == "sumcor":
            return np.broadcast_to(self.links / self.links.sum(), phi.shape)
        if self.name in ("ssqcor", "genvar"):
            return np.where(phi < 0, -1.0, 1.0)
        axis = np.linalg.eigh(phi)[1][:, :, -1 if self.name == "maxvar" else 0]
        products = axis[:, :, None] * axis[:, None]
        return products / (phi.shape[1] - 1) if self.name == "maxvar" else -products

    def held_out_strength(self, oriented: Array, phi: Array) -> Array:
        """From correlations times their `orientation`, of shape (..., components, views, views).

        A criterion that looks for its own best signs is positive on any rows. This keeps the fit's, so it averages 0
        on unrelated views, and on the training rows it equals `strength`.
        """
        identity = np.eye(len(self.links))
        between = oriented * (1 - identity)
        if self.name in ("maxvar", "minvar", "sumcor"):
            return between.sum(axis=(-2, -1))
        signed_squares = (self.links * between * np.abs(between)).sum(axis=(-2, -1))
        if self.name == "ssqcor":
            return signed_squares / self.links.sum()
        determinant = np.linalg.det(between * self.orientation(phi) + identity).clip(0)
        return (1 - determinant) * signed_squares * reciprocal((between**2).sum(axis=(-2, -1)))

    def among(self, views: list[int]) -> "Criterion":
        return self._replace(links=self.links[np.ix_(views, views)])


def pull(criterion: Criterion, phi: Array, view: int) -> Array:
    """How much each other view's score counts when one view is updated (4.2.12, 4.3.4, 4.4.3).

    Here Φ has the shape (views, views, problems, solutions).
    """
    name, links = criterion
    if name == "sumcor":
        return np.broadcast_to(links[view, :, None, None], phi.shape[1:])
    if name == "ssqcor":
        return links[view, :, None, None] * phi[view]
    # The regression of this view's score on the others; the jitter allows for identical views.
    others = np.flatnonzero(np.arange(len(links)) != view)
    coefficients = np.zeros(phi.shape[1:])
    system = phi[others[:, None], np.append(others, view)]
    system[*np.diag_indices(len(others))] += 1e-12
    if len(others) > 8 or phi[0, 0].size < 100:
        system = np.moveaxis(system, (0, 1), (2, 3))
        coefficients[others] = np.moveaxis(np.linalg.solve(system[..., :-1], system[..., -1:])[..., 0], 2, 0)
        return coefficients
    for j in range(len(others)):  # Gauss and Jordan's elimination, on many small systems at once
        row = system[j, j + 1 :] / system[j, j]
        system[:, j + 1 :] -= system[:, j, None] * row
        system[j, j + 1 :] = row
    coefficients[others] = system[:, -1]
    return coefficients
