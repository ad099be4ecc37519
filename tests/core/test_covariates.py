"""Covariates in the methods that search, against residuals made by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from skcca import DiscreteCCA, GeneralizedCCA, LinearCCA, OrdinalCCA, StepwiseCCA
from skcca.inference import sensitivity
from tests.cases import each_but, each_estimator
from tests.helpers import allows, correlation, discrete_optimum, frames, residuals, sets, standardize


def driven(seed=0):
    """X holds the covariates in its columns 1 and 4."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(120, 2))
    X, y = (each + z @ rng.normal(size=(2, each.shape[1])) for each in sets(seed=seed))
    return np.insert(X, [1, 3], z, axis=1), y, X, z


def partialling(case):
    """The ridge of a redundancy analysis shrinks the covariates too, unless it is told not to."""
    if case.takes("penalize_covariates"):
        return {"penalize_covariates": False}
    return {"alpha": 0} if "redundancy" in case else {}


@each_estimator
def test_scores_are_free_of_the_covariates(case):
    X, y = frames()
    X.insert(1, "age", X.a + y.u + np.random.default_rng(0).normal(size=120))
    X, y = case.data(X, y)
    model = case.make(covariates=["age"], **partialling(case)).fit(X, y)
    scores = np.hstack(case.scores(model, X, y))
    assert_allclose(correlation(X.age, scores), 0, atol=1e-10)
    assert_allclose(scores.std(axis=0, ddof=1), 1)
    assert_allclose(model.correlate(X, y), model.correlations_, atol=1e-10)
    assert "age" not in model.summary()["loadings"].index


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scale", [True, False])
def test_discrete_equals_brute_force_on_the_partial_covariance(seed, scale):
    table, y, X, z = driven(seed)
    both = np.hstack([X, y])
    model = DiscreteCCA(covariates=[1, 4], scale=scale).fit(table, y)
    assert_allclose(model.objective_, discrete_optimum(np.cov(residuals(standardize(both) if scale else both, z).T), 4))
    assert_allclose(model.correlations_, model.objective_)
    assert_allclose(model.x_loadings_, correlation(X, model.transform(table)))
    assert_allclose(sensitivity(model).upper, sensitivity(LinearCCA(covariates=[1, 4]).fit(table, y)).upper, atol=1e-9)


@pytest.mark.parametrize("index", ["weighted", "first", "wilks"])
def test_stepwise_follows_the_path_of_the_residuals(index):
    table, y, X, z = driven()
    model = StepwiseCCA(covariates=[1, 4], index=index, x_keep=[5]).fit(table, y)
    covariance = np.cov(residuals(np.hstack([X, y]), z).T)
    by_hand = StepwiseCCA(index=index, x_keep=[3]).fit_covariance(
        covariance, x=slice(4), y=slice(4, None), n_samples=118
    )
    assert_allclose(model.path_["pvalue"], by_hand.path_["pvalue"])
    assert_array_equal(model.x_support_, by_hand.x_support_)
    assert_allclose(sensitivity(model).correlation, by_hand.correlations_[0])


@pytest.mark.parametrize("criterion", ["maxvar", "sumcor", "ssqcor", "minvar", "genvar"])
def test_views_equal_those_of_the_residuals(criterion):
    table, y, X, z = driven()
    by_hand = GeneralizedCCA(2, views=[2, 2, 3], criterion=criterion).fit(residuals(np.hstack([X, y]), z))
    for views, data in (([2, 2, 3], np.hstack([table, y])), (None, [table[:, :3], table[:, 3:], y])):
        model = GeneralizedCCA(2, views=views, criterion=criterion, covariates=[1, 4]).fit(data)
        assert_allclose(model.criterion_values_, by_hand.criterion_values_)
    assert_allclose(model.loadings_[2], correlation(y, model.transform_views(data)[2]))


def test_ordinal_equals_a_general_optimiser_on_the_residual_steps():
    _, y, X, z = driven()
    z = 1.0 * (z > 0)  # a covariate with more values is read as a curve, which tests/ordinal/test_curves.py checks
    X, y = np.digitize(X[:, :2], [-1, 0, 1]), np.digitize(y[:, :2], [-1, 0, 1])
    steps = [residuals((each[:, :, None] > np.arange(3)).reshape(120, -1) * 1.0, z) for each in (X, y)]

    def loss(weights):
        return -correlation(steps[0] @ weights[:6], steps[1] @ weights[6:])[0, 0]

    starts = np.random.default_rng(0).uniform(size=(15, 12))
    best = -min(minimize(loss, start, bounds=[(1e-9, None)] * 12, tol=1e-13).fun for start in starts)
    model = OrdinalCCA(x_levels="increasing", y_levels="increasing", covariates=[0, 3]).fit(
        np.insert(X * 1.0, [0, 2], z, axis=1), y
    )
    assert_allclose(model.correlations_, best, atol=1e-6)
    assert model.kendall_tau_.shape == model.partial_correlations_.shape == (2, 2)


def test_numeric_items_equal_the_linear_fit():
    table, y, *_ = driven()
    ordinal = OrdinalCCA(2, x_levels="numeric", y_levels="numeric", covariates=[1, 4]).fit(table, y)
    linear = LinearCCA(2, covariates=[1, 4]).fit(table, y)
    for name in ("x_weights_", "y_loadings_", "x_cross_loadings_"):
        assert_allclose(getattr(ordinal, name), getattr(linear, name), atol=1e-6)


@each_but(ordinal_views="it refuses a view without variance, as this column is")
def test_a_column_that_the_covariates_explain_gets_no_weight(case):
    X, y = frames()
    X["z"] = X.d > 2
    model, plain = (case.fit(each, y, covariates=["z"], **partialling(case)) for each in (X.assign(e=X.z * 3.0), X))
    weights = case.by_set(model, "weights")[-1 if "no_y" in case else 0]
    assert_allclose(weights[-1], 0, atol=1e-9)
    expected = plain.transform(X)
    assert_allclose(model.transform(X.assign(e=X.z * 3.0))[:, : expected.shape[1]], expected, atol=1e-6)


@allows("y is ignored")
@pytest.mark.parametrize(
    "model",
    [
        StepwiseCCA(covariates="a", x_keep="a"),
        OrdinalCCA(covariates="a", x_levels={"a": "numeric"}),
        GeneralizedCCA(covariates="a", views=[["a", "b"], ["c"]]),
    ],
)
def test_a_covariate_has_no_other_part(model):
    with pytest.raises(ValueError, match=r"'a'.*covariate"):
        model.fit(*frames())
