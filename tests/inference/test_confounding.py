"""Interactions, weights, blocks and clusters in the tests of a redundancy model."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.stats.anova import anova_lm

from skcca import LinearCCA, PartialConstrainedRA, RedundancySelector, RidgeRedundancy
from skcca.inference import bootstrap, partition_variance, permutation_test, shrinkage, term_tests
from tests.helpers import allows, sets

ROWS = np.arange(120)
HALVES = {"first": slice(4), "second": slice(4, 8)}


@pytest.mark.parametrize("shift", [0, 5])
def test_marginal_tests_are_of_type_2(shift):
    X, y = sets(widths=(3, 1))
    table = pd.DataFrame({"a": X[:, 0] + shift, "b": X[:, 1] - shift, "c": X[:, 2], "y": y[:, 0] + X[:, 0] * X[:, 1]})
    fitted = smf.ols("y ~ a * b + c", table).fit()
    predictors = pd.DataFrame(fitted.model.exog, columns=fitted.model.exog_names).iloc[:, 1:]
    found = term_tests(PartialConstrainedRA(), predictors, table.y, n_resamples=1).to_frame()
    assert_allclose(found.f[:4], anova_lm(fitted, typ=2).F[list(predictors)])


def test_equal_weights_leave_a_partition_and_unequal_ones_explain_no_noise():
    X, y = sets(30, (8, 3))
    plain, heavy = (partition_variance(RidgeRedundancy(1), X, y, HALVES, sample_weight=w) for w in (None, 1000))
    assert_allclose(heavy.residual, plain.residual, atol=0.01)
    rng = np.random.default_rng(0)
    explained = [
        1 - partition_variance(PartialConstrainedRA(), *sets(60, (8, 3), seed, 0), HALVES, sample_weight=w).residual
        for seed, w in enumerate(rng.lognormal(size=(60, 60)))
    ]
    assert abs(np.mean(explained)) < 0.03


@pytest.mark.parametrize("function", [permutation_test, bootstrap, shrinkage])
def test_sites_whose_means_make_the_relation(function):
    (X, y), site = sets(signal=0), ROWS // 20
    X[:, 0] += site
    y[:, 0] += site
    options = {"blocks": site, "random_state": 0} | ({} if function is shrinkage else {"n_resamples": 49})
    with pytest.warns(UserWarning, match="blocks' means shape.*covariates"):
        function(LinearCCA(1), X, y, **options)
    with warnings.catch_warnings(action="error"):
        cured = function(LinearCCA(1, covariates=4, categorical_features=4), np.column_stack([X, site]), y, **options)
        function(LinearCCA(1), *sets(signal=2), **options)
    assert function is not shrinkage or cured.pooled < 0.25


@allows("Neighbouring rows are alike")
@allows("Rows that|A few rows")
def test_a_term_that_labels_the_clusters_has_no_pvalue():
    (X, y), plot = sets(widths=(1, 3), signal=2), ROWS // 6
    table = pd.DataFrame({"x": X[:, 0], "plot": pd.Categorical(plot)})
    y += 5 * np.random.default_rng(0).normal(size=(20, 3))[plot]
    options = {"clusters": plot, "n_resamples": 99, "random_state": 0}
    found = term_tests(PartialConstrainedRA(), table, y, **options)
    assert_allclose(found.pvalue, [0.01, np.nan, np.nan, np.nan])
    assert "no p-value for the term 'plot' and the model" in " ".join(found.notes)
    assert_allclose(term_tests(PartialConstrainedRA(covariates="plot"), table, y, **options).pvalue[:2], 0.01)
    with pytest.warns(UserWarning, match="tells the clusters apart"):
        permutation_test(LinearCCA(1), table, y, **options)
    with pytest.raises(ValueError, match="tell the clusters apart"):
        RedundancySelector().fit(table, y, clusters=plot)


@allows("Rows that|Neighbouring")
def test_the_ceiling_says_when_it_refuses_a_real_first_term():
    refused = 0
    for seed in range(8):
        X, y = sets(40, (8, 3), seed, 0)
        y += X[:, :1]
        with warnings.catch_warnings(record=True):
            warnings.filterwarnings("always", "Nothing")
            selector = RedundancySelector(n_resamples=99).fit(X, y)
        assert bool(selector.selected_) != ("r2_ceiling=False" in repr(selector.summary()))
        refused += not selector.selected_
        assert selector.set_params(r2_ceiling=False).fit(X, y).selected_[0] == 0
    assert refused


def test_the_selector_takes_weights():
    X, y = sets(widths=(3, 2), signal=0)
    y += np.where(ROWS[:, None] % 2, X[:, :1], X[:, 1:2])
    for column, weights in enumerate((ROWS % 2 + 0.01, 1.01 - ROWS % 2)):
        selector = RedundancySelector(n_resamples=99, r2_ceiling=False).fit(X, y, sample_weight=weights)
        assert selector.selected_[0] == column
        assert selector.summary()["path"].to_frame().term.iloc[0] == f"x{column}"
