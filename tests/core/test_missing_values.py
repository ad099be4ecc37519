"""missing="em", against a general optimiser of the likelihood and the formulas of the normal distribution."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_score

from skcca import GeneralizedCCA, LinearCCA, PartialConstrainedRA, RedundancyCV, RidgeRedundancy
from skcca._core.algebra.wide_em import imputed_from_itself
from skcca.inference import bootstrap, canonical_tests, influence, permutation_test, shrinkage
from tests.cases import each_estimator
from tests.helpers import allows, frames, qr_correlations, sets


def holed(tables, share=0.15, seed=0):
    rng = np.random.default_rng(seed)
    return [each.mask(rng.uniform(size=each.shape) < share) for each in map(pd.DataFrame, tables)]


def likelihood_maximum(values, weights):
    width, patterns = values.shape[1], np.unique(~np.isnan(values), axis=0)

    def unpack(parameters):
        lower = np.zeros((width, width))
        lower[np.tril_indices(width)] = parameters[width:]
        return parameters[:width], lower @ lower.T

    def loss(parameters):
        (mean, covariance), total = unpack(parameters), 0
        for seen in patterns[patterns.any(axis=1)]:
            rows = (~np.isnan(values) == seen).all(axis=1)
            normal = stats.multivariate_normal(mean[seen], covariance[np.ix_(seen, seen)])
            total -= np.sum(weights[rows] * normal.logpdf(values[rows][:, seen]))
        return total / weights.sum()

    start = np.concatenate([np.zeros(width), np.eye(width)[np.tril_indices(width)]])
    return unpack(minimize(loss, start, jac="3-point", options={"gtol": 1e-8}).x)


def test_equals_the_maximum_of_the_likelihood_and_scores_conditional_expectations():
    (X, y), weights = (each.to_numpy() for each in holed(sets(100, (2, 1)), 0.25)), 1 + np.arange(100) % 3
    mean, covariance = likelihood_maximum(np.hstack([X, y]), weights)
    model = RidgeRedundancy(alpha=0, missing="em").fit(X, y, weights)
    assert_allclose(model.coef_[0], np.linalg.solve(covariance[:2, :2], covariance[:2, 2]), atol=1e-6)
    assert_allclose(model.x_mean_, mean[:2], atol=1e-6)
    expected = [[mean[0] + covariance[0, 1] / covariance[1, 1] * (3 - mean[1]), 3], mean[:2]]
    assert_allclose(model.predict([[np.nan, 3], [np.nan, np.nan]]), model.predict(expected), atol=1e-6)
    assert model.n_dropped_ == np.isnan(np.hstack([X, y])).all(axis=1).sum() > 0
    views = GeneralizedCCA(missing="em").fit([X, y], sample_weight=weights)
    lacking = mean[2] + ([1, 2] - mean[:2]) @ np.linalg.solve(covariance[:2, :2], covariance[:2, 2])
    assert_allclose(
        *(views.transform([np.array([[1.0, 2]]), np.array([[each]])]) for each in (np.nan, lacking)), atol=1e-6
    )


@each_estimator
def test_every_estimator(case):
    X, y = case.data(*holed(frames()))
    model = case.make(missing="em").fit(X, y)
    assert_allclose(model.correlate(X, y), model.correlations_, atol=1e-7)
    assert np.isfinite(model.transform(X)).all()
    assert np.isfinite(cross_val_score(case.make(missing="em"), X, y, cv=KFold(6 if "items" in case else 12))).all()
    assert "EM" in model.summary().title
    assert_allclose(
        case.fit(*frames(), missing="em").transform(frames()[0]), case.fit(*frames()).transform(frames()[0])
    )


@allows('missing="drop" left out')
def test_gaps_that_depend_on_another_column_leave_no_bias():
    X, y = sets(4000, (1, 1), signal=2)
    gapped = np.where(X > 0, np.nan, y)
    truth, found, dropped = (
        LinearCCA(missing=how).fit(X, each).correlations_
        for how, each in (("raise", y), ("em", gapped), ("drop", gapped))
    )
    assert abs(found - truth) < 0.02 < 0.08 < abs(dropped - truth)
    result = permutation_test(LinearCCA(missing="em"), X[:200], gapped[:200], n_resamples=1, scheme="shuffle")
    assert "missing values in one set depend" in result.notes[1]


def test_factors_constants_and_copies():
    X, y = holed(frames())
    level = pd.Categorical(X.d.clip(1, 3))
    by_hand = X.drop(columns="d").assign(two=(X.d == 2).mask(X.d.isna()), three=(X.d >= 3).mask(X.d.isna()))
    wider = X.assign(d=level, e=2 * X.a, f=np.where(X.b > 1, 5, np.nan))
    model, expected = (LinearCCA(missing="em").fit(each, y) for each in (wider, by_hand))
    assert_allclose(np.abs(model.transform(wider)), np.abs(expected.transform(by_hand)), atol=1e-5)


def test_resamples_estimate_the_moments_again():
    X, y = (each.to_numpy() for each in holed(sets(60, (2, 2))))
    model = LinearCCA(1, missing="em")
    draws = [np.random.default_rng([0, start]).integers(60, size=60) for start in range(3)]
    with warnings.catch_warnings(action="ignore"):
        found = bootstrap(model, X, y, n_resamples=3, random_state=0)["correlations"]
    assert_allclose(
        found.estimate + found.bias,
        np.mean([clone(model).fit(X[rows], y[rows]).correlations_ for rows in draws]),
        atol=1e-7,
    )
    assert_allclose(influence(model, X, y).correlations[0], clone(model).fit(X[1:], y[1:]).correlations_, atol=1e-7)


def test_held_out_rows_borrow_no_correlation_from_the_fit():
    scores = []
    for seed in range(6):
        views = [each.to_numpy() for each in holed(sets(80, (5, 5), seed, signal=0), 0.03)]
        views[1] = np.where(np.arange(80)[:, None] % 3, views[1], np.nan)
        scores.append(shrinkage(GeneralizedCCA(criterion="sumcor", missing="em"), views, cv=8, random_state=0).pooled)
    assert abs(np.mean(scores)) < 0.15


def test_cross_validation_judges_each_target_where_it_is_known():
    X, y = (each.to_numpy() for each in holed(sets(100)))
    model, errors = RedundancyCV([5], ranks=[1], covariates=[0], scale_y=False, missing="em").fit(X, y), []
    plain = PartialConstrainedRA(1, alpha=5, covariates=[0], scale_y=False, missing="em")
    for train, test in KFold(5).split(X):
        errors.append(y[test] - plain.fit(X[train], y[train]).predict(X[test]))
    variances = model._imputation_moments_["spread"][4:] ** 2
    assert_allclose(model.errors_, np.nansum(np.vstack(errors) ** 2) / (np.isfinite(y).sum(axis=0) @ variances))
    expected = 1 - np.nanmean((y - model.predict(X)) ** 2, axis=0) / np.nanvar(y, axis=0)
    assert_allclose(model.score(X, y), expected.mean())


def test_refusals():
    (X, y), model = holed(frames()), LinearCCA(alpha=1, missing="em")
    apart = X.assign(a=X.a.mask(X.index < 60), b=X.b.mask(X.index >= 60))
    for call, message in [
        (lambda: model.fit(apart, y), "'a' and X column 'b' are seen together in 0"),
        (lambda: model.fit(X.assign(e=np.nan), y), "'e' is empty"),
        (lambda: model.fit(X.assign(e=np.inf), y), "'e' contains infinity"),
        (lambda: model.partial_fit(X, y), "cannot take batches.*Use fit"),
        (lambda: model.fit(dd.from_pandas(X, 2), y), "compute"),
        (lambda: canonical_tests(LinearCCA(missing="em").fit(X, y)), "permutation_test"),
        (lambda: LinearCCA().fit(*frames()).set_params(missing="em").transform(X), "Fit it again"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


FEW = {"n_resamples": 39, "random_state": 0}


@pytest.mark.parametrize("y_has_gaps", [False, True])
def test_em_tests_every_component_of_sets_completed_from_themselves(y_has_gaps):
    X, y = sets(300, signal=1)
    X[::5, 0] = np.nan
    if y_has_gaps:
        y[1::4, 2] = np.nan
    result = permutation_test(LinearCCA(missing="em"), X, y, statistic="roy", **FEW)
    completed = [imputed_from_itself(each, np.ones((300, 1)), np.ones(300)) for each in (X, y)]
    compared = 1 if y_has_gaps else 3  # with gaps in two sets, later components get imputed values of their own
    assert_allclose(result.statistic[:compared], qr_correlations(*completed)[:compared] ** 2)
    assert (result.scheme, *(result.pvalue < 0.05)) == ("flip", True, True, False)
