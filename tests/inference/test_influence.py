import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.model_selection import PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skcca import LinearCCA, LinearCCACV
from skcca._core.contract.adapter import adapt
from skcca.inference import influence
from tests.cases import each_estimator
from tests.helpers import allows, frames, sets, take


@each_estimator
@pytest.mark.parametrize("weights", [None, 1 + (np.arange(60) % 3 - 1) / 2])
def test_equals_a_fit_without_the_row(case, weights):
    X, y = case.data(*frames(60))
    result = influence(case.make(), X, y, sample_weight=weights)
    for i in (1, 31):
        kept = np.arange(60) != i
        rest = take(kept, X, y, weights)
        model = case.make().fit(*rest)
        expected = adapt(model).strengths()
        assert_allclose(result.correlations[i], expected, atol=1e-7)


def test_one_row_that_makes_the_correlation():
    X, y = frames(50)
    y[:] = np.random.default_rng(0).normal(size=y.shape)
    X, y = (each.set_axis([f"s{i}" for i in range(50)]) for each in (X, y))
    X.loc["s17", "a"] = y.loc["s17", "u"] = 60
    X.loc["s3", "b"] = np.nan
    result = influence(LinearCCA(missing="drop"), X, y)
    assert result.estimate[0] > 0.98 > 0.6 > result.correlations[17, 0]
    assert repr(result).splitlines()[2].startswith("s17")
    assert result.to_frame().index.equals(X.index)
    assert result.to_frame().loc["s3"].isna().all()
    basis = np.linalg.qr(X.join(y).dropna().assign(one=1))[0]
    assert_allclose(np.delete(result.leverage, 3), (basis**2).sum(axis=1))


@pytest.mark.parametrize(
    ("model", "widths"), [(make_pipeline(PCA(2), LinearCCA(1)), (5, 2)), (LinearCCA(1, alpha=9), (40, 2))]
)
def test_pipelines_and_wide_sets(model, widths):
    X, y = sets(20, widths)
    expected = [
        model.fit(np.delete(X, i, 0), np.delete(y, i, 0)).score(np.delete(X, i, 0), np.delete(y, i, 0))
        for i in range(20)
    ]
    assert_allclose(influence(model, X, y).correlations[:, 0], expected)


@allows("The best alpha")
def test_listed_splits_keep_their_rows_when_some_rows_do_not_count():
    X, y = sets(40, (8, 3))
    weights, fold = 1.0 * (np.arange(40) % 5 > 0), np.arange(40) // 20

    def pipeline(rows):
        return make_pipeline(FunctionTransformer(), LinearCCACV([0, 3, 30, 300], cv=PredefinedSplit(fold[rows])))

    found = influence(pipeline(np.arange(40)), X, y, sample_weight=weights).correlations[:, 0]
    for i in np.flatnonzero(weights):
        rows = np.delete(np.arange(40), i)
        model = pipeline(rows)[-1].fit(X[rows], y[rows], weights[rows])
        assert_allclose(found[i], model.correlations_[0])
