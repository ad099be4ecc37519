"""Warnings that point at the caller's own line."""

import inspect
import warnings
from itertools import count


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    frame = inspect.currentframe()
    for level in count(1):
        if frame is None or frame.f_globals.get("__name__", "").partition(".")[0] not in ("skcca", "sklearn"):
            return warnings.warn(message, category, stacklevel=level)
        frame = frame.f_back
