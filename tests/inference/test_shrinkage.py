import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold, LeaveOneOut
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skcca import GeneralizedCCA, LinearCCA
from skcca.inference import permutation_test, shrinkage
from skcca.inference._held_out.folds import RandomFolds
from skcca.inference._study.sampling import SamplingPlan
from tests.cases import each_estimator
from tests.helpers import allows, correlation, frames, in_processes, sets


def test_equals_equation_8():
    X, y = sets()
    expected = []
    for train, test in KFold(2).split(X):
        model = LinearCCA().fit(X[train], y[train])
        expected.append(
            [
                model.correlations_,
                correlation(X[test] @ model.x_raw_weights_, y[test] @ model.y_raw_weights_).diagonal(),
            ]
        )
    train, test = np.mean(expected, axis=0)
    result = shrinkage(make_pipeline(StandardScaler(), LinearCCA()), X, y, cv=KFold(2))
    assert_allclose([result.train, result.test, result.shrinkage], [train, test, train - test])


@each_estimator
@in_processes
def test_same_for_any_jobs(case):
    X, y = case.data(*frames())
    serial, parallel = (shrinkage(case.make(), X, y, n_repeats=2, random_state=0, n_jobs=n) for n in (1, 2))
    assert_array_equal(serial.split_test, parallel.split_test)
    assert len(serial.split_test) == 4


@allows("Neighbouring rows are alike")
def test_noise_shrinks_to_nothing_if_clusters_stay_whole():
    X, y = (each.repeat(4, axis=0) for each in sets(60, (8, 8), signal=0))
    options = {"n_repeats": 20, "random_state": 0}
    assert shrinkage(LinearCCA(1), X, y, **options).test > 0.4
    assert abs(shrinkage(LinearCCA(1), X, y, groups=np.arange(60).repeat(4), **options).test) < 0.15


def test_too_few_rows():
    with pytest.raises(ValueError, match="at least 3 rows"):
        shrinkage(LinearCCA(), *sets(5))


@pytest.mark.parametrize("cv", [LeaveOneOut(), KFold(20)])
def test_small_folds_pool_their_scores(cv):
    (X, y), weights, held_out = sets(40, signal=1.5), 1 + np.arange(40) % 3, []
    for train, test in cv.split(X):
        model = LinearCCA(1).fit(X[train], y[train], weights[train] / weights[train].mean())
        held_out.append(np.hstack(model.transform(X[test], y[test])) * np.sign(model.x_loadings_[0]))
    covariance = np.cov(np.vstack(held_out).T, aweights=weights)
    result = shrinkage(LinearCCA(1), X, y, cv=cv, sample_weight=weights)
    assert_allclose(result.test, covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))
    assert "pooled" in repr(result)


@allows("Neighbouring rows are alike")
@each_estimator
def test_every_estimator_leaves_one_out(case):
    X, y = frames(24)
    X, y = case.data(pd.concat([X, X], ignore_index=True), pd.concat([y, y], ignore_index=True))
    result = shrinkage(case.make(), X, y, cv=48)
    assert 0 < result.test[0] < result.train[0]


def test_folds_share_out_blocks_and_a_splitter_must_keep_clusters():
    rows = np.arange(120)
    design = SamplingPlan(120, rows // 12, rows // 2)
    for _, test in (RandomFolds(3, 2, design, 0)[i] for i in range(6)):
        assert (np.bincount(test // 12) == 4).all()
        assert len(set(test // 2)) == 20
    with pytest.warns(UserWarning, match="splits clusters"):
        shrinkage(LinearCCA(), *sets(), cv=KFold(2), clusters=rows % 10)
    with pytest.raises(ValueError, match="ignore the blocks"):
        shrinkage(LinearCCA(), *sets(), cv=KFold(2), blocks=rows % 10)


@pytest.mark.parametrize("criterion", ["maxvar", "minvar", "sumcor", "ssqcor", "genvar"])
def test_held_out_views_keep_the_signs_of_the_fit(criterion):
    model, rng = GeneralizedCCA(criterion=criterion, n_init=0, tol=1e-4), np.random.default_rng(0)
    related = sets(widths=(3, 3, 2))
    related[1][:, 0] -= related[2][:, 0]
    assert_allclose(model.fit(related).score(related), permutation_test(model, related, n_resamples=1).statistic, 1e-4)
    found = []
    for seed in range(25):
        views = list(rng.normal(size=(3, 60, 3)))
        result = shrinkage(model, views, cv=5, random_state=seed)
        found.append([result.test[0], result.pooled[0], model.fit(views).score(list(rng.normal(size=(3, 12, 3))))])
    assert (np.abs(np.mean(found, axis=0)) < 3 * np.std(found, axis=0) / 5).all()
