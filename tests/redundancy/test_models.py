import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space, orth
from scipy.optimize import least_squares
from sklearn.datasets import load_linnerud, load_wine
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.metrics import accuracy_score, r2_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skcca import PartialConstrainedRA, RedundancyClassifier, RidgeRedundancy
from tests.helpers import correlation, residuals, sets


@pytest.mark.parametrize(
    ("options", "eigenvalues", "r2"),
    [
        ({}, [0.878083108, 0.009007010, 0.003543618], [0.29687791, 0.16504252]),
        ({"covariates": "Jumps"}, [0.797967790, 0.003563937], [0.26717724, 0.18924737]),
        ({"covariates": "Jumps", "scale_y": False}, [141.0626747, 0.1178458], [0.21013285, 0.12380549]),
    ],
)
def test_equals_vegan(options, eigenvalues, r2):
    model = PartialConstrainedRA(**options).fit(*load_linnerud(return_X_y=True, as_frame=True))
    assert_allclose(model.explained_variance_, eigenvalues, atol=1e-7)
    assert_allclose([model.r2_, model.adjusted_r2_], r2, atol=1e-8)
    *parts, total = model.variance_partition_.values()
    assert_allclose(sum(parts), total)


@pytest.mark.parametrize("width", [5, 200])
@pytest.mark.parametrize("scale", [True, False])
def test_full_rank_is_ridge(scale, width):
    X, y = sets(50, (width, 3))
    X, weights = X * np.geomspace(1, 100, width) + 7, np.random.default_rng(0).integers(1, 4, 50)
    model = RidgeRedundancy(alpha=12, scale_x=scale).fit(X, y, weights)
    ridge = make_pipeline(StandardScaler(with_std=scale), Ridge(12)).fit(X.repeat(weights, 0), y.repeat(weights, 0))
    assert_allclose(model.predict(X), ridge.predict(X), atol=1e-9)
    assert_allclose(model.predict(X), X @ model.coef_.T + model.intercept_, atol=1e-9)
    assert_allclose(model.score(X[:20], y[:20]), r2_score(y[:20], ridge.predict(X[:20])))


DESIGN = np.array([[1, 0, 0], [1, 0, 0], [0, 1, 0], [0, 2, 1.0]])
RESTRICTIONS = np.array([[1.0], [1], [1], [1]])


@pytest.mark.parametrize("scale", [True, False])
@pytest.mark.parametrize(("alpha", "penalize"), [(0, True), (15, True), (15, False)])
@pytest.mark.parametrize("constraints", [{}, {"design": DESIGN}, {"restrictions": RESTRICTIONS}])
def test_equals_a_general_optimiser_on_equation_21(constraints, alpha, penalize, scale):
    X, y = sets(40, (6, 3), seed=3)
    X[:, 2] = X[:, 0] - X[:, 1]  # the constraints must hold though X is rank-deficient
    X, y = X * [1, 2, 3, 0.5, 4, 1], y * [1, 2, 0.5]
    options = {"penalize_covariates": penalize, "scale_x": scale, "scale_y": scale, **constraints}
    model = PartialConstrainedRA(1, alpha=alpha, covariates=[4, 5], **options).fit(X, y)
    x_scaler, y_scaler = (StandardScaler(with_std=scale).fit(each) for each in (X, y))
    zx, zy = x_scaler.transform(X), y_scaler.transform(y)
    basis = orth(DESIGN) if "design" in constraints else null_space(RESTRICTIONS.T) if constraints else np.eye(4)

    def coefficients(t):
        return np.vstack([np.outer(basis @ t[9:], t[6:9]), t[:6].reshape(2, 3)])

    def errors(t):
        B = coefficients(t)
        return np.concatenate([(zy - zx @ B).ravel(), alpha**0.5 * B[: 6 if penalize else 4].ravel()])

    starts = np.random.default_rng(0).normal(size=(3, 9 + basis.shape[1]))
    best = min((least_squares(errors, t, ftol=1e-15, xtol=1e-15, gtol=1e-15) for t in starts), key=lambda r: r.cost)
    assert_allclose(y_scaler.transform(model.predict(X)), zx @ coefficients(best.x), atol=1e-6)
    scaled = (model.coef_.T * (x_scaler.scale_[:, None] if scale else 1))[:4]
    assert_allclose(scaled, basis @ (basis.T @ scaled), atol=1e-12)
    u, v = model.transform(X, y)
    assert_allclose([u.std(ddof=1), v.std(ddof=1)], 1)
    assert_allclose(model.y_cross_loadings_, correlation(y, u))
    assert_allclose(model.correlations_, correlation(u, v)[0])


def test_classifier_equals_ridge_on_indicators():
    X, y = load_wine(return_X_y=True)
    labels = np.array(["red", "rose", "white"])[y]
    model = RedundancyClassifier(alpha=300).fit(X, labels)
    peer = make_pipeline(StandardScaler(), RidgeClassifier(300)).fit(X, labels)
    assert_allclose(2 * model.decision_function(X) - 1, peer.decision_function(X), atol=1e-10)
    assert_allclose(model.score(X, labels), accuracy_score(labels, peer.predict(X)))
    assert model.n_components_ == 2


def test_classifier_takes_covariates_and_constraints():
    X, y = load_wine(return_X_y=True, as_frame=True)
    options = {"alpha": 5, "covariates": ["alcohol"], "design": {"phenols": ["total_phenols", "flavanoids"]}}
    regression = PartialConstrainedRA(1, **options).fit(X, np.eye(3)[y])
    assert (RedundancyClassifier(1, **options).fit(X, y).predict(X) == regression.predict(X).argmax(axis=1)).all()


@pytest.mark.parametrize("options", [{}, {"alpha": 9, "covariates": [0]}, {"alpha": 9, "scale_x": False}])
def test_adjusted_r2_is_the_whole_models(options):
    X, y = sets(40, (6, 5))
    few, whole = (PartialConstrainedRA(count, **options).fit(X, y) for count in (2, None))
    assert_allclose(few.adjusted_r2_, whole.adjusted_r2_)
    assert f"whole model has R2 {whole.r2_:.4f}" in few.summary()["variance_partition"].note
    if not options:
        assert_allclose(few.adjusted_r2_, 1 - (residuals(y, X).var(axis=0) / y.var(axis=0)).mean() * 39 / 33)


def test_ridge_redundancy_takes_covariates():
    X, y = sets()
    plain = RidgeRedundancy(alpha=0, scale_y=False, covariates=[0]).fit(X, y)
    by_hand = RidgeRedundancy(alpha=0, scale_y=False).fit(residuals(X[:, 1:], X[:, 0]), residuals(y, X[:, 0]))
    assert_allclose(plain.explained_variance_, by_hand.explained_variance_)
    shrunk = (kind(1, alpha=30, covariates=[0]).fit(X, y).coef_ for kind in (RidgeRedundancy, PartialConstrainedRA))
    assert_allclose(*shrunk)
