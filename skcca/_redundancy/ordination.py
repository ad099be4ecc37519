"""The scores of an ordination, in the scalings that ecologists use."""

from typing import Any, NamedTuple

import numpy as np

from .._core.algebra.linalg import leading_signs
from .._core.tables.labels import component_labels
from .._core.tables.table import Summary, Table
from .._core.types import Array

# The power of an axis's share of the variance that goes to the sites. The responses get the rest of a half.
SCALINGS = {1: 0.5, 2: 0.0, 3: 0.25}


class Axes(NamedTuple):
    """Columns of unit variance, or of unit length for the responses."""

    variances: Array
    sites: Array
    fitted_sites: Array
    responses: Array
    predictors: Array  # their correlations with the fitted sites

    def then(self, later: "Axes") -> "Axes":
        return Axes(*(np.concatenate(pair, axis=-1) for pair in zip(self, later)))


def residual_axes(errors: Array, fitted_errors: Array, predictors: Array, total: float) -> Axes:
    """The principal axes of the fit's residuals, and the sites' `errors` on them.

    `fitted_errors` and the standardised `predictors` are in the coordinates of the root of the fit's moments.
    """
    left, lengths, directions = np.linalg.svd(fitted_errors, full_matrices=False)
    kept = lengths**2 > 1e-14 * total
    signs = leading_signs(directions[kept].T)
    responses = directions[kept].T * signs
    scores = errors @ responses / lengths[kept]
    return Axes(lengths[kept] ** 2, scores, scores, responses, predictors.T @ left[:, kept] * signs)


def ordination_tables(model: Any, axes: Axes, n: float, labels: list[str], scaling: int) -> Summary:
    total = model.variance_partition_["total"]
    k = model.n_components_
    shares = axes.variances / total
    size = ((n - 1) * total) ** 0.25
    stretch = shares ** SCALINGS[scaling]
    columns = model._columns
    fitted = axes.fitted_sites * stretch * size / np.sqrt(n - 1)
    is_level = np.isin(columns.owners[columns.set_variables[0]], list(columns.levels))
    levels = np.flatnonzero(is_level & (model.x_mean_ > 0))
    # The mean score of a level is its covariance with the level's indicator, over the level's share.
    centroids = (
        axes.predictors[levels]
        * (model._sets.standard_deviations[0][levels] * (1 - 1 / n) / model.x_mean_[levels])[:, None]
    )
    header = component_labels(k) + [f"residual {j + 1}" for j in range(len(shares) - k)]
    found = {
        "sites": ("Sites, from their responses", labels, axes.sites * stretch * size / np.sqrt(n - 1)),
        "fitted_sites": ("Sites, from their predictors", labels, fitted),
        "responses": ("Responses", model.y_names_, axes.responses * size * shares ** (0.5 - SCALINGS[scaling])),
        "predictors": ("Predictors", model.x_names_, axes.predictors * stretch),
        "centroids": (
            "Centroids of the levels",
            [model.x_names_[j] for j in levels],
            centroids * stretch * size / np.sqrt(n - 1),
        ),
    }
    tables = {name: Table.from_matrix(title, index, header, values) for name, (title, index, values) in found.items()}
    tables["axes"] = Table("Variance of y along each axis", header, {"variance": axes.variances, "share": shares})
    return Summary(f"Ordination scores in scaling {scaling}", tables)
