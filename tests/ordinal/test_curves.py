"""Numeric covariates, which the ordinal estimators remove as smooth curves."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from patsy import cr
from scipy.linalg import subspace_angles

from benchmarks.ordinal_covariates import study
from skcca import LinearCCA, OrdinalCCA
from skcca._core.algebra.splines import bends, place_knots
from skcca.exceptions import DataWarning
from skcca.inference import permutation_test, shrinkage
from tests.helpers import qr_correlations, residuals, take

NOMINAL = {"x_levels": "nominal", "y_levels": "nominal", "n_init": 0}


def survey(n=600, seed=0):
    """Age and sex drive an item of each set, and nothing else relates those."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"age": rng.uniform(20, 80, n), "sex": rng.integers(2, size=n)})
    drive = (X.age - 50) / 12 + 2 * X.sex - 1
    a, y = np.digitize(drive.to_numpy() + rng.normal(size=(2, n)), [-1, 0, 1])
    return X.assign(a=a), pd.Series(y)


def test_the_bends_span_the_natural_splines_of_patsy():
    values, knots = np.linspace(-3, 9, 50), np.array([-1, 0, 0.5, 3, 7])
    ours = np.column_stack([np.ones(50), values, bends(values, knots)])
    theirs = cr(values, knots=knots[1:-1], lower_bound=knots[0], upper_bound=knots[-1])
    assert_allclose(subspace_angles(ours, theirs), 0, atol=1e-9)


def test_knots_lie_at_quantiles_but_a_common_value_takes_one_alone():
    values = np.arange(1000.0)
    assert_allclose(place_knots(values, np.ones(1000), 3), np.quantile(values, [0.025, 0.5, 0.975]), atol=0.5)
    knots = place_knots(values, np.r_[9000, np.ones(999)], 7)
    assert len(knots) == 7 and knots[1] > 10


def test_the_fit_is_that_of_the_dummies_given_a_spline():
    X, y = survey()
    knots = np.quantile(X.age, np.linspace(0.025, 0.975, 7), method="hazen")
    spline = cr(X.age.to_numpy(), knots=knots[1:-1], lower_bound=knots[0], upper_bound=knots[-1])
    dummies = [residuals(np.eye(4)[each][:, 1:], spline) for each in (X.a, y)]
    model = OrdinalCCA(covariates="age", **NOMINAL).fit(X[["age", "a"]], y)
    assert_allclose(model.correlations_, qr_correlations(*dummies)[0])
    scores = np.hstack(model.transform(X[["age", "a"]], y))
    assert_allclose(residuals(scores, spline), scores, atol=1e-9)
    assert "['age'] is removed as a smooth curve" in model.notes_[0]


@pytest.mark.parametrize("kind", ["a normal covariate", "two normal covariates"])
@pytest.mark.parametrize("n_sets", [2, 3])
def test_what_covariates_drive_is_no_relation(kind, n_sets):
    """Without the curves, the correlations are about .1 however many rows there are."""
    model, data = study(kind, 40_000, n_sets, 0)
    correlations = model.fit(*data).correlations_
    assert np.abs(correlations[0] if n_sets == 2 else np.triu(correlations[0], 1)).max() < 0.03


def test_age_and_sex_together_are_removed_from_tests_and_new_rows():
    X, y = survey(4000)
    model = OrdinalCCA(covariates=["age", "sex"], **NOMINAL)
    assert permutation_test(model, X, y, n_resamples=19, random_state=0).pvalue[0] > 0.05
    assert shrinkage(model, X, y, cv=3, random_state=0).low[0] < 0
    assert abs(model.fit(X, y).correlate(*survey(20_000, seed=1))[0]) < 0.03


def test_numeric_items_keep_the_straight_line():
    X, y = survey()
    options = {"covariates": ["age", "sex"]}
    model = OrdinalCCA(x_levels="numeric", y_levels="numeric", **options).fit(X, y)
    assert_allclose(model.correlations_, LinearCCA(**options).fit(X, y).correlations_)
    assert not model.notes_


def test_few_rows_get_fewer_knots_or_none():
    def n_knots(n):
        return len(OrdinalCCA(covariates=["age", "sex"], alpha=9, n_init=0).fit(*survey(n))._columns.knots.get(0, ()))

    assert [n_knots(n) for n in (29, 30, 90, 600)] == [0, 3, 5, 7]


def test_the_fit_is_the_same_in_other_units_with_counts_and_on_dask():
    X, y = survey()
    counts = 1 + np.arange(600) % 3
    model = OrdinalCCA(covariates=["age", "sex"], **NOMINAL)
    expected = model.fit(*take(np.arange(600).repeat(counts), X, y)).correlations_
    assert_allclose(model.fit(X.assign(age=2026 - 12 * X.age), y, counts).correlations_, expected)
    assert_allclose(model.fit(dd.from_pandas(X, 3), y, counts).correlations_, expected)


def test_a_curve_is_straight_beyond_the_rows_that_it_was_fitted_to():
    X, y = survey()
    model = OrdinalCCA(covariates=["age", "sex"], **NOMINAL).fit(X, y)
    scores = model.transform(pd.DataFrame({"age": [200, 300, 400], "sex": 0, "a": 1}))
    assert_allclose(np.diff(scores[:, 0], 2), 0, atol=1e-8)


@pytest.mark.parametrize("column", ["age", "sex"])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_error_names_the_covariate_at_fault(column, value):
    X, y = survey()
    X[column] = X[column].mask(X.index == 5, value)
    with pytest.raises(ValueError, match=f"X column '{column}'"):
        OrdinalCCA(covariates=["age", "sex"], **NOMINAL).fit(X, y)


def test_batches_use_the_curves_of_the_first():
    X, y = survey(3000)
    model = OrdinalCCA(covariates=["age", "sex"], x_categories=range(4), y_categories=range(4), **NOMINAL)
    expected = model.fit(X, y).correlations_
    model = OrdinalCCA(**model.get_params())
    for rows in np.split(np.arange(3000), 3):
        model.partial_fit(*take(rows, X, y))
    assert_allclose(model.correlations_, expected, atol=0.005)
    model = OrdinalCCA(**model.get_params() | {"alpha": 9})
    with pytest.warns(DataWarning, match="first batch was too small.*'age'"):
        model.partial_fit(X[:20], y[:20]).partial_fit(X[20:], y[20:])
