"""Warnings and notes.

A warning says that the conclusion may be wrong, and names a cure. Anything milder is a note. Both stay with the fit
or the result, and both can be hushed in one thread alone.
"""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning

_LIBRARIES = "skcca", "sklearn", "contextlib"  # whose frames lie between a warning and the user's line
_quiet = ContextVar("quiet", default=False)
_others_quiet = ContextVar("others_quiet", default=False)
_notebooks: ContextVar[tuple[list[str], ...]] = ContextVar("notebooks", default=())
_held_back: ContextVar[dict[str, type[Warning]] | None] = ContextVar("held_back", default=None)


def is_quiet() -> bool:
    return _quiet.get()


def note(message: str) -> None:
    for notes in () if is_quiet() else _notebooks.get():
        if message not in notes:
            notes.append(message)


def warn(message: str, category: type[Warning], topic: str = "") -> None:
    """Warn at the caller's own line, once in a call. Of the messages that end in one `topic`, the first will do."""
    earlier = (each for notes in _notebooks.get() for each in notes if each.endswith(topic or message))
    if (said := next(earlier, None)) or is_quiet():
        return note(said or message)
    note(message)
    if (held := _held_back.get()) is not None:
        held[message] = category
        return None
    frame = inspect.currentframe()
    for level in count(1):
        if frame is None or frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES:
            return warnings.warn(message, category, stacklevel=level)
        frame = frame.f_back


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """A list that gathers the notes and warnings given meanwhile. Any enclosing list gets them too."""
    notes: list[str] = []
    token = _notebooks.set((*_notebooks.get(), notes))
    try:
        yield notes
    finally:
        _notebooks.reset(token)


@contextmanager
def holding_back() -> Iterator[dict[str, type[Warning]]]:
    """Gather the warnings given meanwhile, with their classes, for a caller that will say whom they concern.

    Neither they nor any notes reach an enclosing list.
    """
    held: dict[str, type[Warning]] = {}
    held_token, notebooks_token = _held_back.set(held), _notebooks.set(())
    try:
        yield held
    finally:
        _held_back.reset(held_token)
        _notebooks.reset(notebooks_token)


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
    """Hush other libraries too, in this thread."""
    token = _others_quiet.set(True)
    try:
        with quietly(), guarding_filters():
            yield
    finally:
        _others_quiet.reset(token)


# The plain way to hush other libraries is `warnings.catch_warnings`. Before Python 3.14 it replaces the filters of
# the whole process, so refits in one thread would hide the user's warnings in another, or restore the wrong filters.
# A filter cannot call a function, but it does ask `issubclass(category, ...)`, which a metaclass can answer by thread.
class _IfQuiet(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _others_quiet.get() and issubclass(category, UserWarning | FitFailedWarning)


class _Hushed(Warning, metaclass=_IfQuiet):
    """In a filter, this matches the warnings of a thread within `all_quietly`, and no others."""


_FILTER = "ignore", None, _Hushed, None, 0
_lock = threading.Lock()
_guards: list[list[Any]] = []


@contextmanager
def guarding_filters() -> Iterator[None]:
    """The warning filters belong to the process, so the last thread to leave takes out what any has left behind.

    That is the filter for `all_quietly`, and one that scikit-learn sets for a moment as it checks an array.
    """
    with _lock:
        _guards.append([] if _guards else list(warnings.filters))
        if not warnings.filters or warnings.filters[0] != _FILTER:
            warnings.filters = [_FILTER, *(each for each in warnings.filters if each != _FILTER)]
    try:
        yield
    finally:
        with _lock:
            before = _guards.pop()
            if not _guards:
                transient = _Hushed, np.exceptions.ComplexWarning
                warnings.filters = [each for each in warnings.filters if each[2] not in transient or each in before]
