"""Resampling and scoring through Pipelines, splitters, threads and metadata routing."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from skcca import LinearCCA, RedundancyCV, RedundancySelector, RidgeRedundancy
from skcca._core.alerts import all_quietly
from skcca.inference import permutation_test, prediction_error_scorer, shrinkage
from skcca.plot import ScoresDisplay
from tests.helpers import allows, frames, sets

pytestmark = allows("The best alpha")


class Cube(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return X**3


def test_a_step_without_state():
    X, y = sets()
    pipeline, plain = make_pipeline(Cube(), RidgeRedundancy()).fit(X, y), RidgeRedundancy().fit(X**3, y)
    assert_allclose(shrinkage(pipeline, X, y, random_state=0).test, shrinkage(plain, X**3, y, random_state=0).test)
    assert_allclose(prediction_error_scorer(pipeline, X, y), prediction_error_scorer(plain, X**3, y))
    assert_allclose(ScoresDisplay.from_estimator(pipeline, X, y).x_scores, plain.transform(X**3)[:, 0])


@pytest.mark.parametrize("listed", [False, True])
def test_fixed_splits_follow_their_rows(listed):
    (X, y), folds = sets(signal=0.4), np.arange(120) % 3

    def model(rows, **options):
        splitter = PredefinedSplit(folds[rows])
        return RedundancyCV([1, 30, 100, 300], cv=list(splitter.split()) if listed else splitter, **options)

    result = shrinkage(model(slice(None)), X, y, cv=KFold(2))
    for (train, test), found in zip(KFold(2).split(X), result.split_test):
        assert_allclose(found[0], model(train).fit(X[train], y[train]).correlate(X[test], y[test])[0])
    X[7, 0], kept = np.nan, np.arange(120) != 7
    dropped = permutation_test(model(slice(None), missing="drop"), X, y, n_resamples=5, random_state=0)
    plain = permutation_test(model(kept), X[kept], y[kept], n_resamples=5, random_state=0)
    assert_allclose(dropped.null_distribution, plain.null_distribution)


def spread(X, y):
    return np.arange(X.shape[1], 0, -1.0)


@pytest.mark.parametrize("convert", [lambda y: y, pl.from_pandas])
def test_y_keeps_its_names_through_steps_that_use_it(convert):
    X, y = frames()
    named, counted = (
        make_pipeline(SelectKBest(spread, k=3), LinearCCA(covariates=[0], y_design={"pair": pair}))
        for pair in (["u", "w"], [0, 2])
    )
    options = {"n_resamples": 5, "random_state": 0}
    assert_allclose(
        permutation_test(named, X, convert(y), **options).null_distribution,
        permutation_test(counted, X, y.to_numpy(), **options).null_distribution,
    )


def test_threads_leave_the_warning_filters_alone():
    seen, before = [], list(warnings.filters)

    class Watch(Cube):
        def transform(self, X):
            seen.append(("ignore", None, UserWarning, None, 0) in warnings.filters)
            return X

    with joblib.parallel_config(backend="threading"):
        shrinkage(make_pipeline(StandardScaler(), Watch(), LinearCCA()), *sets(), n_repeats=30, n_jobs=4)
    assert warnings.filters == before
    assert seen
    assert not any(seen)


def test_the_scorer_takes_weights_as_scikit_learns_do():
    (X, y), weights = sets(), np.arange(120) % 4
    expected = [
        prediction_error_scorer(RidgeRedundancy().fit(X[a], y[a], weights[a]), X[b], y[b], weights[b])
        for a, b in KFold(5).split(X)
    ]
    with config_context(enable_metadata_routing=True):
        search = GridSearchCV(
            RidgeRedundancy().set_fit_request(sample_weight=True), {}, scoring=prediction_error_scorer
        )
        with pytest.raises(UnsetMetadataPassedError):
            search.fit(X, y, sample_weight=weights)
        search.set_params(scoring=prediction_error_scorer.set_score_request(sample_weight=True))
        assert_allclose(search.fit(X, y, sample_weight=weights).best_score_, np.mean(expected))


class Noisy(FunctionTransformer):
    def fit(self, X, y=None):
        warnings.warn("Noise.", stacklevel=1)
        return super().fit(X, y)


def test_calls_from_several_threads_hush_their_own_refits_alone():
    X, y = sets()
    pipeline, in_refit, heard = make_pipeline(Noisy(), LinearCCA(1)), threading.Event(), threading.Event()

    def wait():
        with all_quietly():
            in_refit.set()
            heard.wait(5)
            warnings.warn("Hushed.", stacklevel=1)

    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        with ThreadPoolExecutor(4) as pool:
            waiting = pool.submit(wait)
            in_refit.wait(5)
            warnings.warn("Heard.", stacklevel=1)
            heard.set()
            waiting.result()
            assert [str(each.message) for each in caught] == ["Heard."]
            shrinkage(pipeline, X, y, cv=10)
            assert len(caught) <= 2
            list(pool.map(lambda seed: shrinkage(pipeline, X, y, cv=10, random_state=seed), range(8)))
        assert warnings.filters == before


def test_a_step_and_a_splitter_get_their_labels_under_an_alias():
    X, y = frames()
    site = np.arange(120) % 4
    received = []

    class Recorder(RedundancySelector):
        def fit(self, X, y, *, blocks=None, clusters=None, sample_weight=None):
            received.append(blocks)
            return super().fit(X, y, blocks=blocks)

    with config_context(enable_metadata_routing=True):
        selector = Recorder(n_resamples=19).set_fit_request(blocks="groups")
        permutation_test(make_pipeline(selector, RidgeRedundancy()), X, y, blocks=site, n_resamples=1, random_state=0)
        aliased = GroupKFold(4).set_split_request(groups="site")
    assert received and all(np.array_equal(each, site) for each in received)
    found, expected = (shrinkage(LinearCCA(), X, y, cv=cv, clusters=site).pooled for cv in (aliased, GroupKFold(4)))
    assert_allclose(found, expected)
