"""The scores of an ordination, in the scalings that ecologists use."""

from typing import Any, NamedTuple

import numpy as np

from .._core.algebra.linalg import leading_signs
from .._core.algebra.moments import Moments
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

    def then(self, later: "Axes") -> "Axes":
        return Axes(*(np.concatenate(pair, axis=-1) for pair in zip(self, later)))


def residual_axes(errors: Array, weights: Array, total: float) -> Axes:
    """The principal axes of the residuals. A row of weight 0 is scored too."""
    moments = Moments.from_rows([errors], weights)
    _, lengths, directions = np.linalg.svd(moments.root * moments.sd, full_matrices=False)
    kept = lengths**2 > 1e-14 * total
    responses = directions[kept].T * leading_signs(directions[kept].T)
    scores = (errors - moments.mean) @ responses / lengths[kept]
    return Axes(lengths[kept] ** 2, scores, scores, responses)


def ordination_tables(
    model: Any, axes: Axes, predictors: Array, weights: Array, labels: list[str], scaling: int
) -> Summary:
    """`predictors` holds the values of the model's `x_names_`."""
    total = model.variance_partition_["total"]
    n = model.n_samples_ or weights.sum()
    k = model.n_components_
    shares = axes.variances / total
    size = ((n - 1) * total) ** 0.25
    stretch = shares ** SCALINGS[scaling]
    columns = model._columns_
    fitted = axes.fitted_sites * stretch * size / np.sqrt(n - 1)
    root = Moments.from_rows([predictors, axes.fitted_sites], weights).root
    levels = np.flatnonzero(np.isin(columns.owners[columns.set_variables[0]], list(columns.levels)))
    members = predictors[weights > 0][:, levels] * weights[weights > 0, None]
    levels, members = levels[members.any(axis=0)], members[:, members.any(axis=0)]
    header = component_labels(k) + [f"residual {j + 1}" for j in range(len(shares) - k)]
    found = {
        "sites": ("Sites, from their responses", labels, axes.sites * stretch * size / np.sqrt(n - 1)),
        "fitted_sites": ("Sites, from their predictors", labels, fitted),
        "responses": ("Responses", model.y_names_, axes.responses * size * shares ** (0.5 - SCALINGS[scaling])),
        "predictors": (
            "Predictors",
            model.x_names_,
            root[:, : predictors.shape[1]].T @ root[:, predictors.shape[1] :] * stretch,
        ),
        "centroids": (
            "Centroids of the levels",
            [model.x_names_[j] for j in levels],
            members.T @ fitted[weights > 0] / members.sum(axis=0)[:, None],
        ),
    }
    tables = {name: Table.from_matrix(title, index, header, values) for name, (title, index, values) in found.items()}
    tables["axes"] = Table("Variance of y along each axis", header, {"variance": axes.variances, "share": shares})
    return Summary(f"Ordination scores in scaling {scaling}", tables)
