"""Warnings that point at the caller's own line, and can be hushed in one thread alone."""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count

_quiet = ContextVar("quiet", default=False)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    if _quiet.get():
        return
    frame = inspect.currentframe()
    for level in count(1):
        if frame is None or frame.f_globals.get("__name__", "").partition(".")[0] not in ("skcca", "sklearn"):
            return warnings.warn(message, category, stacklevel=level)
        frame = frame.f_back


@contextmanager
def quietly() -> Iterator[None]:
    """The fit to all rows has given its warnings; a thousand refits need not repeat them."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


@contextmanager
def all_quietly() -> Iterator[None]:
    """Hush other libraries too. Their filters belong to the whole process, so no other thread may touch them."""
    if threading.current_thread() is threading.main_thread():
        with quietly(), warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    else:
        with quietly():
            yield
