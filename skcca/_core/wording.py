"""Lists in messages."""

from collections.abc import Iterable
from typing import Any


def listed(values: Iterable[Any], most: int = 10) -> str:
    """The first values, as Python prints a list of them, and how many more there are."""
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return f"{values[:most]}{more}"
