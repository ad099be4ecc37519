"""Natural cubic splines, which bend between their knots and are straight beyond them (Harrell, 2015, section 2.4)."""

import numpy as np
from scipy.interpolate import CubicSpline

from ..types import Array

LEAST_KNOTS = 3  # with two, the spline is a straight line
_TAIL = 0.025  # the share of the rows beyond each outer knot, as Harrell advises for seven knots
_CAPPINGS = 30  # each brings the largest share nearer to its cap


def place_knots(values: Array, counts: Array, n_knots: int) -> Array:
    """At evenly spaced quantiles of these sorted distinct values; or at all of them, if they are no more than that."""
    if len(values) <= n_knots:
        return values.astype(float)
    shares = counts / counts.sum()
    for _ in range(_CAPPINGS):  # a value that many rows share, such as 0, would otherwise take several knots
        shares = np.minimum(shares, 1 / n_knots)
        shares /= shares.sum()
    middles = shares.cumsum() - shares / 2
    return np.unique(np.interp(np.linspace(_TAIL, 1 - _TAIL, n_knots), middles, values))


def bends(values: Array, knots: Array) -> Array:
    """A column for each inner knot, which is 1 there and 0 at the other knots. A missing value stays missing.

    Together with a constant and the values themselves, these columns give every natural spline on the knots.
    """
    if len(knots) < LEAST_KNOTS:
        return np.empty((len(values), 0))
    spline = CubicSpline(knots, np.eye(len(knots))[:, 1:-1], bc_type="natural")
    inside = values.clip(knots[0], knots[-1])
    with np.errstate(invalid="ignore"):  # an infinite value is reported by whoever reads the result
        return spline(inside) + spline(inside, 1) * (values - inside)[:, None]
