"""Whether y is a class or holds amounts."""

from contextlib import nullcontext

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skcca import SparseCCA
from skcca.exceptions import OverfitWarning
from skcca.inference import compare_groups, shrinkage
from tests.helpers import allows, correlation, sets

ROWS = np.arange(240)
X = sets(240)[0]
# Twenty-two ages that rise with the first column. The four oldest have a row each, so a fold may hold under 21.
AGES = np.minimum(X[:, 0].argsort().argsort() // 13, 17) + 20
AGES[np.argsort(X[:, 0])[-4:]] = 40, 41, 42, 43
FOLDS = {"cv": 3, "random_state": 0}


def n_levels(y, table=X, **options):
    return len(SparseCCA(n_init=1, **options).fit(table, y).weights_[1])


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (ROWS % 20, 20),
        (ROWS % 21, 1),
        (ROWS % 3 * 1.0, 1),
        (ROWS % 2 == 0, 2),
        ([None, *(ROWS[1:] % 3).tolist()], 3),
        (pd.Series(ROWS % 3, dtype="Int64").mask(ROWS == 5), 3),
        (pd.Series(ROWS % 2 == 0, dtype="boolean").mask(ROWS == 5), 2),
        (da.from_array(ROWS // 12, 60), 20),
        (da.from_array(ROWS // 11, 60), 1),
        (dd.from_pandas(pd.Series(ROWS / 7), 3), 1),
    ],
)
def test_labels_and_up_to_twenty_integers_are_a_class_in_any_container(y, expected):
    assert n_levels(y, missing="drop") == expected


def test_polars_integers_with_a_missing_value_are_a_class():
    pl = pytest.importorskip("polars")
    assert n_levels(pl.Series([None, *(ROWS[1:] % 3).tolist()]), missing="drop") == 3


def test_amounts_are_correlated_as_they_are():
    model = SparseCCA(max_nonzero=1, target_type="continuous").fit(X, AGES // 4)
    assert_allclose(model.correlations_[0, 0, 1], correlation(X[:, 0], AGES // 4)[0, 0])


def test_a_class_may_be_floats_and_have_many_levels():
    found, expected = (
        SparseCCA(target_type="class").fit(X, each) for each in (ROWS % 40 / 2, pd.Categorical(ROWS % 40))
    )
    assert len(found.weights_[1]) == 40
    assert_allclose(found.transform(X), expected.transform(X))


@pytest.mark.parametrize(("n_rows", "count", "warns"), [(59, 6, True), (60, 6, False), (15, 5, False)])
def test_many_small_levels_are_warned_of(n_rows, count, warns):
    with pytest.warns(OverfitWarning, match="6 levels, in only 59 rows") if warns else nullcontext():
        assert n_levels(ROWS[:n_rows] % count, X[:n_rows]) == count


@pytest.mark.parametrize(
    "around",
    [
        lambda model: model,
        lambda model: make_pipeline(StandardScaler(), model),
        lambda model: GridSearchCV(make_pipeline(model), {"sparsecca__max_nonzero": [1, 2]}, cv=2),
    ],
)
def test_resampling_keeps_the_decision_of_all_rows(around):
    found, expected = (shrinkage(around(SparseCCA(n_init=2)), X, y, **FOLDS) for y in (AGES, AGES * 1.0))
    assert_allclose(found.split_test, expected.split_test)


def test_groups_keep_the_decision_of_all_rows():
    options = {"by": (AGES < 40) & (ROWS < 120), "n_resamples": 5, "random_state": 0}
    found, expected = (compare_groups(SparseCCA(n_init=2), X, y, **options) for y in (AGES, AGES * 1.0))
    assert_allclose(found.to_frame().select_dtypes("number"), expected.to_frame().select_dtypes("number"))


def test_resampling_gives_the_warning_once_and_leaves_the_estimator_alone():
    model = SparseCCA(n_init=2)
    with pytest.warns(OverfitWarning, match="18 levels") as caught:
        result = shrinkage(model, X[:120], ROWS[:120] % 18, **FOLDS)
    assert [str(each.message) in result.notes for each in caught] == [True]
    assert model.target_type == "auto"


@allows("y column 'y0' holds the level", "y is taken as a class")
@pytest.mark.parametrize("target_type", ["auto", "class"])
def test_an_integer_that_a_fold_has_not_seen_never_stops_the_scoring(target_type):
    model = SparseCCA(n_init=2, target_type=target_type)
    search = GridSearchCV(model, {"max_nonzero": [1, 2]}, cv=KFold(2), error_score="raise").fit(X, AGES)
    assert search.cv_results_["mean_test_score"].min() > 0.7
    assert shrinkage(model, X, AGES, **FOLDS).pooled > 0.7


@pytest.mark.parametrize(
    ("target_type", "y", "message"),
    [
        ("classes", AGES, "target_type must be one of"),
        ("continuous", pd.Categorical(AGES), r"y is categorical. Convert it with .astype\(float\)"),
        ("continuous", AGES.astype(str), "numbers stored as text"),
        ("class", X, "one column of labels, but y has 4"),
    ],
)
def test_a_y_that_is_not_of_its_type_is_refused(target_type, y, message):
    with pytest.raises(ValueError, match=message):
        SparseCCA(target_type=target_type).fit(X, y)
