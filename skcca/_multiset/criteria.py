"""Kettenring's five criteria, as functions of correlation matrices Φ of shape (..., views, views)."""

from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import unit_columns
from .._core.algebra.pooling import correlation_matrices
from .._core.types import Array

CRITERIA = ("sumcor", "maxvar", "ssqcor", "minvar", "genvar")


class Criterion(NamedTuple):
    """What a fit optimises."""

    name: str
    links: Array  # the weight of each pair of views, with a zero diagonal

    def of_scores(self, scores: list[Array]) -> Array:
        """Its value for each component, from each view's scores."""
        return value(self.name, correlation_matrices(list(map(unit_columns, scores))), self.links)


def value(criterion: str, phi: Array, links: Array) -> Array:
    """As the paper counts it, diagonal included (3.3.1 to 3.3.6). `links` has a zero diagonal."""
    if criterion in ("sumcor", "ssqcor"):
        return len(links) + (links * (phi if criterion == "sumcor" else phi**2)).sum(axis=(-2, -1))
    if criterion == "genvar":
        return np.linalg.det(phi).clip(0)
    return np.linalg.eigvalsh(phi)[..., -1 if criterion == "maxvar" else 0].clip(0)


def strength(criterion: str, phi: Array, links: Array) -> Array:
    """The criterion rescaled so that unrelated views give 0 and identical ones 1."""
    values = value(criterion, phi, links)
    m = len(links)
    if criterion in ("sumcor", "ssqcor"):
        return (values - m) / links.sum()
    return (values - 1) / (m - 1) if criterion == "maxvar" else 1 - values


def pull(criterion: str, phi: Array, links: Array, view: int) -> Array:
    """How much each other view's score counts when one view is updated (4.2.12, 4.3.4, 4.4.3).

    Here Φ has the shape (views, views, problems, solutions).
    """
    if criterion == "sumcor":
        return np.broadcast_to(links[view, :, None, None], phi.shape[1:])
    if criterion == "ssqcor":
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
