"""missing="em" on tables that are too wide for maximum likelihood."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skcca import LinearCCA
from skcca._core.algebra.axes_imputer import Axes, leading_loadings
from skcca._core.algebra.effects import fitted_effects
from skcca._core.contract.adapter import adapt
from skcca.inference import shrinkage
from tests.helpers import correlation, sets, with_gaps

COMPLETE = sets(260, (90, 70), signal=0.4)
X, Y = with_gaps([each[:60] for each in COMPLETE], 0.1)
NEW = [each[60:] for each in COMPLETE]
MODEL = LinearCCA(1, alpha=300, missing="em")


def test_the_axes_give_the_conditional_mean_and_variance_of_their_normal_model():
    rng = np.random.default_rng(0)
    loadings = np.linalg.qr(rng.normal(size=(6, 2)))[0].T
    loadings *= np.sqrt(0.7) / np.linalg.norm(loadings, axis=0)
    covariance, missing = loadings.T @ loadings + 0.3 * np.eye(6), np.arange(6) < 2
    row = np.where(missing, 0, rng.normal(size=6))
    slopes = np.linalg.solve(covariance[2:, 2:], covariance[2:, :2])
    assert_allclose(Axes(loadings, 0.3).expect(row[None], missing[None])[0, :2], row[2:] @ slopes)
    draws = Axes(loadings, 0.3).expect(np.tile(row, (20_000, 1)), np.tile(missing, (20_000, 1)), rng)[:, :2]
    assert_allclose(np.cov(draws.T), covariance[:2, :2] - covariance[:2, 2:] @ slopes, atol=0.02)


@pytest.mark.parametrize("shape", [(30, 8), (8, 30)])
def test_the_leading_loadings_are_those_of_the_svd(shape):
    table = np.random.default_rng(0).normal(size=shape)
    _, lengths, axes = np.linalg.svd(table)
    found, expected = leading_loadings(table, 3), lengths[:3, None] * axes[:3]
    assert_allclose(found.T @ found, expected.T @ expected, atol=1e-10)


def test_the_effects_of_many_patterns_are_each_columns_own_regression():
    (values,), rng = with_gaps(sets(40, (300,)), 0.2), np.random.default_rng(1)
    design = np.column_stack([np.ones(40), rng.normal(size=40), np.arange(40) % 2, 1 - np.arange(40) % 2])
    weights = rng.uniform(size=40)
    for found, column in zip(fitted_effects(values, design, weights).T, values.T):
        scale = np.sqrt(weights * ~np.isnan(column))
        assert_allclose(found, design @ np.linalg.lstsq(design * scale[:, None], np.nan_to_num(column) * scale)[0])


def test_held_out_rows_that_lack_a_covariate_do_not_bring_its_effect_back():
    z = np.random.default_rng(0).normal(size=(200, 1))
    x, y = (each + 10 * z for each in sets(200, (2, 2), signal=0))
    z[::4] = np.nan
    found = shrinkage(LinearCCA(1, covariates=[0], missing="em"), np.hstack([z, x]), y, cv=4, random_state=0)
    kept = ~np.isnan(z[:, 0])
    assert abs(found.pooled) < 0.2
    model = LinearCCA(1, covariates=[0], missing="em").fit(np.hstack([z, x]), y)
    reader = adapt(model).reader
    assert_array_equal(np.isfinite(reader.scores(reader.read(np.hstack([z, x]), y))[1][:, 0]), kept)


def test_a_fit_to_complete_wide_rows_scores_incomplete_ones_and_keeps_no_row():
    model = pickle.loads(pickle.dumps(clone(MODEL).fit(*(each[:60] for each in COMPLETE))))
    (gapped,) = with_gaps(NEW[:1], 0.3)
    assert correlation(model.transform(gapped), model.transform(NEW[0])) > 0.97
    assert_allclose(model.transform(gapped[:1]), model.transform(gapped)[:1])
    assert len(model._imputation_axes_["loadings"]) == 60 // 4


def test_new_rows_that_lack_a_covariate_are_not_correlated():
    x, y = sets(200, signal=0)
    z = np.cos(np.arange(200.0))[:, None]
    table, y = np.hstack([z, x + 5 * z]), y + 5 * z
    model = LinearCCA(1, covariates=[0], missing="em").fit(table, y)
    table[:3, 0] = np.nan
    found = model.correlate(table[:8], y[:8])  # too few for maximum likelihood
    assert_allclose(found, correlation(*model.transform(table[3:8], y[3:8]))[0])
