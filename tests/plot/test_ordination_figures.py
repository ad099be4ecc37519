"""The layers of a triplot, the heat map of two ridges, and titles that wrap."""

import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

from skcca import GeneralizedCCA, LinearCCA, LinearCCACV, OrdinalCCA, PartialConstrainedRA, RedundancyCV
from skcca.plot import CategoryScoresDisplay, CrossValidationDisplay, TriplotDisplay
from tests.helpers import allows, frames, sets, standardize


def texts(ax):
    return {each.get_text() for each in ax.texts} - {""}


def test_sites_are_named_and_layers_left_out():
    X, y = (each.rename(index="plot {}".format) for each in frames(12))
    model = PartialConstrainedRA(1).fit(X, y)
    whole = TriplotDisplay.from_estimator(model, X, y).ax_
    assert {*X, *y} <= texts(whole) and len(texts(whole) & set(X.index)) > 8
    assert whole.get_xlabel() == f"RDA 1 ({model.explained_variance_[0] / 3:.0%})"
    assert whole.get_ylabel().startswith("PC 1 (")
    assert texts(TriplotDisplay.from_estimator(model, X, y, layers="predictors").ax_) == set(X)
    assert texts(
        TriplotDisplay.from_estimator(model, X, y, layers=["sites"], site_labels=list("ABCDEFGHIJKL")).ax_
    ) <= set("ABCDEFGHIJKL")
    for options in ({"layers": ["species"]}, {"ellipses": True}, {"site_labels": ["one"]}):
        with pytest.raises(ValueError, match=next(iter(options))):
            TriplotDisplay.from_estimator(model, X, y, **options)


def test_an_ellipse_holds_its_share_of_a_group():
    (X, y), groups = sets(4000), np.arange(4000) % 2
    X[groups == 1] += 3
    display = TriplotDisplay.from_estimator(PartialConstrainedRA().fit(X, y), X, y, groups=groups, ellipses=0.8)
    shares = [
        Path(each.get_xy()).contains_points(display.sites[groups == i]).mean()
        for i, each in enumerate(display.ax_.patches)
    ]
    assert_allclose(shares, [0.8, 0.8], atol=0.02)


@allows("The best alpha")
def test_the_heat_map_is_in_the_order_of_its_ridges():
    model = LinearCCACV(([100, 0, 10], [1000, 1])).fit(*frames())
    ax = CrossValidationDisplay.from_estimator(model).ax_
    assert_allclose(ax.images[0].get_array(), model.cv_correlations_[[1, 2, 0], ::-1, 0].T)
    marked = np.add(ax.patches[0].get_xy(), 0.5).astype(int)
    assert ([0, 10, 100][marked[0]], [1, 1000][marked[1]]) == model.alpha_
    assert (
        CrossValidationDisplay.from_estimator(RedundancyCV().fit(*frames()), kind="heatmap").ax_.get_ylabel() == "rank"
    )


def test_long_titles_stay_over_their_panels():
    X, y = frames()
    X.columns = [f"How far do you agree that the service of branch {name} was quick?" for name in X]
    display = CategoryScoresDisplay.from_estimator(OrdinalCCA(n_init=0).fit(X, y))
    display.figure_.draw_without_rendering()
    boxes = [each.title.get_window_extent() for each in display.axes_[:2]]
    assert not boxes[0].overlaps(boxes[1])
    assert display.axes_[0].get_title().split() == f"X: {X.columns[0]}".split()


def test_the_summary_says_what_principal_axes_keep():
    X, y = sets()
    expected = [PCA(2).fit(standardize(X)).explained_variance_ratio_.sum(), 1]
    for model in (LinearCCA(pca_components=(2, None)).fit(X, y), GeneralizedCCA(pca_components=(2, None)).fit([X, y])):
        assert_allclose(model.summary()["principal_axes"].to_frame().T, [[2, 3], expected])
