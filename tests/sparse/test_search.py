"""The parts of the search, each against regressions by hand, or on a table where it alone can find the optimum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import SparseCCA
from skcca._sparse.candidates import Candidates
from skcca._sparse.search import chooser_for, climbed, past_near_misses
from skcca._sparse.splicing import Splicing
from skcca._sparse.starts import Starts, _by_partners
from skcca._sparse.swapping import Screened, WholeFactors
from skcca._sparse.view import FIRM_CHARGE, View
from tests.helpers import allows, correlation, sets, standardize

LINKS = 1 - np.eye(2)


def view_of(table, count, ridge=1.0):
    root = standardize(table) / np.sqrt(len(table) - 1)
    return View(root, root[:0], ridge, np.arange(table.shape[1]), count, 1e-12)


def candidate(choosers, *weights):
    weights = [chooser.view.unit(np.array([each], dtype=float)) for chooser, each in zip(choosers, weights)]
    return Candidates(weights, np.array([own @ each.view.root.T for own, each in zip(weights, choosers)]), LINKS)


@pytest.mark.parametrize("is_later", [False, True])
def test_the_prospects_of_a_list_are_those_of_fresh_regressions(is_later):
    X, y = sets(40, (9, 1))
    view = view_of(X, 3, ridge=0.3)
    view = view.after(np.eye(9)[8])._replace(charge=FIRM_CHARGE) if is_later else view
    reach = y.T @ view.root

    def explained(*chosen):
        columns, own = view.metric[:, chosen], reach[0, list(chosen)]
        return own @ np.linalg.solve(columns.T @ columns + 0.3 * np.eye(len(chosen)), own)

    found = Splicing(view)._prospects(np.array([[1, 4, 6]]), reach)
    now, outsiders, remainders = explained(1, 4, 6), found.outsiders[0], [(4, 6), (1, 6), (1, 4)]
    assert sorted(outsiders) == [0, 2, 3, 5, 7, 8]
    assert_allclose(found.explained, now, atol=1e-4)
    assert_allclose(found.losses[0], [now - explained(*each) for each in remainders], atol=1e-4)
    assert_allclose(found.gains[0], [explained(1, 4, 6, j) - now for j in outsiders], atol=1e-4)
    assert_allclose(found.swaps[0], [[explained(*each, j) - now for j in outsiders] for each in remainders], atol=1e-4)


def test_one_splice_replaces_many_variables():
    X = sets(300, (60,), signal=0)[0]
    chooser = Splicing(view_of(X, 8))
    target = chooser.view.root[:, 50:58].sum(axis=1)
    weights = chooser.exchange(1.0 * (np.arange(60) < 8)[None], target[None])
    assert np.flatnonzero(weights).tolist() == list(range(50, 58))


def test_a_splice_of_copies_is_halved_until_it_gains():
    """The outsiders all hold the same thing, so eight of them are worth less than the list that they would replace."""
    X = sets(300, (24,), signal=0)[0]
    X[:, 8:] = X[:, [8]] + 0.01 * X[:, 8:]
    chooser = Splicing(view_of(X, 8, ridge=3.0))
    target = chooser.view.root[:, :9] @ [*[1] * 8, 1.8]
    weights = chooser.exchange(1.0 * (np.arange(24) < 8)[None], target[None])
    assert 1 < np.count_nonzero(weights[0, 8:]) < 8


@pytest.mark.parametrize("kind", [Splicing, WholeFactors])
def test_exchanges_lead_from_the_worst_list_to_the_best(kind):
    X, y = sets(200, (8, 1), signal=0)
    y += X[:, [5]] + X[:, [6]]
    choosers = [kind(view_of(X, 2)), chooser_for(view_of(y, 1))]
    found = climbed(choosers, candidate(choosers, np.arange(8) < 2, [1]))
    assert np.flatnonzero(found.weights[0][0]).tolist() == [5, 6]


@pytest.mark.parametrize("kind", [Splicing, WholeFactors])
def test_a_swap_that_loses_a_little_is_followed_up_by_the_other_view(kind):
    """Columns 0 correlate 0.6 and columns 1 correlate 0.7, but neither column 1 suits the other view's column 0."""
    correlations = np.eye(4)
    correlations[0, 2], correlations[1, 3] = 0.6, 0.7
    noise = sets(50, (4,), signal=0)[0]
    table = (
        np.linalg.qr(noise - noise.mean(axis=0))[0] @ np.linalg.cholesky(correlations + np.triu(correlations, 1).T).T
    )
    table[:, 1] += 0.05 * table[:, 0]
    choosers = [kind(view_of(table[:, :2], 1)), chooser_for(view_of(table[:, 2:], 2))]
    hasty = climbed(choosers, candidate(choosers, [1, 0], [1, 0]))
    thorough = past_near_misses(choosers, hasty)
    assert_allclose([hasty.values()[0], thorough.values()[0]], [0.6 / 2, 0.7 / 2], atol=0.002)


@pytest.mark.parametrize("make", [Splicing, lambda view: Screened(view, WholeFactors)])
def test_a_wide_view_keeps_a_suppressor(make):
    """It does not correlate with the target, so screening alone would drop it."""
    X = sets(100, (1500,), signal=0)[0]
    X[:, 7] = 3 * (X[:, 7] - X[:, 7].mean())
    target = X[:, 3] - X[:, 3].mean()
    target -= X[:, 7] * (target @ X[:, 7]) / (X[:, 7] @ X[:, 7])
    X[:, 3] = target + X[:, 7]
    weights = np.zeros((1, 1500))
    weights[0, [3, 7, 11]] = 1, -1, 0.01
    assert make(view_of(X, 3, ridge=0.01)).exchange(weights, target[None])[0, [3, 7]].all()


def test_the_starts_begin_with_the_columns_that_have_a_strong_partner():
    X, y = sets(60, (300, 300), signal=0)
    y[:, 203] += 2 * X[:, 17]
    roots = [view_of(X, 5).root, view_of(y, 5).root]
    assert [_by_partners(roots, LINKS, j, np.random.default_rng(0))[0] for j in (0, 1)] == [17, 203]


def test_the_starts_of_a_later_component_look_past_the_earlier_ones():
    X, y = sets(60, (300, 300), signal=0)
    X[:, :40] += 3 * (strong := sets(60, (1,), seed=1)[0])
    y[:, :40] += 3 * strong
    y[:, 203] += 2 * X[:, 117]
    views = [view_of(X, 5), view_of(y, 5)]
    starts = Starts(views, LINKS, 12, 2, seed=0).draw(views, [strong[:, 0] - strong.mean()])
    assert_allclose(correlation(starts.T, strong), 0, atol=1e-12)
    assert correlation(starts.T, X[:, 117]).max() > 0.95


def test_a_long_list_is_a_local_optimum():
    """Lists of over ten grow from short ones. No single swap, tried by hand, may then explain more of the target."""
    X, y = sets(80, (45, 2))
    model = SparseCCA(max_nonzero=[25, None]).fit([X, y])
    chosen, target = np.flatnonzero(model.weights_[0]), model.transform_views([X, y])[1]
    metric, reach = correlation(X, X) + np.eye(45), correlation(X, target)[:, 0]

    def explained(columns):
        return reach[columns] @ np.linalg.solve(metric[np.ix_(columns, columns)], reach[columns])

    swaps = [np.append(np.delete(chosen, i), j) for i in range(25) for j in np.setdiff1d(range(45), chosen)]
    assert len(chosen) == 25
    assert max(map(explained, swaps)) < explained(chosen) * (1 + 1e-5)


@allows("Without a ridge", ".* hold the same values")
@pytest.mark.parametrize("count", [3, 12])
def test_copies_and_constants_without_a_ridge(count):
    X, y = sets(60, (3, 3))
    padded = np.hstack([X, X, 2 * X, np.ones((60, 6))])
    found, expected = SparseCCA(2, max_nonzero=count, alpha=0).fit([padded, y]), SparseCCA(2, alpha=0).fit([X, y])
    assert_allclose(found.objective_, expected.objective_)
