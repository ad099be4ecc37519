import numpy as np
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from skcca._ordinal.nnls import SignedLeastSquares
from tests.helpers import seeded, seeds, sets


@seeded(10)
@given(seeds)
def test_warm_starts_equal_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    factor = np.linalg.qr(sets(80, (40,), seed)[0], mode="r") / 9
    solver, target, signs = SignedLeastSquares(factor), rng.normal(size=40), rng.choice([-1, 1], 40)
    assert solver.warm
    for change in (0, 0.01, 0.3, 5):
        target, signs = target + change * rng.normal(size=40), np.where(rng.random(40) < change / 10, -signs, signs)
        bounds = np.where(signs > 0, 0, -np.inf), np.where(signs > 0, np.inf, 0)
        assert_allclose(solver(target, signs), lsq_linear(factor, target, bounds, method="bvls").x, atol=1e-9)
