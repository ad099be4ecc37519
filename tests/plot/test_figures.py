from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import (
    GeneralizedCCA,
    GeneralizedOrdinalCCA,
    LinearCCA,
    LinearCCACV,
    OrdinalCCA,
    RedundancyClassifier,
    SparseCCA,
    plot,
)
from skcca.inference import bootstrap
from tests.cases import each_but
from tests.helpers import allows, name_of, residuals, sets


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_circle_of_several_views_holds_correlations_with_the_common_factors():
    views = dict(zip("abcz", sets(90, (4, 3, 5, 1))))
    model = GeneralizedCCA(2, covariates="z").fit(views)
    ax = plot.BiplotDisplay.from_estimator(model).ax_
    for points, view in zip(ax.collections, list(views.values())[:3], strict=True):
        expected = np.corrcoef(model.transform_factors(views).T, view.T)[2:, :2]
        assert_allclose(np.sort(points.get_offsets(), axis=0), np.sort(expected, axis=0))
    assert (legend_of(ax), ax.patches[0].radius) == (["a", "b", "c"], 1)


def test_eighty_labels_never_overlap_and_those_left_out_are_counted():
    common = 10 * np.random.default_rng(1).normal(size=(400, 1))
    ax = plot.BiplotDisplay.from_estimator(
        LinearCCA(2, alpha=500).fit(*(each + common for each in sets(400, (40, 40))))
    ).ax_
    ax.figure.draw_without_rendering()
    *labels, note = ax.texts
    assert note.get_text() == f"{len(labels)} of 80 labelled"
    assert len(labels) > 5
    assert not any(a.overlaps(b) for a, b in combinations([text.get_window_extent() for text in labels], 2))


@allows("The optimum is fragile")
@each_but(no_y="it takes no y", classes="the test gives a table as y")
def test_samples_are_the_scores_by_group(case):
    X, y = (each.round() for each in sets(90, (4, 3)))
    model, groups = case.fit(X, y), np.array(["_a", "$b$", "c"] * 30)
    display = plot.SamplesDisplay.from_estimator(model, X, y, groups=groups, space="sets", set_names=["u", "v"])
    for panel, scores in zip(display.axes_, case.scores(model, X, y), strict=True):
        assert_allclose(panel.collections[1].get_offsets()[:, : scores.shape[1]], scores[groups == "_a", :2])
    assert legend_of(display.axes_[1]) == ["$b$", "_a", "c"]
    assert display.axes_[1].get_title() == "v"


def test_samples_of_a_classifier_and_of_views():
    views, classes = sets(2500, (4, 3, 3)), np.arange(2500) % 3
    ax = plot.SamplesDisplay.from_estimator(RedundancyClassifier().fit(views[0], classes), views[0], classes).ax_
    assert legend_of(ax) == ["0", "1", "2"]
    assert all(each.get_alpha() is None and each.get_markersize() > 5 for each in ax.get_legend().legend_handles)
    model = GeneralizedCCA(2).fit(views)
    factors = plot.SamplesDisplay.from_estimator(model, views).ax_.collections[0].get_offsets()
    assert_allclose(factors, model.transform_factors(views))
    last = plot.SamplesDisplay.from_estimator(model, views, space="sets").axes_[2]
    assert_allclose(last.collections[0].get_offsets(), model.transform_views(views)[2])


@pytest.mark.parametrize("model", [GeneralizedCCA(2), GeneralizedOrdinalCCA(n_init=1), SparseCCA(2)], ids=name_of)
def test_samples_that_lack_a_view_are_drawn_at_the_best_estimate_of_their_factors(model):
    views = dict(zip("abc", (each.round().clip(-1, 1) for each in sets(200, (4, 3, 3)))))
    whole, scores = model.fit(views).transform_factors(views), model.transform_views(views)
    given = {name: views[name] for name in "ca"}
    points = plot.SamplesDisplay.from_estimator(model, given).ax_.collections[0].get_offsets()
    for k, factor in enumerate(whole.T):
        known = np.column_stack([scores[name][:, k] for name in given])
        assert_allclose(points[:, k], factor - residuals(factor, known), atol=1e-8)
    panels = plot.SamplesDisplay.from_estimator(model, given, space="sets").axes_
    assert [each.get_title() for each in panels] == ["a", "c"]


def test_a_view_that_no_sample_has_gets_no_panel():
    views = sets(90, (4, 3, 3))
    model = SparseCCA(2).fit(views)
    some = np.where(np.arange(90)[:, None] < 30, np.nan, views[2])
    panels = plot.SamplesDisplay.from_estimator(model, [views[0], None, some], space="sets").axes_
    assert [each.get_title() for each in panels] == ["view0", "view2"]
    assert [np.isfinite(each.collections[0].get_offsets().filled(np.nan)).all(axis=1).sum() for each in panels] == [
        90,
        60,
    ]


def test_wide_loadings_are_sorted_and_fit_a_page():
    model = LinearCCA(1, alpha=10).fit(*sets(40, (200, 50)))
    display = plot.LoadingsDisplay.from_estimator(model, set_names=["genes", "lipids"])
    assert_allclose(
        np.abs(display.ax_.collections[0].get_offsets()[:, 0]), np.sort(abs(model.x_loadings_[:, 0]))[:-31:-1]
    )
    assert display.figure_.get_figheight() <= 9
    assert legend_of(display.ax_) == ["genes", "lipids"]
    with pytest.raises(ValueError, match="set_names must hold 2"):
        plot.LoadingsDisplay.from_estimator(model, set_names="ab")


def test_category_scores_take_the_intervals_of_their_own_fit():
    X, y = (each.round().clip(-1, 1) for each in sets(150, (2, 2)))
    model = OrdinalCCA().fit(X, y)
    result = bootstrap(model, X, y, n_resamples=20, random_state=0)
    bars = plot.CategoryScoresDisplay.from_estimator(model, items=[3], intervals=result).axes_[0].collections[0]
    scores = result["y_category_scores"]
    assert_allclose(np.array(bars.get_segments())[:, :, 1], np.hstack([scores.low, scores.high])[3:])
    with pytest.raises(ValueError, match="another fit"):
        plot.CategoryScoresDisplay.from_estimator(OrdinalCCA().fit(X[:90], y[:90]), intervals=result)


def test_curves_that_would_overprint_are_left_out():
    errors = np.array([[0.9], [0.8]]) + np.array([0.1, 0.0001, 0, 0.0002])
    ax = plot.CrossValidationDisplay(errors, np.array([1, 10]), np.arange(1, 5), 1).plot().ax_
    assert legend_of(ax) == ["rank 1", "rank 3", "rank 0", "best"]
    assert ax.get_legend().get_title().get_text() == "2 of 4 curves"


def test_the_best_ridges_of_cca_are_marked():
    model = LinearCCACV().fit(*sets(40, (30, 5)))
    star = plot.CrossValidationDisplay.from_estimator(model, kind="curves").ax_.lines[-1]
    assert_allclose(star.get_xydata(), [[model.alpha_[0], model.cv_correlations_.max()]])


@pytest.mark.parametrize("values", [np.exp, lambda each: np.array([1, 2, 5, 20])[np.digitize(each, [-1, 0, 1])]])
def test_a_numeric_item_is_tabulated_and_drawn_as_a_straight_line(values):
    X, y = sets(300, (2, 2))
    X[:, 0] = values(X[:, 0])
    model = OrdinalCCA(x_levels="numeric", y_levels="numeric").fit(X, y)
    slope = LinearCCA(1).fit(X, y).x_raw_weights_[0, 0]
    table = model.summary()["category_scores"].to_frame().filter(like="x0: ", axis=0)
    numbers = np.array([float(label.removeprefix("x0: ")) for label in table.index])
    assert_allclose(numbers[[0, -1]], [X[:, 0].min(), X[:, 0].max()], rtol=1e-5)
    assert_allclose(table["component 1"], slope * (numbers - numbers[0]), rtol=1e-4)
    assert len(numbers) < 20 or np.allclose(np.diff(numbers), np.diff(numbers)[0], rtol=1e-3)
    across, up = np.diff(plot.CategoryScoresDisplay.from_estimator(model).axes_[0].lines[0].get_xydata(), axis=0).T
    assert_allclose(up / across, up[0] / across[0])
    assert_allclose(model.kendall_tau_, OrdinalCCA(alpha=300).fit(X, y).kendall_tau_)
