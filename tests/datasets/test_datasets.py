import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skcca.datasets import load_thurstone, load_wharton, make_canonical
from tests.helpers import qr_correlations


@pytest.mark.parametrize(
    ("load", "cell", "value"), [(load_wharton, ("y1", "y2"), 0.614), (load_thurstone, ("V1", "V2"), 0.829)]
)
def test_published_matrices(load, cell, value):
    frame = load(as_frame=True).correlation
    assert frame.loc[cell] == value
    assert_array_equal(load().correlation, frame.T)


def test_the_generator_has_the_correlations_asked_for():
    assert_allclose(qr_correlations(*make_canonical(30, (4, 3), correlations=(0.9, 0.2))), [0.9, 0.2, 0], atol=1e-12)
    assert_allclose(qr_correlations(*make_canonical(50_000, 2, exact=False)), [0.8, 0.5], atol=0.01)
    with pytest.raises(ValueError, match="n_samples"):
        make_canonical(5)
