"""The design of the responses, and the measures of collinearity."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from sklearn.model_selection import KFold
from statsmodels.stats.outliers_influence import variance_inflation_factor

from skcca import PartialConstrainedRA, RedundancyCV, RidgeRedundancy
from skcca.inference import permutation_test
from tests.helpers import frames, residuals, sets, standardize

CURVES = np.vander(np.arange(5.0), 2)


@pytest.mark.parametrize("alpha", [0, 20])
def test_y_design_equals_a_general_optimiser(alpha):
    X, y = sets(50, (4, 5))
    x, centred = standardize(X), y - y.mean(axis=0)

    def coefficients(parameters):
        return np.vstack([parameters[:5], np.outer(parameters[5:8], CURVES @ parameters[8:])])

    def loss(parameters):
        return ((centred - x @ coefficients(parameters)) ** 2).sum() + alpha * 49 / 50 * (
            coefficients(parameters) ** 2
        ).sum()

    best = min(
        (minimize(loss, start) for start in np.random.default_rng(0).normal(size=(3, 10))), key=lambda each: each.fun
    )
    model = PartialConstrainedRA(1, alpha=alpha, covariates=[0], y_design=CURVES, scale_y=False).fit(X, y)
    assert_allclose((model.coef_ * X.std(axis=0, ddof=1)).T, coefficients(best.x), atol=1e-5)


def test_y_design_in_cross_validation_and_tests():
    X, y = sets(50, (4, 5))
    options = {"y_design": CURVES, "scale_y": False}
    model, plain = RedundancyCV([3], **options).fit(X, y), PartialConstrainedRA(alpha=3, **options)
    errors = np.vstack([y[test] - plain.fit(X[train], y[train]).predict(X[test]) for train, test in KFold(5).split(X)])
    assert list(model.ranks_) == [1, 2]
    assert_allclose(model.errors_[0, 1], (errors**2).mean() / y.var(axis=0).mean())
    projected = permutation_test(RidgeRedundancy(alpha=3, scale_y=False), X, y @ np.linalg.qr(CURVES)[0], n_resamples=1)
    assert_allclose(permutation_test(plain, X, y, n_resamples=1).statistic, projected.statistic)


def test_inflation_and_condition():
    X, y = sets(widths=(6, 2), signal=2)
    model, design = PartialConstrainedRA(covariates=[2]).fit(X, y), np.column_stack([X, np.ones(120)])
    assert_allclose(model.vif_, [variance_inflation_factor(design, j) for j in (0, 1, 3, 4, 5)])
    assert_allclose(model.condition_number_, np.linalg.cond(residuals(np.delete(standardize(X), 2, axis=1), X[:, 2])))
    assert model.rank_ == 5


def test_a_factor_gets_the_generalised_vif_and_aliases_are_named():
    X, y = frames()
    X["d"] = pd.Categorical(X.d.clip(1, 3))
    model = RidgeRedundancy().fit(X.assign(e=X.a - X.b, f=(X.d == 2) * 1.0), y)
    r = pd.get_dummies(X, drop_first=True).corr().to_numpy()
    assert_allclose(model.vif_[3:6], np.linalg.det(r[:3, :3]) * np.linalg.det(r[3:, 3:]) / np.linalg.det(r))
    assert_allclose(model.vif_[[0, 6, 7]], [np.linalg.inv(r)[0, 0], np.nan, np.nan])
    assert model.summary()["collinearity"].note.endswith("in part: e, f.")
    assert model.rank_ == 5
    assert np.isnan(RidgeRedundancy().fit(*sets(10, (30, 2))).vif_).all()
