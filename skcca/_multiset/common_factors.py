"""The common factor of each stage (Kettenring, sections 3.4, 3.5 and 3.9)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.algebra.linalg import mean_square, reciprocal
from .._core.types import Array


def described(fit: Mapping[str, Any]) -> dict[str, Array]:
    """The attributes that follow from the others of a fit of weighted sums."""
    is_kth = fit.get("restriction") == "factor"
    numbers = criterion_factors(fit["eigenvalues_"], fit["criterion_values_"]) if is_kth else 0
    axes = fit["eigenvectors_"][np.arange(fit["n_components_"]), :, numbers].T
    varies = np.array([each.any(axis=0) for each in fit["weights_"]])
    shares = [mean_square(each, sd > 0) for each, sd in zip(fit["loadings_"], fit["_sds_"])]
    return {
        "factor_weights_": unit_factors(
            varies * (1.0 if fit["_criterion_"] == "sumcor" else axes), fit["correlations_"]
        ),
        "explained_variance_ratio_": np.array(shares),
    }


def unit_factors(weights: Array, phi: Array) -> Array:
    """The weights of the views' scores, scaled so that each factor has unit variance."""
    variances = np.einsum("vk,kvw,wk->k", weights, phi, weights)
    return weights * reciprocal(np.sqrt(np.where(variances > 1e-14, variances, 0)))


def criterion_factors(eigenvalues: Array, values: Array) -> Array:
    """Kettenring's k, counted from 0: the eigenvalue of each stage that is its criterion (Table 5.4.3)."""
    return np.abs(eigenvalues - values[:, None]).argmin(axis=1)


def factor_loadings(phi: Array, weights: Array) -> Array:
    return np.einsum("kvw,wk->vk", phi, weights)
