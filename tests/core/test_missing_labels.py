"""Categories such as "Refused", which stand for a missing value."""

from functools import partial

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skcca import GeneralizedOrdinalCCA, LinearCCA, OrdinalCCA
from skcca.exceptions import DataWarning
from skcca.inference import replication_test
from tests.cases import CASES
from tests.helpers import allows, frames

X, Y = frames(300)
SKIPPED = np.arange(300) % 25 == 0
WORDS = ["never", "rarely", "sometimes", "often", "always"]


def in_words(column, label="Refused", place=5):
    """With the `label` for those who skipped, at that place in the order."""
    answers = column.map(dict(enumerate(WORDS))).mask(SKIPPED, label)
    return pd.Categorical(answers, [*WORDS[:place], label, *WORDS[place:]], ordered=True)


def is_noted(model):
    return any("stand for a missing value" in each for each in model.notes_)


REFUSED = X.assign(a=in_words(X.a)), Y.assign(u=in_words(Y.u))


@allows("The optimum is fragile", "The best alpha")
@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "no_factors" not in case])
def test_every_estimator_names_the_label_the_columns_and_the_cure(name):
    case = CASES[name]
    x, y = case.data(REFUSED[0].assign(d=in_words(X.d)), Y)
    if y is not None:
        y = pd.Series(in_words(Y.u), name="u") if "classes" in case else REFUSED[1]
    with pytest.warns(DataWarning, match=r"\['Refused'\] of .*'d'.*isin\(\['Refused'\]\).*\"em\""):
        case.make().fit(x, y)


@pytest.mark.parametrize("model", [LinearCCA(1), OrdinalCCA(n_init=2)], ids=str)
def test_the_cure_gives_the_correlation_of_those_who_answered(model):
    with pytest.warns(DataWarning, match="Refused"):
        assert model.fit(*REFUSED).correlations_ > 0.99
    cured = [each.mask(each.isin(["Refused"])) for each in REFUSED]
    found = model.set_params(missing="em").fit(*cured).correlations_
    assert_allclose(found, model.fit(*(each[~SKIPPED] for each in cured)).correlations_, atol=0.02)


def test_new_rows_may_give_a_label_that_was_taken_out_of_the_fitted_ones():
    cured = [each.mask(each.isin(["Refused"])) for each in REFUSED]  # the category stays, without rows
    model = OrdinalCCA(n_init=2, missing="drop").fit(*(each[:150] for each in cured))
    for judge in (model.correlate, partial(replication_test, model, n_resamples=9)):
        with pytest.warns(DataWarning, match=r"\['Refused'\] of X column 'a', y column 'u' seem.*set_params"):
            judge(*(each[150:] for each in REFUSED))
    answered = (each[150:][~SKIPPED[150:]] for each in REFUSED)
    assert_allclose(model.correlate(*(each[150:] for each in cured)), model.correlate(*answered))


@pytest.mark.parametrize(
    "label", ["REFUSED", "Don\N{RIGHT SINGLE QUOTATION MARK}t know", "8. DK/NA", "N/A", "(Missing)"]
)
@pytest.mark.parametrize("place", [0, 5])
def test_one_item_is_enough_at_either_end_of_a_scale(label, place):
    with pytest.warns(DataWarning, match="of X column 'a' seem"):
        OrdinalCCA(n_init=0).fit(X.assign(a=in_words(X.a, label, place)), Y)


def test_a_code_is_known_by_its_label_and_is_warned_of_once():
    for code, message in ((5, r"\['Refused'\].*isin\(\[5.0\]\)"), (99, "value 99")):
        with pytest.warns(DataWarning, match=message) as caught:
            OrdinalCCA(n_init=0, value_labels={"a": {code: "Refused"}}).fit(X.assign(a=X.a.mask(SKIPPED, code)), Y)
        assert len(caught) == 1


@pytest.mark.parametrize("code", [9, -9, 99])
def test_nominal_items_of_two_sets_with_a_usual_code(code):
    x, y = X.assign(a=X.a.mask(SKIPPED, code)), Y.assign(u=Y.u.mask(SKIPPED, code))
    with pytest.warns(DataWarning, match=rf"isin\(\[{code}.0\]\)"):
        GeneralizedOrdinalCCA(n_init=0, levels="nominal").fit([x, y])


def test_dask():
    with pytest.warns(DataWarning, match="Refused"):
        LinearCCA().fit(*(dd.from_pandas(each, 3) for each in REFUSED))


@allows("Missing or free answers carry")
def test_harmless_categories_pass():
    nine_kinds = pd.Categorical(1 + np.arange(300) % 9)
    rounded = pd.Categorical(np.array([-2, -1, 0, 1, 2, 3, 4, 5, 6, 8])[np.arange(300) % 10])
    for fit in (
        LinearCCA().fit(X.assign(a=rounded), Y.assign(u=rounded[np.arange(300) // 2])),
        LinearCCA().fit(REFUSED[0], Y),  # a factor in one set
        LinearCCA(covariates="a").fit(*REFUSED),
        LinearCCA().fit(*REFUSED, ~SKIPPED),
        LinearCCA().fit(X.assign(a=nine_kinds), Y.assign(u=nine_kinds[np.arange(300) // 2])),
        OrdinalCCA(n_init=0).fit(*REFUSED, ~SKIPPED),
        OrdinalCCA(n_init=0, free_answers="Refused").fit(*REFUSED),
        OrdinalCCA(n_init=0).fit(X.assign(a=in_words(X.a, "Don't know", 2)), Y),
        OrdinalCCA(n_init=0).fit(X.assign(a=in_words(X.a, "never missing a day")), Y),
    ):
        assert not is_noted(fit)
