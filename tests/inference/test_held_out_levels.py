"""Folds that hold out whole subjects, whose effects the fit removes as a covariate."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, LeaveOneOut

from skcca import LinearCCA, LinearCCACV, PartialConstrainedRA, RedundancyCV
from skcca.inference import bootstrap, shrinkage
from tests.cases import each_but
from tests.helpers import allows, correlation, frames, residuals, sets

SUBJECT = np.arange(160) // 4
DUMMIES = np.eye(40)[SUBJECT]
pytestmark = allows("Neighbouring rows", "The best alpha", "The optimum is fragile")


def panel(shift, *, declared=True, missing=False):
    X, y = frames(160)
    effect = shift * np.random.default_rng(0).normal(size=(40, 1))[SUBJECT]
    if missing:
        X.loc[::7, "b"] = y.loc[::7, "u"] = np.nan
    return (X + effect).assign(subject=pd.Categorical(SUBJECT) if declared else SUBJECT), y + effect


def test_shrinkage_correlates_the_scores_within_the_held_out_subjects():
    X, y = panel(3, declared=False)
    model = LinearCCA(1, covariates="subject", categorical_features="subject")
    result = shrinkage(model, X, y, clusters=SUBJECT, cv=GroupKFold(4))
    x, y = (residuals(each.to_numpy(), DUMMIES) for each in (X[list("abcd")], y))
    scores = [LinearCCA(1).fit(x[a], y[a]).transform(x[b], y[b]) for a, b in GroupKFold(4).split(x, groups=SUBJECT)]
    assert_allclose(result.split_test[:, 0], [correlation(*pair).item() for pair in scores])
    assert_allclose(result.pooled, correlation(*np.concatenate(scores, axis=1)).item())
    assert any("held out whole" in each for each in result.notes)


@pytest.mark.usefixtures("three_folds")
@each_but(items="a shift changes the categories", classes="a class takes no shift", tuned="they are tested below")
def test_the_subjects_effects_change_no_held_out_value_or_limit(case):
    units = {name: value for name, value in {"alpha": 0, "scale": False, "scale_y": False}.items() if case.takes(name)}
    model = case.make(covariates=["subject"], n_components=1, **units)
    n_resamples = 40 if case.takes("max_nonzero") else 3  # one rough search among three would move the standard error
    found = []
    for shift in (0, 3):
        data, design = case.data(*panel(shift)), {"clusters": SUBJECT, "random_state": 0}
        held_out = shrinkage(model, *data, cv=3, **design)
        limits = bootstrap(model, *data, n_resamples=n_resamples, **design)["correlations"]
        found.append([held_out.low[0], held_out.pooled[0], held_out.high[0], *limits.low.ravel()])
    assert_allclose(*found, atol=5e-3 if case.takes("n_init") else 1e-6)


def test_with_missing_values_and_within_a_search():
    model = LinearCCA(1, covariates="subject", missing="em")
    sites = SUBJECT // 5
    found = []
    for shift in (0, 3):
        X, y = panel(0, missing=True)
        X = X.drop(columns="subject").add(shift * sites, axis=0).assign(subject=pd.Categorical(sites))
        search = GridSearchCV(model, {"alpha": [0]}, cv=GroupKFold(2))
        result = shrinkage(search, X, y.add(shift * sites, axis=0), clusters=sites, cv=4, random_state=0)
        found.append([result.low, result.pooled, result.high])
    assert_allclose(*found, atol=1e-5)


def test_a_held_out_row_that_is_alone_in_its_level_is_left_out():
    X, y = frames(40)
    X["site"] = pd.Categorical(["lone", *"pq" * 19, "p"])
    splits = list(LeaveOneOut().split(X))
    result, without = (shrinkage(LinearCCA(1, covariates="site"), X, y, cv=each) for each in (splits, splits[1:]))
    assert_allclose(result.pooled, without.pooled)
    assert any(each.startswith("1 held-out row(s) are left out") for each in result.notes)


def test_pairs_that_are_centred_count_as_half_as_many_rows():
    X, y = sets(400, (1, 1), signal=0)
    pair = np.arange(400) // 2
    X = pd.DataFrame({"x": X[:, 0], "pair": pd.Categorical(pair)})
    halves = list(KFold(2).split(X))
    free, clustered = (shrinkage(LinearCCA(covariates="pair"), X, y, cv=halves, clusters=each) for each in (None, pair))
    assert_allclose(free.high - free.low, clustered.high - clustered.low, rtol=0.03)


TUNED = {
    "cv_correlations_": LinearCCACV([0], covariates="subject"),
    "errors_": RedundancyCV([0], covariates="subject", scale_y=False),
}


def test_the_tuned_estimators_judge_the_rows_within_the_held_out_subjects():
    X, y = panel(3)
    x, targets = (residuals(each.to_numpy(), DUMMIES) for each in (X[list("abcd")], y))
    splits = list(KFold(5).split(x))
    scores = [LinearCCA(1).fit(x[a], targets[a]).transform(x[b], targets[b]) for a, b in splits]
    found = TUNED["cv_correlations_"].fit(X, y).cv_correlations_
    assert_allclose(found.item(), correlation(*np.concatenate(scores, axis=1)).item())
    plain = PartialConstrainedRA(2, scale_y=False)
    errors = sum(((targets[b] - plain.fit(x[a], targets[a]).predict(x[b])) ** 2).sum() for a, b in splits)
    assert_allclose(TUNED["errors_"].fit(X, y).errors_[0, 1], errors / ((y - y.mean()) ** 2).sum().sum())


@pytest.mark.parametrize("name", TUNED)
def test_the_tuned_estimators_do_the_same_on_dask(name):
    X, y = panel(3)
    expected = getattr(TUNED[name].fit(X, y), name)
    assert_allclose(getattr(TUNED[name].fit(dd.from_pandas(X, 3), dd.from_pandas(y, 3)), name), expected)


@pytest.mark.parametrize("name", TUNED)
def test_the_tuned_estimators_impute_within_the_held_out_sites(name):
    sites = SUBJECT // 8
    X, y = panel(0, missing=True)
    found = []
    for shift in (0, 3):
        shifted = X.drop(columns="subject").add(shift * sites, axis=0).assign(subject=pd.Categorical(sites))
        model = clone(TUNED[name]).set_params(missing="em").fit(shifted, y.add(shift * sites, axis=0))
        found.append(getattr(model, name) / getattr(model, "null_error_", 1))
    assert_allclose(*found, atol=1e-5)
