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
