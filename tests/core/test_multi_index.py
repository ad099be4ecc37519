"""The first level of a column MultiIndex gives the views. The oracle is the dict from which the frame was made."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline

from skcca import GeneralizedCCA, SparseCCA
from skcca.inference import permutation_test
from tests.cases import CASES
from tests.helpers import allows, frames, take

each_with_views = pytest.mark.parametrize("name", [name for name, case in CASES.items() if "views" in case])


def blocks():
    X, y = frames()
    return {"late": X[["c", "d"]], "early": X[["a", "b"]], "other": y[["v", "w"]]}


def target_for(name):
    return (frames()[1].u > 2).astype(int) if "classes" in CASES[name] else None


@each_with_views
def test_the_frame_gives_the_fit_of_its_dict(name):
    views, y = blocks(), target_for(name)
    table = pd.concat(views, axis=1)
    found, expected = (CASES[name].make().fit(X, y) for X in (table, views))
    assert found.view_names_ == expected.view_names_
    assert str(found.summary()) == str(expected.summary())
    for model in (found, expected):
        assert_allclose(model.transform(table), expected.transform(views))
    assert_allclose(found.transform_views(table[["early"]])["early"], expected.transform_views(views)["early"])


@each_with_views
def test_the_frame_goes_through_a_search_and_a_pipeline(name):
    views, y = blocks(), target_for(name)
    table, model = pd.concat(views, axis=1), CASES[name].make(**CASES[name].in_studies)

    def part(rows):
        return {key: view.iloc[rows] for key, view in views.items()}, *take(rows, y)

    by_hand = [model.fit(*part(train)).score(*part(test)) for train, test in KFold(2).split(table)]
    search = GridSearchCV(model, {"missing": ["raise"]}, cv=KFold(2)).fit(table, y)
    assert_allclose(search.best_score_, np.mean(by_hand))
    pipeline = make_pipeline(model, LinearRegression()).fit(table, frames()[1].u if y is None else y)
    assert pipeline[0].view_names_[:3] == list(views)
    assert pipeline.predict(table).shape == (len(table),)


def test_the_frame_may_be_on_dask():
    table = pd.concat(blocks(), axis=1)
    lazy = dd.from_pandas(table, 3)
    model = GeneralizedCCA().set_output(transform="pandas").fit(lazy)
    assert model.view_names_ == list(blocks())
    assert_allclose(model.transform(lazy).compute(), GeneralizedCCA().fit_transform(blocks()), atol=1e-9)


@pytest.mark.parametrize("covariates", ["other", ["v", "w"], [("other", "v"), ("other", "w")], [4, 5]])
def test_covariates_are_selected_by_either_level(covariates):
    views = blocks()
    model = GeneralizedCCA(covariates=covariates).fit(pd.concat(views, axis=1))
    expected = GeneralizedCCA(views=[2, 2], covariates=["v", "w"]).fit(pd.concat(views.values(), axis=1))
    assert model.view_names_ == ["late", "early"]
    assert_allclose(model.correlations_, expected.correlations_)


@pytest.mark.parametrize("covariates", ["age", ("age", "age"), ("late", "age")])
def test_a_column_that_was_added_later(covariates):
    table, age = pd.concat(blocks(), axis=1), frames()[1].u
    table[covariates if "late" in covariates else ("age", "")] = age
    model = GeneralizedCCA(covariates=covariates).fit(table)
    expected = GeneralizedCCA(covariates="u").fit({**blocks(), "person": age})
    assert_allclose(model.transform(table), expected.transform({**blocks(), "person": age}), atol=1e-9)
    assert any("not side by side" in each for each in model.notes_) == ("late" in covariates)


def test_positions_among_scattered_views_are_refused():
    table = pd.concat(blocks(), axis=1).iloc[:, [0, 2, 4, 1, 3, 5]]
    with pytest.raises(ValueError, match=r"'late' are not side by side.*positions in covariates"):
        GeneralizedCCA(covariates=[5]).fit(table)
    assert GeneralizedCCA(covariates=[5]).fit(table[table.columns.unique(0)]).view_names_ == list(blocks())


def test_views_that_the_user_gives_come_first():
    table = pd.concat(blocks(), axis=1)
    model = GeneralizedCCA(views=[1, 5]).fit(table)
    assert_allclose(model.transform(table), GeneralizedCCA(views=[1, 5]).fit_transform(table.to_numpy()))


def test_a_single_label_is_one_view_beside_y_and_otherwise_no_views():
    table = pd.concat(blocks(), axis=1)[["early"]]
    assert SparseCCA().fit(table, frames()[1]).view_names_ == ["early", "y"]
    assert len(GeneralizedCCA().fit(table).view_names_) == 2


@allows("Rows that are extreme")
@pytest.mark.parametrize("scheme", ["shuffle", "flip"])
def test_a_search_is_tested_alike_on_the_frame_the_dict_and_one_table(scheme):
    views = blocks()
    scattered = pd.concat(views, axis=1).iloc[:, [0, 2, 4, 1, 3, 5]]

    def null(X, **options):
        search = GridSearchCV(GeneralizedCCA(**options), {"alpha": [1, 50]}, cv=2)
        return permutation_test(search, X, n_resamples=3, scheme=scheme, random_state=0).null_distribution

    expected = null(pd.concat(views.values(), axis=1), views=[2, 2, 2])
    assert_allclose(null(views), expected)
    assert_allclose(null(scattered), expected)


def test_views_of_different_lengths_are_told_to_be_joined():
    views = blocks() | {"other": blocks()["other"][20:]}
    with pytest.raises(ValueError, match=r'120 rows.* has 100.*pd.concat\(views, axis=1\).*missing="em"'):
        GeneralizedCCA().fit(views)
    with pytest.raises(ValueError, match=r"in the same order\.$"):
        GeneralizedCCA().fit([each.to_numpy() for each in views.values()])
    joined = GeneralizedCCA(missing="em").fit(pd.concat(views, axis=1))
    padded = GeneralizedCCA(missing="em").fit(views | {"other": views["other"].reindex(range(120))})
    assert_allclose(joined.correlations_, padded.correlations_)
