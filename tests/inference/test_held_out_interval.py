"""The confidence interval of the pooled held-out correlation."""

import warnings

import numpy as np
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold

from skcca import LinearCCA
from skcca.inference import shrinkage
from tests.cases import each_estimator
from tests.helpers import frames, sets

ROWS = np.arange(120)


def test_the_held_out_interval_of_a_fixed_pair_is_the_sandwich():
    """One column in each set leaves the folds nothing to differ in."""
    (X, y), cluster, weights = sets(600, (1, 1), signal=2), np.arange(600) // 3, 0.5 + np.arange(600) % 2
    found = shrinkage(
        LinearCCA(), X, y, cv=10, clusters=cluster, sample_weight=weights, confidence_level=0.9, random_state=0
    )
    covariance = np.cov(X[:, 0], y[:, 0], aweights=weights, ddof=0)
    u, v = (
        (each[:, 0] - np.average(each[:, 0], weights=weights)) / covariance[j, j] ** 0.5
        for j, each in enumerate((X, y))
    )
    r = np.average(u * v, weights=weights)
    error = np.linalg.norm(np.bincount(cluster, weights * (u * v - r * (u**2 + v**2) / 2))) / weights.sum()
    assert_allclose(found.pooled, abs(r), atol=0.005)
    assert_allclose(np.diff(np.arctanh([found.low[0], found.high[0]])) / 2, 1.67 * error / (1 - r**2), rtol=0.05)
    assert repr(found).splitlines()[1].split()[:3] == ["pooled", "low", "high"]


def test_the_held_out_interval_allows_for_shared_training_rows():
    """Without that, a quarter of these leave out 0."""
    results = [shrinkage(LinearCCA(1), *sets(60, (5, 5), seed, 0), cv=10, random_state=0) for seed in range(30)]
    assert sum(not each.low[0] <= 0 <= each.high[0] for each in results) <= 2


def test_pooling_matches_the_signs_of_the_folds():
    """The two X loadings are opposite and about as large, so the sign rule differs among the folds."""
    noise = sets(widths=(3,), signal=0, seed=1)[0]
    X, y = np.hsplit(noise + np.outer(ROWS / 60, [1, -1, 1]), [2])
    splits, scores, signs = list(KFold(6).split(X)), [], []
    for train, test in splits:
        fit = LinearCCA().fit(X[train], y[train])
        signs.append(np.sign(fit.y_weights_[0, 0]))
        scores.append(np.hstack(fit.transform(X[test], y[test])) * signs[-1])
    assert len(set(signs)) == 2
    with warnings.catch_warnings(action="ignore"):
        assert_allclose(shrinkage(LinearCCA(), X, y, cv=splits).pooled, np.corrcoef(np.vstack(scores).T)[0, 1])


@each_estimator
def test_every_estimator_gets_a_held_out_interval(case):
    X, y = frames(240)
    y["u"] = (X.b + y.u) // 3
    data = (X.join(y), None) if "no_y" in case else case.data(X, y)
    found = shrinkage(
        case.make(), *data, cv=5, clusters=np.arange(240) // 2, blocks=np.arange(240) // 80, random_state=0
    )
    assert 0 < found.low[0] < found.pooled[0] < found.high[0] < found.low[0] + 0.45


def test_the_upper_limit_allows_for_the_rows_that_a_fold_lacks():
    """Fisher's interval is symmetric in z. Its upper end then gains half the shrinkage, times the share held out."""
    found = shrinkage(LinearCCA(1), *sets(120, (20, 10), signal=0.3), cv=4, random_state=0)
    symmetric = np.tanh(2 * np.arctanh(found.pooled) - np.arctanh(found.low))
    assert found.train - found.pooled > 0.1
    assert_allclose(found.high, symmetric + (found.train - found.pooled) / 2 / 4)
