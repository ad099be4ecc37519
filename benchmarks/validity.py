"""Error rates, power and coverage, by seeded simulation."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.pipeline import make_pipeline

import skcca
from skcca._core.types import Array
from skcca.inference import bootstrap, canonical_tests, permutation_test

from .measure import report

N = 60
Data = tuple[Array, Array]


def related(rng: np.random.Generator, roots: tuple[float, ...] = (), n: int = N, p: int = 4) -> Data:
    X, y = rng.normal(size=(n, p)), rng.normal(size=(n, 3))
    for k, root in enumerate(roots):
        y[:, k] = root * X[:, k] + np.sqrt(1 - root**2) * y[:, k]
    return X, y


def driven(rng: np.random.Generator, roots: tuple[float, ...] = ()) -> Data:
    """The first five columns of X drive both sets."""
    covariates = rng.normal(size=(N, 5))
    X, y = (each + covariates @ rng.normal(size=(5, each.shape[1])) for each in related(rng, roots))
    return np.hstack([covariates, X]), y


def changed(make: Callable[..., Data], change: Callable[[Array, Array], Any]) -> Callable[..., Data]:
    return lambda rng, roots=(): change(*make(rng, roots))


def strong_first(rng: np.random.Generator, roots: tuple[float, ...] = (), p: int = 4) -> Data:
    return related(rng, (0.9, *roots), p=p)


def wide_strong_first(rng: np.random.Generator, roots: tuple[float, ...] = ()) -> Data:
    """Each of X's factors shows in all of its 100 columns, as in omics data."""
    factors, y = strong_first(rng, roots)
    return factors @ rng.normal(size=(4, 100)) / 2 + rng.normal(size=(N, 100)), y


answers = changed(related, lambda X, y: (np.digitize(X, [-0.5, 0.5]), np.digitize(y, [-0.5, 0.5])))
one_y = changed(related, lambda X, y: (X, y[:, 0]))
classes = changed(related, lambda X, y: (X, np.digitize(y[:, 0], [-0.5, 0.5])))
views = changed(related, lambda X, y: ([X[:, :2], X[:, 2:], y], None))
driven_classes = changed(driven, lambda X, y: (X, np.digitize(y[:, 0], [-1, 1])))
given = {"covariates": slice(5)}
ALPHAS = [1, 30, 1000]

# The estimator, the data, and the component whose null is true.
NULLS: dict[str, tuple[Any, Callable[..., Data], int]] = {
    "independence: LinearCCA": (skcca.LinearCCA(), related, 0),
    "independence: LinearCCA, ridge, 100 + 3 columns": (skcca.LinearCCA(alpha=50), partial(related, p=100), 0),
    "independence: RidgeRedundancy": (skcca.RidgeRedundancy(), related, 0),
    "independence: PartialConstrainedRA, design": (skcca.PartialConstrainedRA(design={"pair": [2, 3]}), related, 0),
    "independence: RedundancyCV": (skcca.RedundancyCV(ALPHAS, cv=2), related, 0),
    "independence: RedundancyClassifier": (skcca.RedundancyClassifier(), classes, 0),
    "independence: DiscreteCCA": (skcca.DiscreteCCA(), related, 0),
    "independence: OrdinalCCA": (skcca.OrdinalCCA(n_init=2), answers, 0),
    "independence: StepwiseCCA": (skcca.StepwiseCCA(), related, 0),
    "independence: GeneralizedCCA, MAXVAR": (skcca.GeneralizedCCA(), views, 0),
    "independence: GeneralizedCCA, GENVAR": (skcca.GeneralizedCCA(criterion="genvar", n_init=0, tol=1e-3), views, 0),
    "independence: SelectKBest, then LinearCCA": (
        make_pipeline(SelectKBest(f_regression, k=1), skcca.LinearCCA()),
        one_y,
        0,
    ),
    "component 2: LinearCCA": (skcca.LinearCCA(), strong_first, 1),
    "component 2: LinearCCA, ridge": (skcca.LinearCCA(alpha=30), strong_first, 1),
    "component 2: LinearCCA, ridge, 100 + 3 columns": (skcca.LinearCCA(alpha=50), wide_strong_first, 1),
    "component 2: RidgeRedundancy, 100 + 3 columns": (skcca.RidgeRedundancy(alpha=50), wide_strong_first, 1),
    # Here the first relation lies in one column of 100, and 60 rows locate it poorly.
    "component 2, faint first: LinearCCA, ridge, 100 + 3 columns": (
        skcca.LinearCCA(alpha=50),
        partial(strong_first, p=100),
        1,
    ),
    "component 2: RidgeRedundancy, alpha 0": (skcca.RidgeRedundancy(alpha=0), strong_first, 1),
    "component 2: RidgeRedundancy, alpha 30": (skcca.RidgeRedundancy(alpha=30), strong_first, 1),
    "component 2, faint first: RidgeRedundancy, 100 + 3 columns": (
        skcca.RidgeRedundancy(alpha=50),
        partial(strong_first, p=100),
        1,
    ),
    "covariates: LinearCCA": (skcca.LinearCCA(**given), driven, 0),
    "covariates: LinearCCA, ridge": (skcca.LinearCCA(alpha=30, **given), driven, 0),
    "covariates: PartialConstrainedRA": (skcca.PartialConstrainedRA(**given), driven, 0),
    "covariates: PartialConstrainedRA, ridge": (skcca.PartialConstrainedRA(alpha=30, **given), driven, 0),
    "covariates: RedundancyCV": (skcca.RedundancyCV(ALPHAS, cv=2, **given), driven, 0),
    "covariates: RedundancyClassifier": (skcca.RedundancyClassifier(**given), driven_classes, 0),
}


def null_pvalue(name: str, seed: int, n_resamples: int, roots: tuple[float, ...] = ()) -> float:
    estimator, make, component = NULLS[name]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        data = make(np.random.default_rng([1, seed]), roots)
        return permutation_test(estimator, *data, n_resamples=n_resamples, random_state=seed).pvalue[component]


def parametric_pvalues(seed: int) -> list[float]:
    rng = np.random.default_rng([2, seed])
    cases = (skcca.LinearCCA(), related, 0), (skcca.LinearCCA(), strong_first, 1), (skcca.LinearCCA(**given), driven, 0)
    return [canonical_tests(model.fit(*make(rng))).f_pvalue[k] for model, make, k in cases]


def covered(seed: int, n: int, roots: tuple[float, float]) -> list[float]:
    """Whether the 95% intervals of the first component hold the population's values."""
    X, y = related(np.random.default_rng([3, seed]), roots, n)
    linear = bootstrap(skcca.LinearCCA(2), X, y, n_resamples=400, random_state=seed)
    coef = bootstrap(skcca.RidgeRedundancy(alpha=0), X, y, n_resamples=200, random_state=seed)["coef"]
    true_coef = np.zeros((3, 4))
    true_coef[[0, 1], [0, 1]] = roots
    loadings, sign = linear["x_loadings"], np.sign(linear["x_loadings"].estimate[0, 0])
    weights, correlations = linear["x_weights"], linear["correlations"]
    return [
        correlations.low[0] <= roots[0] <= correlations.high[0],
        weights.low[0, 0] <= sign <= weights.high[0, 0],
        ((loadings.low <= 0) & (loadings.high >= 0))[1:, 0].mean(),
        ((coef.low <= true_coef) & (true_coef <= coef.high)).mean(),
    ]


def main(count: int = 1000, only: str = "") -> None:
    def simulate(function: Callable[..., Any], count: int = count) -> Array:
        return np.array(Parallel(n_jobs=-1)(delayed(function)(seed) for seed in range(count)))

    for name, (estimator, *_) in NULLS.items():
        if only in name:
            # Any number of shuffles gives a valid test; refitting ones get few, to keep this run short.
            refits = not isinstance(estimator, skcca.LinearCCA | skcca.RidgeRedundancy | skcca.PartialConstrainedRA)
            test = partial(null_pvalue, name, n_resamples=19 if refits else 199)
            power = (simulate(partial(test, roots=(0.5,)), count // 5) <= 0.05).mean()
            report(name, (simulate(test) <= 0.05).mean(), "<= 0.07", f"power {power:.2f}")
    if not only:
        for name, rate in zip(
            ("independence", "component 2", "covariates"), (simulate(parametric_pvalues) <= 0.05).mean(axis=0)
        ):
            report(f"{name}: canonical_tests", rate, "<= 0.07")
        for n, roots in ((60, (0.7, 0.3)), (500, (0.7, 0.3)), (100, (0.6, 0.55))):
            shares = simulate(partial(covered, n=n, roots=roots)).mean(axis=0)
            for name, share in zip(("correlation", "leading weight", "zero loadings", "coefficients"), shares):
                report(f"coverage, n = {n}, roots {roots}: {name}", share)


if __name__ == "__main__":
    main(only=" ".join(sys.argv[1:]))
