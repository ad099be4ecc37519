"""Gaps and answers outside the order."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import kendalltau

from skcca import OrdinalCCA
from skcca.inference import bootstrap, permutation_test
from skcca.plot import CategoryScoresDisplay
from tests.helpers import allows, correlation, frames

pytestmark = allows("Missing or free answers carry")  # as they are made to here
ORDER = ["never", "rarely", "sometimes", "often", "always"]


def answers():
    """9 is given by people who are low on y, and the gaps by those who are high."""
    X, y = frames()
    X, y = X[["a", "b"]], y[["u", "v"]]
    return X.assign(a=X.a.mask((y.u < 1) & (X.index % 2), 9), b=X.b.mask((y.v > 2) & (X.index % 3 == 0))), y.mask(
        y.index.to_series() % 17 == 0, 9
    )


def test_equals_a_general_optimiser():
    X, y = answers()
    sets = [
        np.hstack(
            [
                np.hstack([(c[:, None] > np.arange(4)) & (c[:, None] < 9), np.c_[c == 9, np.isnan(c)]])
                for c in each.to_numpy().T
            ]
        )
        * 1.0
        for each in (X, y)
    ]
    bounds, starts = ([(1e-9, None)] * 4 + [(None, None)] * 2) * 4, np.random.default_rng(0).uniform(size=(10, 24))
    best = -min(
        minimize(lambda w: -correlation(sets[0] @ w[:12], sets[1] @ w[12:])[0, 0], start, bounds=bounds, tol=1e-13).fun
        for start in starts
    )
    model = OrdinalCCA(x_levels="increasing", y_levels="increasing", free_answers=[9], missing="category").fit(X, y)
    assert_allclose(model.correlations_, best, atol=1e-6)
    assert_allclose(model.x_categories_, [[0, 1, 2, 3, 4, 9], [0, 1, 2, 3, 4, np.nan]])
    assert (model.n_samples_, model.n_dropped_) == (120, 0)
    usual = X.b.notna() & (y.u < 9)
    assert_allclose(model.kendall_tau_[1, 0], kendalltau(X.b[usual], y.u[usual]).statistic)


@pytest.mark.parametrize("level", ["monotone", "nominal", "numeric"])
@pytest.mark.parametrize("bins", [3, 20])
def test_scores_agree_with_the_fit(level, bins):
    X, y = answers()
    X = X.assign(z=np.cos(X.index))
    model = OrdinalCCA(2, x_levels=level, max_categories=bins, free_answers=9, missing="category", covariates="z").fit(
        X, y
    )
    assert_allclose(model.correlate(X, y), model.correlations_)
    assert_allclose(np.cov(model.transform(X).T), np.eye(2), atol=1e-9)


@allows("The answer.*9.* seem to stand for a missing value")  # which it does here
def test_a_nominal_gap_is_one_more_label():
    X, y = answers()
    options = {"x_levels": "nominal", "y_levels": "nominal", "n_components": 2}
    assert_allclose(
        OrdinalCCA(missing="category", **options).fit(X, y).correlations_,
        OrdinalCCA(**options).fit(X.fillna(-1), y).correlations_,
    )


def test_text_by_column_in_batches_and_on_dask():
    X, y = answers()
    expected = OrdinalCCA(free_answers=[9], missing="category").fit(X, y).transform(X)
    labels = X.a.map(dict(enumerate(ORDER)) | {9: "don't know"})
    text = X.assign(a=pd.Categorical(labels, [*ORDER[:2], "don't know", *ORDER[2:]], ordered=True))
    model = OrdinalCCA(free_answers={"a": "don't know", "u": [9], 3: [9]}, missing="category")
    assert_allclose(model.fit(dd.from_pandas(text, 3), y).transform(text), expected, atol=1e-6)
    assert model.x_categories_[0].tolist() == [*ORDER, "don't know"]
    assert {"a: don't know", "b: (missing)"} <= set(model.summary()["category_scores"].index)
    panel = CategoryScoresDisplay.from_estimator(model).axes_[0]
    assert [len(line.get_xdata()) for line in panel.lines] == [5, 1]
    batches = OrdinalCCA(free_answers=[9], missing="category", x_categories=range(5), y_categories=range(5))
    assert_allclose(batches.partial_fit(X[:60], y[:60]).partial_fit(X[60:], y[60:]).transform(X), expected, atol=1e-6)


def test_an_answer_that_the_fit_lacks_scores_the_mean_and_resamples_keep_their_shape():
    X, y = frames()
    model = OrdinalCCA(missing="category", n_init=1)
    assert_allclose(model.fit(X[["a"]], y).transform(pd.DataFrame({"a": [np.nan]})), 0, atol=1e-12)
    X.loc[0, "a"] = np.nan
    assert bootstrap(model, X, y, n_resamples=8, random_state=0)["x_category_scores"].low.shape == (21, 1)
    assert permutation_test(model, X, y, n_resamples=9, random_state=0).pvalue == 0.1


def test_mistakes():
    X, y = answers()
    with pytest.warns(UserWarning, match="holds '9', which no row gives"), pytest.warns(UserWarning, match="a code"):
        OrdinalCCA(free_answers=["9"], missing="drop", n_init=0).fit(X, y)
    for options, message in [
        ({"free_answers": {"z": [9]}}, "unknown column 'z'"),
        ({"free_answers": [np.nan]}, 'missing="em" or "category"'),
        ({"free_answers": {"a": [9]}, "covariates": "a"}, "a covariate"),
        ({"missing": "category", "covariates": "b"}, "'b' has .* missing"),
    ]:
        with pytest.raises(ValueError, match=message):
            OrdinalCCA(**options).fit(X, y)
