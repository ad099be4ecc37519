"""The note that a search could have found its correlation in noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skcca import DiscreteCCA, SparseCCA
from skcca._core.algebra.overfitting import _log_beta_tail
from tests.helpers import sets


def is_noted(model):
    return any("in pure noise" in each for each in model.notes_)


@pytest.mark.parametrize(
    "model",
    [SparseCCA(n_init=5), SparseCCA(unit_weights=True, n_init=5), DiscreteCCA(max_nonzero=3, alpha=60, solver="local")],
    ids=str,
)
def test_noise_is_noted_and_a_strong_signature_is_not(model):
    X, y = sets(60, (300, 300), signal=0)
    assert is_noted(model.fit(X, y))
    assert "in pure noise" in " ".join(repr(model.summary()).split())
    X, y = sets(150, (200, 200), signal=0)
    shared = 3 * np.random.default_rng(1).normal(size=(150, 1))
    assert not is_noted(model.fit(X + shared * (np.arange(200) < 10), y + shared * (np.arange(200) < 10)))


def test_the_bound_holds_for_the_best_pair_of_columns():
    """With one column a view the bound is nearly sharp, so it should leave about 5% of noise without a note."""
    fits = (SparseCCA(max_nonzero=1, n_init=3).fit(*sets(30, (6, 5), seed, signal=0)) for seed in range(150))
    assert 2 <= sum(not is_noted(each) for each in fits) <= 14


def test_a_class_that_is_noise_is_noted_beside_views_that_are_related():
    X, other = sets(100, (40, 40), signal=2)
    assert not is_noted(SparseCCA(max_nonzero=3).fit([X, other]))
    assert is_noted(SparseCCA(max_nonzero=3).fit([X, other], np.arange(100) % 2))


def test_the_tail_goes_on_where_it_underflows():
    assert_allclose(_log_beta_tail(0.5, 5, 100), stats.beta.logsf(0.5, 5, 100))
    # The density falls at the rate b / (1 - x) so far out, which gives the tail to first order.
    assert_allclose(_log_beta_tail(0.9, 5, 1000), stats.beta.logpdf(0.9, 5, 1000) + np.log(0.1 / 1000), rtol=1e-5)
