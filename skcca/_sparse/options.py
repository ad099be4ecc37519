"""The options that speak of the views: the lengths of their lists, their ridges, and how they are linked."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from .._core.input.columns import Columns
from .._core.input.labelled import for_each_set
from .._core.params import check_count, check_number, check_ridge, is_sequence
from .._core.types import Array
from .._multiset.options import connection_matrix, read_connections
from .target import class_views

MAX_NONZERO = 500

Count = int | list[int]  # the length of a view's lists: one for all components, or one for each


def _by_view(argument: str, setting: Any, columns: Columns, of_y: Any) -> list[Any]:
    """A list or dict may leave out y, which then gets `of_y`."""
    names = list(columns.sets)
    if "y" in columns.tables and isinstance(setting, Mapping):
        setting = {"y": of_y, **setting}
    elif "y" in columns.tables and is_sequence(setting) and len(setting) == len(names) - 1:
        setting = [*setting, of_y]
    return for_each_set(argument, setting, names)


def read_alphas(alpha: Any, columns: Columns) -> list[Any]:
    alphas = _by_view("alpha", alpha, columns, "auto")
    for each in alphas:
        if not (isinstance(each, str) and each == "auto"):
            check_ridge("alpha", each)
    return alphas


def read_links(connections: Any, columns: Columns) -> Array:
    """One number, or a matrix without y, weighs the pairs of X's views. Each of those then has a link of 1 with y."""
    names, of_x = list(columns.sets), list(columns.without_y().sets)
    if np.isscalar(connections):
        check_number("connections", connections)
        connections = np.full((len(of_x), len(of_x)), connections)
    if names != of_x and isinstance(connections, Sized) and len(connections) == len(of_x):
        connections = np.pad(connection_matrix(connections, of_x), (0, 1), constant_values=1)
    return read_connections(connections, names)


def read_counts(max_nonzero: Any, columns: Columns, *, unit_weights: bool) -> list[Count]:
    counts: list[Count] = []
    for (name, positions), entry in zip(columns.sets.items(), _by_view("max_nonzero", max_nonzero, columns, None)):
        if not is_sequence(entry):
            counts.append(_read_count(entry, name, len(positions), unit_weights))
        elif len(entry):
            counts.append([_read_count(each, name, len(positions), unit_weights) for each in entry])
        else:
            raise ValueError(f"max_nonzero has an empty list for the view {name!r}. Give a count for each component.")
    return counts


def _read_count(count: Any, name: str, width: int, unit_weights: bool) -> int:
    check_count("max_nonzero", count, optional=True)
    count = int(min(count or width, width))
    if count > MAX_NONZERO and (count < width or unit_weights):
        raise ValueError(
            f"The view {name!r} would select {count:,} variables, past the limit of {MAX_NONZERO}. Lower "
            "max_nonzero, or keep them all with None and without unit_weights."
        )
    return count


def components_listed(counts: list[Count]) -> int | None:
    """How many components have a count of their own, if any do."""
    return next((len(each) for each in counts if isinstance(each, list)), None)


def check_listed(counts: list[Count], names: list[str], n_components: int) -> None:
    for name, each in zip(names, counts):
        if isinstance(each, list) and len(each) != n_components:
            raise ValueError(
                f"max_nonzero lists {len(each)} count(s) for the view {name!r}, but there are {n_components} "
                "component(s). Give one count for each component, or a single number for all, or change n_components."
            )


def count_table(counts: list[Count], n_components: int) -> Array:
    """For the leading components, as (components, views)."""
    return np.array([each[:n_components] if isinstance(each, list) else [each] * n_components for each in counts]).T


def check_unit_weights(columns: Columns) -> None:
    for positions, is_class in zip(columns.sets.values(), class_views(columns)):
        if not is_class and len(factors := np.intersect1d(positions, list(columns.levels))):
            raise ValueError(
                f"{columns.where(int(factors[0]))} is a factor, whose levels cannot have unit weights. Make it a "
                "covariate or a view of its own, or leave unit_weights off."
            )
