"""Values such as 99 that stand for a missing value, but were not declared."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

from skcca import LinearCCA, LinearCCACV, OrdinalCCA
from skcca._core.input.missing_codes import sample_of
from skcca._core.input.sheet import Sheet
from skcca.exceptions import DataWarning
from skcca.inference import replication_test
from tests.cases import each_estimator
from tests.helpers import allows, frames, sets

X, Y = frames(300)
X, Y = X + 1, Y + 1
ROWS = np.arange(300)
RNG = np.random.default_rng(0)
SKIPPED = ROWS % 30 == 0


@allows("The optimum is fragile", "The best alpha")
@each_estimator
def test_every_estimator_names_the_columns_the_value_and_the_cure(case):
    coded = X.assign(b=X.b.mask(SKIPPED, 99), d=X.d.mask(SKIPPED, 99))
    with pytest.warns(DataWarning, match=r"value 99 lies far .*'b', .*'d', as a code.*NaN.*missing=\"em\""):
        model = case.fit(coded, Y)
    assert any("value 99" in each for each in model.notes_)


@allows("The optimum is fragile", "The best alpha")
@each_estimator
def test_new_rows_that_judge_a_fit_are_searched_too(case):
    model = case.fit(X, Y)
    new = case.data((X + 0.0).mask(np.tile(SKIPPED[:, None], X.shape[1]), 99), Y)
    with pytest.warns(DataWarning, match=r"value 99 lies far .*'a'.*set_params\(missing=\"drop\"\)"):
        model.correlate(*new)
    with pytest.warns(DataWarning, match="value 99"):
        result = replication_test(model, *new, n_resamples=9)
    assert any("value 99" in each for each in result.notes)


def test_new_rows_are_searched_with_gaps_and_in_chunks_but_not_without_a_weight():
    model = LinearCCA(missing="em").fit(X, Y)
    coded = X.assign(a=X.a.mask(ROWS > 290, 99))
    with pytest.warns(DataWarning, match="value 99") as caught:
        model.score(coded.assign(b=X.b.mask(SKIPPED)), Y)
    assert len(caught) == 1
    with pytest.warns(DataWarning, match="value 99"):
        LinearCCA().fit(X, Y).score(dd.from_pandas(coded, 4), Y)
    weights = 1.0 * (ROWS <= 290)
    assert model.score(coded, Y, weights) == pytest.approx(model.score(X[:291], Y[:291]))
    assert not replication_test(model, coded[1:], Y[1:], sample_weight=weights[1:], n_resamples=9).notes


@pytest.mark.parametrize(
    ("column", "codes"),
    [
        (X.a.mask(SKIPPED, 9), "9"),
        (X.a.mask(SKIPPED, -9), "-9"),
        (X.a.mask(ROWS == 5, 99), "99"),
        (X.a.mask(SKIPPED, 8).mask(ROWS % 40 == 1, 9), "8 or 9"),
        (X.a.mask(SKIPPED, 98).mask(ROWS % 40 == 1, 99), "98 or 99"),
        (np.where(SKIPPED, -99, RNG.normal(size=300)), "-99"),
        (np.where(SKIPPED, 999, RNG.integers(18, 90, 300)), "999"),
        (np.where(SKIPPED, -99, RNG.lognormal(10, size=300)), "-99"),
    ],
)
def test_a_clear_code_in_a_single_column(column, codes):
    with pytest.warns(DataWarning, match=f"value {codes} lies far from the other values of X column 'a', as"):
        LinearCCA().fit(X.assign(a=column), Y)


@pytest.mark.parametrize(
    "column",
    [
        RNG.integers(1, 10, 300),  # a nine-point scale
        np.where(ROWS == 0, 9, RNG.poisson(1.5, 300)),  # a count with a long tail
        np.where(ROWS == 0, 99, RNG.integers(18, 95, 300)),  # an age
        np.where(SKIPPED, -1, RNG.integers(0, 2, 300)),  # against, neutral, for
        np.where(SKIPPED, 99, 0),  # any two values
        X.a.mask(SKIPPED, 50),  # far off, but no usual code
    ],
)
def test_true_values_pass(column):
    assert not LinearCCA().fit(X.assign(a=column), Y).notes_


def test_a_doubtful_code_needs_several_items():
    seven_points = pd.DataFrame(np.where(SKIPPED[:, None], 9, RNG.integers(1, 8, (300, 3))))
    assert not LinearCCA().fit(seven_points[[0, 1]], Y).notes_
    with pytest.warns(DataWarning, match="value 9"):
        LinearCCA().fit(seven_points, Y)


def test_long_lists_of_columns_are_cut():
    x, y = sets(300, (9, 2))
    with pytest.warns(DataWarning, match="'x5' and 3 more, as"):
        LinearCCA().fit(np.where(np.eye(300, 9), -999, x), y)


@allows("Missing or free answers carry")
def test_declared_codes_labels_and_rows_without_a_weight_pass():
    coded = X.assign(a=X.a.mask(SKIPPED, 99))
    for fit in (
        OrdinalCCA(free_answers={"a": 99}).fit(coded, Y),
        OrdinalCCA(x_levels={"a": "nominal"}).fit(coded, Y),
        LinearCCA(categorical_features=["a"]).fit(coded, Y),
        LinearCCA().fit(coded, Y, ~SKIPPED),
    ):
        assert not any("a code" in each for each in fit.notes_)


@allows("The best alpha")
def test_dask_and_batches_get_a_cure_that_they_can_follow():
    coded = X.assign(a=X.a.mask(ROWS > 290, 99))
    with pytest.warns(DataWarning, match=r'value 99.*missing="drop"'):
        LinearCCA().fit(dd.from_pandas(coded, 4), Y)
    with pytest.warns(DataWarning, match=r'value 99.*missing="drop"'):
        LinearCCACV([0, 1e4], cv=2).fit(dd.from_pandas(coded, 4), Y)
    with pytest.warns(DataWarning, match=r'value 99.*missing="drop"'):
        LinearCCA().partial_fit(coded, Y)


def test_the_sample_of_a_chunk_does_not_keep_the_chunk_in_memory():
    (chunk,) = sets(9000, (2,))
    (sample,) = sample_of(Sheet([chunk]), None, whole=False).parts
    assert (sample == chunk[::3]).all()
    assert not np.shares_memory(sample, chunk)
