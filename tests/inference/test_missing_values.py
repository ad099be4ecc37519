"""Tests of components and of terms with missing="em"."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import PartialConstrainedRA
from skcca.inference import permutation_test
from tests.helpers import sets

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
