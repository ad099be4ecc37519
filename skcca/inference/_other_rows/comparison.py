"""The result of a comparison of groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.tables.labels import component_labels
from ..._core.tables.table import Result, Table
from ..._core.types import Array


@dataclass(frozen=True, repr=False, eq=False)
class GroupComparison(Result):
    """The outcome of :func:`compare_groups`. Its components are in the order of the fit to all groups together.

    Attributes
    ----------
    groups : list
        The labels of `by`, sorted, or in the order of its categorical type.
    models : list
        The fit to each group, with signs that agree with the fit to all groups. Each fit keeps its own order of
        components. If that differs from the order in this result, a note says so.
    correlations : ndarray of shape (n_groups, n_components)
        The correlations of each group's fit. For several views it is the criterion, rescaled as in ``score``.
    loadings : ndarray of shape (n_groups, n_variables, n_components)
        The loadings of each group's fit, for the variables of all sets, with components and signs matched.
    pairs : list of tuples
        The pairs of groups that are compared. The next three attributes have a row for each pair.
    congruence : ndarray of shape (n_pairs, n_components)
        Tucker's coefficient between the two groups' loadings. It is 1 if they are proportional.
    congruence_pvalue : ndarray of shape (n_pairs, n_components)
        The p-value for the hypothesis that the two groups have the same loadings. A small value means that they differ.
    correlation_pvalue : ndarray of shape (n_pairs, n_components)
        The p-value for the hypothesis that the two groups have the same correlation. Both kinds of p-value are adjusted
        for the number of pairs, by Holm's rule.
    variables, sets : list of str
        The name of each variable of `loadings`, and that of its set.
    n_samples : ndarray of shape (n_groups,)
        The number of rows that were used in each group.
    n_resamples, n_failed : int
        The number of permutations, and in how many of them some group could not be fitted. A failed permutation raises
        the p-values, so failures cannot create a difference.
    """

    groups: list[Any]
    models: list[Any]
    correlations: Array
    loadings: Array
    pairs: list[tuple[Any, Any]]
    congruence: Array
    congruence_pvalue: Array
    correlation_pvalue: Array
    variables: Sequence[str]
    sets: Sequence[str]
    n_samples: Array
    n_resamples: int
    n_failed: int
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        components = component_labels(self.correlations.shape[1])
        first, second = np.triu_indices(len(self.groups), 1)
        columns = {
            "first": self.correlations[first],
            "second": self.correlations[second],
            "correlation_pvalue": self.correlation_pvalue,
            "congruence": self.congruence,
            "congruence_pvalue": self.congruence_pvalue,
        }
        sizes = ", ".join(f"{group} {size}" for group, size in zip(self.groups, self.n_samples))
        failed = f", of which {self.n_failed} failed" if self.n_failed else ""
        holm = " The p-values are adjusted for the pairs by Holm's rule." if len(self.pairs) > 1 else ""
        return Table(
            "Correlations of the first and the second group, and the congruence of their loadings",
            [f"{component}: {one} vs {other}" for component in components for one, other in self.pairs],
            {name: values.T.ravel() for name, values in columns.items()},
            f"Rows: {sizes}. {self.n_resamples} permutations{failed}.{holm}",
            kinds={"correlation_pvalue": "pvalue", "congruence_pvalue": "pvalue"},
        )
