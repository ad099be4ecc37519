"""SPSS and Stata files, as pandas and pyreadstat read them."""

import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose

from skcca import LinearCCA, OrdinalCCA, RedundancyClassifier, plot
from skcca.exceptions import DataWarning
from tests.helpers import frames

WORDS = dict(enumerate(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]))
X, Y = frames(400)
TABLE = X.join(Y).astype(int)
EXPECTED = OrdinalCCA().fit(X, Y)


def halves(table):
    return table[list(X)], table[list(Y)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    for kind in ("sav", "dta"):
        write = getattr(pyreadstat, f"write_{kind}")
        write(
            TABLE.assign(other=1),
            folder / f"survey.{kind}",
            variable_value_labels=dict.fromkeys([*TABLE, "other"], WORDS),
        )
    return folder


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_name_the_codes(folder, kind):
    table, meta = getattr(pyreadstat, f"read_{kind}")(folder / f"survey.{kind}")
    model = OrdinalCCA(value_labels=meta.variable_value_labels).fit(*halves(table))
    assert_allclose(model.correlations_, EXPECTED.correlations_)
    assert model.summary()["category_scores"].index[:5] == [f"a: {each}" for each in WORDS.values()]
    ticks = plot.CategoryScoresDisplay.from_estimator(model).axes_[0].get_xticklabels()
    assert [each.get_text() for each in ticks] == list(WORDS.values())


def test_pandas_keeps_the_order_of_a_stata_file(folder):
    model = OrdinalCCA().fit(*halves(pd.read_stata(folder / "survey.dta")))
    assert_allclose(model.correlations_, EXPECTED.correlations_)


def test_the_alphabetical_order_of_read_spss_is_caught(folder):
    table = pd.read_spss(folder / "survey.sav")
    with pytest.raises(ValueError, match=r"no declared order.*pyreadstat"):
        OrdinalCCA().fit(*halves(table))
    ordered = table.apply(lambda column: column.cat.as_ordered())
    with pytest.warns(DataWarning, match="alphabetical order.*pyreadstat") as caught:
        OrdinalCCA().fit(*halves(ordered))
    assert len(caught) == 1
    true = list(WORDS.values())
    assert_allclose(
        OrdinalCCA(x_categories=true, y_categories=true).fit(*halves(ordered)).correlations_, EXPECTED.correlations_
    )
    assert not OrdinalCCA(x_levels="nominal", y_levels="nominal").fit(*halves(ordered)).notes_


@pytest.mark.parametrize(
    "labels",
    ["ABCDE", [f"{i} point(s)" for i in range(5)], ["Stage 0", "Stage I", "Stage II", "Stage III", "Stage IV"]],
)
def test_labels_that_are_meant_to_sort_pass(labels):
    assert not OrdinalCCA().fit(X.assign(a=pd.Categorical.from_codes(TABLE.a, list(labels), ordered=True)), Y).notes_


def test_linear_estimators_say_that_they_made_dummies(folder):
    words = pd.read_spss(folder / "survey.sav")
    for column in (words.a, pd.Categorical(X.a, ordered=True)):
        assert "['a'] became a dummy variable" in (found := LinearCCA().fit(X.assign(a=column), Y).notes_[0])
        assert "numeric codes" in found and "OrdinalCCA" in found
    assert not LinearCCA(covariates=["a"]).fit(X.assign(a=words.a), Y).notes_
    assert not RedundancyClassifier().fit(X, words.u).notes_


@pytest.mark.parametrize("labels", [{1: "never", 5: "always"}, {1: "never"}, {1: "never", 3: "sometimes", 5: "always"}])
def test_a_scale_that_is_labelled_in_part(labels, tmp_path):
    X, y = frames()
    pyreadstat.write_sav(X + 1, tmp_path / "survey.sav", variable_value_labels={"a": labels})
    read = pd.read_spss(tmp_path / "survey.sav")
    with pytest.warns(DataWarning, match="'a' has its answers in alphabetical order"):
        OrdinalCCA().fit(read.assign(a=read.a.cat.as_ordered()), y)


@pytest.mark.parametrize("order", [["never", 2, 3, 4, "always"], [1, 2, 3, 4, "always"], [2, 3, 4, 5, "6 or more"]])
def test_numbers_and_words_in_their_true_order_are_quiet(order):
    X, y = frames()
    model = OrdinalCCA().fit(X.assign(a=pd.Categorical.from_codes(X.a.astype(int), order, ordered=True)), y)
    assert_allclose(model.correlations_, OrdinalCCA().fit(X, y).correlations_)


def test_the_missing_ranges_of_a_file_are_free_answers(tmp_path):
    X, y = frames()
    X.loc[::9, "a"], X.loc[4::9, "a"], X.loc[::7, "b"], X.loc[3::7, "b"], y.loc[::8, "u"] = 8, 9, -1, -99, 99
    ranges = {"a": [{"lo": 7, "hi": 9}], "b": [{"lo": -np.inf, "hi": -1}], "u": [99], "unused": [9]}
    pyreadstat.write_sav(X.join(y).assign(unused=1.0), tmp_path / "survey.sav", missing_ranges=ranges)
    read, meta = pyreadstat.read_sav(tmp_path / "survey.sav", user_missing=True)
    model = OrdinalCCA(free_answers=meta.missing_ranges).fit(read[list(X)], read[list(y)])
    by_hand = OrdinalCCA(free_answers={"a": [8, 9], "b": [-1], "u": [99]}).fit(X.assign(b=X.b.clip(-1)), y)
    assert_allclose(model.transform(X), by_hand.transform(X.assign(b=X.b.clip(-1))), atol=1e-6)
    assert model.x_categories_[0].tolist() == [0, 1, 2, 3, 4, 8, 9]
    assert re.fullmatch(r"b: \S+ to -1", model.summary()["category_scores"].index[12])
    with pytest.raises(ValueError, match="from a lower number to a higher"):
        OrdinalCCA(free_answers=[{"lo": 9, "hi": 8}]).fit(X, y)
