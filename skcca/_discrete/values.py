"""The set of values that weights may take, and how weighted sums are written."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.types import Array

MAX_VALUES = 101


def read_values(values: Any) -> Array:
    try:
        numbers = np.array(list(values), dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim > 1:
        raise ValueError(
            f"values must be one flat list, which serves both sets; got {values!r}. To give the variables of one set "
            "the opposite sign, multiply its columns by -1 before the fit."
        )
    numbers = np.unique(numbers)
    if not 2 <= len(numbers) <= MAX_VALUES or not np.isfinite(numbers).all():
        raise ValueError(
            f"values must hold 2 to {MAX_VALUES} distinct finite numbers, such as (-1, 0, 1); got {values!r}."
        )
    return numbers + 0.0


def as_values(weights: Array, values: Array) -> Array | None:
    """The smallest positive multiple of the weights that the values can express, if there is one."""
    weights = weights / np.abs(weights).max()
    for size in np.sort(np.abs(values[values != 0])):
        nearest = values[np.abs(size * weights[:, None] - values).argmin(axis=1)]
        if np.abs(nearest - size * weights).max() <= 1e-12 * size:
            return nearest
    return None


def formula(weights: Array, names: Sequence[str]) -> str:
    """A weighted sum as text, such as "read + write − science"."""
    terms = [
        f"{'−' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):g} '}{name}"
        for weight, name in zip(weights, names)
        if weight
    ]
    text = " ".join(terms)
    return text[2:] if text.startswith("+") else f"−{text[2:]}"


def check_orthogonal(weights: Array, earlier: Array) -> None:
    """The search judges products beside the largest value squared, where those of far smaller values are lost."""
    if (np.abs(weights @ earlier) > 1e-7 * (np.abs(weights) @ np.abs(earlier))).any():
        raise ValueError(
            "values spans too wide a range to keep the weights orthogonal. Keep the largest within 100,000 times "
            'the smallest, or use deflation="partial".'
        )
