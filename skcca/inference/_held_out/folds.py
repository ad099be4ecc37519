"""Splits into training and held-out rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import check_cv

from ..._core.alerts import warn
from ..._core.input.splits import groups_for
from ..._core.params import check_count, is_integer, seed_from
from ..._core.types import Array
from ...exceptions import AssumptionWarning
from .._study.sampling import SamplingPlan


@dataclass
class RandomFolds:
    """Splits that are drawn when asked for, so that many repeats take no memory."""

    n_folds: int
    n_repeats: int
    plan: SamplingPlan
    seed: int

    def __len__(self) -> int:
        return self.n_folds * self.n_repeats

    def __getitem__(self, i: int) -> tuple[Array, Array]:
        repeat, fold = divmod(i, self.n_folds)
        places = np.random.default_rng([self.seed, repeat]).permutation(self.plan.n_units)
        places = np.argsort(np.lexsort((places, self.plan.unit_blocks)))  # dealt out block by block
        held_out = places[self.plan.units] % self.n_folds == fold
        return np.flatnonzero(~held_out), np.flatnonzero(held_out)


def splits_of(cv: Any, n_repeats: int, plan: SamplingPlan, y: Any, classifier: bool, random_state: Any) -> Any:
    splits: Any
    if cv is None or is_integer(cv):
        check_count("cv", cv, low=2, optional=True)
        if (cv or 2) > plan.n_units:
            raise ValueError(f"cv asks for {cv or 2} folds of {plan.n_units} row(s) or cluster(s). Use fewer.")
        splits = RandomFolds(cv or 2, n_repeats, plan, seed_from(random_state))
    elif n_repeats > 1:
        raise ValueError(
            "n_repeats applies to random folds. With a splitter, use one that repeats, such as RepeatedKFold."
        )
    else:
        rows = np.arange(plan.n)
        splitter = check_cv(cv, y, classifier=classifier)
        if plan.blocks is not None and plan.clusters is None and groups_for(cv, rows) is None:
            raise ValueError("This splitter would ignore the blocks. Pass an integer cv, or a splitter of groups.")
        splits = [tuple(rows[each] for each in split) for split in splitter.split(rows, y, groups_for(cv, plan.groups))]
    sizes = [tuple(map(len, splits[i])) for i in range(min(len(splits), 1000))]
    if not sizes or min(train for train, _ in sizes) < 3 or sum(test for _, test in sizes) < 3:
        raise ValueError(
            "Every split needs at least 3 rows to fit, and as many must be held out in all. Use more rows."
        )
    return splits


def check_splits_keep_clusters(splits: Any, plan: SamplingPlan) -> None:
    if plan.clusters is not None and np.isin(*(plan.units[rows] for rows in splits[0])).any():
        warn(
            "cv splits clusters, so the held-out correlations are too high. Pass an integer cv, or GroupKFold.",
            AssumptionWarning,
        )
