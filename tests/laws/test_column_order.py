"""The order of the columns, of the views and of a factor's levels changes neither the objective nor the scores."""

from dataclasses import replace

import numpy as np

from tests.laws.harness import (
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


def with_other_levels(table, names):
    """Ordered levels become unordered ones, as the order of a scale is part of the model."""
    factors = [name for name in names if table[name].dtype == "category"]
    return table.assign(
        **{name: table[name].cat.reorder_categories(np.roll(table[name].cat.categories, 1)) for name in factors}
    )


def reordered(rows, case, *, of_views):
    X = with_other_levels(rows.X, rows.covariates if "items" in case else rows.X)
    views = [view[::-1] for view in rows.views]
    return replace(
        rows, X=X.iloc[:, ::-1], y=rows.y.iloc[:, ::-1], views=[views[1], views[0], views[2]] if of_views else views
    )


@each_study(
    where=lambda row: row["call"] != "partition" or not row["views reordered"], **{"views reordered": [False, True]}
)
def test_the_order_of_the_columns_changes_nothing(row):
    rows = rows_of(row)
    plain = study_of(row, rows)
    of_views = row["views reordered"] and "views" in plain.case
    moved = study_of(row, reordered(rows, plain.case, of_views=of_views))
    expected_scores = scores_of(plain)
    if of_views:  # the first view sets the signs
        expected_scores[:2] = expected_scores[1::-1]
    assert_same_scores(scores_of(moved), expected_scores, up_to_sign=True)

    found, expected = numbers_of(moved), numbers_of(plain)
    if row["call"] == "terms":
        expected = {name: np.concatenate([each[-3::-1], each[-2:]]) for name, each in expected.items()}
    if row["call"] == "partition":
        expected["fractions"] = expected["fractions"][[1, 0, 2]]
    if row["call"] == "bootstrap" and of_views:
        expected = {name: each[:, [1, 0, 2]][:, :, [1, 0, 2]] for name, each in expected.items()}
    # A test permutes every view but the first, and completes a missing covariate at random.
    other_draws = (row["call"] in ("test", "replication") and of_views) or is_completed_at_random(row)
    without = ["null", "pvalue"] if other_draws else []
    assert_same(found, expected, tolerance(plain), without + ["statistic"] * is_completed_at_random(row))
