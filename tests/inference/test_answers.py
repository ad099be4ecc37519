"""The default call answers: it flips, enumerates and bounds by itself, and notes what it did."""

import warnings
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from sklearn.model_selection import GridSearchCV, KFold

from benchmarks import studies
from skcca import DiscreteCCA, GeneralizedCCA, LinearCCA, LinearCCACV, PartialConstrainedRA, RedundancySelector, plot
from skcca.inference import bootstrap, permutation_test, shrinkage, term_tests
from skcca.inference._study.row_order import row_order
from skcca.inference._study.sampling import SamplingPlan
from tests.cases import each_estimator
from tests.helpers import frames, name_of, qr_correlations, residuals, sets, standardize

FEW = {"n_resamples": 39, "random_state": 0}
ROWS = np.arange(120)


def test_heteroscedastic_rows_are_flipped_by_every_test():
    study = studies.heavy_tails(np.random.default_rng(0))
    data, model = (study.X, study.y), PartialConstrainedRA()
    found, expected = (permutation_test(model, *data, scheme=scheme, **FEW) for scheme in ("auto", "flip"))
    assert found.scheme == term_tests(model, *data, **FEW).scheme == "flip"
    assert_allclose(found.null_distribution, expected.null_distribution)
    assert "signs of residuals are flipped" in found.notes[0] == RedundancySelector(n_resamples=39).fit(*data).notes_[0]
    assert permutation_test(model, *sets(), **FEW).scheme == "shuffle"


def test_six_tanks_get_the_exact_pvalue():
    tank = ROWS // 20
    y = np.array([0.0, 1, 2, 7, 9, 8.5])[tank] + sets(signal=0)[1][:, 0]
    means = np.bincount(tank, y)
    gaps = [abs(2 * means[list(each)].sum() - means.sum()) for each in combinations(range(6), 3)]
    for test in (permutation_test, term_tests):
        result = test(PartialConstrainedRA(), 1.0 * (tank[:, None] > 2), y, clusters=tank)
        assert_allclose(result.pvalue[0], np.mean(np.array(gaps) >= gaps[0] - 1e-9))
        assert "720 distinct shuffles" in result.notes[0] and "exact." in result.notes[0]


@pytest.mark.parametrize(
    ("n", "options", "count"),
    [(20, {"scheme": "shift"}, 20), (6, {"blocks": np.arange(6) % 2}, 36), (8, {"scheme": "flip"}, 256)],
)
def test_each_distinct_draw_is_used_once(n, options, count):
    X, y = sets(n, (1, 1), signal=0)
    result = permutation_test(LinearCCA(), X, y, statistic="roy", **options)
    assert f"{count - 1} {result.scheme}s." in repr(result)
    assert len(np.unique(np.append(result.null_distribution, result.statistic).round(11))) > 0.45 * count
    if n == 20:
        assert_allclose(
            result.null_distribution[:, 0], [qr_correlations(X, np.roll(y, -k))[0] ** 2 for k in range(1, n)]
        )


def test_the_design_effect_of_two_autoregressive_series():
    """It is (1 + ab) / (1 - ab) for the coefficients a and b."""
    series = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(2, 20_000, 1)), axis=1)
    bases = [standardize(each) / 19_999**0.5 for each in series]
    assert_allclose(row_order(bases, SamplingPlan(20_000)).design_effect, 1.49 / 0.51, rtol=0.05)
    assert not row_order(bases, SamplingPlan(20_000, clusters=np.arange(20_000) // 100)).matters


def test_an_order_that_cannot_overturn_the_result_is_a_note():
    study = studies.series(np.random.default_rng(0))
    data = study.X, study.y + study.X[:, :1]
    assert "worth about" in permutation_test(LinearCCA(1), *data, **FEW).notes[-1]
    assert "times as wide" in bootstrap(LinearCCA(1), *data, **FEW).notes[-1]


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


@pytest.mark.parametrize(
    "model",
    [
        LinearCCA(1, alpha=50),
        LinearCCA(1, pca_components=(8, 3)),
        LinearCCACV([100], cv=2),
        DiscreteCCA(max_nonzero=1, alpha=50),
        GridSearchCV(LinearCCA(1), {"alpha": [50, 500]}, cv=2),
    ],
    ids=name_of,
)
def test_an_overfitted_correlation_of_noise_has_0_in_its_interval(model):
    found = bootstrap(model, *sets(50, (80, 5), signal=0), **FEW)["correlations"]
    assert found.low[0] <= 0 <= found.corrected[0] < 0.7 * found.estimate[0] < found.estimate[0] < found.high[0]


def test_a_strong_relation_keeps_a_narrow_interval_under_a_ridge():
    X, y = sets(300, (60, 40), signal=1)
    result = bootstrap(GeneralizedCCA(alpha=300), [X[:, :30], X[:, 30:], y], **FEW)
    found, criterion = result["correlations"], result["criterion_values"]
    assert (found.low > 0.9).all() and (found.low <= found.estimate).all() and (found.estimate <= found.high).all()
    assert 2.8 < criterion.low[0] < criterion.corrected[0] < criterion.estimate[0] < criterion.high[0]


def test_simultaneous_intervals_of_independent_weights_follow_sidak():
    X, y = sets(3000, (20, 1), signal=0)
    y += 0.5 * X[:, :1]
    own, together = (bootstrap(LinearCCA(), X, y, simultaneous=each, random_state=0) for each in (False, True))
    found = together["x_weights"]
    reach = np.median((found.high - found.low) / 2 / found.standard_error)
    assert stats.norm.isf(0.025 / 20) - 0.1 < reach < stats.norm.isf(0.025 / 60) + 0.1
    assert all((together[name].low <= own[name].low).all() for name in own)
    assert_allclose(together["correlations"].low, own["correlations"].low)
    display = plot.LoadingsDisplay.from_estimator(LinearCCA().fit(X, y), kind="weights", intervals=together)
    assert "simultaneous" in display.label
    assert_allclose(display.low[:20], found.low[:, 0])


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


def test_wide_views_are_tested_by_the_penalised_criterion():
    views = sets(40, (60, 50, 70), signal=0.5)
    views[2] = views[2][::-1]
    result = permutation_test(GeneralizedCCA(alpha=200), views, scheme="shuffle", **FEW)
    hats = [
        (z := standardize(each) / 39**0.5) @ np.linalg.solve(z.T @ z + 5 * np.eye(z.shape[1]), z.T) for each in views
    ]
    roots = [np.linalg.eigh(each) for each in hats]
    columns = np.hstack([vectors * np.sqrt(values.clip(0)) for values, vectors in roots])
    matrix = columns.T @ columns
    np.fill_diagonal(matrix, 1)
    assert_allclose(result.statistic, (np.linalg.eigvalsh(matrix)[-1] - 1) / 2)
    assert result.statistic > result.null_distribution.max()


@pytest.mark.parametrize("criterion", ["maxvar", "ssqcor"])
def test_a_later_stage_is_the_first_given_the_earlier_scores(criterion):
    views, model = sets(widths=(3, 4, 3)), GeneralizedCCA(2, criterion=criterion)
    earlier = np.column_stack([each[:, 0] for each in model.fit(views).transform_views(views)])
    rest = [residuals(each, earlier) for each in views]
    result = permutation_test(model, views, **FEW)
    assert_allclose(result.statistic[1], model.set_params(n_components=1).fit(rest).score(rest), rtol=1e-6)
    assert_allclose(result.pvalue, 0.025)


def test_em_tests_every_component_of_sets_completed_from_themselves():
    X, y = sets(300, signal=1)
    X[::5, 0] = y[1::4, 2] = np.nan
    model = LinearCCA(missing="em")
    result = permutation_test(model, X, y, statistic="roy", **FEW)
    moments = model.fit(X, y)._moments_
    covariance = moments["root"].T @ moments["root"] * np.outer(moments["spread"], moments["spread"])
    whole = np.hstack([X, y]) - moments["mean"]
    for j, others in ((0, [1, 2, 3]), (6, [4, 5])):
        predicted = whole[:, others] @ np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, j])
        whole[:, j] = np.where(np.isnan(whole[:, j]), predicted, whole[:, j])
    assert_allclose(result.statistic, qr_correlations(whole[:, :4], whole[:, 4:]) ** 2)
    assert (result.scheme, *(result.pvalue < 0.05)) == ("flip", True, True, False)
