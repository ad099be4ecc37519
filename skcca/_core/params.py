"""Checks of scalar arguments."""

import math
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np


def is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def has_any(value: Any) -> bool:
    """Whether a value is set, or any in lists and dicts of them, however nested."""
    if isinstance(value, Mapping):
        value = list(value.values())
    return any(map(has_any, value)) if is_sequence(value) else bool(value)


def check_count(name: str, value: Any, *, low: int = 1, optional: bool = False) -> None:
    if not ((optional and value is None) or (is_integer(value) and value >= low)):
        alternative = " or None" if optional else ""
        raise ValueError(f"{name} must be an integer of at least {low}{alternative}; got {value!r}.")


def check_component(component: Any, count: int) -> None:
    if not (is_integer(component) and 0 <= component < count):
        valid = "one component, whose number is 0" if count == 1 else f"{count} components, from 0 to {count - 1}"
        raise ValueError(
            f"There is no component {component!r}. Components are counted from 0, and this fit has {valid}. To get "
            "more, refit with a larger n_components."
        )


def check_number(name: str, value: Any, *, high: float = math.inf, strict: bool = False) -> None:
    """Require a finite number from 0 to `high`; `strict` leaves out both ends."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and (0 < number < high if strict else 0 <= number <= high)):
        span = "of at least 0" if high == math.inf else f"in (0, {high:g})" if strict else f"in [0, {high:g}]"
        raise ValueError(f"{name} must be a finite number {span}; got {value!r}.")


def check_ridge(name: str, value: Any) -> None:
    if isinstance(value, float | np.floating) and value == math.inf:
        raise ValueError(
            f"{name} must be finite. An infinite ridge would give partial least squares, and a ridge of 1e12 gives "
            "the same result."
        )
    check_number(name, value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def check_jobs(n_jobs: Any) -> None:
    if n_jobs is not None and (not is_integer(n_jobs) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or a non-zero integer (-1 for all cores); got {n_jobs!r}.")


def per_set(name: str, value: Any, n_sets: int = 2) -> list[Any]:
    """Spread one value over the sets, or check that there is one for each."""
    if not is_sequence(value):
        return [value] * n_sets
    if len(value) != n_sets:
        raise ValueError(f"{name} must be one value or {n_sets}, one for each set; got {len(value)}.")
    return list(value)


def seed_from(random_state: Any) -> int:
    """One integer from any of the forms of `random_state`."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    check_count("random_state", random_state, low=0, optional=True)
    return int(random_state)
