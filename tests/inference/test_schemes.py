"""How rows are permuted or flipped, and how the default chooses."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import studies
from skcca import LinearCCA, PartialConstrainedRA, RedundancySelector
from skcca.inference import permutation_test, term_tests
from tests.helpers import qr_correlations, sets

FEW = {"n_resamples": 39, "random_state": 0}

ROWS = np.arange(120)


def test_heteroscedastic_rows_are_flipped_by_every_test():
    study = studies.heavy_tails(np.random.default_rng(0))
    data, model = (study.X, study.y), PartialConstrainedRA()
    found, expected = (permutation_test(model, *data, scheme=scheme, **FEW) for scheme in ("auto", "flip"))
    assert found.scheme == term_tests(model, *data, **FEW).scheme == "flip"
    assert_allclose(found.null_distribution, expected.null_distribution)
    assert "signs of residuals are flipped" in found.notes[0] == RedundancySelector(n_resamples=39).fit(*data).notes_[0]
    assert permutation_test(model, *sets(), **FEW).scheme == "shuffle"


def test_six_tanks_get_the_exact_pvalue():
    tank = ROWS // 20
    y = np.array([0.0, 1, 2, 7, 9, 8.5])[tank] + sets(signal=0)[1][:, 0]
    means = np.bincount(tank, y)
    gaps = [abs(2 * means[list(each)].sum() - means.sum()) for each in combinations(range(6), 3)]
    for test in (permutation_test, term_tests):
        result = test(PartialConstrainedRA(), 1.0 * (tank[:, None] > 2), y, clusters=tank)
        assert_allclose(result.pvalue[0], np.mean(np.array(gaps) >= gaps[0] - 1e-9))
        assert "720 distinct shuffles" in result.notes[0] and "exact." in result.notes[0]


@pytest.mark.parametrize(
    ("n", "options", "count"),
    [(20, {"scheme": "shift"}, 20), (6, {"blocks": np.arange(6) % 2}, 36), (8, {"scheme": "flip"}, 256)],
)
def test_each_distinct_draw_is_used_once(n, options, count):
    X, y = sets(n, (1, 1), signal=0)
    result = permutation_test(LinearCCA(), X, y, statistic="roy", **options)
    assert f"{count - 1} {result.scheme}s." in repr(result)
    assert len(np.unique(np.append(result.null_distribution, result.statistic).round(11))) > 0.45 * count
    if n == 20:
        assert_allclose(
            result.null_distribution[:, 0], [qr_correlations(X, np.roll(y, -k))[0] ** 2 for k in range(1, n)]
        )
