"""The check of whether neighbouring rows are alike."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from benchmarks import studies
from skcca import LinearCCA
from skcca.inference import bootstrap, permutation_test
from skcca.inference._study.row_order import row_order
from skcca.inference._study.sampling import SamplingPlan
from tests.helpers import standardize

FEW = {"n_resamples": 39, "random_state": 0}


def test_the_design_effect_of_two_autoregressive_series():
    """It is (1 + ab) / (1 - ab) for the coefficients a and b."""
    series = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(2, 20_000, 1)), axis=1)
    bases = [standardize(each) / 19_999**0.5 for each in series]
    assert_allclose(row_order(bases, SamplingPlan(20_000)).design_effect, 1.49 / 0.51, rtol=0.05)
    assert not row_order(bases, SamplingPlan(20_000, clusters=np.arange(20_000) // 100)).matters


def test_an_order_that_cannot_overturn_the_result_is_a_note():
    study = studies.series(np.random.default_rng(0))
    data = study.X, study.y + study.X[:, :1]
    assert "worth about" in permutation_test(LinearCCA(1), *data, **FEW).notes[-1]
    assert "times as wide" in bootstrap(LinearCCA(1), *data, **FEW).notes[-1]


def bases_of(*tables):
    return [np.linalg.qr(each - each.mean(axis=0))[0] for each in tables]


def test_a_slight_design_effect_counts_if_every_pair_of_variates_has_it():
    """With a = b = 0.3 it is 1.2, which one pair may have unremarked. It shifts a χ² of 100 df by 1.4 deviations."""
    n = 3000
    series = lfilter([1], [1, -0.3], np.random.default_rng(0).normal(size=(2, n, 10)), axis=1)
    assert_allclose(row_order(bases_of(*series), SamplingPlan(n)).design_effect, 1.09 / 0.91, atol=0.03)
    assert not row_order(bases_of(*series[:, :, :1]), SamplingPlan(n)).matters


def test_the_rows_are_worth_no_more_than_the_mean_design_effect_allows():
    """The first pair of variates is free of any order, and the others are not."""
    n, rng = 3000, np.random.default_rng(0)
    X, y = lfilter([1], [1, -0.7], rng.normal(size=(2, n, 4)), axis=1)
    X[:, 0], y[:, 0] = rng.normal(size=(n, 1)).T + rng.normal(size=(2, n))
    order = row_order(bases_of(X, y), SamplingPlan(n))
    assert_allclose(order.design_effect, 1 + (3 / 4) ** 2 * (1.49 / 0.51 - 1), rtol=0.1)
    assert_allclose(order.effective_rows, n / order.design_effect)


def test_each_block_is_a_series_of_its_own_wherever_its_rows_stand():
    n = 2000
    bases = bases_of(*lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(2, n, 1)), axis=1))
    blocks, by_time = np.arange(n) // 100, np.argsort(np.arange(n) % 100, kind="stable")
    expected = row_order(bases, SamplingPlan(n, blocks))
    found = row_order([each[by_time] for each in bases], SamplingPlan(n, blocks[by_time]))
    assert expected.design_effect > 2.5
    assert_allclose([found.design_effect, found.effective_rows], [expected.design_effect, expected.effective_rows])
