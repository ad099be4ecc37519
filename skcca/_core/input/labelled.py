"""Parameters that carry labels, which then say where each value belongs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..params import check_ridge, is_integer, per_set
from ..wording import listed


def order_of(labels: Sequence[Any], names: Sequence[str], argument: str) -> list[int]:
    """Where each name stands among the labels. Labels that hold none of the names say nothing of the order."""
    given = [str(label) for label in labels]
    if not set(given) & set(names):
        return list(range(len(given)))
    if sorted(given) != sorted(set(names)):
        raise ValueError(f"{argument} is labelled {listed(given)}, but must have each of {listed(names)} once.")
    return [given.index(name) for name in names]


def by_name(values: Any, names: Sequence[str], argument: str) -> Any:
    """A dict or a labelled Series as a list in the order of the names; anything else as it is."""
    if isinstance(values, Mapping):
        if unknown := [key for key in values if str(key) not in names]:
            raise ValueError(f"{argument} names {unknown[0]!r}, which is not among {listed(names)}.")
        labels, values = list(values), list(values.values())
    elif hasattr(values, "iloc") and values.ndim == 1:
        labels = list(values.index)
        values = values.tolist()
    else:
        return values
    return [values[i] for i in order_of(labels, names, argument)]


def for_each_set(argument: str, value: Any, names: Sequence[str] = ("X", "y")) -> list[Any]:
    return per_set(argument, by_name(value, names, argument), len(names))


def ridges(alpha: Any, names: Sequence[str] = ("X", "y")) -> list[float]:
    values = for_each_set("alpha", alpha, names)
    for value in values:
        check_ridge("alpha", value)
    return [float(value) for value in values]


def principal_amounts(pca_components: Any, names: Sequence[str] = ("X", "y")) -> list[float | None]:
    """For each set a count as an int, a share as a float, or None."""
    amounts = for_each_set("pca_components", pca_components, names)
    for amount in amounts:
        if not (
            amount is None
            or (is_integer(amount) and amount > 0)
            or (isinstance(amount, float | np.floating) and 0 < amount < 1)
        ):
            raise ValueError(f"pca_components must be a count, a share between 0 and 1, or None; got {amount!r}.")
    return [amount if amount is None else int(amount) if is_integer(amount) else float(amount) for amount in amounts]
