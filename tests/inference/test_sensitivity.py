import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import DiscreteCCA, LinearCCA, StepwiseCCA
from skcca.inference import sensitivity
from tests.helpers import correlation, fit_wharton, frames, residuals, standardize

TABLE_5 = {
    0.001: (
        [-0.362, 0.529, 0.593, 0.260, -0.072, 0.478, -0.420, 0.574, 0.170, -0.021],
        [-0.261, 0.647, 0.716, 0.363, 0.023, 0.613, -0.321, 0.765, 0.290, 0.078],
    ),
    0.05: (
        [-0.671, 0.169, 0.219, -0.053, -0.362, 0.071, -0.719, -0.006, -0.194, -0.323],
        [0.048, 1.007, 1.091, 0.676, 0.313, 1.020, -0.022, 1.345, 0.653, 0.380],
    ),
}


@pytest.mark.parametrize("epsilon", TABLE_5)
def test_table_5(epsilon):
    result = sensitivity(fit_wharton(LinearCCA()), epsilon, squared=True)
    assert_allclose([result.lower, result.upper], TABLE_5[epsilon], atol=0.005)


def test_the_text_and_the_table_differ():
    result = sensitivity(fit_wharton(LinearCCA()), 0.05)
    assert_allclose(result.upper[0] - result.weights[0], 0.415, atol=0.001)


def test_table_6():
    result = sensitivity(fit_wharton(LinearCCA()), 0.05, squared=True)
    worst = [0.076, -0.049, 0.364, -0.574, 0.339, -0.014, 0.524, 0.128, 0.542, -0.321]
    best = [0.003, 0.105, -0.035, -0.132, -0.136, -0.058, -0.090, -0.010, 0.029, -0.062]  # v3 is misprinted as +
    assert_allclose(result.worst * np.sign(result.worst @ worst), worst, atol=0.005)
    assert_allclose(result.best * np.sign(result.best @ best), best, atol=0.015)


@pytest.mark.parametrize(("epsilon", "printed"), [(0.10, 0.707), (0.05, 0.447), (0.01, 0.186)])
def test_table_1(epsilon, printed):
    matrix = np.eye(4) + np.diag([0.8, 0.5], 2) + np.diag([0.8, 0.5], -2)
    result = sensitivity(LinearCCA().fit_covariance(matrix, x=[0, 1], y=[2, 3]), epsilon, subset=[1, 3])
    assert_allclose(np.abs(result.exact_worst), [0, printed, 0, printed], atol=0.0005)
    assert_allclose(result.worst[1], result.worst[3])


@pytest.mark.parametrize("component", [0, 1])
@pytest.mark.parametrize("squared", [False, True])
def test_limits_lose_epsilon_on_the_rows_themselves(component, squared):
    X, y = frames(400)
    model = LinearCCA().fit(X, y)
    earlier = [scores[:, :component] for scores in model.transform(X, y)]

    def loss(weights):
        pair = [
            residuals(standardize(each.to_numpy()) @ w, e)
            for each, w, e in zip((X, y), np.split(weights, [4]), earlier)
        ]
        return model.correlations_[component] ** (1 + squared) - correlation(*pair).item() ** (1 + squared)

    exact = sensitivity(model, 0.01, component=component, squared=squared)
    near = sensitivity(model, 1e-9, component=component, squared=squared, subset=["a", "c", "v"])
    for result, limits, rtol in (
        (exact, (exact.exact_lower, exact.exact_upper), 1e-7),
        (near, (near.lower, near.upper), 0.01),
    ):
        for limit in limits:
            for i in np.flatnonzero(np.isfinite(limit)):
                assert_allclose(loss(np.where(np.arange(7) == i, limit, result.weights)), result.epsilon, rtol=rtol)
    assert_allclose([loss(near.weights + change) for change in (near.best, near.worst)], 1e-9, rtol=0.01)
    assert_allclose([loss(exact.weights + change) for change in (exact.exact_best, exact.exact_worst)], 0.01)
    assert np.flatnonzero(near.worst).tolist() == [0, 2, 5]


def test_a_limit_is_infinite_where_the_correlation_never_falls_that_far():
    result = sensitivity(fit_wharton(LinearCCA()), 0.2)
    assert result.exact_upper[7] == np.inf  # y3 alone still correlates 0.58 with the X score
    assert np.isfinite(result.exact_lower[7])


def test_other_fits():
    assert_allclose(sensitivity(fit_wharton(DiscreteCCA())).upper, sensitivity(fit_wharton(LinearCCA())).upper)
    X, y = frames()
    model = StepwiseCCA(n_features_to_select=(2, 2)).fit(X, y)
    core = LinearCCA().fit(X.loc[:, model.x_support_], y.loc[:, model.y_support_])
    assert_allclose(sensitivity(model).upper[np.r_[model.x_support_, model.y_support_]], sensitivity(core).upper)
    with pytest.raises(ValueError, match="alpha=0"):
        sensitivity(LinearCCA(alpha=1).fit(X, y))


@pytest.mark.parametrize("component", [1, -1, 0.0])
def test_a_component_that_the_fit_lacks_is_refused(component):
    with pytest.raises(ValueError, match=f"no component {component}. .* has one component, whose number is 0"):
        sensitivity(fit_wharton(LinearCCA(1)), component=component)


def test_equal_roots_give_the_limit_of_nearly_equal_ones():
    def result(gap):
        matrix = np.eye(4) + np.diag([0.6, 0.6 - gap], 2) + np.diag([0.6, 0.6 - gap], -2)
        return sensitivity(LinearCCA().fit_covariance(matrix, x=[0, 1], y=[2, 3]))

    equal, near = result(0), result(1e-6)
    assert_allclose(np.linalg.norm(equal.best), np.linalg.norm(near.best), rtol=1e-5)
    assert np.linalg.norm(near.worst) > 100
    assert np.isinf(equal.worst).any()
    assert np.isinf(equal.exact_worst).any()
