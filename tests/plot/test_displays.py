import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from numpy.testing import assert_allclose

import skcca
from skcca import (
    DiscreteCCA,
    GeneralizedCCA,
    inference,
    plot,
)
from skcca.inference import bootstrap
from tests.helpers import frames, sets

NAMES = ["<b>x</b>", "$a_b^$", "_hidden", "plain"]


def awkward():
    X, y = frames()
    return X.set_axis(NAMES, axis=1), y


@pytest.mark.parametrize(
    "draw",
    [
        lambda X, y, ax: plot.LoadingsDisplay.from_estimator(skcca.LinearCCA().fit(X, y), ax=ax),
        lambda X, y, ax: plot.LoadingsDisplay.from_estimator(skcca.GeneralizedCCA().fit(X), kind="weights", ax=ax),
        lambda X, y, ax: plot.BiplotDisplay.from_estimator(skcca.RidgeRedundancy().fit(X, y), ax=ax),
        lambda X, y, ax: plot.CategoryScoresDisplay.from_estimator(skcca.OrdinalCCA(n_init=0).fit(X, y), ax=ax),
        lambda X, y, ax: plot.ViewCorrelationsDisplay.from_estimator(skcca.GeneralizedCCA().fit(X), ax=ax),
        lambda X, y, ax: plot.ScoresDisplay.from_estimator(skcca.LinearCCA().fit(X, y), X, y, groups=NAMES * 30, ax=ax),
        lambda X, y, ax: plot.IndifferenceRegionDisplay.from_estimator(skcca.LinearCCA().fit(X, y), NAMES[1:3], ax=ax),
        lambda X, y, ax: plot.EliminationPathDisplay.from_estimator(
            skcca.StepwiseCCA(x_keep="plain", n_features_to_select=2).fit(X, y), ax=ax
        ),
    ],
)
def test_names_are_drawn_as_typed_on_the_given_axes(draw):
    figure, ax = plt.subplots()
    display = draw(*awkward(), ax)
    figure.canvas.draw()
    assert display.ax_ is ax
    assert plt.get_fignums() == [figure.number]
    for name in NAMES[1:3]:
        found = [text for text in figure.findobj(Text) if name in text.get_text()]
        assert found
        assert not any(text.get_parse_math() for text in found)


def test_panels_go_on_an_array_of_axes():
    model, (figure, axes) = skcca.GeneralizedCCA(2).fit(sets(widths=(3, 3, 3))), plt.subplots(2)
    plot.ViewCorrelationsDisplay.from_estimator(model, ax=axes)
    assert_allclose([ax.images[0].get_array() for ax in axes], model.correlations_)
    with pytest.raises(ValueError, match="array of 2 axes"):
        plot.ViewCorrelationsDisplay.from_estimator(model, ax=figure.add_axes((0, 0, 1, 1)))


def test_scores_are_the_points():
    X, y = frames()
    model = skcca.LinearCCA().fit(X, y)
    display = plot.ScoresDisplay.from_estimator(model, X, y, component=1)
    assert_allclose(display.ax_.collections[0].get_offsets().T, np.array(model.transform(X, y))[:, :, 1])
    with pytest.raises(ValueError, match=r"no component 3\. .* has 3 components, from 0 to 2"):
        plot.ScoresDisplay.from_estimator(model, X, y, component=3)


@pytest.mark.parametrize(
    ("n_components", "components", "message"),
    [
        (1, (0, 1), "needs two components, and the fit has one. Refit with n_components=2"),
        (2, (0, 2), "no component 2. .* has 2 components"),
        (3, (0, 1, 2), "must hold two positions"),
    ],
)
def test_a_biplot_says_which_components_it_can_draw(n_components, components, message):
    with pytest.raises(ValueError, match=message):
        plot.BiplotDisplay.from_estimator(skcca.LinearCCA(n_components).fit(*frames()), components=components)


def test_intervals_are_the_bars():
    X, y = frames()
    model = skcca.LinearCCA().fit(X, y)
    result = inference.bootstrap(model, X, y, n_resamples=20, random_state=0)
    bars = plot.LoadingsDisplay.from_estimator(model, intervals=result).ax_.collections[0].get_segments()
    assert_allclose(np.array(bars)[:, :, 0].T, [result["x_loadings"].low[:, 0], result["x_loadings"].high[:, 0]])
    with pytest.raises(ValueError, match="another fit"):
        plot.LoadingsDisplay.from_estimator(model.fit(X[:50], y[:50]), intervals=result)


def test_thirty_biplot_labels_do_not_overlap():
    X, y = (pd.DataFrame(each).add_prefix("variable ") for each in sets(widths=(15, 15)))
    display = plot.BiplotDisplay.from_estimator(skcca.RidgeRedundancy(2).fit(X, y))
    display.figure_.canvas.draw()
    boxes = [text.get_window_extent() for text in display.ax_.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 30


def test_cross_validation_curves():
    model = skcca.RedundancyCV().fit(*frames())
    lines = plot.CrossValidationDisplay.from_estimator(model).ax_.lines
    assert_allclose([line.get_ydata() for line in lines[:3]], model.errors_.T)
    with pytest.raises(TypeError, match="needs a RedundancyCV"):
        plot.CrossValidationDisplay.from_estimator(skcca.LinearCCA().fit(*frames()))


def test_permutation_histogram():
    result = inference.permutation_test(skcca.LinearCCA(), *frames(), n_resamples=50)
    ax = plot.PermutationDisplay.from_result(result, component=1).ax_
    assert sum(bar.get_height() for bar in ax.patches) == 50
    assert ax.lines[0].get_xdata()[0] == result.statistic[1]


def test_indifference_region_is_the_papers_equation_7():
    matrix = np.eye(4) + np.diag([0.8, 0.5], 2) + np.diag([0.8, 0.5], -2)
    model = skcca.LinearCCA().fit_covariance(matrix, x=[0, 1], y=[2, 3])
    display = plot.IndifferenceRegionDisplay.from_estimator(model, [1, 3], epsilon=0.05)
    a, b = display.grid
    assert_allclose(0.8 - display.loss, (0.8 + 0.5 * a * b) / np.sqrt((1 + a**2) * (1 + b**2)))


def test_a_biplot_on_a_subfigure():
    ax = plt.figure(layout="constrained").subfigures(1, 2)[1].subplots()
    plot.BiplotDisplay.from_estimator(skcca.RidgeRedundancy().fit(*frames()), ax=ax)
    assert {text.get_text() for text in ax.texts} == set("abcduvw")


@pytest.mark.parametrize("sharing", [{"sharex": True}, {"sharey": True}, {"sharex": "col", "sharey": "row"}])
def test_category_scores_on_shared_axes(sharing):
    X, y = frames()
    model = skcca.OrdinalCCA(n_init=0).fit(X[["a", "b"]] + [0, 10], y[["u", "v"]].clip(1, 3) + np.array([20, 30]))
    figure, axes = plt.subplots(2, 2, **sharing)
    plot.CategoryScoresDisplay.from_estimator(model, ax=axes)
    figure.canvas.draw()
    assert [ax.get_xticklabels()[0].get_text() for ax in axes.flat] == ["0", "10", "21", "31"]


@pytest.mark.parametrize("display", [plot.LoadingsDisplay, plot.ViewCorrelationsDisplay])
@pytest.mark.parametrize("position", [0, 1])
def test_names_stay_as_typed_on_shared_axes(display, position):
    model = GeneralizedCCA().fit(frames()[0].rename(columns={"b": "$a_b^$"}))
    figure, axes = pyplot.subplots(1, 2, sharex=True, sharey=True)
    display.from_estimator(model, ax=axes[position])
    figure.savefig(io.BytesIO())
    assert "$a_b^$" in [label.get_text() for label in axes[0].get_yticklabels()]


def test_a_variable_that_is_never_selected_is_not_drawn_as_certainly_0():
    X, y = sets(widths=(12, 2), signal=0)
    y[:, 0] += 2 * X[:, 0]
    model = DiscreteCCA(max_nonzero=1).fit(X, y)
    options = {"kind": "weights", "intervals": bootstrap(model, X, y, n_resamples=5, random_state=0)}
    legend = plot.LoadingsDisplay.from_estimator(model, **options).ax_.get_legend()
    assert legend.get_texts()[-1].get_text() == "seldom or never selected"
    ax = plot.LoadingsDisplay.from_estimator(model, max_variables=6, **options).ax_
    assert [label.get_text() for label in ax.get_yticklabels()] == ["x0", "y0"]
    assert "2 of 14 variables: the largest of each set" in ax.get_xlabel()


@pytest.mark.parametrize("count", [2, 4, 7])
def test_the_legend_of_many_views_lies_within_the_figure(count):
    sets = [f"Questionnaire of the {j}th year at school" for j in range(count)]
    names = [f"How often do you feel at ease in class? ({j})" for j in range(count)]
    display = plot.LoadingsDisplay(np.linspace(0, 1, count), names, sets).plot()
    display.figure_.draw_without_rendering()
    legend, frame = display.ax_.get_legend().get_window_extent(), display.figure_.bbox
    assert frame.x0 <= legend.x0 and legend.x1 <= frame.x1 and legend.y1 <= frame.y1
    assert display.ax_.get_window_extent().height > 10 * count
