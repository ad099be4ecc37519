"""Tests of components and of terms with missing="em"."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import LinearCCA, PartialConstrainedRA
from skcca.inference import permutation_test
from tests.helpers import allows, sets, with_gaps

FEW = {"n_resamples": 99, "random_state": 0}
ROWS = np.arange(120)


@pytest.mark.parametrize("test", [permutation_test])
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
