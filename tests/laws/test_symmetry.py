"""In a symmetric method the two sets may change places."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import LinearCCA
from skcca.inference import bootstrap
from tests.cases import CASES
from tests.helpers import allows, sets
from tests.laws.harness import (
    SEARCHES,
    assert_same,
    assert_same_scores,
    each_study,
    is_completed_at_random,
    numbers_of,
    rows_of,
    scores_of,
    small_studies,
    study_of,
    tolerance,
)
from tests.studies import PLAIN

pytestmark = small_studies


def as_two_sets(rows, *, swapped):
    """Any covariates stay in X."""
    members = rows.X.drop(columns=rows.covariates)
    first, second = (rows.y, members) if swapped else (members, rows.y)
    return replace(rows, X=first.join(rows.X[rows.covariates]), y=second, views=[list(first), list(second)])


@each_study(
    but={"redundancy": "it predicts y from X", "classes": "a class is always y"},
    call=["test", "bootstrap", "shrinkage", "influence"],
    where=lambda row: not (row["call"] == "test" and row["around"] == "search" and row["factor"]),  # y needs residuals
)
def test_the_two_sets_may_change_places(row):
    plain, swapped = (study_of(row, as_two_sets(rows_of(row), swapped=each)) for each in (False, True))
    assert_same_scores(scores_of(swapped)[::-1], scores_of(plain), up_to_sign=True)
    # A test permutes the second set, and a test inversion puts the relation back into it.
    without = ["null", "pvalue"]
    if row["around"] == "search" or "tuned" in plain.case or is_completed_at_random(row):  # where y is rebuilt
        without.append("statistic")
    # The tests search each group roughly, and may stop at a rival optimum. A p-value then moves by a whole step.
    if row["call"] == "groups" and row["estimator"] in SEARCHES:
        without += ["congruence_pvalue", "correlation_pvalue"]
    if row["call"] == "bootstrap" and type(CASES[row["estimator"]].estimator) is LinearCCA:
        without += ["low", "high"]
    assert_same(numbers_of(swapped), numbers_of(plain), tolerance(plain), without)


@each_study(
    but={"redundancy": "it predicts y from X", "classes": "a class is always y"}, call=["replication", "groups"]
)
def test_the_two_sets_may_change_places_in_other_rows(row):
    test_the_two_sets_may_change_places(row)


@pytest.mark.usefixtures("three_folds")
def test_an_ordinal_bootstrap_with_rival_optima():
    options = {"estimator": "ordinal", "call": "bootstrap", "covariates": "numeric", "missing": "drop", "blocks": True}
    test_the_two_sets_may_change_places(PLAIN | options)


def intervals_both_ways(X, y):
    found = [
        bootstrap(LinearCCA(1), *pair, n_resamples=400, random_state=0)["correlations"] for pair in ((X, y), (y, X))
    ]
    return [np.concatenate([each.low, each.high]) for each in found], found[0].standard_error[0]


def test_inverted_intervals_agree_within_monte_carlo_error():
    (first, second), standard_error = intervals_both_ways(*sets(200, (5, 2)))
    assert_allclose(second, first, atol=0.6 * standard_error)  # a 2.5% quantile of 400 draws is known to 0.13 of that


@allows("One extreme row")
def test_inverted_intervals_agree_beside_a_rare_value():
    X, y = sets(500, (3, 3), signal=0)
    y[:, 0] += 2 * X[:, 0]
    y[:, 2] = np.arange(500) < 2
    (first, second), standard_error = intervals_both_ways(X, y)
    assert_allclose(second, first, atol=0.6 * standard_error)
