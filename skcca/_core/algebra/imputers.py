"""What it takes to fill the missing values of other rows."""

from typing import NamedTuple

from ..types import Array


class Layout(NamedTuple):
    """The columns of the moments that hold the covariates, and those of each set."""

    covariates: Array
    sets: list[Array]
