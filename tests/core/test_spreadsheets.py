"""What spreadsheets and file readers do to a table."""

import io
import re
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits, load_linnerud

from skcca import GeneralizedCCA, LinearCCA, OrdinalCCA, PartialConstrainedRA
from skcca.exceptions import DataWarning
from skcca.inference import permutation_test
from tests.cases import each_but, each_estimator
from tests.helpers import allows, frames, sets


def with_totals(table, first=False):
    total = table.sum().to_frame().T
    return pd.concat([total, table] if first else [table, total], ignore_index=True)


@each_estimator
@pytest.mark.parametrize("place", [lambda each: each, lambda each: dd.from_pandas(each, 4)])
def test_a_row_of_totals(case, place):
    with pytest.warns(UserWarning, match="last row is the sum of the others"):
        case.make().fit(*(place(each) for each in case.data(*map(with_totals, frames())) if each is not None))


@allows("The (first|last) row is the sum")
def test_totals_that_lead_are_rounded_skip_gaps_or_come_in_a_later_batch():
    X, y = (pd.DataFrame(each + 3) for each in sets())
    with pytest.warns(UserWarning, match="first row is the sum"):
        LinearCCA().fit(with_totals(X, first=True), with_totals(y, first=True))
    X.iloc[7, 0] = np.nan
    X, y = with_totals(X), pd.concat([y, y[:1]], ignore_index=True)
    X.iloc[-1] = X.iloc[-1].round(1)
    with pytest.warns(UserWarning, match="last row is the sum"):
        LinearCCA(missing="drop").fit(X, y)
    X, y = map(with_totals, frames())
    with pytest.warns(UserWarning, match="last row is the sum"):
        LinearCCA().partial_fit(X[:120], y[:120]).partial_fit(X[120:], y[120:])


def test_ordinary_rows_are_no_totals():
    rng = np.random.default_rng(0)
    tables = [load().data for load in (load_breast_cancer, load_diabetes, load_digits, load_linnerud)]
    tables += [rng.poisson(0.3, (30, 8)) for _ in range(100)] + [np.eye(20)[:, 1:], np.sort(tables[0], axis=0)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        for table in tables:
            LinearCCA(alpha=1).fit(table[:, 1:], table[:, 0] + rng.normal(size=len(table)))
        LinearCCA().fit(*map(with_totals, frames()), np.arange(121) < 120)
    assert not caught


@pytest.mark.parametrize("place", [lambda each: each, lambda each: dd.from_pandas(each, 4)])
def test_a_row_that_shares_a_rare_answer_with_one_other_is_no_total(place):
    """Its indicator is 1, and so is the sum of the other rows' indicators."""
    X, y = frames()
    X.iloc[[0, -1]] = np.nan
    X.iloc[[0, -1], 0] = 2
    assert not any("sum of the" in each for each in OrdinalCCA(missing="category").fit(place(X), place(y)).notes_)
    species = pd.DataFrame(np.eye(120)[:, [0, 0, 5]] + np.eye(120)[:, [70, 90, 6]])
    assert not LinearCCA().fit(place(frames()[0]), place(species)).notes_


def test_the_total_of_shares_is_1_too():
    with pytest.warns(DataWarning, match="last row is the sum"):
        LinearCCA().fit(*(with_totals(each / each.sum()) for each in frames()))


@each_estimator
@pytest.mark.parametrize("place", [lambda each: each, lambda each: dd.from_pandas(each, 2)])
def test_an_empty_column_is_named(case, place):
    X, y = frames()
    X = pd.read_csv(io.StringIO(X.to_csv(index=False, lineterminator=",\n")))
    with pytest.raises(ValueError, match="'Unnamed: 4' is empty"):
        case.fit(place(X), y, missing="drop")


@each_estimator
@pytest.mark.parametrize(
    ("column", "message"),
    [
        (["12.5", "2,329.68"] * 60, 'thousands=","[.]$'),
        (["2,329"] * 120, 'thousands=",".*decimal=","'),
        (["2.329,68"] * 120, 'decimal="," and thousands="."'),
        (["1.5"] * 70 + ["#DIV/0!"] + ["2"] * 49, r"'#DIV/0!'.*na_values=\['#DIV/0!'\]"),
        (["height"] + ["1.5"] * 119, "'height'.*header=0"),
        (["1.5"] * 120, r"astype\(float\)"),
    ],
)
def test_text_among_numbers_names_the_reader_option(case, column, message):
    X, y = frames()
    with pytest.raises(ValueError, match=f"'c' holds text such as .*{message}"):
        case.fit(X.assign(c=column), y)


@each_estimator
@pytest.mark.parametrize("given", [lambda y: y[["u"]], lambda y: y.u, lambda y: y.u.to_numpy(dtype=int)])
def test_covariates_given_as_data(case, given):
    X, y = frames()
    with pytest.raises(ValueError, match=r"must select columns of X.*X\.join"):
        case.fit(X, y, covariates=given(y))


def test_messages_name_the_true_cause():
    X, y = frames()
    with pytest.raises(ValueError, match=r"restricted_views.*'view1'"):
        GeneralizedCCA(2).fit([X, y[["u"]], y[["v", "w"]]])
    with pytest.raises(ValueError, match="covariates explain all the variance of the predictors"):
        permutation_test(PartialConstrainedRA(alpha=1, covariates=["a"]), X[["a"]].assign(e=2 * X.a), y)
    shuffles = [np.roll(np.arange(120), 7)]
    whole, floats = (
        permutation_test(LinearCCA(), X, y, permutations=np.array(shuffles, kind)) for kind in (int, float)
    )
    assert (whole.null_distribution == floats.null_distribution).all()
    with pytest.raises(ValueError, match="whole numbers; got the type"):
        permutation_test(LinearCCA(), X, y, permutations=np.array(shuffles, str))


def test_text_in_y_names_a_cure_that_reaches_y():
    X, y = frames()
    y["kind"] = np.where(y.pop("u") > 2, "high", "low")
    with pytest.raises(ValueError, match=r'astype\("category"\)\. Otherwise'):
        LinearCCA().fit(X, y)
    assert "kind=high" in LinearCCA().fit(X, y.astype({"kind": "category"})).y_names_


@allows("y is ignored")
@each_estimator
@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_file_that_was_read_as_one_column(case, separator):
    table = pd.read_csv(io.StringIO(pd.concat(frames(), axis=1).to_csv(sep=separator, index=False)))
    with pytest.raises(ValueError) as caught:
        case.make().fit(table.iloc[:, :4], table.iloc[:, 4:])
    assert f"sep={separator!r}" in str(caught.value)


@allows("Nothing was deleted", "The best alpha")
@each_but(classes="its y is no amount")
@pytest.mark.parametrize("place", [lambda each: each, lambda each: dd.from_pandas(each, 3)])
def test_a_column_in_both_sets_is_named(case, place):
    X, y = frames()
    X, y = (X.assign(copy=7 - 2 * X.b), None) if "no_y" in case else (X, y.assign(copy=7 - 2 * X.b))
    alike = "sort the rows into the same categories" if "items" in case else "hold the same values"
    with pytest.warns(DataWarning, match=f"column 'b' and . column 'copy' {alike}"):
        case.make().fit(place(X), y)


def test_an_item_and_its_logarithm_are_not_said_to_hold_the_same_values():
    X, y = frames()
    with pytest.warns(DataWarning, match="'b' and y column 'log' sort the rows into the same categories"):
        OrdinalCCA(n_init=0).fit(X, y.assign(log=np.log1p(X.b)))


def test_a_copy_among_thousands_of_columns_and_a_factor_in_both_sets():
    X, y = sets(30, (3000, 2000))
    y[:, 1234] = X[:, 77]
    with pytest.warns(DataWarning, match="'x77' and y column 'y1234' hold the same values, apart[^.]*[.] The fit"):
        LinearCCA(1, alpha=30).fit(X, y)
    X, y = frames()
    site = pd.Categorical(np.arange(120) % 4)
    with pytest.warns(DataWarning, match="'site' and y column 'site' sort the rows into the same categories"):
        LinearCCA().fit(X.assign(site=site), y.assign(site=site))
    coarser = pd.Categorical(np.minimum(site.codes, 1))  # which shares one level, and is another variable
    assert not LinearCCA().fit(X.assign(site=site, again=X.a), y.assign(site=coarser)).notes_


@each_estimator
def test_a_mistyped_level_is_named(case):
    X, y = frames()
    site = np.array(["north", "south"] * 60)
    assert not [
        each for each in case.fit(X.assign(z=pd.Categorical(site)), y, covariates=["z"]).notes_ if "'z'" in each
    ]
    site[17] = "nroth"
    for weights in (None, 0.5 + np.arange(120) % 3 / 2.5):
        notes = case.fit(X.assign(z=pd.Categorical(site)), y, weights, covariates=["z"]).notes_
        assert [each for each in notes if re.search(r"'z', each of the levels \['nroth'\] has .*a single row", each)]


@allows("The batch was added", "The sets have .* independent columns")
def test_two_like_rows_that_begin_the_batches_are_no_totals():
    X, y = frames()
    model = LinearCCA().partial_fit(X[:1], y[:1]).partial_fit(X[:1], y[1:2])
    assert model.partial_fit(X[2:], y[2:]).n_samples_ == 120
