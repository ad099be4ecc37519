"""The matched loadings of several groups, side by side."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import LinearCCA
from skcca.inference import compare_groups
from skcca.plot import LoadingsDisplay
from tests.helpers import frames

GROUPS = ["$a^$", "_b", "c"]
RESULT = compare_groups(LinearCCA(2), *frames(300), by=GROUPS * 100, n_resamples=59, random_state=0)


def texts(artists):
    return [each.get_text() for each in artists]


def test_each_group_has_its_points_in_every_variables_row():
    ax = LoadingsDisplay.from_result(RESULT, component=1, set_names=["Tests", "$Grades^$"]).ax_
    ax.figure.canvas.draw()  # which would fail if a label were read as mathematics
    points = np.array([each.get_offsets() for each in ax.collections])
    assert_allclose(points[..., 0], RESULT.loadings[..., 1])
    assert_allclose(points[..., 1].round(), [np.arange(7)] * 3)
    assert (np.diff(points[..., 1], axis=0) > 0.1).all()
    assert texts(ax.get_yticklabels()) == list("abcduvw")
    assert texts(ax.get_legend().get_texts()) == GROUPS
    assert texts(ax.texts) == ["Tests", "$Grades^$"]


def test_the_largest_in_any_group_are_kept():
    display = LoadingsDisplay.from_result(RESULT, max_variables=2)
    sizes = np.abs(RESULT.loadings[..., 0]).max(axis=0)
    assert texts(display.ax_.get_yticklabels()) == ["abcd"[sizes[:4].argmax()], "uvw"[sizes[4:].argmax()]]
    assert len(pickle.loads(pickle.dumps(display)).plot().ax_.collections) == 3


def test_errors():
    with pytest.raises(TypeError, match="result of compare_groups"):
        LoadingsDisplay.from_result(RESULT.models[0])
    with pytest.raises(ValueError, match=r"no component 2\. .* has 2 components, from 0 to 1"):
        LoadingsDisplay.from_result(RESULT, component=2)
