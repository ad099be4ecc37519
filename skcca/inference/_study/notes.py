"""Keeping the notes and warnings of a call with its result."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ..._core.alerts import guarding_filters, taking_notes
from ..._core.help import with_shared_help

P = ParamSpec("P")
R = TypeVar("R")


def keeps_notes(function: Callable[P, R]) -> Callable[P, R]:
    """For a public function that returns a `Result`. Its help gains the parameters that all of them describe alike."""

    @wraps(with_shared_help()(function))
    def call(*args: P.args, **options: P.kwargs) -> R:
        with guarding_filters(), taking_notes() as notes:
            result: Any = function(*args, **options)
        return replace(result, notes=tuple(notes))

    return call
