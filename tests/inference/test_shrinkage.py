import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skcca import LinearCCA
from skcca.inference import shrinkage
from tests.helpers import correlation, each_estimator, frames, sets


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
def test_same_for_any_jobs(case):
    X, y = case.data(*frames())
    serial, parallel = (shrinkage(case.make(), X, y, n_repeats=2, random_state=0, n_jobs=n) for n in (1, 2))
    assert_array_equal(serial.split_test, parallel.split_test)
    assert len(serial.split_test) == 4


def test_noise_shrinks_to_nothing_if_clusters_stay_whole():
    X, y = (each.repeat(4, axis=0) for each in sets(60, (8, 8), signal=0))
    options = {"n_repeats": 20, "random_state": 0}
    assert shrinkage(LinearCCA(1), X, y, **options).test > 0.4
    assert abs(shrinkage(LinearCCA(1), X, y, groups=np.arange(60).repeat(4), **options).test) < 0.15


def test_too_few_rows():
    with pytest.raises(ValueError, match="at least 3 rows"):
        shrinkage(LinearCCA(), *sets(5))
