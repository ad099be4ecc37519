"""Fits that are taken to new sites, second cohorts and other groups.

Arguments name the parts to run: `table`, `replication`, `groups` and `speed`. By default all run.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.datasets import load_wine
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, StratifiedKFold

import skcca
from skcca.inference import bootstrap, compare_groups, replication_test, shrinkage

from . import cohorts, survey_groups
from .measure import race, report, report_share, simulate
from .workloads import views


def quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return function(*arguments)


def report_mean(what: str, values: Any, truth: str) -> None:
    report(what, np.mean(values), detail=f"SE {np.std(values, ddof=1) / len(values) ** 0.5:.3f}; truth {truth}")


def with_levels(n_levels: int, size: int, correlation: float, seed: int) -> tuple[pd.DataFrame, Any, Any]:
    """3 + 3 columns. An effect of each level, with a standard deviation of 3, is in all of them."""
    rng, level = np.random.default_rng([21, seed]), np.arange(n_levels).repeat(size)
    x, y = rng.normal(size=(2, len(level), 3))
    y[:, 0] = correlation * x[:, 0] + np.sqrt(1 - correlation**2) * y[:, 0]
    effect = 3 * rng.normal(size=(n_levels, 1))[level]
    return pd.DataFrame(x + effect).add_prefix("x").assign(level=pd.Categorical(level)), y + effect, level


def new_sites(seed: int) -> dict[str, float]:
    X, y, site = with_levels(6, 50, 0, seed)
    model = skcca.LinearCCA(1, covariates="level")
    held_out = shrinkage(model, X, y, clusters=site, cv=GroupKFold(2))
    return {
        "correlate": model.fit(X[site < 3], y[site < 3]).correlate(X[site >= 3], y[site >= 3])[0],
        "shrinkage": held_out.pooled[0],
        "its interval holds the truth": held_out.low[0] <= 0 <= held_out.high[0],
    }


def new_subjects(correlation: float, seed: int) -> dict[str, float]:
    X, y, subject = with_levels(40, 4, correlation, seed)
    model = skcca.LinearCCA(1, covariates="level")
    held_out = shrinkage(model, X, y, clusters=subject, cv=10, random_state=seed)
    x_weights, y_weights = model.fit(X, y).x_raw_weights_[:, 0], model.y_raw_weights_[:, 0]
    of_the_fit = correlation * x_weights[0] * y_weights[0] / np.linalg.norm(x_weights) / np.linalg.norm(y_weights)
    ridge = skcca.LinearCCA(1, alpha=1, covariates="level")
    limits = bootstrap(ridge, X, y, clusters=subject, n_resamples=50, random_state=seed)["correlations"]
    tuned = skcca.LinearCCACV([1], covariates="level", cv=GroupKFold(10)).fit(X, y, groups=subject)
    return {
        "shrinkage": held_out.pooled[0],
        "what the fit to all rows shows in the population": of_the_fit,
        "the interval holds that": held_out.low[0] <= of_the_fit <= held_out.high[0],
        "the bootstrap's lower limit lies below the truth": limits.low[0] <= correlation,
        "LinearCCACV": tuned.cv_correlations_.item(),
    }


def table(count: int = 400) -> None:
    studies = {
        ("new sites", 0.0): new_sites,
        ("new subjects", 0.0): partial(new_subjects, 0),
        ("new subjects", 0.83): partial(new_subjects, 0.83),
    }
    for (name, truth), study in studies.items():
        for measure, values in pd.DataFrame(simulate(partial(quietly, study), count)).items():
            if values.dtype == bool:
                report_share(f"{name} at {truth}, {measure}", list(values), ">= 0.92")
            else:
                report_mean(f"{name} at {truth}, {measure}", values, f"{truth:g}")
    quietly(sorted_wines)
    quietly(two_halves)


def sorted_wines() -> None:
    wines, cultivars = load_wine(return_X_y=True)
    X, y = wines[:, :6], wines[:, 6:]
    for name, cv in (("cv=4", 4), ("stratified folds", StratifiedKFold(4))):
        search = GridSearchCV(skcca.SparseCCA(), {"max_nonzero": [1, 3, 13]}, cv=cv).fit(wines, cultivars)
        errors = search.cv_results_["std_test_score"] / 3**0.5
        print(f"a search on the sorted wines, {name}:", search.cv_results_["mean_test_score"].round(2), errors.round(3))
    print(*skcca.RedundancyCV().fit(X, y).notes_)
    shuffled = (KFold(5, shuffle=True, random_state=seed) for seed in range(30))
    report_mean(
        "RedundancyCV, shuffled folds", [skcca.RedundancyCV(cv=cv).fit(X, y).errors_.min() for cv in shuffled], "-"
    )
    noted = []
    for seed in range(400):
        order = np.random.default_rng(seed).permutation(len(X))
        noted.append(any("sorted" in each for each in skcca.RedundancyCV().fit(X[order], y[order]).notes_))
    report_share("RedundancyCV, wines in random order: noted as sorted", noted)


def two_halves() -> None:
    X, y, _ = with_levels(1, 100, 0.65, 0)
    for cv in (None, 10):
        found = [shrinkage(skcca.LinearCCA(1), X.iloc[:, :3], y, cv=cv, random_state=i).pooled[0] for i in range(30)]
        print(f"shrinkage of one table over 30 seeds, cv={cv}: {min(found):.2f} to {max(found):.2f}")


def replication(count: int = 1000) -> None:
    cells = [("linear", design) for design in cohorts.DESIGNS if design != cohorts.NEAR_SITES]
    cells += [(name, cohorts.EVERYTHING) for name in cohorts.ESTIMATORS if name != "linear"]
    cells += [("ordinal", cohorts.NEAR_SITES)]
    for name, design in cells:
        n_sets = count if name == "linear" else count // 2
        null, real = (
            np.array(simulate(partial(quietly, cohorts.outcome, name, design, is_related), n_sets))
            for is_related in (False, True)
        )
        report_share(f"{name}, {design}: rejects unrelated", null[:, 0], "<= 0.07", f"warned {null[:, 2].mean():.3f}")
        report_share(f"{name}, {design}: covers 0", null[:, 1], ">= 0.92")
        report_share(f"{name}, {design}: covers a relation", real[:, 1], ">= 0.92", f"power {real[:, 0].mean():.2f}")
        for truth, found in (("0", null), ("a relation", real)):
            if not (is_defined := found[:, 3]).all():
                undefined = f"undefined in {1 - is_defined.mean():.3f}"
                report_share(f"  of the intervals given, covers {truth}", found[is_defined, 1], ">= 0.92", undefined)


def groups(count: int = 1000) -> None:
    cells = [("linear", design, count) for design in survey_groups.NULLS]
    cells += [(name, survey_groups.PLAIN, count // 2) for name in survey_groups.ESTIMATORS if name != "linear"]
    cells += [("ordinal", "one group answers higher", count // 2)]
    cells += [("linear", design, count // 2) for design in survey_groups.DIFFERENCES]
    for name, design, n_sets in cells:
        found = np.array(simulate(partial(quietly, survey_groups.outcome, name, design), n_sets))
        target = "" if design in survey_groups.DIFFERENCES else "<= 0.07"
        for test, rejected in zip(("congruence", "correlations"), found.T):
            report_share(f"{name}, {design}: {test} rejects", rejected, target)


def speed() -> None:
    X, y = views(4000, [20, 20])
    fitted, X, y = skcca.LinearCCA().fit(X[:2000], y[:2000]), X[2000:], y[2000:]
    calls = {
        "replication_test": partial(replication_test, fitted, X, y),
        "compare_groups": partial(compare_groups, fitted, X, y, by=np.arange(2000) % 4 == 0),
        "compare_groups of three": partial(compare_groups, fitted, X, y, by=np.arange(2000) % 3),
        "the same with n_jobs=2": partial(compare_groups, fitted, X, y, by=np.arange(2000) % 3, n_jobs=2),
    }
    for name, seconds in zip(calls, race(*(partial(quietly, call) for call in calls.values()))):
        report(f"{name}, 999 draws on 2,000 x (20 + 20), seconds", seconds, "< 5")


PARTS = {each.__name__: each for each in (table, replication, groups, speed)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
