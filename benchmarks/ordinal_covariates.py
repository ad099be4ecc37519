"""Ordinal tests and intervals where a numeric covariate drives every item, and the sets are otherwise unrelated."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import skcca
from skcca._core.types import Array
from skcca.inference import bootstrap, permutation_test, shrinkage

from .measure import report_share, simulate

Rng = np.random.Generator
# Each gives the covariates of so many rows. Their sum, at unit variance, drives the items.
COVARIATES: dict[str, Callable[[Rng, int], Array]] = {
    "a normal covariate": lambda rng, n: rng.normal(size=(n, 1)),
    "a skewed covariate": lambda rng, n: rng.exponential(size=(n, 1)),
    "a covariate of five values": lambda rng, n: rng.integers(5, size=(n, 1)),
    "two normal covariates": lambda rng, n: rng.normal(size=(n, 2)),
    "a normal and a binary covariate": lambda rng, n: np.column_stack(
        [rng.normal(size=n), 2 * rng.integers(2, size=n)]
    ),
}


def study(kind: str, n: int, n_sets: int, seed: int) -> tuple[object, list[Array]]:
    """Sets of three four-point items. The covariates explain half of the variance behind each answer."""
    rng = np.random.default_rng([15, n, seed])
    z = COVARIATES[kind](rng, n)
    drive = z.sum(axis=1, keepdims=True)
    items = np.digitize((drive - drive.mean()) / drive.std() + rng.normal(size=(n, 3 * n_sets)), [-1, 0, 1])
    options = {"covariates": slice(z.shape[1]), "n_init": 0}
    if n_sets == 2:
        return skcca.OrdinalCCA(**options), [np.hstack([z, items[:, :3]]), items[:, 3:]]
    return skcca.GeneralizedOrdinalCCA(views=[3] * n_sets, **options), [np.hstack([z, items])]


def rejects(kind: str, n: int, n_sets: int, seed: int) -> bool:
    model, data = study(kind, n, n_sets, seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return permutation_test(model, *data, n_resamples=19, random_state=seed).pvalue[0] <= 0.05


def leaves_out_0(n: int, seed: int) -> list[bool]:
    model, data = study("a normal covariate", n, 2, seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        held_out = shrinkage(model, *data, cv=5, random_state=seed)
        interval = bootstrap(model, *data, n_resamples=20, random_state=seed)["correlations"]
    return [held_out.low[0] > 0, interval.low[0] > 0]


def ordinal_covariates(count: int = 300) -> None:
    cells = [("a normal covariate", n, n_sets, "<= 0.08") for n_sets in (2, 3) for n in (300, 1000, 3000)]
    cells += [(kind, n, 2, "") for kind in list(COVARIATES)[1:] for n in (300, 3000)]
    for *cell, target in cells:
        found = simulate(partial(rejects, *cell), count if target else count // 2)
        report_share("{}, {} rows, {} sets: rejected".format(*cell), found, target)
    intervals = np.transpose(simulate(partial(leaves_out_0, 1000), count // 5))
    for name, each in zip(("held-out", "bootstrap"), intervals):
        report_share(f"a normal covariate, 1000 rows: the {name} interval lies above 0", list(each), "<= 0.08")
