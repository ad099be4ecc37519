"""Studies in which the sets are uncorrelated but the rows are not independent and normal."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.signal import lfilter
from sklearn.datasets import load_breast_cancer
from statsmodels.datasets import randhie

from skcca._core.types import Array

Rng = np.random.Generator


@dataclass
class Study:
    X: Array  # the covariates come first
    y: Array
    n_covariates: int = 0
    call: dict[str, Any] = field(default_factory=dict)  # the arguments that the manual recommends


@cache
def _table(name: str) -> Array:
    return randhie.load_pandas().data.to_numpy() if name == "health" else load_breast_cancer().data


def real_spreads(rng: Rng, name: str, z: list[int], x: list[int], y: list[int]) -> Study:
    """Real rows whose relation is removed, and whose residuals get a random sign."""
    rows = rng.choice(_table(name), 300, replace=False)
    design = np.column_stack([np.ones(300), rows[:, z + x]])
    residuals = rows[:, y] - design @ np.linalg.lstsq(design, rows[:, y])[0]
    return Study(rows[:, z + x], residuals * rng.choice([-1, 1], (300, 1)), len(z), {"scheme": "flip"})


def heavy_tails(rng: Rng, c: int = 0) -> Study:
    rows = rng.normal(size=(200, c + 9)) / np.sqrt(rng.chisquare(5, (200, 1)) / 5)
    return Study(rows[:, :-4], rows[:, -4:], c, {"scheme": "flip"})


def _shared(rng: Rng, groups: Array, width: int) -> Array:
    """Columns that correlate 0.5 within a group."""
    return rng.normal(size=(groups.max() + 1, width))[groups] + rng.normal(size=(len(groups), width))


def sites(rng: Rng, c: int = 3) -> Study:
    site = np.arange(160) // 40
    return Study(_shared(rng, site, c + 4), _shared(rng, site, 3), c, {"blocks": site})


def siblings(rng: Rng, pairs: int, width: int, c: int, how: str = "clusters") -> Study:
    family = np.arange(2 * pairs) // 2
    call: dict[str, Any] = {how: family}
    if how == "permutations":
        orders = rng.permuted(np.tile(np.arange(pairs), (199, 1)), axis=1)
        call = {how: 2 * orders[:, family] + np.arange(2 * pairs) % 2}
    elif how == "shuffle":
        call = {"clusters": family, "scheme": "shuffle"}
    return Study(_shared(rng, family, c + width), _shared(rng, family, width), c, call)


def families(rng: Rng, c: int = 0, *, skewed: bool = False, in_sites: bool = False, count: int = 100) -> Study:
    family = np.arange(count).repeat(rng.integers(1, 5, count))
    rows, call = _shared(rng, family, c + 7), {"clusters": family}
    rows = np.exp(0.7 * rows) if skewed else rows
    if in_sites:
        call["blocks"] = family * 4 // count
        rows += rng.normal(size=(4, c + 7))[call["blocks"]]
    return Study(rows[:, :-3], rows[:, -3:], c, call)


def weighted(rng: Rng, sd: float) -> Study:
    weights = np.exp(sd * rng.normal(size=1000))
    return Study(*rng.normal(size=(2, 1000, 5)), 0, {"sample_weight": weights / weights.mean()})


def series(rng: Rng, c: int = 0) -> Study:
    rows = lfilter([1], [1, -0.7], rng.normal(size=(250, c + 7)), axis=0)[50:]
    return Study(rows[:, :-3], rows[:, -3:], c, {"scheme": "serial"})


def _span(start: int, stop: int) -> list[int]:
    return list(range(start, stop))


# Without covariates, these suit every estimator.
STUDIES: dict[str, Callable[[Rng], Study]] = {
    "survey answers": partial(real_spreads, name="health", z=[], x=[5, 6, 7, 8], y=[0, 9, 2]),
    "heavy tails": heavy_tails,
    "families of 1 to 4": families,
    "skewed families": partial(families, skewed=True),
    "families in sites": partial(families, in_sites=True),
    "weights, sd 0.4": partial(weighted, sd=0.4),
    "weights, sd 0.7": partial(weighted, sd=0.7),
    "two series": series,
}
WITH_COVARIATES: dict[str, Callable[[Rng], Study]] = {
    "sites, 3 covariates": sites,
    "skewed families in sites, 3 covariates": partial(families, c=3, skewed=True, in_sites=True),
    "15 families, 3 covariates": partial(families, c=3, count=15),
    "two series, 3 covariates": partial(series, c=3),
    "200 pairs, 40 covariates: clusters": partial(siblings, pairs=200, width=20, c=40),
    "200 pairs, 40 covariates: shuffled clusters": partial(siblings, pairs=200, width=20, c=40, how="shuffle"),
    "200 pairs, 40 covariates: permutations": partial(siblings, pairs=200, width=20, c=40, how="permutations"),
    "200 pairs, 40 covariates: blocks": partial(siblings, pairs=200, width=20, c=40, how="blocks"),
    "500 pairs, 14 covariates: clusters": partial(siblings, pairs=500, width=100, c=14),
    "500 pairs, 14 covariates: permutations": partial(siblings, pairs=500, width=100, c=14, how="permutations"),
    "heavy tails, 20 covariates": partial(heavy_tails, c=20),
    "breast cancer, 10 covariates": partial(
        real_spreads, name="cancer", z=_span(0, 10), x=_span(10, 20), y=_span(20, 30)
    ),
}
