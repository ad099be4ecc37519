"""From answers to categories: what the rows hold, and the scale that results."""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from .._core.input.categories import as_categories, check_distinct, check_size
from .._core.input.frames import columns_of, is_missing
from .._core.input.numbers import column_numbers, diagnose_text, first_text
from .._core.types import Array
from .._core.wording import listed
from .free import as_category, free_flags
from .wording import SURVEY_FILES

LEVELS = ("increasing", "decreasing", "monotone", "nominal", "numeric")
# Merged tallies of a continuous column are thinned to this many quantiles, so that they never gather the rows.
_SKETCH = 20_000
UNKNOWN = -1.0

Tally = tuple[Array, Array]  # distinct values, and their total weights


class Scale(TypedDict):
    """One column. Its `kind` says what its encoded values are.

    "codes": positions among the categories. "numbers": the numbers themselves, which are the categories.
    "bins": the numbers themselves, and each category is the largest number of a bin. A numeric item
    is scored by a line, so its categories are evenly spaced points on that, and its bins serve Kendall's tau alone.
    """

    where: str
    level: str
    kind: str
    categories: Array
    bin_ends: Array | None  # where they are not the categories
    free: list[Any]  # the answers outside the order, each of which is read as an indicator


def parameter(name: str, where: str) -> str:
    return {"X": f"x_{name}", "y": f"y_{name}"}.get(where.split()[0], name)


def with_free_answers(scale: Scale, free: list[Any]) -> Scale:
    """A declared category that is a free answer leaves the order."""
    kept = scale["categories"][~free_flags(scale["categories"], free).any(axis=1)].tolist()
    categories = scale["categories"] if len(kept) == len(scale["categories"]) else as_categories(kept)
    return {**scale, "categories": categories, "free": free}


def tally(values: Array, scale: Scale, weights: Array | None) -> Tally:
    """Count a column's values. A nominal column keeps those of weight 0 too, as it cannot interpolate."""
    known = ~is_missing(values)
    if scale["free"]:
        known &= ~free_flags(values, scale["free"]).any(axis=1)
    if not known.all():
        values = values[known]
        weights = None if weights is None else weights[known]
    if first_text(values) is not None:
        if scale["level"] != "nominal":
            text, cure = diagnose_text(values)
            raise ValueError(
                f"{scale['where']} holds text such as {text!r} with no declared order. List its categories in "
                f"{parameter('categories', scale['where'])}, make it an ordered categorical in the order of the scale, "
                f'or give it the level "nominal". {cure or SURVEY_FILES}'
            )
        distinct = set(values.tolist())
        check_size(len(distinct), scale["where"])
        return np.array(sorted(distinct, key=str), dtype=object), np.ones(len(distinct))
    # Whole numbers past 2**53 are still labels, but as amounts they are compared in double precision.
    is_huge = values.dtype.kind in "iu" and scale["level"] != "nominal" and _largest(values) > 2**53
    if values.dtype.kind not in "biuf" or is_huge:
        values = column_numbers(values, scale["where"])
    if weights is None:
        found, counts = np.unique(values, return_counts=True)
    else:
        found, position = np.unique(values, return_inverse=True)
        counts = np.bincount(position, weights, len(found))
    if np.isinf(found).any():
        raise ValueError(f"{scale['where']} contains infinity. Correct or remove those rows.")
    kept = (counts > 0) | (scale["level"] == "nominal")
    return found[kept], counts[kept]


def merge_tallies(first: list[Tally], second: list[Tally]) -> list[Tally]:
    merged: list[Tally] = []
    for pair in zip(first, second):
        values, counts = (np.concatenate(parts) for parts in zip(*pair))
        if values.dtype.kind == "O":
            found = np.array(sorted(set(values), key=str), dtype=object)
            merged.append((found, np.ones(len(found))))
            continue
        found, position = np.unique(values, return_inverse=True)
        counts = np.bincount(position, counts, len(found))
        if len(found) > _SKETCH:
            edges = _bin_ends(found, counts, _SKETCH + 1)
            found = found[edges]
            counts = np.diff(counts.cumsum()[edges], prepend=0)
        merged.append((found, counts))
    return merged


def complete_scale(scale: Scale, counted: Tally, max_categories: int) -> Scale:
    found, counts = counted
    if not len(found):
        raise ValueError(f"{scale['where']} has 0 sample(s) that are complete and have a weight above zero.")
    # Whole numbers in a nominal column are labels, and neighbours have nothing in common to be binned by.
    if scale["level"] == "nominal" and (
        found.dtype.kind != "f" or len(found) <= max_categories or (found % 1 == 0).all()
    ):
        check_size(len(found), scale["where"])
        check_distinct(found.tolist(), scale["where"])
        return {**scale, "categories": found}
    found, counts = found[counts > 0], counts[counts > 0]
    if len(found) > max_categories:
        ends = found[_bin_ends(found, counts, max_categories)]
        if scale["level"] == "numeric":
            points = np.linspace(float(found[0]), float(found[-1]), len(ends))
            return {**scale, "kind": "bins", "categories": points, "bin_ends": ends}
        return {**scale, "kind": "bins", "categories": ends}
    return {**scale, "kind": "numbers", "categories": found}


def encode(table: Any, scales: list[Scale], *, allow_unknown: bool) -> Array:
    """One number for each row and column, whatever the number of categories; then a flag for each free answer.

    A free answer has the number of the lowest category, which climbs no step. A missing one is NaN in the flags too.
    """
    if (
        isinstance(table, np.ndarray)
        and table.dtype.kind in "biuf"
        and all(s["kind"] != "codes" and not s["free"] for s in scales)
    ):
        return table
    encoded = np.empty((len(table), sum(1 + len(scale["free"]) for scale in scales)), order="F")
    j = 0
    for column, scale in zip(columns_of(table), scales):
        values = column.values
        rows = np.s_[:]
        if free := scale["free"]:
            flags = encoded[:, j + 1 : j + 1 + len(free)] = free_flags(values, free)
            encoded[:, j] = 0 if scale["kind"] == "codes" else scale["categories"][0]
            values = values[rows := ~flags.any(axis=1)]  # type: ignore[assignment]
        is_coded = scale["kind"] == "codes"
        encoded[rows, j] = (
            _look_up(values, scale, allow_unknown) if is_coded else column_numbers(values, scale["where"])
        )
        if free:
            encoded[np.isnan(encoded[:, j]), j + 1 : j + 1 + len(free)] = np.nan
        j += 1 + len(free)
    return encoded


def listed_categories(scale: Scale, is_given: Array) -> Array:
    free = [as_category(answer) for answer, flag in zip(scale["free"], is_given) if flag]
    return as_categories(scale["categories"].tolist() + free) if free else scale["categories"]


def category_labels(scale: Scale, is_given: Array, words: Mapping[Any, Any]) -> list[str]:
    """`is_given` says which free answers to add, and `words` names any codes."""

    def label(answer: Any) -> str:
        return str(words.get(answer, f"{answer:.10g}" if isinstance(answer, float) else answer))

    given = [answer for answer, flag in zip(scale["free"], is_given) if flag]
    free = ["(missing)" if answer is None else label(as_category(answer)) for answer in given]
    if scale["kind"] == "bins":
        prefix = "" if scale["level"] == "numeric" else "≤ "
        return [f"{prefix}{words.get(edge, f'{edge:.6g}')}" for edge in scale["categories"].tolist()] + free
    return [*map(label, scale["categories"].tolist()), *free]


def numbers_of(scale: Scale) -> Array | None:
    """The numbers in which the scores of a numeric item are linear; None for any other item."""
    if scale["level"] != "numeric":
        return None
    categories = scale["categories"]
    return np.arange(len(categories), dtype=float) if categories.dtype.kind == "O" else categories.astype(float)


def _look_up(answers: Array, scale: Scale, allow_unknown: bool) -> Array:
    known = ~is_missing(answers)
    values, categories = answers[known], scale["categories"]
    if values.dtype.kind in "biuf" and categories.dtype.kind in "biuf":
        order = np.argsort(categories)
        codes = order[np.searchsorted(categories[order], values).clip(max=len(order) - 1)].astype(float)
        codes[categories[codes.astype(int)] != values] = UNKNOWN
        codes[np.isinf(values)] = np.inf
    else:
        position = {category: code for code, category in enumerate(categories.tolist())}
        codes = np.array([position.get(value, UNKNOWN) for value in values.tolist()], dtype=float)
    if unknown := list(dict.fromkeys(values[codes == UNKNOWN].tolist())):
        check_distinct(unknown, scale["where"], categories.tolist())
        if not allow_unknown:
            raise ValueError(
                f"{scale['where']} holds {unknown[0]!r}, which is not among its categories "
                f"{listed(categories.tolist())}. Declare it, or mark it as missing. In new rows, "
                'handle_unknown="ignore" gives it the mean score.'
            )
    encoded = np.full(len(known), np.nan)
    encoded[known] = codes
    return encoded


def _bin_ends(values: Array, counts: Array, n_bins: int) -> Array:
    """The position of the last value in each bin of about equal weight.

    Each cut takes the place between values that is nearest its quantile, and of two the more central. So a column
    and its negative get the same bins, and there are at least two however heavy one value is.
    """
    cuts = counts.cumsum()[:-1] / counts.sum()
    targets = np.arange(1, n_bins) / n_bins
    above = cuts.searchsorted(targets).clip(max=len(cuts) - 1)
    below = (above - 1).clip(0)
    lead = np.abs(cuts[below] - targets) - np.abs(cuts[above] - targets)
    tied = (np.abs(lead) < 1e-12) & (above != below)
    upward = targets < 0.5
    if (tied & (targets == 0.5)).any():
        if n_bins > 2:
            return _bin_ends(values, counts, n_bins - 1)  # no side is the more central, but an odd count has no need
        upward = np.diff(values.astype(float))[above] > np.diff(values.astype(float))[below]
    return np.unique([*np.where(np.where(tied, upward, lead > 0), above, below), len(cuts)])


def _largest(values: Array) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))
