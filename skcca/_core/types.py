"""Names for the types that cross module borders."""

from enum import IntEnum
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# The default of a result's field that an earlier release's constructor lacked. `__post_init__` fills it in.
DERIVED: Any = None


class TooLittleData(ValueError):
    """The rows seen cannot support the fit, though more rows might."""


class Weighting(IntEnum):
    """What the weights of some rows were. Merged rows take the higher."""

    NONE = 0
    COUNTS = 1
    OTHER = 2
