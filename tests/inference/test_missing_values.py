"""Tests of components and of terms with missing="em"."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import GeneralizedCCA, LinearCCA, PartialConstrainedRA, RedundancySelector
from skcca.inference import permutation_test, term_tests
from skcca.inference._study.sampling import SamplingPlan
from skcca.inference._study.subject import Subject
from skcca.inference._tests.later_components import retest_later_components
from skcca.inference._tests.monte_carlo import NullRun
from skcca.inference._tests.reduced_model import _completed
from tests.helpers import allows, sets, with_gaps

FEW = {"n_resamples": 99, "random_state": 0}
ROWS = np.arange(120)


@pytest.mark.parametrize("test", [permutation_test, term_tests])
def test_rows_that_lack_a_covariate_are_left_out_with_a_note(test):
    X, y = sets(signal=0.2)
    X[::10, 0] = np.nan
    model, kept = PartialConstrainedRA(covariates=[0], missing="em"), ROWS % 10 > 0
    found = test(model, X, y, blocks=ROWS // 60, **FEW)
    assert_allclose(found.pvalue, test(model, X[kept], y[kept], blocks=ROWS[kept] // 60, **FEW).pvalue)
    assert any("leaves out the 12 row(s) that lack a covariate" in each for each in found.notes)


@allows("The blocks' means")
@pytest.mark.parametrize("widths", [(4, 3), (150, 3)])
def test_the_means_of_blocks_do_not_stay_in_the_incomplete_rows(widths):
    X, y = with_gaps(sets(widths=widths, signal=0), 0.6 * (ROWS[:, None] % 4 == 0))
    blocks = ROWS // 40
    model = LinearCCA(1, alpha=0 if widths[0] < 100 else 100, missing="em")
    plain, shifted = (
        permutation_test(model, X + size * blocks[:, None], y + size * blocks[:, None], blocks=blocks, **FEW)
        for size in (0, 30)
    )
    assert min(plain.pvalue, shifted.pvalue) > 0.1
    assert widths[0] > 100 or abs(shifted.statistic - plain.statistic) < 1e-6  # a ridge acts on the columns as given


def test_no_set_has_a_part_in_how_another_is_imputed():
    """With few rows for each column, the fit's own imputer would carry the chance relation of the sets."""
    X, y = with_gaps(sets(widths=(12, 12), signal=0), 0.5 * (ROWS[:, None] % 3 == 0))
    subjects = (Subject(LinearCCA(1, missing="em"), X, each, SamplingPlan(120)) for each in (y, y[::-1]))
    first, second = (_completed(each, ROWS[:0]).columns(np.arange(12)) for each in subjects)
    assert_allclose(first, second)


def with_exact_rank(rank, n=60):
    """Three copies of rows whose sets share just so many components. Two copies lack key columns of both sets."""
    columns = np.linalg.qr(np.column_stack([np.ones(n), *sets(n, (11,), signal=0)]))[0][:, 1:] * np.sqrt(n)
    z, shared = columns[:, :1], columns[:, 1 : 1 + rank] @ np.array([[3, 2, 1, 0], [0, 1, -1, 2]])[:rank]
    X, y = (np.tile(shared + noise, (3, 1)) for noise in (columns[:, 3:7], columns[:, 7:]))
    X[n:, 0] = y[n:, 0] = X[2 * n :, 3] = y[2 * n :, 1] = np.nan
    return X, y, np.tile(z, (3, 1))


@pytest.mark.parametrize("rank", [1, 2])
def test_rows_that_lack_the_same_columns_add_no_component(rank):
    X, y, _ = with_exact_rank(rank)
    found = permutation_test(LinearCCA(missing="em"), X, y, **FEW)
    assert_allclose(found.statistic[rank:], 0, atol=1e-10)
    assert found.pvalue.tolist() == [0.01] * rank + [1] * (4 - rank)


@pytest.mark.parametrize("model", [LinearCCA(2), GeneralizedCCA(2, views=[4, 4])], ids=str)
def test_nor_do_they_beside_a_covariate_blocks_and_weights(model):
    X, y, z = (np.tile(each, (2, 1)) for each in with_exact_rank(1))
    blocks = np.arange(360) // 180
    X, y = (each + 2 * z + blocks[:, None] * [1, -3, 0, 2] for each in (X, y))
    data = (np.hstack([z, X]), y) if isinstance(model, LinearCCA) else (np.hstack([z, X, y]),)
    model.set_params(covariates=[0], missing="em")
    found = permutation_test(model, *data, blocks=blocks, sample_weight=1.5 + np.arange(360) // 60, **FEW)
    assert found.pvalue.tolist() == [0.01, 1]
    assert found.statistic[1] < found.null_distribution[:, 1].min()


def test_each_later_component_reports_its_own_run_until_one_is_far_from_significant():
    subject = Subject(LinearCCA(missing="em"), *with_exact_rank(2)[:2], SamplingPlan(180))
    runs = (
        (np.full(4, k), NullRun(np.full((9, 4), k), np.full(4, pvalue), 0))
        for k, pvalue in enumerate([0.01, 0.2, 0.3, 0.4])
    )
    observed, run = retest_later_components(subject, *next(runs), lambda _: next(runs))
    assert observed.tolist() == run.statistics[0].tolist() == [0, 1, 2, 2]
    assert run.pvalues.tolist() == [0.01, 0.2, 0.3, 0.3]


def test_the_first_component_is_tested_alike_however_many_follow():
    X, y = with_gaps(sets())
    one, several = (permutation_test(LinearCCA(each, missing="em"), X, y, **FEW) for each in (1, 3))
    assert_allclose(several.null_distribution[:, 0], one.null_distribution[:, 0])
    assert_allclose(several.statistic[0], one.statistic[0])


def terms(seed, n=150):
    """The second term has no effect, but correlates with the first. The same rows are incomplete in X and y."""
    rng = np.random.default_rng(seed)
    real = rng.normal(size=(n, 1))
    X = np.hstack([real, 0.7 * real + 0.7 * rng.normal(size=(n, 1))])
    return with_gaps([X, 2 * real + rng.normal(size=(n, 3))], 0.5 * (rng.uniform(size=(n, 1)) < 0.4), seed)


def test_a_term_does_not_stand_in_for_the_missing_values_of_another():
    model = PartialConstrainedRA(missing="em")
    pvalues = np.array(
        [term_tests(model, *terms(seed), n_resamples=39, random_state=0).pvalue[:2] for seed in range(30)]
    )
    assert (pvalues[:, 0] <= 0.05).all()
    assert np.count_nonzero(pvalues[:, 1] <= 0.05) <= 4
    assert 0.35 < pvalues[:, 1].mean() < 0.7


def test_the_selector_keeps_the_real_term_and_passes_the_gaps_on():
    X, y = terms(0)
    selector = RedundancySelector(PartialConstrainedRA(missing="em"), **FEW).fit(X, y)
    assert_allclose(selector.transform(X), X[:, :1])


def test_terms_against_wide_incomplete_responses():
    X, y = sets(50, (1, 200))
    X = np.column_stack([X, np.random.default_rng(5).normal(size=50)])
    model = PartialConstrainedRA(missing="em")
    found, expected = (term_tests(model, X, each, **FEW) for each in (with_gaps([y], 0.1)[0], y))
    assert found.pvalue[0] == 0.01 < 0.1 < found.pvalue[1]
    assert_allclose(found.variance[0], expected.variance[0], rtol=0.25)


def test_the_effect_of_one_term_does_not_reach_another_through_missing_responses():
    X, y = sets(widths=(2, 3), signal=0.3)
    (y,) = with_gaps([y], 0.2)
    model = PartialConstrainedRA(scale_y=False, missing="em")
    plain, shifted = (term_tests(model, X, y + size * X[:, :1], **FEW) for size in (0, 20))
    assert_allclose([shifted.f[1], shifted.pvalue[1]], [plain.f[1], plain.pvalue[1]], rtol=1e-6)
