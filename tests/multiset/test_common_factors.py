"""Common factors, designs and Kettenring's measures of fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

from skcca import GeneralizedCCA
from tests.helpers import correlation, frames, sets, standardize
from tests.multiset.test_multiset import CRITERIA, FIRST, SECOND, THIRD, thurstone


def test_table_5_4_3():
    above, below = (thurstone(None, FIRST, criterion=each, restriction="factor") for each in ("maxvar", "minvar"))
    assert_allclose(
        above.eigenvalues_, [[2.490, 0.267, 0.243], [2.164, 0.497, 0.338], [1.620, 0.860, 0.520]], atol=0.002
    )
    printed = [
        [2.365, 0.376, 0.259],
        [1.954, 0.709, 0.337],
        [1.757, 0.756, 0.487],
        [1.455, 1.004, 0.541],
        [1.517, 0.867, 0.616],
    ]
    assert_allclose(below.eigenvalues_[1:], printed, atol=0.006)
    assert [list(each.summary()["fit"].columns["k"]) for each in (above, below)] == [[1, 1, 1], [3, 3, 3, 3, 3, 2]]
    assert_allclose(above.summary()["fit"].columns["residual"], [0.510, 0.836, 1.380], atol=0.002)


@pytest.mark.parametrize(("views", "printed"), [(SECOND, "111111132333333333333"), (THIRD, "111122454555656666666")])
def test_the_factor_numbers_of_table_5_5_1(views, printed):
    above, below = (
        thurstone(None, views, criterion=each, restriction="factor").summary()["fit"].columns["k"]
        for each in ("maxvar", "minvar")
    )
    assert "".join(map(str, [*above, *below[::-1]])) == printed


def test_the_eigenvectors_of_example_2():
    table = thurstone(2, SECOND, restriction="factor").summary()["eigenvectors"].to_frame()
    assert_allclose(table.iloc[:3].T, [[0.578, 0.579, 0.575], [0.575, 0.589, 0.568]], atol=0.001)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_factor_is_the_sum_or_the_first_principal_component(criterion):
    views = sets(widths=(3, 4, 3))
    model = GeneralizedCCA(2, criterion=criterion, output="factors").fit(views)
    factors, scores = model.transform(views), np.array(model.transform_views(views))
    assert_allclose(factors.std(axis=0, ddof=1), 1)
    for k in range(2):
        own = scores[:, :, k].T
        expected = own.sum(axis=1) if criterion == "sumcor" else PCA(1).fit_transform(own)
        assert_allclose(np.abs(correlation(factors[:, k], expected)), 1)
        assert_allclose(model.summary()["factor_loadings"].to_frame().iloc[:, k], correlation(own, factors[:, k])[:, 0])
    assert_allclose(
        model.explained_variance_ratio_, [(correlation(*pair) ** 2).mean(axis=0) for pair in zip(views, scores)]
    )
    assert list(model.get_feature_names_out()) == ["factor0", "factor1"]


@pytest.mark.parametrize("criterion", ["maxvar", "minvar"])
def test_the_factor_restriction_gives_carrolls_uncorrelated_variates(criterion):
    views = sets(widths=(3, 4, 3))
    factors = GeneralizedCCA(None, criterion=criterion, restriction="factor").fit(views).transform_factors(views)
    axes = np.linalg.svd(np.hstack([np.linalg.qr(standardize(each))[0] for each in views]), full_matrices=False)[0]
    expected = (axes if criterion == "maxvar" else axes[:, ::-1])[:, : factors.shape[1]]
    assert_allclose(np.abs(correlation(factors, expected)), np.eye(factors.shape[1]), atol=1e-8)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_design_equals_a_view_of_those_sums(criterion):
    X, y = frames()
    views, matrix = {"p": X, "q": y, "r": (X * y.u.to_numpy()[:, None]).add_prefix("u")}, np.vander(np.arange(3.0), 2)
    model = GeneralizedCCA(2, criterion=criterion, designs={"p": {"pair": ["a", "d"]}, 1: matrix}).fit(views)
    x = standardize(X)
    sums = [np.column_stack([x.a + x.d, x.b, x.c]), standardize(y).to_numpy() @ matrix, views["r"].to_numpy()]
    assert_allclose(
        model.criterion_values_, GeneralizedCCA(2, criterion=criterion).fit(sums).criterion_values_, rtol=1e-6
    )
    assert_allclose(model.weights_[0][0], model.weights_[0][3])
    assert_allclose(model.correlate(views), model.correlations_)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"designs": {"s": np.ones(2)}}, "unknown view 's'"),
        ({"designs": {"p": np.ones(2)}}, "a row for each of the 4"),
        ({"designs": {"p": {"g": ["a", "u"]}}}, "'u', which is not in that set"),
        ({"designs": {"p": np.ones(4)}, "pca_components": 2}, "Use one"),
        ({"output": "both"}, "output must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        GeneralizedCCA(**options).fit(dict(zip("pq", frames())))
