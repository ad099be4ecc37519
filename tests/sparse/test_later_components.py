"""A later component finds something new, and the best of that."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from sklearn.datasets import load_wine

from skcca import GeneralizedCCA, LinearCCA, SparseCCA
from tests.helpers import correlation, sets

WINE, CULTIVAR = load_wine(return_X_y=True, as_frame=True)


@pytest.mark.parametrize("alpha", [0, "auto", 1780, 1e12])
@pytest.mark.parametrize("count", [3, None])
def test_scores_are_uncorrelated_at_any_ridge(alpha, count):
    model = SparseCCA(3, views=[6, 7], max_nonzero=count, alpha=alpha).fit(WINE, CULTIVAR)
    *of_x, of_class = model.transform_views(WINE, CULTIVAR)
    for scores, weights in zip(of_x, model.weights_):
        assert_allclose(correlation(scores, scores), np.eye(3), atol=1e-10)
        assert (np.count_nonzero(weights, axis=0) == (count or len(weights))).all()
    # Three cultivars have two contrasts, so the third component must use one again.
    assert_allclose(correlation(of_class, of_class)[0, 1], 0, atol=1e-10)
    assert_allclose(of_class.std(axis=0, ddof=1), 1)
    assert (model.objective_ > 0).all()


@pytest.mark.parametrize("alpha", ["auto", 1e9])
def test_unit_weights_keep_the_overlap_slight(alpha):
    model = SparseCCA(2, alpha=alpha, unit_weights=True, max_nonzero=4).fit(WINE, CULTIVAR)
    scores = model.transform(WINE)
    assert abs(correlation(scores, scores)[0, 1]) < 0.1
    assert not any("still correlate" in each for each in model.notes_)


def test_an_overlap_that_no_choice_avoids_is_noted_with_its_cure():
    model = SparseCCA(2, max_nonzero=1).fit(WINE, CULTIVAR)
    scores = model.transform(WINE)
    said = f"Two components of 'X' still correlate {abs(correlation(scores, scores)[0, 1]):.2f}"
    assert any(each.startswith(said) for each in model.notes_)
    assert not any("still correlate" in each for each in model.set_params(max_nonzero=2).fit(WINE, CULTIVAR).notes_)


def test_without_a_ridge_or_a_choice_they_are_kettenrings():
    views = sets(60, (5, 4, 3))
    found = SparseCCA(3, max_nonzero=None, alpha=0).fit(views).transform(views)
    assert_allclose(found, GeneralizedCCA(3, criterion="sumcor").fit(views).transform(views), atol=1e-4)


def test_the_rank_is_found_past_columns_that_are_copies():
    X, y = sets(60, (3, 3))
    X = np.hstack([X[:, :1].repeat(8, axis=1), X])
    assert SparseCCA(3, max_nonzero=4).fit([X, y]).n_components_ == 3
    with pytest.raises(ValueError, match="allow at most 3"):
        SparseCCA(4).fit([X, np.hstack([y, y**2])])


@pytest.mark.parametrize("unit", [False, True])
def test_a_second_signature_comes_second(unit):
    rng = np.random.default_rng(0)
    common = rng.normal(size=(200, 2)) * [1.5, 1]
    views = [np.pad(common.repeat(4, axis=1), ((0, 0), (0, 22))) + rng.normal(size=(200, 30)) for _ in range(3)]
    model = SparseCCA(2, max_nonzero=4, unit_weights=unit).fit(views)
    for weights, scores in zip(model.weights_, model.transform_views(views)):
        assert np.flatnonzero(weights[:, 0]).tolist() == [0, 1, 2, 3]
        assert len(set(np.flatnonzero(weights[:, 1])) & {4, 5, 6, 7}) >= 3
        assert abs(correlation(scores, scores)[0, 1]) < 0.1


def two_factors(n=400):
    """Nine rows in ten agree on low or high, and on nothing finer."""
    rng = np.random.default_rng(0)
    first = rng.integers(4, size=n)
    second = 2 * (first // 2 ^ (rng.uniform(size=n) < 0.1)) + rng.integers(2, size=n)
    return pd.DataFrame({"A": pd.Categorical(first)}), pd.DataFrame({"B": pd.Categorical(second)})


def test_two_factors_give_the_canonical_correlations():
    A, B = two_factors()
    model = SparseCCA(3, alpha=0).fit(A, B)
    assert_allclose(model.correlations_[:, 0, 1], LinearCCA().fit(A, B).correlations_, atol=1e-4)
    assert model.is_optimal_.all()
    assert SparseCCA(2).fit(A, B).correlations_[1, 0, 1] < 0.2


def test_two_classes_beside_a_numeric_view_do_not_repeat_their_relation():
    A, B = two_factors()
    model = SparseCCA(2).fit([A, B, pd.DataFrame(sets(400)[0]).add_prefix("x")])
    assert model.correlations_[0, 0, 1] > 0.7 > 0.2 > abs(model.correlations_[1, 0, 1])


@pytest.mark.parametrize("unit_weights", [False, True])
def test_one_variable_a_view_is_not_chosen_twice(unit_weights):
    X, y = sets(5000, (3, 3), signal=0)
    y[:, 0] += 5 * X[:, 0]
    model = SparseCCA(2, max_nonzero=1, unit_weights=unit_weights).fit(X, y)
    assert [(each[0] != 0).tolist() for each in model.weights_] == [[True, False]] * 2


def best_later_objective(X, y, first, count):
    """Over every two lists, with the covariance with the first scores held at 0."""
    correlations = correlation(np.hstack([X, y]), np.hstack([X, y]))
    metric = correlations + np.eye(len(correlations))

    def bases(columns):
        overlap = correlations[np.ix_(columns, columns)] @ first[columns]
        for chosen in map(list, combinations(range(len(columns)), count)):
            basis = np.eye(len(metric))[:, columns[chosen]] @ null_space(overlap[None, chosen])
            yield basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ metric @ basis)).T

    of_x, of_y = map(list, map(bases, np.split(np.arange(len(metric)), [X.shape[1]])))
    return max(np.linalg.norm(a.T @ metric @ b, 2) for a in of_x for b in of_y)


def test_the_second_component_finds_its_optimum():
    missed = 0
    for seed in range(60):
        X, y = sets(90, (4, 3), seed)
        model = SparseCCA(2, max_nonzero=2).fit([X, y])
        missed += abs(model.objective_[1] - best_later_objective(X, y, np.vstack(model.weights_)[:, 0], 2)) > 1e-5
    assert missed <= 1
