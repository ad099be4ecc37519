"""Mistakes in a table that its moments reveal: a column in two sets, and a level that a typing error made."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...exceptions import DataWarning
from ..alerts import note, warn
from ..algebra.moments import Moments
from ..types import Array
from ..wording import listed
from .columns import Columns
from .encoder import Encoder

REMOVE_SHARED = "Remove the column from one of the sets."
_SAME_VALUES = "hold the same values, apart from their units"
_SAME_CATEGORIES = "sort the rows into the same categories"
_COPY = 1 - 1e-10  # a correlation that rounding alone keeps from 1
_LEAST_ROWS = 10  # in fewer, two columns of a few answers can agree by chance: two fair coins do so once in 512 times
_MOST_TWINS = 50  # of one variable in one set, that are followed up; rare species can have thousands
_ONE_ROW = 1.5  # average rows' worth of weight, halfway between one row and two


def warn_of_shared_columns(moments: Moments, encoder: Encoder) -> None:
    """A column is known by its values, so a copy under another name or in other units counts too."""
    if moments.rows < _LEAST_ROWS or not (groups := _alike(moments.root)):
        return
    columns, owners = encoder.columns, encoder.owners()
    sets = encoder.layout().sets
    n_twins = Counter(
        (int(owners[i]), int(owners[j])) for group in groups for i, j in _twins_in_other_sets(group, moments.root, sets)
    )
    # A factor or an item is several variables, and is a copy only if every one of them is.
    n_variables = np.bincount(owners[moments.spread > 0])
    copies = [pair for pair, count in sorted(n_twins.items()) if count >= n_variables[list(pair)].max()]
    if copies:
        first, second = copies[0]
        # Items agree whenever their order does, as a wage and its logarithm do, though their values differ.
        alike = _SAME_CATEGORIES if n_variables[first] > 1 else _SAME_VALUES
        others = " The same is true of other pairs of columns." if len(copies) > 1 else ""
        warn(
            f"{columns.where(first)} and {columns.where(second)} {alike}, but are in different sets.{others} The fit "
            f"then finds a perfect relation that says nothing of the other variables. {REMOVE_SHARED}",
            DataWarning,
        )


def _alike(root: Array) -> list[Array]:
    """Groups of variables that may correlate 1 or -1, found without the products of all pairs of columns.

    Such variables have the same product, but for its sign, with any vector. So they are neighbours once sorted by it.
    """
    products = np.abs(np.cos(np.arange(len(root)) ** 2) @ root)
    ascending = np.sort(products)
    is_near_next = ascending[1:] - ascending[:-1] < 1e-9
    if not np.count_nonzero(is_near_next):
        return []
    order = products.argsort()
    # Wide data have thousands of variables without a near neighbour, so the runs are found by their ends alone.
    ends = np.flatnonzero(np.diff(is_near_next, prepend=False, append=False)).reshape(-1, 2)
    return [order[first : last + 1] for first, last in ends if root[:, order[first]].any()]


def _twins_in_other_sets(group: Array, root: Array, sets: list[Array]) -> Iterator[tuple[int, int]]:
    members = [found[:_MOST_TWINS] for variables in sets if len(found := np.intersect1d(group, variables))]
    for first, second in combinations(members, 2):
        for i, j in np.argwhere(np.abs(root[:, first].T @ root[:, second]) > _COPY):
            yield first[i], second[j]


def note_lone_levels(moments: Moments, columns: Columns, indicators: dict[int, Array]) -> None:
    """`indicators` says where each factor's levels lie in the moments."""
    for position, variables in indicators.items():
        rows = moments.mean[variables] * moments.rows
        lone = columns.levels[position][(rows > 1e-9) & (rows < _ONE_ROW)]
        if len(lone):
            amount = "about the weight of a single row" if moments.weighting else "a single row"
            in_folds = ", and held-out correlations and errors leave it out" if position in columns.covariates else ""
            note(
                f"In {columns.where(position)}, each of the levels {listed(lone.tolist())} has {amount}. The fit "
                f"reproduces such a row exactly, and so learns nothing from it{in_folds}. If the level is a typing "
                "error, correct it."
            )
