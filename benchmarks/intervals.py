"""The coverage and width of bootstrap intervals, for every estimator. No warning excuses a missed correlation."""

import warnings
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import ortho_group

import skcca
from skcca._core.types import Array
from skcca.inference import bootstrap

from .coverage import DESIGNS, SHAPES, Design, outcome, truth_of
from .files import tcga
from .measure import report_share, simulate

OTHERS = {
    "ridge": skcca.LinearCCA(1, alpha=10),
    "principal axes": skcca.LinearCCA(1, pca_components=(0.999, None)),
    "several views": skcca.GeneralizedCCA(),
    "redundancy": skcca.RidgeRedundancy(1),
    "tuned": skcca.LinearCCACV([1, 100], cv=2),
    "stepwise": skcca.StepwiseCCA(1),
    "discrete": skcca.DiscreteCCA(max_nonzero=2),
    "sparse": skcca.SparseCCA(max_nonzero=2, n_init=5),
    "ordinal": skcca.OrdinalCCA(n_init=0, max_categories=4),
}


def _mixed(estimator: Any, design: Design, truths: list[Any], n_resamples: int, seed: int) -> dict[str, float]:
    return outcome(estimator, design, SHAPES[seed % len(truths)], truths[seed % len(truths)], n_resamples, seed)


def _report(title: str, found: list[dict[str, float]], name: str = "correlations") -> None:
    table = {key: np.array([each[key] for each in found], dtype=float) for key in found[0]}
    rest = [
        np.maximum(values, table["noted"]).mean() for key, values in table.items() if key.startswith(("main", "zero"))
    ]
    detail = f"width {table[f'{name} width'].mean():.2f}; warned {table['warned'].mean():.2f}"
    report_share(title, list(table[name]), ">= 0.9", f"{detail}; weights covered or noted {min(rest, default=1):.2f}")


def plain_intervals(count: int = 300) -> None:
    """Those by test inversion, with the three kinds of rows in turn."""
    cases = (skcca.LinearCCA(1), "correlations"), (skcca.RidgeRedundancy(1, alpha=0), "explained_variance")
    for design, (estimator, name) in product(DESIGNS, cases):
        truths = [truth_of(estimator, design, shape) for shape in SHAPES]
        n_resamples = 100 if design.p < 100 else 40
        _report(f"{name}, {design}", simulate(partial(_mixed, estimator, design, truths, n_resamples), count), name)


def other_intervals(count: int = 60) -> None:
    """Their limits need few replicates. The large design has normal and skewed rows, and fewer sets."""
    for (name, estimator), design in product(OTHERS.items(), DESIGNS):
        is_large = design.p >= 100
        if is_large and name in ("ordinal", "sparse"):  # which take too long
            continue
        sets = 3 * count if name == "discrete" else count  # whose coverage lies nearest the target
        truths = [truth_of(estimator, design, shape) for shape in SHAPES[: 2 if is_large else 3]]
        run = partial(_mixed, estimator, design, truths, 6 if is_large else 20)
        _report(f"{name}, {design}", simulate(run, count // 3 if is_large else sets))


@cache
def _rotations() -> list[Array]:
    return list(ortho_group.rvs(300, 2, random_state=0))


def third_axes(rng: np.random.Generator) -> tuple[Array, Array]:
    """400 x (300 + 300), with variances that fall as 1 / k, and 0.5 between the third principal axes."""
    x, y = Design(400, 300, 300, (0, 0, 0.5)).draw(rng)
    return tuple(each / np.sqrt(np.arange(1, 301)) @ turn for each, turn in zip((x, y), _rotations()))


def shuffled_proteins(rng: np.random.Generator) -> tuple[Array, Array]:
    return tcga()["mrna"].to_numpy(), rng.permutation(tcga()["protein"].to_numpy())


def _covers(estimator: Any, make: Callable[..., Any], truth: float, n_resamples: int, seed: int) -> tuple[bool, float]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found = bootstrap(
            estimator, *make(np.random.default_rng([13, seed])), n_resamples=n_resamples, random_state=seed
        )
    low, high = found["correlations"].low[0], found["correlations"].high[0]
    return low <= truth <= high, high - low


def hard_intervals() -> None:
    cases = {
        "90 x (3 + 5) exponential rows": (
            skcca.LinearCCA(1),
            partial(Design(90, 3, 5, (0.65,)).draw, shape="skewed"),
            0.65,
            200,
            500,
        ),
        "20 principal axes": (skcca.LinearCCA(1, pca_components=20), third_axes, 0.5, 10, 40),
    }
    if tcga():
        cases["TCGA mRNA and shuffled proteins"] = skcca.LinearCCA(1, alpha=150), shuffled_proteins, 0, 10, 60
    for title, (*case, count) in cases.items():
        covered, widths = zip(*simulate(partial(_covers, *case), count))
        report_share(title, covered, ">= 0.9", f"width {np.mean(widths):.2f}")


def _all_hold(design: Design, seed: int) -> list[bool]:
    """For the weights, loadings and cross loadings of both sets: together, and each with its own interval."""
    data = design.draw(np.random.default_rng([14, seed]), SHAPES[seed % 3])
    found = []
    for together in (True, False)[: 1 + (seed % 4 == 0)]:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            result = bootstrap(skcca.LinearCCA(1), *data, n_resamples=200, simultaneous=together, random_state=seed)
        sign, holds = np.sign(result["x_loadings"].estimate[0, 0]), True
        for name in list(result)[1:]:
            truth = sign * np.eye(len(result[name].low), 1) * (design.roots[0] if "cross" in name else 1)
            holds &= bool(((result[name].low <= truth + 1e-9) & (truth - 1e-9 <= result[name].high)).all())
        found.append(holds)
    return found


def simultaneous_intervals(count: int = 200) -> None:
    for design in (Design(500, 4, 3, (0.7, 0.3)), Design(300, 10, 10, (0.6,)), Design(600, 50, 50, (0.8,))):
        found = simulate(partial(_all_hold, design), count if design.p < 50 else count // 2)
        alone = np.mean([each[1] for each in found if len(each) > 1])
        report_share(f"all hold, {design}", [each[0] for each in found], ">= 0.92", f"pointwise {alone:.2f}")
