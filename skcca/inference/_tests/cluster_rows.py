"""Which row of one cluster takes the place of which row of another, when whole clusters are shuffled.

A plot that was measured six times must hand its first time to another plot's first time. Otherwise the shuffle destroys
each plot's course over time, and the null distribution is far too narrow. The order of the table cannot be trusted to
say which rows correspond, so the variables say it.
"""

from typing import NamedTuple

import numpy as np

from ..._core.input.groups import group_codes
from ..._core.types import Array
from .._study.sampling import SamplingPlan
from .._study.subject import Subject


class ClusterRows(NamedTuple):
    order: Array  # the rows, cluster by cluster, so that those which correspond have the same place in their clusters
    is_determined: bool  # whether the test is the same for any order of the table


def exchangeable_kinds(plan: SamplingPlan) -> Array:
    """A code for each row or cluster, shared by those that can change places: of one block, and of one size."""
    if plan.clusters is None:
        return plan.unit_blocks
    return group_codes(plan.unit_blocks * (plan.n + 1) + np.bincount(plan.units))


def line_up_rows(subject: Subject) -> ClusterRows:
    plan = subject.plan
    if plan.clusters is None:
        return ClusterRows(np.arange(plan.n), is_determined=True)
    columns = subject.fit.reader.columns
    covariates = _values(subject, columns.covariate_variables)
    sets = [_values(subject, variables) for variables in columns.set_variables]

    # An occasion is what tells the rows of every cluster apart in the same way: a time, a depth, a twin's birth order.
    unshuffled = np.hstack([covariates, sets[0]])
    occasions = unshuffled[:, _is_the_same_in_every_cluster(unshuffled, plan)]
    cell = _row_codes(np.column_stack([plan.units, occasions]))

    # Within one occasion of a cluster, the pairing is of no consequence unless two sets vary there.
    if sum(_varies_within(values, cell) for values in sets) > 1:
        return ClusterRows(np.argsort(cell, kind="stable"), is_determined=False)
    weights = np.ones(plan.n) if plan.weights is None else plan.weights
    place = _row_codes(np.column_stack([cell, covariates, weights]))
    return ClusterRows(np.argsort(place, kind="stable"), is_determined=True)


def _values(subject: Subject, variables: Array) -> Array:
    """A missing value counts as one more value, above all others."""
    return np.nan_to_num(subject.sheet.columns(variables).astype(float), nan=np.inf)


def _is_the_same_in_every_cluster(values: Array, plan: SamplingPlan) -> Array:
    """Which columns hold the same values, in some order, in all clusters that can change places."""
    kind_of_row = exchangeable_kinds(plan)[plan.units]
    sizes = np.bincount(plan.units)
    rows = np.lexsort((plan.units, kind_of_row))
    is_same = np.ones(values.shape[1], dtype=bool)
    for of_kind in np.split(rows, np.bincount(kind_of_row).cumsum()[:-1]):
        size = sizes[plan.units[of_kind[0]]]
        by_cluster = np.sort(values[of_kind.reshape(-1, size)], axis=1)
        is_same &= (by_cluster == by_cluster[0]).all(axis=(0, 1))
    return is_same


def _row_codes(table: Array) -> Array:
    """Equal rows share a code, and the codes rise with the first column, then with the second, and so on."""
    return np.unique(table, axis=0, return_inverse=True)[1].ravel()


def _varies_within(values: Array, groups: Array) -> bool:
    first_rows = np.unique(groups, return_index=True)[1]
    return bool((values != values[first_rows[groups]]).any())
