"""The common factor of each stage (Kettenring, sections 3.4, 3.5 and 3.9)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.algebra.presence import Presence
from .._core.fitted.components import loadings_on
from .._core.types import Array


def factor_weights(fit: Mapping[str, Any], criterion: str) -> Array:
    """The weight of each view's score in each stage's factor, from a fit's other attributes."""
    varies = np.array([each.any(axis=0) for each in fit["weights_"]])
    if criterion == "sumcor":  # the plain sum (3.4)
        return unit_factors(varies * 1.0, fit["correlations_"])
    # A principal component: the first (3.5), or under restriction 3.9.6 the one that the criterion belongs to.
    is_kth = fit.get("restriction") == "factor"
    numbers = criterion_factors(fit["eigenvalues_"], fit["criterion_values_"]) if is_kth else 0
    axes = fit["eigenvectors_"][np.arange(fit["n_components_"]), :, numbers].T
    return unit_factors(varies * axes, fit["correlations_"])


def unit_factors(weights: Array, phi: Array) -> Array:
    """The weights of the views' scores, scaled so that each factor has unit variance."""
    variances = np.einsum("vk,kvw,wk->k", weights, phi, weights)
    return weights * reciprocal(np.sqrt(np.where(variances > 1e-14, variances, 0)))


def criterion_factors(eigenvalues: Array, values: Array) -> Array:
    """Kettenring's k, counted from 0: the eigenvalue of each stage that is its criterion (Table 5.4.3)."""
    return np.abs(eigenvalues - values[:, None]).argmin(axis=1)


def factor_loadings(phi: Array, weights: Array) -> Array:
    return np.einsum("kvw,wk->vk", phi, weights)


def variables_on_factors(
    variables: Sequence[Array], scores: Sequence[Array], weights: Array, presence: Presence | None
) -> list[Array]:
    """By view, the variables' correlations with the common factors.

    If rows lack views, these are put together from the correlations with each view's scores, where both were measured.
    """
    if presence is None:
        factors = np.einsum("vrk,vk->rk", scores, weights)
        return [loadings_on(each, factors) for each in variables]
    found = []
    for i, own in enumerate(variables):
        by_view = [
            loadings_on(presence.in_both(i, j, own), presence.in_both(i, j, each)) for j, each in enumerate(scores)
        ]
        found.append(np.einsum("vpk,vk->pk", by_view, weights).clip(-1, 1))
    return found
