"""Shuffling the rows, with their labels and weights, changes nothing."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.calls import RESAMPLING
from tests.cases import CASES, names_but
from tests.laws.harness import (
    CALLS,
    SEED,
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

pytestmark = small_studies


def shuffled(rows, order):
    tables = {name: getattr(rows, name).iloc[order].reset_index(drop=True) for name in ("X", "y")}
    names = ("weights", "blocks", "clusters", "folds", "held_out", "groups")
    return replace(rows, **tables, **{name: each[order] for name in names if (each := getattr(rows, name)) is not None})


def random_order(rows, row):
    """With clusters, each cluster's first usable row comes early and in turn, so that a seed gives the same draws.

    The law then holds exactly, and three draws test it better than hundreds could within Monte Carlo error.
    """
    order = np.random.default_rng(SEED).permutation(len(rows.X))
    if rows.clusters is None:
        return order
    y = rows.y[[rows.label]] if "classes" in CASES[row["estimator"]] else rows.y
    is_usable = np.ones(len(order), dtype=bool) if rows.weights is None else rows.weights > 0
    if row["missing"] == "drop":
        is_usable &= rows.X.join(y).notna().all(axis=1).to_numpy()
    lacks_covariate = rows.X[rows.covariates].isna().any(axis=1).to_numpy()  # which a test leaves out under "em"
    order = order[np.lexsort([lacks_covariate[order], ~is_usable[order]])]
    firsts = order[np.unique(rows.clusters[order], return_index=True)[1]]
    return np.concatenate([firsts, order[~np.isin(order, firsts)]])


def depends_on_draws(row):
    """The numbers that a seed cannot hold fixed. The next test holds them to Monte Carlo error."""
    if row["clusters"] and not is_completed_at_random(row):
        return []
    if row["call"] == "shrinkage":
        return ["pooled", "low", "high", "train", "test"] if row["blocks"] and not row["clusters"] else []
    if row["call"] in ("replication", "groups"):
        return ["pvalue", "congruence_pvalue", "correlation_pvalue"]
    if row["call"] == "selector":
        return ["adjusted_r2", "f", "pvalue"]
    return ["null", "pvalue", "standard_error", "low", "high", *["statistic"] * is_completed_at_random(row)]


@each_study(call=CALLS)
def test_the_order_of_the_rows_changes_nothing(row):
    rows = rows_of(row)
    order = random_order(rows, row)
    plain, moved = study_of(row, rows), study_of(row, shuffled(rows, order))
    assert_same_scores(scores_of(moved), [each[order] for each in scores_of(plain)])
    expected = numbers_of(plain)
    if row["call"] == "influence":
        expected |= {name: expected[name][order] for name in ("correlations", "leverage")}
    assert_same(numbers_of(moved), expected, tolerance(plain), without=depends_on_draws(row))


def assert_same_mean(first, second):
    """Within four standard errors, which two samples of one distribution pass in all but 1 of 10,000 cases."""
    error = np.sqrt(first.var(ddof=1) / len(first) + second.var(ddof=1) / len(second))
    assert abs(first.mean() - second.mean()) < 4 * error


@pytest.mark.parametrize("name", names_but(ridge="it is the linear case with an option"))
def test_without_clusters_the_draws_agree_within_monte_carlo_error(name):
    """The rows are sorted by a column, which is the order most likely to mislead."""
    row = {"estimator": name, "covariates": "numeric", "blocks": True}
    rows = rows_of(row)
    studies = [study_of(row, each) for each in (rows, shuffled(rows, np.argsort(rows.y.u.to_numpy(), kind="stable")))]
    for scheme in ("shuffle", "flip"):
        tests = [RESAMPLING["test"].run(each, scheme=scheme, n_resamples=15) for each in studies]
        assert_allclose(tests[1].statistic, tests[0].statistic, atol=tolerance(studies[0]))
        assert_same_mean(*(each.null_distribution[:, 0] for each in tests))
    first, second = (
        RESAMPLING["bootstrap"].run(each, n_resamples=15, method="percentile")["correlations"] for each in studies
    )
    assert (
        np.abs(first.bias - second.bias) <= 4.5 * np.hypot(first.standard_error, second.standard_error) / 15**0.5
    ).all()
