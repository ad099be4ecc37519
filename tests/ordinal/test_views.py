"""GeneralizedOrdinalCCA."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from sklearn.model_selection import GridSearchCV

from skcca import GeneralizedCCA, GeneralizedOrdinalCCA, OrdinalCCA, plot
from skcca.inference import bootstrap, influence, permutation_test, shrinkage
from tests.helpers import allows, correlation, frames, residuals, sets

X, Y = frames(200)
TABLE = X.join(Y)
VIEWS = {"first": ["v", "a"], "second": ["c", "w"], "third": ["u", "b"]}


def backfitted(views, rng):
    """Alternating least squares on the rows, from one start, with the items' directions drawn at random."""
    steps = [(view[:, :, None] > np.arange(2)) * rng.choice([-1, 1], (view.shape[1], 1)) for view in views]
    steps = [(each - each.mean(axis=0)).reshape(len(each), -1) for each in steps]
    factor, value = sum(each @ rng.exponential(size=each.shape[1]) for each in steps), 0
    for _ in range(300):
        factor = sum(each @ nnls(each, factor / np.linalg.norm(factor))[0] for each in steps)
        if np.linalg.norm(factor) < value + 1e-9:
            break
        value = np.linalg.norm(factor)
    return value


@pytest.mark.parametrize("seed", range(4))
def test_small_tables_reach_the_best_of_many_independent_starts(seed):
    rng = np.random.default_rng(seed)
    views = [rng.integers(3, size=(60, width)) for width in (2, 2, 1)]
    best = max(backfitted(views, rng) for _ in range(100))
    assert_allclose(GeneralizedOrdinalCCA().fit(views).criterion_values_, best, atol=1e-5)


@pytest.mark.parametrize("options", [{}, {"alpha": 20, "covariates": ["d"]}], ids=["plain", "ridge"])
def test_the_three_laws(options):
    two = GeneralizedOrdinalCCA(2, **options).fit([X, Y])
    expected = OrdinalCCA(2, **options).fit(X, Y)
    assert_allclose(two.transform_views([X, Y]), expected.transform(X, Y), atol=1e-6)
    numeric = GeneralizedOrdinalCCA(2, views=VIEWS, levels="numeric", **options).fit(TABLE)
    linear = GeneralizedCCA(2, views=VIEWS, **options).fit(TABLE)
    for name in ("weights_", "loadings_", "factor_loadings_", "correlations_", "explained_variance_ratio_"):
        assert_allclose(getattr(numeric, name), getattr(linear, name), atol=1e-6)
    assert_allclose(numeric.transform_factors(TABLE), linear.transform_factors(TABLE), atol=1e-6)
    options = {**options, "alpha": 0, "views": VIEWS}
    nominal = GeneralizedOrdinalCCA(3, levels="nominal", **options).fit(TABLE)
    factors = [*"abcuvw", *options.get("covariates", [])]  # the curve of a covariate with few values is a factor
    dummies = GeneralizedCCA(3, categorical_features=factors, **options).fit(TABLE)
    assert_allclose(np.abs(correlation(nominal.transform(TABLE), dummies.transform(TABLE)).diagonal()), 1)
    assert nominal.is_optimal_.all()


def test_category_scores_add_up_to_the_scores_whatever_the_order_of_the_columns():
    table = TABLE.assign(a=TABLE.a.mask(TABLE.index % 9 == 0), v=TABLE.v.mask(TABLE.index % 5 == 0, 9))
    levels = {"second": "nominal", "w": "decreasing"}
    model = GeneralizedOrdinalCCA(views=VIEWS, levels=levels, free_answers=[9], missing="category").fit(table)
    assert model.directions_[1].tolist() == [0, -1]
    for names, categories, scores, found in zip(
        VIEWS.values(), model.categories_, model.category_scores_, model.transform_views(table)
    ):
        total = sum(
            pd.Series(own[:, 0], each)[table[name]].to_numpy() for name, each, own in zip(names, categories, scores)
        )
        assert_allclose(total - total.mean(), found[:, 0], atol=1e-9)
    assert_allclose(model.correlate(table), model.correlations_)


@allows("The optimum is fragile")
@pytest.mark.parametrize("options", [{}, {"covariates": ["d"]}])
def test_the_light_search_of_the_test_equals_refits(options):
    model = GeneralizedOrdinalCCA(views=VIEWS, n_init=4, **options)
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(200), (3, 2, 1)), axis=2)
    found = permutation_test(model, TABLE, permutations=orders)
    assert_allclose(found.statistic, model.fit(TABLE).score(TABLE), atol=1e-4)
    for statistic, each in zip(found.null_distribution, () if options else orders):
        moved = {name: TABLE[name].to_numpy()[order] for view, order in zip(("cw", "ub"), each) for name in view}
        assert_allclose(statistic, model.fit(TABLE.assign(**moved)).score(TABLE.assign(**moved)), atol=2e-3)


def test_it_is_tuned_resampled_and_drawn():
    model = GeneralizedOrdinalCCA(2, views=VIEWS, n_init=1, categories=range(5), value_labels={"a": {0: "never"}})
    model = GridSearchCV(model, {"alpha": [10, 100]}, cv=2).fit(TABLE).best_estimator_
    intervals = bootstrap(model, TABLE, n_resamples=39, random_state=0)
    scores = intervals["category_scores"]
    assert_allclose(scores.estimate, np.vstack([each for view in model.category_scores_ for each in view]))
    assert 0 < scores.standard_error[:, 0].max() < 0.5
    held_out = shrinkage(model, TABLE, cv=4, random_state=0)
    assert 0 < held_out.low[0] < held_out.pooled[0] < held_out.train[0]
    assert len(influence(model, TABLE[:40]).to_frame()) == 40
    display = plot.CategoryScoresDisplay.from_estimator(model, intervals=intervals)
    assert [each.get_title() for each in display.axes_[1:3]] == ["first: a", "second: c"]
    assert (
        display.categories[1][0] == "never"
        and "a: never" in model.summary(intervals=intervals)["category_scores"].index
    )
    assert len(plot.SamplesDisplay.from_estimator(model, TABLE, space="sets").axes_) == 3
    assert len(plot.ViewCorrelationsDisplay.from_estimator(model).axes_) == 2
    assert plot.BiplotDisplay.from_estimator(model).set_names == list(VIEWS)
    whole = model.correlations_
    batched = GeneralizedOrdinalCCA(**model.get_params()).partial_fit(TABLE[:90]).partial_fit(TABLE[90:])
    assert_allclose(batched.correlations_, whole, atol=1e-6)


def test_the_papers_solver_agrees():
    options = {"views": [["a"], ["b"], ["u"]], "n_init": 1}
    found, expected = (GeneralizedOrdinalCCA(solver=each, **options).fit(TABLE) for each in ("slp", "nnls"))
    assert_allclose(found.criterion_values_, expected.criterion_values_, atol=1e-6)


@allows(".* sort the rows into the same categories")
def test_a_view_that_cannot_rise_with_the_others_is_named():
    with pytest.warns(UserWarning, match="the view 'c' cannot rise"):
        GeneralizedOrdinalCCA(levels="increasing").fit(X[["a"]].assign(b=X.a.clip(1), c=-X.a))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE.assign(c=np.nan), {}, "view 'second', column 'c'|'c' is empty"),
        (TABLE.assign(c=TABLE.c.mask(TABLE.index == 3)), {}, "view 'second', column 'c'.*drop.*em"),
        (TABLE.assign(c=["no", "yes"] * 100), {}, "view 'second', column 'c' holds text.* in categories"),
        (TABLE, {"categories": {"third": [0, 1]}}, "view 'third', column '[ub]' holds"),
        (TABLE.assign(u=1, b=1), {}, "no variance \\('third'\\)"),
        (TABLE, {"levels": "ordinal"}, "levels must be"),
        (TABLE, {"alpha": {"fourth": 1}}, "alpha names 'fourth'"),
        (TABLE, {"value_labels": {"a": ["x"]}}, "value_labels must be"),
    ],
)
def test_bad_input_names_the_view(table, options, message):
    with pytest.raises(ValueError, match=message):
        GeneralizedOrdinalCCA(views=VIEWS, **options).fit(table)


def test_a_first_stage_is_proved_optimal_only_without_an_order():
    X, y = frames(200)
    views = [X[["a", "b"]], X[["c", "d"]], y]
    assert GeneralizedOrdinalCCA(2).fit(views).is_optimal_.tolist() == [False, True]
    assert GeneralizedOrdinalCCA(2, levels="nominal").fit(views).is_optimal_.tolist() == [True, True]


@pytest.mark.parametrize("n_views", [3, 5])
def test_the_statistic_runs_from_0_to_1_for_any_number_of_views(n_views):
    views = [np.digitize(each, [-1, 0, 1]) for each in sets(200, (2,) * n_views, signal=1)]
    model = GeneralizedOrdinalCCA().fit(views)
    statistic = permutation_test(model, views, n_resamples=1, random_state=0).statistic
    assert_allclose(statistic, (model.eigenvalues_[0, 0] - 1) / (n_views - 1), atol=1e-4)


def test_communalities_allow_for_correlated_scores_and_leave_out_nominal_items():
    """Under a ridge a view's scores correlate. A numeric item is the same variable in every component."""
    X, y = frames(200)
    views = [X[["a", "b", "c"]], y, X[["d"]].assign(e=(X.a + y.v) % 3)]
    model = GeneralizedOrdinalCCA(2, levels={**dict.fromkeys("abcuvwd", "numeric"), "e": "nominal"}, alpha=300).fit(
        views
    )
    found = model.summary()["report"].to_frame().communality
    left = residuals(y, model.transform_views(views)[1])
    assert_allclose(found[list(y)], 1 - left.var() / y.var())
    beside_nominal = residuals(X.d, model.transform_views(views)[2])
    assert_allclose(found["d"], 1 - beside_nominal.var() / X.d.var())
    assert found.isna().tolist() == [name == "e" for name in found.index]
