"""Names for the types that cross module borders."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class TooLittleData(ValueError):
    """The rows seen cannot support the fit, though more rows might."""
