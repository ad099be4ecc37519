"""The common factor of each stage (Kettenring, sections 3.4, 3.5 and 3.9)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.types import Array


def described(fit: Mapping[str, Any]) -> dict[str, Array]:
    """The attributes that follow from a fit's others."""
    phi = fit["correlations_"]
    stages = np.arange(fit["n_components_"])
    varies = np.array([each.any(axis=0) for each in fit["weights_"]])
    if fit["_criterion_"] == "sumcor":
        weights = varies * 1.0
    else:
        numbers = (
            criterion_factors(fit["eigenvalues_"], fit["criterion_values_"]) if fit["restriction"] == "factor" else 0
        )
        weights = fit["eigenvectors_"][stages, :, numbers].T * varies
    variances = np.einsum("vk,kvw,wk->k", weights, phi, weights)
    shares = [(each**2).sum(axis=0) / max(np.count_nonzero(sd), 1) for each, sd in zip(fit["loadings_"], fit["_sds_"])]
    return {
        "factor_weights_": weights * reciprocal(np.sqrt(np.where(variances > 1e-14, variances, 0))),
        "explained_variance_ratio_": np.array(shares),
    }


def criterion_factors(eigenvalues: Array, values: Array) -> Array:
    """Kettenring's k, counted from 0: the eigenvalue of each stage that is its criterion (Table 5.4.3)."""
    return np.abs(eigenvalues - values[:, None]).argmin(axis=1)


def factor_loadings(phi: Array, weights: Array) -> Array:
    return np.einsum("kvw,wk->vk", phi, weights)
