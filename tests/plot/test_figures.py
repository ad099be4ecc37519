from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import GeneralizedCCA, LinearCCA, plot
from tests.helpers import sets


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
