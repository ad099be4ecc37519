"""Counts by component."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import SparseCCA
from skcca.inference import bootstrap, permutation_test, shrinkage
from tests.helpers import sets

VIEWS = dict(zip("ab", sets(widths=(9, 7))))
CLASSES = np.digitize(VIEWS["a"][:, 0] + VIEWS["b"][:, 0], [-1, 1])


def lengths(model):
    return [np.count_nonzero(each, axis=0).tolist() for each in model.weights_]


@pytest.mark.parametrize("n_components", [2, None])
@pytest.mark.parametrize(
    "counts", [{"a": [5, 2], "b": 3}, [(5, 2), 3], [np.array([5, 2]), [3, 3], None], np.array([[5, 2], [3, 3]])]
)
def test_each_component_has_its_own_count(counts, n_components):
    assert lengths(SparseCCA(n_components, max_nonzero=counts).fit(VIEWS, CLASSES))[:2] == [[5, 2], [3, 3]]


def test_a_later_count_leaves_the_earlier_component_alone():
    listed, plain = (SparseCCA(2, max_nonzero=[each, 3]).fit(VIEWS) for each in ([4, 2], 4))
    assert_allclose(listed.weights_[0][:, 0], plain.weights_[0][:, 0])
    assert listed.objective_[1] < plain.objective_[1]


def test_the_proof_and_the_note_on_noise_go_by_each_components_count():
    model = SparseCCA(2, max_nonzero=[[None, 3], [None, 3]]).fit(sets(widths=(9, 7), signal=0))
    assert lengths(model) == [[9, 3], [7, 3]]
    assert model.is_optimal_.tolist() == [True, False]
    assert any("that of component 2 in pure noise" in each for each in model.notes_)


def test_resamples_keep_the_counts():
    model = SparseCCA(None, max_nonzero=[[4, 2], 3], n_init=3)
    frequencies = bootstrap(model, VIEWS, n_resamples=5, random_state=0).selection_frequency
    assert_allclose(frequencies.sum(), 4 + 2 + 3 + 3)
    assert permutation_test(model, VIEWS, n_resamples=9, random_state=0).pvalue[0] == 0.1
    assert shrinkage(model, VIEWS, random_state=0).pooled.shape == (2,)


@pytest.mark.parametrize(
    ("n_components", "counts", "message"),
    [
        (1, [[4, 2], 3], "lists 2 count.* view 'a', but there are 1 .* change n_components"),
        (3, [3, [4, 2]], "lists 2 count.* view 'b', but there are 3"),
        (None, [[4, 2], [3, 3, 3]], "lists 3 count.* view 'b', but there are 2"),
        (2, [[], 3], "empty list for the view 'a'"),
        (2, [[4, 0], 3], "max_nonzero must be an integer"),
    ],
)
def test_counts_that_do_not_match_the_components_are_refused(n_components, counts, message):
    with pytest.raises(ValueError, match=message):
        SparseCCA(n_components, max_nonzero=counts).fit(VIEWS)
