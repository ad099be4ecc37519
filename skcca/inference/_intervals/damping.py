"""Damped replicates, for fits with many columns for each row.

A resample holds under two thirds of the rows. With many columns it is then far more overfitted than the fit itself, and
may lose a component that the fit has found, so its spread overstates the true error. Fay's method (Judkins, 1990) moves
each row's weight just a part of the way to its count in the resample, and scales the change in the results up again.
"""

import numpy as np

from ..._core.fitted.quantities import Quantity
from ..._core.types import Array
from .limits import fisher

# These are empirical. benchmarks/loadings.py compares the standard errors with the true ones.
DAMPING = 0.75  # the usual half leaves the standard errors of weights too small
_MANY_COLUMNS = 0.2  # for each row. With fewer, plain replicates overstate the error by under a fifth.


def needs_damping(quantities: dict[str, Quantity], n_dimensions: int, n_rows: int) -> bool:
    """Weights that are selected, discrete or ordered change by jumps, which cannot be scaled up."""
    is_smooth = all(each.kind != "constrained" for each in quantities.values())
    return is_smooth and n_dimensions >= _MANY_COLUMNS * n_rows


def damped(counts: Array) -> Array:
    return 1 + DAMPING * (counts - 1)


def undamped_agreement(agreement: Array) -> Array:
    """The correlation of a replicate's scores with the fit's, once the tangent of their angle is scaled up."""
    return agreement / _length(agreement)


def undamped(quantity: Quantity, replicates: Array, agreement: Array) -> Array:
    """`replicates` has the shape (replicates, *values), and `agreement` (replicates, sets, components).

    Weights and loadings describe a score of unit variance. So the part of that score which departs from the fit's is
    scaled up, and the score is then standardised again. That keeps a component which is mere noise within bounds.
    """
    fitted = quantity.values
    if quantity.kind.endswith("strength"):
        return np.tanh(fisher(fitted) + (fisher(replicates) - fisher(fitted)) / DAMPING)
    if quantity.scored_by is None:
        return fitted + (replicates - fitted) / DAMPING
    cosine = agreement[:, quantity.scored_by]
    shared = cosine * fitted
    return (shared + (replicates - shared) / DAMPING) / _length(cosine)


def _length(cosine: Array) -> Array:
    return np.sqrt(cosine**2 + (1 - cosine**2).clip(0) / DAMPING**2)
