import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skcca import DiscreteCCA, LinearCCA, OrdinalCCA, RidgeRedundancy, inference
from tests.cases import each_estimator
from tests.helpers import allows, fit_mmreg, frames, sets


@each_estimator
def test_names_stay_text(case):
    X, y = frames()
    keep_all = {"max_nonzero": None} if case.takes("max_nonzero") else {}
    summary = case.fit(X.set_axis(["a", "<b>x</b>", "$a_b^$", "_hidden"], axis=1), y, **keep_all).summary()
    assert {"<b>x</b>", "$a_b^$", "_hidden"} <= set(summary["loadings"].to_frame().index)
    assert "<b>x</b>" in str(summary)
    assert "<b>x</b>" not in summary._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in summary._repr_html_()
    assert set(summary.to_frame()["table"]) == set(summary)


def test_tables_hold_the_attributes_and_valid_tests():
    X, y = frames()
    model = LinearCCA().fit(X, y)
    assert_allclose(model.summary()["weights"].to_frame().loc[list(y)], model.y_weights_)
    assert "tests" in model.summary()
    assert "tests" not in LinearCCA(alpha=1).fit(X, y).summary()


@allows(".* hold the same values")
def test_shared_names_get_their_set():
    X, _ = frames()
    assert list(LinearCCA().fit(X[["a", "b"]], X[["b", "c"]]).summary()["weights"].index) == [
        "a",
        "b (X)",
        "b (y)",
        "c",
    ]


def test_discrete_variates_read_as_formulas():
    row = fit_mmreg(DiscreteCCA()).summary()["formulas"].to_frame().iloc[0]
    assert (row["X"], row["y"], row["proved optimal"]) == (
        "locus_of_control + motivation",
        "read + write + math + female",
        True,
    )
    matrix = pd.DataFrame([[1, 0, 0.6], [0, 1, -0.3], [0.6, -0.3, 1]], columns=list("abc"))
    model = DiscreteCCA(values=range(-2, 3)).fit_covariance(matrix, x=["a", "b"], y="c")
    assert model.summary()["formulas"].to_frame()["X"].item() == "2 a − b"


def test_wide_sets_are_shortened_for_display_alone():
    table = RidgeRedundancy().fit(*sets(40, (300, 20))).summary()["loadings"]
    assert len(repr(table).splitlines()) < 50
    assert table._repr_html_().count("<tr>") < 50
    assert table.to_frame().shape == (320, 20)


def test_inference_results_print_as_tables():
    X, y = frames()
    model = LinearCCA().fit(X, y)
    for result, label in [
        (inference.canonical_tests(model), "roots 1-3"),
        (inference.permutation_test(model, X, y, n_resamples=9), "component 3"),
        (inference.bootstrap(model, X, y, n_resamples=9)["y_loadings"], "w, component 2"),
        (inference.shrinkage(model, X, y), "component 3"),
        (inference.sensitivity(model), "w"),
    ]:
        assert f"\n{label} " in repr(result)
        assert f">{label}</th>" in result._repr_html_()
        assert not np.isnan(result.to_frame().loc[label]).any()


@pytest.mark.parametrize("name", ["trust_pvalue", "pvalue", "df", "mood df2"])
def test_a_users_name_never_decides_a_format(name):
    X, y = frames()
    y = pd.DataFrame({name: -X.a - (y.u > 2) / 2})
    kendall = OrdinalCCA(n_init=0).fit(X, y).summary()["kendall_tau"]
    assert f"a  {stats.kendalltau(X.a, y[name])[0]:.4f}" in re.sub(" +", "  ", repr(kendall))
    model = RidgeRedundancy().fit(X, y)
    assert f"{model.coef_[0, 0]:.4f}\n" in repr(model.summary()["coefficients"])
