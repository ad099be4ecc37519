"""Term tests, partitions and forward selection, against plain least squares."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_linnerud
from sklearn.pipeline import make_pipeline

from skcca import LinearCCA, PartialConstrainedRA, RedundancyCV, RedundancySelector, RidgeRedundancy
from skcca._core.algebra.nuisance import Draw, Nuisance
from skcca._redundancy.null import project_permuted
from skcca.inference import partition_variance, permutation_test, term_tests
from tests.helpers import allows, frames, residuals, sets
from tests.inference.test_designs import DESIGNS

pytestmark = allows("No term was selected", "Rows that are extreme")


def with_factor():
    X, y = frames()
    return X.assign(c=pd.Categorical(X.c.clip(1, 3)), z=np.cos(X.index) + y.u), y.to_numpy()


def coded(X, names):
    return pd.get_dummies(X[list(names)], drop_first=True).to_numpy(dtype=float) if names else np.empty((len(X), 0))


def unexplained(y, design):
    return residuals(y, design).var(axis=0, ddof=1).sum()


def adjusted(X, y, names):
    design = coded(X, names)
    return 1 - unexplained(y, design) / y.var(axis=0, ddof=1).sum() * 119 / (119 - design.shape[1])


@pytest.mark.parametrize("by", ["margin", "sequential"])
def test_equals_freedman_and_lane_by_hand(by):
    X, y = with_factor()
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(120), (29, 1)), axis=1)
    table = term_tests(
        PartialConstrainedRA(1, covariates="z", scale_y=False),
        X,
        y,
        by=by,
        terms={"pair": ["d", "b"]},
        permutations=orders,
    ).to_frame()
    assert list(table.index) == ["a", "pair", "c", "model", "residual"]
    terms = ["a", "bd", "c"]
    for i, (own, df) in enumerate(zip([*terms, "abdc"], (1, 2, 2, 5))):
        given = "z" + ("".join(terms[:i] + terms[i + 1 :] * (by == "margin")) if i < 3 else "")

        def parts(values, given=given, own=own, df=df):
            gain = unexplained(values, coded(X, given)) - unexplained(values, coded(X, given + own))
            return gain, gain / df / (unexplained(values, coded(X, "zabcd")) / 113)

        null = [parts(residuals(y, coded(X, given))[order])[1] for order in orders]
        assert_allclose(table.iloc[i], [df, *parts(y), (1 + np.sum(null >= parts(y)[1])) / 30])
    assert_allclose(table.loc["residual"], [113, unexplained(y, coded(X, "zabcd")), np.nan, np.nan])


def test_vegans_figures_for_linnerud():
    X, y = load_linnerud(return_X_y=True, as_frame=True)
    table = term_tests(PartialConstrainedRA(covariates="Jumps", scale_y=False), X, y, n_resamples=1).to_frame()
    assert_allclose(table.variance["model"], 141.0626747 + 0.1178458)
    parts = partition_variance(PartialConstrainedRA(), X, y, {"rest": ["Chins", "Situps"], "jumps": "Jumps"})
    assert_allclose([parts.fractions["rest",], 1 - parts.residual], [0.18924737, 0.16504252])


@allows("When two clusters change places")
@pytest.mark.parametrize("alpha", [0, 30])
@pytest.mark.parametrize("design", DESIGNS)
def test_a_term_of_one_column_is_the_first_axis_given_the_others(design, alpha):
    X, y = sets(signal=0.2)
    options = {"n_resamples": 49, "random_state": 0, **DESIGNS[design]}
    found = term_tests(PartialConstrainedRA(alpha=alpha, covariates=[0]), X, y, **options)
    axis = permutation_test(PartialConstrainedRA(alpha=alpha, covariates=[0, 1, 3]), X, y, **options)
    assert_allclose([found.f[1] * found.df[1], found.pvalue[1]], [axis.statistic[0], axis.pvalue[0]])


def test_aliased_terms_and_terms_between_blocks():
    X, y = frames()
    table = term_tests(RidgeRedundancy(alpha=0), X.assign(e=X.a + X.b), y, by="sequential", n_resamples=9).to_frame()
    assert_allclose(table.loc["e"], [0, 0, np.nan, np.nan])
    assert table.df["model"] == 4
    with pytest.warns(UserWarning, match="'e' is constant within each block"):
        assert (
            term_tests(RidgeRedundancy(), X.assign(e=X.index // 40), y, blocks=X.index // 40, n_resamples=9).df[4] == 0
        )


@pytest.mark.parametrize("names", ["ab", "abc", "abcd"])
def test_fractions_add_up_to_every_union(names):
    X, y = with_factor()
    found = partition_variance(
        PartialConstrainedRA(1, covariates="z", scale_y=False),
        X.assign(note="text"),
        y,
        {name: [name] for name in names},
    )
    for union in (each for size in range(4) for each in combinations(names, size + 1)):
        total = sum(share for owners, share in found.fractions.items() if set(owners) & set(union))
        assert_allclose(total, adjusted(X, y, ["z", *union]) - adjusted(X, y, "z"))
    assert_allclose([found.residual, found.to_frame().sum().item()], [1 - adjusted(X, y, "z" + names), 1])


def test_selection_follows_the_adjusted_r2_and_keeps_the_covariates():
    (X, y), rng = with_factor(), np.random.default_rng(1)
    X = X.assign(e=rng.normal(size=120), f=rng.normal(size=120))
    y = y + 2 * (X.c == 2).to_numpy()[:, None]
    model = PartialConstrainedRA(covariates=["z"], scale_y=False)
    selector, chosen = RedundancySelector(model, n_resamples=99).fit(X, y), []
    for step in pd.DataFrame(selector.path_).itertuples():
        values = {
            name: adjusted(X, y, ["z", *chosen, name]) - adjusted(X, y, "z") for name in "abcdef" if name not in chosen
        }
        assert step.term == max(values, key=values.get)
        assert_allclose(step.adjusted_r2, values[step.term])
        assert step.selected == (
            step.pvalue <= 0.05 and step.adjusted_r2 <= adjusted(X, y, "zabcdef") - adjusted(X, y, "z")
        )
        chosen.append(step.term)
    assert selector.selected_ == chosen[:-1]
    assert selector.selected_[0] == "c"
    kept = [name for name in X if name in [*selector.selected_, "z"]]
    assert list(X.columns[selector.get_support()]) == list(selector.get_feature_names_out()) == kept
    assert_allclose(make_pipeline(selector, model).fit(X, y).predict(X), model.fit(X[kept], y).predict(X[kept]))


def test_noise_selects_nothing_and_a_test_repeats_the_selection():
    X, y = sets(40, (12, 2), signal=0)
    selector = RedundancySelector(n_resamples=39).fit(X, y)
    assert (selector.selected_, selector.stop_reason_, selector.transform(X).shape) == ([], "global test", (40, 0))
    pipeline = make_pipeline(selector, PartialConstrainedRA(1))
    assert permutation_test(pipeline, X, y, n_resamples=9, random_state=0).pvalue == 1
    y += 3 * X[:, [4]] + 2 * X[:, [7]] + X[:, [1]]
    result = permutation_test(pipeline, X, y, n_resamples=19, random_state=0)
    assert (result.pvalue, result.n_failed, np.median(result.null_distribution)) == (0.05, 0, 0)


@pytest.mark.parametrize(
    ("effects", "r2_ceiling", "selected", "reason", "words"),
    [
        ([0, 0, 0], True, [], "global test", "the model of all terms was not significant"),
        ([2, 1, 0.5], True, [0, 1, 2], "exhausted", "every term had been selected"),
        ([2, 1, 0], True, [0], "ceiling", "the best remaining term would raise the adjusted R2 above"),
        ([2, 1, 0], False, [0, 1], "no gain", "no remaining term raised the adjusted R2"),
        ([2, 1, 0.15], True, [0, 1], "significance", "the best remaining term was not significant"),
    ],
)
def test_the_summary_says_why_the_selection_stopped(effects, r2_ceiling, selected, reason, words):
    """The terms and the noise are exactly uncorrelated, so the last term's F is 76 times its squared effect."""
    noise = np.random.default_rng(0).normal(size=(80, 4))
    X, error = np.hsplit(np.linalg.qr(noise - noise.mean(axis=0))[0], [3])
    selector = RedundancySelector(n_resamples=199, r2_ceiling=r2_ceiling).fit(X, X @ effects + error[:, 0])
    assert (selector.selected_, selector.stop_reason_) == (selected, reason)
    assert f"The selection stopped because {words}" in selector.summary()["path"].note


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda X, y: term_tests(RidgeRedundancy(), X, y, terms={"t": ["a", "q"]}),
            r"terms\['t'\] names the unknown column 'q'",
        ),
        (lambda X, y: term_tests(RidgeRedundancy(), X, y, terms={"t": "a", "s": ["b", "a"]}), "'a' is repeated"),
        (
            lambda X, y: term_tests(PartialConstrainedRA(covariates="a"), X, y, terms={"t": "a"}),
            "'a' is repeated.*covariates",
        ),
        (lambda X, y: term_tests(RidgeRedundancy(), X, y, by="axis"), "by must be"),
        (lambda X, y: term_tests(LinearCCA(), X, y), "redundancy estimator"),
        (lambda X, y: term_tests(RedundancyCV([1]), X, y), "uses y to choose"),
        (lambda X, y: term_tests(PartialConstrainedRA(design={"g": ["a", "b"]}), X, y), "when design ties"),
        (lambda X, y: partition_variance(RidgeRedundancy(), X, y, {"p": "a", "q": "zz"}), "unknown column 'zz'"),
        (lambda X, y: partition_variance(RidgeRedundancy(), X, y, {"p": "a", "q": ["b", "a"]}), "'a' is repeated"),
        (lambda X, y: partition_variance(RidgeRedundancy(), X, y, {"p": "a"}), "two to four"),
        (lambda X, y: RedundancySelector(n_resamples=9).fit(X, y), "Raise n_resamples"),
        (lambda X, y: RedundancySelector(RidgeRedundancy()).fit(*sets(9, (12, 2))), "fewer terms"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(*frames())


def test_moving_the_axes_back_equals_moving_the_responses():
    rng = np.random.default_rng(0)
    axes, responses, orders = rng.normal(size=(2, 9)), rng.normal(size=(9, 5)), [rng.permutation(9) for _ in range(3)]
    fitted = project_permuted(axes, responses, Nuisance(9), list(map(Draw, orders)))[0]
    assert_allclose(fitted, [axes @ responses[order] for order in orders])


@pytest.mark.parametrize("scheme", ["flip", "shift"])
def test_the_selector_takes_a_scheme(scheme):
    rng = np.random.default_rng(0)
    X, y = np.hsplit(rng.normal(size=(200, 7)) / np.sqrt(rng.chisquare(4, (200, 1))), [4])
    with pytest.warns(UserWarning, match='Use scheme="flip"'):
        shuffled = RedundancySelector(n_resamples=199, scheme="shuffle").fit(X, y)
    with warnings.catch_warnings(action="error" if scheme == "flip" else "ignore"):
        found = RedundancySelector(n_resamples=199, scheme=scheme).fit(X, y)
        joined = term_tests(
            PartialConstrainedRA(), X, y, terms={"all": slice(4)}, n_resamples=199, scheme=scheme, random_state=0
        )
    assert found.global_pvalue_ == joined.pvalue[0] != shuffled.global_pvalue_
    with pytest.raises(ValueError, match="scheme must be"):
        RedundancySelector(scheme="swap").fit(X, y)
