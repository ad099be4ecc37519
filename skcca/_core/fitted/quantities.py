"""The fitted numbers that the bootstrap follows."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from ..types import Array

# How an interval is calibrated. A "strength" runs from 0 to 1, and fitting inflates it. "plain" keeps the percentiles,
# and so does "constrained", whose bias cannot be subtracted without leaving the values or the order that are allowed.
Kind = Literal["strength", "signed strength", "variance", "loading", "weight", "plain", "constrained"]


class Quantity(NamedTuple):
    """Fitted numbers that the bootstrap follows, with the labels of each axis."""

    values: Array
    axes: Sequence[Sequence[str]]
    kind: Kind = "plain"
    is_maximised: bool = False  # by the fit, which therefore overstates it
    # For a value that follows the component's strength s, as a + b s^power does: a, and the power.
    scaling: tuple[float, int] | None = None
    absent: Any = False  # a mask of the values of which these rows say nothing, as for a level that they lack
