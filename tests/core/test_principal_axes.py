"""pca_components, against scikit-learn's PCA."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

from skcca import GeneralizedCCA, LinearCCA
from skcca.inference import canonical_tests, permutation_test
from tests.helpers import correlation, residuals, sets, standardize


@pytest.mark.parametrize("widths", [(14, 6), (150, 120)])
@pytest.mark.parametrize("amounts", [(3, 3), (0.7, 2), (4, 0.3)])
def test_equals_a_fit_to_the_principal_scores_given_covariates(widths, amounts):
    X, y = sets(60, widths)
    parts = [
        PCA(amount, svd_solver="full").fit_transform(residuals(standardize(each), X[:, :2]))
        for amount, each in zip(amounts, (X[:, 2:], y))
    ]
    model, by_hand = LinearCCA(covariates=[0, 1], pca_components=amounts).fit(X, y), LinearCCA().fit(*parts)
    assert_allclose(np.abs(model.transform(X)), np.abs(by_hand.transform(parts[0])), atol=1e-8)
    assert_allclose(model.y_loadings_, correlation(y, model.transform(X, y)[1]), atol=1e-10)
    assert_allclose(canonical_tests(model).wilks, canonical_tests(by_hand).wilks)
    assert_allclose(permutation_test(model, X, y, n_resamples=1).statistic, -np.log(canonical_tests(by_hand).wilks))


def test_views():
    views = sets(50, (80, 9, 2))
    parts = [PCA(min(3, each.shape[1]), svd_solver="full").fit_transform(standardize(each)) for each in views]
    for amounts in (3, [3, 3, None], {"view2": None, "view1": 3, "view0": 3}):
        model = GeneralizedCCA(2, pca_components=amounts).fit(views)
        assert_allclose(model.criterion_values_, GeneralizedCCA(2).fit(parts).criterion_values_)
    assert model.loadings_[0].shape == (80, 2)


@pytest.mark.parametrize(
    "options", [{"pca_components": 1.5}, {"pca_components": 0}, {"pca_components": 2, "x_design": {"g": [0, 1]}}]
)
def test_refusals(options):
    with pytest.raises(ValueError, match="pca_components"):
        LinearCCA(**options).fit(*sets())
