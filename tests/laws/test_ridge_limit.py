"""A very large ridge has reached its limit, so one that is 100 times larger changes nothing."""

from tests.cases import CASES
from tests.laws.harness import (
    assert_same,
    assert_same_scores,
    each_study,
    numbers_of,
    rows_of,
    scores_of,
    small_studies,
    study_of,
    tolerance,
)

pytestmark = small_studies


def with_ridge(row, alpha):
    ridge = {"alphas": [alpha]} if "tuned" in CASES[row["estimator"]] else {"alpha": alpha}
    return study_of(row, rows_of(row), **ridge)


@each_study(
    but={"stepwise": "it has no ridge", "ridge": "it is the linear case with an option"},
    ridge=[False],
    around=["nothing", "pipeline"],
    call=["test", "bootstrap", "shrinkage", "influence", "terms"],  # an R² has no limit but 0, so nothing is selected
    size=[1e10, 1e12],
)
def test_a_very_large_ridge_may_be_made_larger(row):
    large, larger = (with_ridge(row, each * row["size"]) for each in (1, 100))
    assert_same_scores(scores_of(larger), scores_of(large))
    found, expected = numbers_of(larger), numbers_of(large)
    if row["call"] == "test":  # the penalised statistics shrink with the ridge
        found, expected = (
            each | {"null": each["null"] / each["statistic"], "statistic": 1} for each in (found, expected)
        )
    assert_same(found, expected, max(tolerance(large), 1e-5))
