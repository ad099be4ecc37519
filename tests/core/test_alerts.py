"""Where a warning says that it comes from."""

import numpy as np
import pytest

from skcca import LinearCCA
from skcca.exceptions import DataWarning
from skcca.inference import bootstrap, influence, permutation_test, shrinkage
from tests.helpers import frames


@pytest.mark.parametrize(
    ("function", "options"),
    [(permutation_test, {"n_resamples": 9}), (bootstrap, {"n_resamples": 20}), (shrinkage, {}), (influence, {})],
)
def test_a_warning_points_at_the_line_of_the_call(function, options):
    X, y = frames(40)
    weighted = LinearCCA(1).fit(X, y, sample_weight=np.linspace(1, 2, 40))
    with pytest.warns(DataWarning, match="fitted with weights") as caught:
        function(weighted, X, y, **options)
    assert {each.filename for each in caught} == {__file__}
