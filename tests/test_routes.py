"""Different routes to one answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from tests.calls import RESAMPLING
from tests.cases import names_but
from tests.helpers import allows, residuals
from tests.studies import Study

pytestmark = pytest.mark.usefixtures("three_folds")


def study_of(name, **options):
    return Study({"estimator": name, **options})


def answers(study):
    test, intervals, held_out = (RESAMPLING[name].run(study) for name in ("test", "bootstrap", "shrinkage"))
    found = intervals["correlations"]
    return np.concatenate(
        [
            each.ravel()
            for each in (test.null_distribution, test.pvalue, found.estimate, found.low, found.high, held_out.pooled)
        ]
    )


def each_name(**but):
    return pytest.mark.parametrize("name", names_but(**but))


@each_name(tuned="it has a ridge", ridge="it has a ridge")
def test_equal_weights_change_nothing_without_a_ridge(name):
    plain, weighted = study_of(name, covariates="numeric"), study_of(name, covariates="numeric")
    weighted.design["sample_weight"] = np.full(120, 37.5)
    assert_allclose(answers(weighted), answers(plain), atol=1e-9)


@allows("The best alpha")
@each_name(items="it has no EM")
def test_em_of_complete_rows_is_the_plain_fit(name):
    plain, modelled = study_of(name), study_of(name)
    modelled.model.set_params(missing="em")
    assert_allclose(answers(modelled), answers(plain), atol=1e-9)


@allows("The best alpha")
@each_name()
def test_an_identity_step_changes_nothing(name):
    plain, piped = (study_of(name, weights="unequal", clusters=True, missing="drop") for _ in range(2))
    piped.estimator = make_pipeline(FunctionTransformer(lambda table: table.copy()), piped.model)
    assert_allclose(answers(piped), answers(plain), atol=1e-9)


@each_name(
    items="categories have no residuals",
    classes="classes have no residuals",
    tuned="each fold has its own residuals",
    ridge="a ridge acts on the variables as given",
)
def test_covariates_removed_by_hand(name):
    study = study_of(name, covariates="numeric")
    unscaled = {key: False for key in ("scale", "scale_y") if key in study.model.get_params()}
    unscaled |= {"tol": 1e-10, "n_init": 10} if name == "iterated" else {}
    unscaled |= {"alpha": 0} if name == "sparse" else {}  # a ridge acts on the variables as given
    expected = study.model.set_params(**unscaled).fit(study.X, study.y).correlations_
    X = residuals(study.X.drop(columns="z"), study.X.z)
    y = None if study.y is None else residuals(study.y, study.X.z)
    study.model.set_params(**({"views": [2, 2, 3]} if y is None else {}))
    assert_allclose(study.model.set_params(covariates=None).fit(X, y).correlations_, expected, atol=1e-7)
