"""pca_components, against scikit-learn's PCA."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

from skcca import GeneralizedCCA, LinearCCA
from skcca.inference import bootstrap, canonical_tests, permutation_test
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


@pytest.mark.parametrize("options", [{}, {"covariates": [0], "alpha": 9.0}], ids=str)
def test_the_fast_bootstrap_of_principal_axes_is_close_to_refits(options, monkeypatch):
    (X, y), model = sets(60, (90, 6), signal=1), LinearCCA(2, pca_components=(4, 3), **options)
    call = {"method": "percentile", "sample_weight": 0.5 + np.arange(60) % 2, "n_resamples": 8, "confidence_level": 0.5}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        fast = bootstrap(model, X, y, random_state=0, **call)
        monkeypatch.setattr(type(model)._adapter, "refitter", lambda *_: None)
        slow = bootstrap(model, X, y, random_state=0, **call)
    for name, found in fast.items():
        assert np.abs(found.bias - slow[name].bias).mean() < 0.15 * slow[name].standard_error.mean(), name
