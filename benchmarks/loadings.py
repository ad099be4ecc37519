"""The standard errors of loadings where there are many columns for each row, and the note on weak components."""

import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

import skcca
from skcca._core.types import Array
from skcca.inference import bootstrap

from .coverage import DESIGNS, Design
from .measure import report, report_share, simulate

Rng = np.random.Generator
_FACTORS = 200
_TRUE_LOADINGS = 30


@cache
def _patterns() -> Array:
    """Of 200 factors in the 300 columns of each set. The first is in 30 columns alone, and the others in all."""
    patterns = np.random.default_rng(0).normal(size=(2, _FACTORS, 300)) * np.arange(1, _FACTORS + 1)[:, None] ** -0.5
    patterns[:, 0] = 2.0 * (np.arange(300) < _TRUE_LOADINGS)
    return patterns


def brains(rng: Rng) -> tuple[Array, Array, dict[str, Array]]:
    """1,000 subjects in 450 families, who share half of their variance. The first factors correlate .6."""
    family = np.sort(np.r_[np.arange(450), rng.integers(450, size=550)])
    factors = (rng.normal(size=(2, 450, _FACTORS))[:, family] + rng.normal(size=(2, 1000, _FACTORS))) / np.sqrt(2)
    factors[1, :, 0] = 0.6 * factors[0, :, 0] + 0.8 * factors[1, :, 0]
    X, y = factors @ _patterns() + rng.normal(size=(2, 1000, 300))
    return X, y, {"clusters": family}


def _plain(design: Design, rng: Rng) -> tuple[Array, Array, dict[str, Array]]:
    return *design.draw(rng), {}


class Study(NamedTuple):
    model: Any
    draw: Callable[[Rng], tuple[Array, Array, dict[str, Array]]]
    n_true: int  # of the leading columns of X, which load on the component


STUDIES = {
    "100 axes of 1,000 subjects in families": Study(skcca.LinearCCA(1, pca_components=100), brains, _TRUE_LOADINGS),
    "the same with a ridge for the axes": Study(skcca.LinearCCA(1, alpha=1000), brains, _TRUE_LOADINGS),
    "100 x (30 + 30)": Study(skcca.LinearCCA(1), partial(_plain, Design(100, 30, 30, (0.9,))), 1),
    "400 x (40 + 40)": Study(skcca.LinearCCA(1), partial(_plain, Design(400, 40, 40, (0.6,))), 1),
}


def _loadings(name: str, seed: int) -> Array:
    study = STUDIES[name]
    loadings = study.model.fit(*study.draw(np.random.default_rng([19, seed]))[:2]).x_loadings_[:, 0]
    return loadings * np.sign(loadings[: study.n_true].sum())


def _bootstrapped(name: str, method: str, seed: int) -> list[float]:
    study = STUDIES[name]
    X, y, design = study.draw(np.random.default_rng([19, seed]))
    count = 120 if method == "calibrated" else 20  # the percentiles serve their standard errors alone
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = bootstrap(
            study.model, X, y, n_resamples=count, method=method, simultaneous=True, random_state=seed, **design
        )
    found = result["x_loadings"]
    excludes_0 = (found.low > 0) | (found.high < 0)
    is_noted = any("poorly determined" in each for each in result.notes)
    return [found.standard_error.mean(), excludes_0[: study.n_true].mean(), excludes_0[study.n_true :].any(), is_noted]


def loading_errors(count: int = 10) -> None:
    for name in STUDIES:
        true = np.std(simulate(partial(_loadings, name), 6 * count), axis=0, ddof=1).mean()
        for method in ("calibrated", "percentile"):
            error, found, false, noted = np.mean(simulate(partial(_bootstrapped, name, method), count), axis=0)
            detail = (
                f"{error:.3f} for {true:.3f}; true loadings found {found:.2f}; any false {false:.2f}; noted {noted:.2f}"
            )
            target = "<= 0.3" if method == "calibrated" else ""
            report(f"{name}, {method}: relative error of the standard errors", abs(error / true - 1), target, detail)


def _direction(design: Design, seed: int) -> tuple[bool, float]:
    """Whether the note appears, and the correlation of the fit's score of X with the true one, which is column 0."""
    X, y = design.draw(np.random.default_rng([20, seed]))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = bootstrap(skcca.LinearCCA(1), X, y, n_resamples=100, random_state=seed)
    weights = result["x_weights"].estimate[:, 0]
    return any("poorly determined" in each for each in result.notes), abs(weights[0]) / np.linalg.norm(weights)


def poor_directions(count: int = 100) -> None:
    designs = [each for each in DESIGNS if each.roots and each.p < 100] + [Design(300, 10, 10, (0.6,))]
    is_noted, agreement = np.vstack([simulate(partial(_direction, each), count) for each in designs]).T
    for name, fits in (("with", is_noted == 1), ("without", is_noted == 0)):
        detail = f"median correlation {np.median(agreement[fits]):.2f}"
        report_share(
            f"fits {name} the note whose scores correlate under .9 with the true",
            list(agreement[fits] < 0.9),
            "",
            detail,
        )
    report_share("fits whose scores correlate under .7 with the true: noted", list(is_noted[agreement < 0.7]))
