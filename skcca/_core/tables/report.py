"""The table that journals ask for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..algebra.pooling import by_pair
from ..types import Array
from .table import Table

_OTHER_FIT = "comes from another fit. Pass the result for this estimator and the same data."
_SAME = 1e-4  # estimates that differ by less print alike, and may come from one search that stopped a step later


def report_table(
    index: Sequence[str], weights: Array, by_set: Sequence[Array], correlations: Sequence[Array | None]
) -> Table:
    """`by_set` holds each set's loadings, and `correlations` those of its scores with each other, if known."""
    loadings = np.vstack(by_set)
    shares = [
        np.full(len(each), np.nan) if phi is None else np.sum(each @ np.linalg.pinv(phi, 1e-10, True) * each, axis=1)
        for each, phi in zip(by_set, correlations)
    ]
    columns = {
        f"{name} {k + 1}": values[:, k]
        for k in range(weights.shape[1])
        for name, values in (("weight", weights), ("loading", loadings), ("squared", loadings**2))
    }
    return Table(
        "Weights, loadings and squared loadings by component, and communalities",
        index,
        {**columns, "communality": np.concatenate(shares)},
        "A communality is the share of a variable that its own set's scores explain together.",
    )


def paper_report(
    variables: Table, sets: Mapping[str, Sequence[str]], components: Table, test: Any, intervals: Any
) -> Table:
    """`components` has a row for each component and pair of sets. The results of inference may be None."""
    count = len(variables.columns) // 3
    notes = [variables.note, "Redundancy is the share of a set's variance that the other's score explains."]
    if intervals is not None:
        if not hasattr(intervals, "n_resamples") or not isinstance(intervals, Mapping):
            raise TypeError(f"intervals must be the result of bootstrap; got {type(intervals).__name__}.")
        variables, components = _with_intervals(variables, components, intervals, count)
        together = ", simultaneous for weights and loadings" if intervals.simultaneous else ""  # type: ignore[attr-defined]
        level, method = 100 * intervals.confidence_level, intervals.method  # type: ignore[attr-defined]
        notes.append(f"Brackets hold {level:g}% {method} bootstrap intervals{together}.")
    if test is not None:
        if not hasattr(test, "statistic_name"):
            raise TypeError(f"test must be the result of permutation_test; got {type(test).__name__}.")
        if len(test.pvalue) > count or not _is_of_this_fit(test, components):
            raise ValueError(f"test {_OTHER_FIT}")
        pvalues = np.full((count, len(components.index) // count), np.nan)
        pvalues[: len(test.pvalue), 0] = test.pvalue
        components = replace(
            components, columns={**components.columns, "pvalue": pvalues.ravel()}, kinds={"pvalue": "pvalue"}
        )
        draws = f"{len(test.null_distribution)} {test.scheme.removesuffix('s')}s"
        notes.append(f"P-values are by component, from {draws}; statistic: {test.statistic_name}.")
    notes += dict.fromkeys(each for result in (test, intervals) if result is not None for each in result.notes)
    sections = [f"Set: {name}" for name, labels in sets.items() for _ in labels]
    is_marked = len(sections) > len(sets) or len(sets) == 2  # views of single columns need no headings
    return replace(variables, sections=sections if is_marked else None, footer=components, note="\n".join(notes))


def _is_of_this_fit(test: Any, components: Table) -> bool:
    """The test may have kept fewer components or more. One of storage format 3 or earlier is taken on trust."""
    if test._correlations is None:
        return True
    tested, fitted = by_pair(test._correlations).ravel(), components.columns["correlation"]
    shared = min(len(tested), len(fitted))
    return np.allclose(tested[:shared], fitted[:shared], _SAME, _SAME)


def _with_intervals(variables: Table, components: Table, intervals: Any, count: int) -> tuple[Table, Table]:
    def ends(names: list[str]) -> Array:
        """The estimates, and their lower and upper limits."""
        found = [intervals[name] for name in names if name in intervals]
        return np.concatenate([[each.estimate, each.low, each.high] for each in found], axis=1)

    def limits(values: Array, found: Array) -> Array:
        if found[0].shape != values.shape or not np.allclose(found[0], values, _SAME, _SAME, equal_nan=True):
            raise ValueError(f"intervals {_OTHER_FIT}")
        return found[1:]

    correlations = np.array([by_pair(each).ravel() for each in ends(["correlations"])])
    components = replace(components, limits={"correlation": limits(components.columns["correlation"], correlations)})
    found = {}
    for name in ("weight", "loading"):
        stacked = ends([f"{name}s", f"x_{name}s", f"y_{name}s"])
        for k in range(count):
            found[f"{name} {k + 1}"] = limits(variables.columns[f"{name} {k + 1}"], stacked[..., k])
    return replace(variables, limits=found), components
