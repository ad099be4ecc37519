"""Studies in which the sets are unrelated, crossed with every estimator. A warning excuses nothing here.

`python -m benchmarks.null_studies [sets] [word ...]` runs the cells whose names hold all the words.
"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from skcca._core.types import Array
from skcca.inference import permutation_test, shrinkage
from tests.cases import CASES

from .measure import simulate

Rng = np.random.Generator
LIMIT = 0.08  # a cell that passes this by more than its standard error is a fault
WIDTH = 6  # three sets of two columns, which are unrelated. An estimator of two sets gets the first two as X.


@dataclass
class NullStudy:
    """Its rows come in the order in which such a table is usually stored."""

    values: Array
    covariate: Any = None
    design: dict[str, Array] = field(default_factory=dict)
    is_0_on_new_rows: bool = True


def _noise(rng: Rng, n: int) -> Array:
    return rng.normal(size=(n, WIDTH))


def _effects(rng: Rng, labels: Array) -> Array:
    """As large as the noise, and drawn for each column by itself."""
    return _noise(rng, labels.max() + 1)[labels]


def independent(rng: Rng) -> NullStudy:
    values = _noise(rng, 80)
    return NullStudy(values[np.argsort(values[:, -2])])  # sorted by a column of y


def families(rng: Rng, sizes: Array) -> NullStudy:
    family = np.arange(len(sizes)).repeat(sizes)
    return NullStudy(_effects(rng, family) + _noise(rng, len(family)), design={"clusters": family})


def tanks(rng: Rng) -> NullStudy:
    """The first two sets are conditions of the whole tank."""
    tank = np.arange(80) // 8
    return NullStudy(_effects(rng, tank) + _noise(rng, 80) * (np.arange(WIDTH) >= 4), design={"clusters": tank})


def sites(rng: Rng, *, as_covariate: bool) -> NullStudy:
    """Unless the site is a covariate, the fit includes the sites' means, whose relation does hold on new rows."""
    site = np.arange(120) // 30
    covariate = pd.Categorical(site) if as_covariate else None
    return NullStudy(_effects(rng, site) + _noise(rng, 120), covariate, {"blocks": site}, as_covariate)


def weighted(rng: Rng) -> NullStudy:
    weights = np.sort(np.exp(0.7 * rng.normal(size=150)))
    return NullStudy(_noise(rng, 150), design={"sample_weight": weights / weights.mean()})


def plots(rng: Rng, *, with_time: bool) -> NullStudy:
    """Ten plots are measured six times, and each has its own slopes. The first column is treatment × time."""
    plot, time = np.divmod(np.arange(60), 6)
    values = _effects(rng, plot) * (time[:, None] - 2.5) / 2 + _noise(rng, 60)
    values[:, 0] = plot % 2 * (time - 2.5)
    return NullStudy(values, pd.Categorical(time) if with_time else None, {"clusters": plot})


def waves(rng: Rng) -> NullStudy:
    wave, subject = np.divmod(np.arange(160), 40)
    values = _effects(rng, subject) + _effects(rng, wave) + _noise(rng, 160)
    return NullStudy(values, pd.Categorical(wave), {"clusters": subject})


def subjects(rng: Rng) -> NullStudy:
    """One effect of the subject is in every set, and the subject is the covariate."""
    subject = np.arange(120) // 4
    values = 3 * _effects(rng, subject)[:, :1] + _noise(rng, 120)
    return NullStudy(values, pd.Categorical(subject), {"clusters": subject})


def factor_covariate(rng: Rng) -> NullStudy:
    level = np.arange(90) // 30
    return NullStudy(level[:, None] - 1 + _noise(rng, 90), pd.Categorical(level))


def continuous_covariate(rng: Rng) -> NullStudy:
    z = np.sort(rng.normal(size=200))
    return NullStudy(z[:, None] + _noise(rng, 200), z)


DESIGNS: dict[str, Callable[[Rng], NullStudy]] = {
    "independent rows": independent,
    "8 equal families": partial(families, sizes=np.full(8, 10)),
    "10 unequal families": partial(families, sizes=np.arange(4, 14)),
    "50 families of 1 to 4": partial(families, sizes=1 + np.arange(50) % 4),
    "10 tanks": tanks,
    "4 sites as blocks": partial(sites, as_covariate=False),
    "4 sites as blocks and covariate": partial(sites, as_covariate=True),
    "weights": weighted,
    "10 plots by 6 times, time as covariate": partial(plots, with_time=True),
    "10 plots by 6 times, no covariate": partial(plots, with_time=False),
    "40 subjects by 4 waves": waves,
    "30 subjects as covariate": subjects,
    "a factor covariate": factor_covariate,
    "a continuous covariate": continuous_covariate,
}


def in_random_order(study: NullStudy, rng: Rng) -> NullStudy:
    order = rng.permutation(len(study.values))
    return replace(
        study,
        values=study.values[order],
        covariate=None if study.covariate is None else study.covariate[order],
        design={name: labels[order] for name, labels in study.design.items()},
    )


def arguments(name: str, study: NullStudy) -> tuple[Any, pd.DataFrame, Any]:
    """The estimator of that name in the tests' registry, with one component, and the tables as it takes them."""
    case = CASES[name]
    values = np.digitize(study.values, [-1, 0, 1]) if "items" in case else study.values
    table = pd.DataFrame(values).add_prefix("v")
    X, y = table.iloc[:, :4], table.iloc[:, 4:]
    options = case.in_studies | {"n_components": 1, "ranks": [1], "cv": 3, "covariates": None}
    if "classes" in case:
        y = pd.Series(pd.qcut(y.v4, 3, labels=False))
    elif "views" in case:
        X, y = table, None
    if "views" in case:
        options |= {"views": [2] * (X.shape[1] // 2), "max_nonzero": 1}
    if study.covariate is not None:
        X = X.assign(z=study.covariate)
        options["covariates"] = ["z"]
    return case.make(**{key: value for key, value in options.items() if case.takes(key)}), X, y


def outcome(design: str, order: str, name: str, seed: int) -> tuple[float, float]:
    """Whether the test rejects at 5%, and whether the 95% held-out interval leaves out 0."""
    rng = np.random.default_rng([list(DESIGNS).index(design), order == "random", list(CASES).index(name), seed])
    study = DESIGNS[design](rng)
    study = in_random_order(study, rng) if order == "random" else study
    data = arguments(name, study)
    # Any number of draws gives a valid test, so those that refit get few.
    is_fast = name in ("linear", "ridge", "ridge_redundancy", "partial", "classifier", "maxvar")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        test = permutation_test(*data, n_resamples=99 if is_fast else 19, random_state=seed, **study.design)
        if not study.is_0_on_new_rows:
            return test.pvalue[0] <= 0.05, np.nan
        held_out = shrinkage(*data, cv=5, random_state=seed, **study.design)
    return test.pvalue[0] <= 0.05, not held_out.low[0] <= 0 <= held_out.high[0]


def shown(outcomes: Array) -> str:
    share = outcomes.mean()
    error = np.sqrt(share * (1 - share) / len(outcomes))
    return f"{share:.3f} (SE {error:.3f}){' FAULT' if share - error > LIMIT else ''}"


def run_cell(simulate_one: Callable[[int], tuple[float, float]], n_sets: int) -> Array:
    """A cell that passes the limit gets five times the data sets, unless it is plainly a fault."""
    found = np.array(simulate(simulate_one, n_sets), dtype=float)
    if any(LIMIT < share < 3 * LIMIT for share in found.mean(axis=0)):
        found = np.vstack([found, simulate(simulate_one, 4 * n_sets, first_seed=n_sets)])
    return found


def main(n_sets: int, words: list[str]) -> None:
    for design, name, order in product(DESIGNS, CASES, ("sorted", "random")):
        cell = f"{design}; {name}; {order}"
        if all(word in cell for word in words):
            rejects, excludes = run_cell(partial(outcome, design, order, name), n_sets).T
            print(f"{cell}: test {shown(rejects)}; held out {shown(excludes)}; {len(rejects)} sets", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100, sys.argv[2:])
