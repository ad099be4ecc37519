"""True nulls on independent normal rows, for each estimator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.pipeline import make_pipeline

import skcca
from skcca._core.types import Array

N = 60
Data = tuple[Array, Array]


def related(rng: np.random.Generator, roots: tuple[float, ...] = (), n: int = N, p: int = 4) -> Data:
    X, y = rng.normal(size=(n, p)), rng.normal(size=(n, 3))
    for k, root in enumerate(roots):
        y[:, k] = root * X[:, k] + np.sqrt(1 - root**2) * y[:, k]
    return X, y


def driven(rng: np.random.Generator, roots: tuple[float, ...] = (), n: int = N, c: int = 5) -> Data:
    """The first c columns of X drive both sets."""
    covariates = rng.normal(size=(n, c))
    X, y = (each + covariates @ rng.normal(size=(c, each.shape[1])) for each in related(rng, roots, n))
    return np.hstack([covariates, X]), y


def changed(make: Callable[..., Data], change: Callable[[Array, Array], Any]) -> Callable[..., Data]:
    return lambda rng, roots=(): change(*make(rng, roots))


def strong_first(rng: np.random.Generator, roots: tuple[float, ...] = (), p: int = 4) -> Data:
    return related(rng, (0.9, *roots), p=p)


def wide_strong_first(rng: np.random.Generator, roots: tuple[float, ...] = ()) -> Data:
    """Each of X's factors shows in all of its 100 columns, as in omics data."""
    factors, y = strong_first(rng, roots)
    return factors @ rng.normal(size=(4, 100)) / 2 + rng.normal(size=(N, 100)), y


def holed(make: Callable[..., Data]) -> Callable[..., Data]:
    """A tenth of the values are missing."""
    return lambda rng, roots=(): tuple(
        np.where(rng.uniform(size=each.shape) < 0.1, np.nan, each) for each in make(rng, roots)
    )


def driven_answers(rng: np.random.Generator, roots: tuple[float, ...] = ()) -> Data:
    """A factor of three levels drives the answers of both sets."""
    level = rng.integers(3, size=(N, 1))
    X, y = (np.digitize(each + level - 1, [-0.5, 0.5]) for each in related(rng, roots, p=3))
    return np.hstack([level, X]), y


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
    "covariates: DiscreteCCA": (skcca.DiscreteCCA(**given), driven, 0),
    "covariates: OrdinalCCA": (skcca.OrdinalCCA(n_init=2, covariates=0, categorical_features=0), driven_answers, 0),
    "covariates: StepwiseCCA": (skcca.StepwiseCCA(**given), driven, 0),
    "covariates: GeneralizedCCA": (
        skcca.GeneralizedCCA(views=[2, 2, 3], **given),
        changed(driven, lambda X, y: (np.hstack([X, y]), None)),
        0,
    ),
    "gaps: LinearCCA": (skcca.LinearCCA(missing="em"), holed(partial(related, n=100)), 0),
    "gaps and covariates: PartialConstrainedRA": (
        skcca.PartialConstrainedRA(missing="em", covariates=slice(2)),
        holed(partial(driven, n=100, c=2)),
        0,
    ),
}
