"""Data and estimators that several test files use."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from sklearn.base import clone

import skcca

seeds = st.integers(0, 2**31)


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def sets(n=120, widths=(4, 3), seed=0, signal=0.7):
    """Sets that share two factors."""
    rng = np.random.default_rng(seed)
    factors = signal * rng.normal(size=(n, 2))
    return [factors @ rng.normal(size=(2, width)) + rng.normal(size=(n, width)) for width in widths]


def frames(n=120, seed=0):
    """Five-point answers, which suit every estimator."""
    X, y = (np.digitize(each, [-1.2, -0.4, 0.4, 1.2]).astype(float) for each in sets(n, seed=seed))
    return pd.DataFrame(X, columns=list("abcd")), pd.DataFrame(y, columns=list("uvw"))


def standardize(X):
    return (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)


def correlation(a, b):
    """Of every column of a with every column of b."""
    a, b = (standardize(np.asarray(each, dtype=float).reshape(len(each), -1)) for each in (a, b))
    return a.T @ b / (len(a) - 1)


def qr_correlations(X, y):
    """Canonical correlations by the method of Björck and Golub."""
    x_basis, y_basis = (np.linalg.qr(each - each.mean(axis=0))[0] for each in (X, y))
    return np.linalg.svd(x_basis.T @ y_basis, compute_uv=False)


@dataclass
class Case:
    estimator: object

    def make(self, **options):
        return clone(self.estimator).set_params(**options)

    def data(self, X, y):
        if isinstance(self.estimator, skcca.RedundancyClassifier):
            return X, y.iloc[:, 0] if hasattr(y, "iloc") else y[:, 0]
        return X, y

    def fit(self, X, y, sample_weight=None, **options):
        return self.make(**options).fit(*self.data(X, y), sample_weight=sample_weight)


# Stored fits follow this order, so new cases go last.
CASES = {
    "linear": Case(skcca.LinearCCA(2)),
    "ridge": Case(skcca.LinearCCA(2, alpha=5.0)),
    "discrete": Case(skcca.DiscreteCCA(2)),
    "ordinal": Case(skcca.OrdinalCCA(n_init=5)),
    "redundancy": Case(skcca.RidgeRedundancy(2)),
    "partial": Case(skcca.PartialConstrainedRA(2, covariates=[0])),
    "cv": Case(skcca.RedundancyCV([2.0], ranks=[2])),
    "classifier": Case(skcca.RedundancyClassifier(2)),
    "stepwise": Case(skcca.StepwiseCCA(1)),
    "multiset": Case(skcca.GeneralizedCCA(criterion="ssqcor")),
    "tuned": Case(skcca.LinearCCACV([3.0], n_components=2)),
}


def each_but(*names):
    kept = {name: case for name, case in CASES.items() if name not in names}
    return pytest.mark.parametrize("case", kept.values(), ids=kept.keys())


each_estimator = each_but()


def published(name):
    return pd.read_csv(Path(__file__).parent / "data" / f"{name}_correlations.csv", index_col=0)


def fit_mmreg(estimator):
    return estimator.fit_covariance(published("mmreg"), x=slice(3), y=slice(3, None), n_samples=600)


def fit_wharton(estimator, matrix=None):
    data = skcca.datasets.load_wharton()
    return estimator.fit_covariance(data.correlation if matrix is None else matrix, x=data.x, y=data.y, n_samples=34)


def residuals(values, covariates):
    design = np.column_stack([np.ones(len(values)), covariates])
    return values - design @ np.linalg.lstsq(design, values)[0]


def discrete_optimum(covariance, p, values=(-1, 0, 1)):
    """The best correlation of two sums with such weights, by trying every pair."""
    x, y = (np.array([each for each in product(values, repeat=k) if any(each)]) for k in (p, len(covariance) - p))
    x, y = (
        each / np.sqrt(((each @ own) * each).sum(axis=1))[:, None]
        for each, own in ((x, covariance[:p, :p]), (y, covariance[p:, p:]))
    )
    return (x @ covariance[:p, p:] @ y.T).max()


def name_of(estimator):
    return type(estimator).__name__
