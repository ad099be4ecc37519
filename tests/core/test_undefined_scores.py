"""A score that the rows cannot give is NaN, with the reason, and never 0."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold

from skcca import LinearCCA, SparseCCA
from skcca.inference import shrinkage
from tests.cases import each_but
from tests.helpers import allows, frames

WINES, CULTIVARS = load_wine(return_X_y=True)  # sorted by cultivar


@allows("The optimum is fragile")
@each_but(**dict.fromkeys(["classifier", "sparse_classifier"], "an accuracy is defined for one class"))
def test_a_constant_set_gives_nan_and_says_why(case):
    X, y = frames()
    model = case.fit(X, y, covariates=None)
    new = case.data(X.assign(d=2.0), y * 0 + 2)
    with pytest.warns(UndefinedMetricWarning, match=r"same in all these rows|single class of y"):
        assert np.isnan(model.score(*new))
    with pytest.warns(UndefinedMetricWarning, match="correlation is undefined"):
        assert np.isnan(model.correlate(*new)).any()


@allows("One or more of the test scores")
def test_a_search_on_rows_sorted_by_class_names_its_cure():
    grid = {"max_nonzero": [1, 4]}
    with pytest.warns(UndefinedMetricWarning, match=r"single class of y.*StratifiedKFold"):
        sorted_folds = GridSearchCV(SparseCCA(n_init=2), grid, cv=4).fit(WINES, CULTIVARS)
    assert np.isnan(sorted_folds.cv_results_["mean_test_score"]).all()
    cured = GridSearchCV(SparseCCA(n_init=2), grid, cv=StratifiedKFold(4)).fit(WINES, CULTIVARS)
    assert cured.best_params_ == {"max_nonzero": 4}
    assert cured.best_score_ > 0.85


@allows("Neighbouring rows")
def test_shrinkage_gives_no_0_for_a_fold_of_one_class():
    result = shrinkage(LinearCCA(1), WINES, pd.Categorical(CULTIVARS), cv=KFold(4))
    assert np.isnan(result.split_test[:, 0]).tolist() == [True, False, False, True]
    assert result.test == result.pooled
    assert any(each.startswith("2 of the 4 splits") and "single class" in each for each in result.notes)


@allows("Neighbouring rows")
def test_a_covariate_does_not_hide_that_the_rows_hold_one_class():
    model, classes = LinearCCA(1, covariates=[0]), pd.Categorical(CULTIVARS)
    incomplete = np.where(np.eye(40, 13), np.nan, WINES[:40])
    assert np.isnan(shrinkage(model, WINES, classes, cv=KFold(4)).split_test[0, 0])
    with pytest.warns(UndefinedMetricWarning, match="single class"):
        assert np.isnan(model.fit(WINES, classes).score(WINES[:40], classes[:40]))
    with pytest.warns(UndefinedMetricWarning, match="single class"):
        assert np.isnan(model.set_params(missing="em").fit(WINES, classes).score(incomplete, classes[:40]))
