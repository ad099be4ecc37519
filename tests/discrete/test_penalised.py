"""DiscreteCCA with a ridge, against brute force on R + (alpha / n) I."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_linnerud

from benchmarks.signatures import planted
from skcca import DiscreteCCA
from skcca.exceptions import OverfitWarning
from skcca.inference import permutation_test
from tests.helpers import correlation, discrete_optimum, residuals, sets, standardize

ALPHA = (60, 15)


def penalised(X, y, variances=1):
    ridge = np.repeat(ALPHA, [X.shape[1], y.shape[1]]) / len(X)
    return np.cov(np.hstack([X, y]).T) + np.diag(ridge * variances)


@pytest.mark.parametrize("solver", ["auto", "branch_and_bound", "enumerate", "local"])
@pytest.mark.parametrize("values", [(-1, 0, 1), (0, 1), (-1, 1, 2)])
def test_every_solver_finds_the_penalised_optimum(solver, values):
    X, y = map(standardize, sets(60, (6, 5), signal=0.3))
    model = DiscreteCCA(alpha=ALPHA, solver=solver, values=values).fit(X, y)
    assert_allclose(model.objective_, discrete_optimum(penalised(X, y), 6, values))
    assert_allclose(model.correlations_, correlation(*model.transform(X, y))[0])
    assert "penalised" in model.summary()["formulas"].note


def test_original_units_and_covariates():
    X, y = (each * np.arange(1, 6) for each in sets(60, (5, 5)))
    model = DiscreteCCA(alpha=ALPHA, scale=False, covariates=[0]).fit(X, y)
    variances = np.hstack([X[:, 1:], y]).var(axis=0, ddof=1)
    expected = penalised(residuals(X[:, 1:], X[:, 0]), residuals(y, X[:, 0]), variances)
    assert_allclose(model.objective_, discrete_optimum(expected, 4))
    assert_allclose(permutation_test(model, X, y, n_resamples=1).statistic, model.objective_)


@pytest.mark.parametrize("deflation", ["orthogonal", "partial", "partial-orthogonal"])
def test_later_components_and_lists_of_solutions(deflation):
    X, y = map(standardize, sets(60, (6, 5)))
    options = {"alpha": ALPHA, "deflation": deflation, "max_nonzero": 3, "n_solutions": 3}
    found, listed = (DiscreteCCA(2, solver=each, **options).fit(X, y) for each in ("branch_and_bound", "enumerate"))
    assert_allclose(*([[each["objective"] for each in own] for own in fit.solutions_] for fit in (found, listed)))


def test_a_partial_component_is_penalised_too():
    X, y = map(standardize, sets(60, (6, 5)))
    model = DiscreteCCA(2, alpha=ALPHA, deflation="partial").fit(X, y)
    earlier = np.hstack(model.transform(X, y))[:, ::2]
    assert_allclose(model.objective_[1], discrete_optimum(penalised(residuals(X, earlier), residuals(y, earlier)), 6))


def test_wide_data_need_the_ridge_and_get_their_signature_with_it():
    X, y = planted(100, [2000, 30])
    with pytest.warns(OverfitWarning, match="Set alpha to the number of rows, 100"):
        plain = DiscreteCCA(max_nonzero=10, solver="local").fit(X, y)
    ridged = DiscreteCCA(max_nonzero=10, solver="local", alpha=300).fit(X, y)
    assert all("pure noise" in each for each in ridged.notes_)
    assert np.count_nonzero(ridged.x_weights_[::200]) >= 9 > np.count_nonzero(plain.x_weights_[::200])


@pytest.mark.parametrize("solver", ["auto", "enumerate", "branch_and_bound", "local"])
@pytest.mark.parametrize("alpha", [1e10, 1e12, 1e30])
def test_a_very_large_ridge_maximises_the_covariance(alpha, solver):
    X, y = load_linnerud(return_X_y=True)
    model = DiscreteCCA(alpha=alpha, solver=solver).fit(X, y)
    assert model.y_weights_.ravel().tolist() == [-1, -1, 0]
    covariances = correlation(np.hstack([X, y]), np.hstack([X, y]))
    covariances[:3, :3] = covariances[3:, 3:] = np.eye(3)
    assert_allclose(model.objective_ * min(alpha / 20, 1e12), discrete_optimum(covariances, 3), rtol=1e-6)
    assert model.is_optimal_[0] == (solver != "local") and not model.notes_
