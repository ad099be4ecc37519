"""Permutations of the labels of two groups that keep the design of the study."""

import numpy as np
from scipy.special import gammaln

from ..._core.input.groups import group_codes
from ..._core.types import Array
from .._study.sampling import SamplingPlan


class Relabelling:
    """A cluster that lies in one group moves whole, and changes labels with others of its block.

    In a cluster that has rows of both groups, as a person has in two waves, the labels move among its own rows.
    """

    def __init__(self, is_second: Array, plan: SamplingPlan) -> None:
        n_second = np.bincount(plan.units, is_second)
        is_in_both = ((n_second > 0) & (n_second < np.bincount(plan.units)))[plan.units]
        # A mover is what carries one label: a row, or a whole cluster. Labels are permuted within strata.
        self.movers = group_codes(np.where(is_in_both, plan.n_units + np.arange(plan.n), plan.units))
        first_rows = np.unique(self.movers, return_index=True)[1]
        self.strata = group_codes(np.where(is_in_both, plan.n_blocks + plan.units, plan.block_codes)[first_rows])
        self.labels = is_second[first_rows]
        self.by_stratum = np.argsort(self.strata, kind="stable")

    def log_count(self) -> float:
        """Of the distinct labellings: a binomial coefficient for each stratum."""
        sizes, n_second = np.bincount(self.strata), np.bincount(self.strata, self.labels)
        return float((gammaln(sizes + 1) - gammaln(n_second + 1) - gammaln(sizes - n_second + 1)).sum())

    def draw(self, rng: np.random.Generator) -> Array:
        """Which rows are now of the second group."""
        shuffled = rng.permutation(len(self.labels))
        labels = np.empty_like(self.labels)
        labels[self.by_stratum] = self.labels[shuffled[np.argsort(self.strata[shuffled], kind="stable")]]
        return labels[self.movers]
