"""A view whose absence tells the class."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats.contingency import association, crosstab

from skcca import SparseCCAClassifier
from skcca.exceptions import DataWarning
from tests.helpers import sets

ROWS = np.arange(120)
CLASSES = ROWS // 60


def fitted(lacks, classes=CLASSES, widths=(6, 5), **weights):
    genes, proteins = sets(len(classes), widths)
    views = {"genes": genes, "proteins": np.where(lacks[:, None], np.nan, proteins)}
    return SparseCCAClassifier(max_nonzero=2, n_init=1, missing="em").fit(views, classes, **weights)


def is_noted(model):
    return any("tells the class" in each for each in model.notes_)


@pytest.mark.parametrize("widths", [(6, 5), (90, 50)], ids=["tall", "wide"])
def test_the_warning_names_the_view_and_its_shares(widths):
    lacks = (ROWS < 6) | (ROWS >= 75)
    with pytest.warns(DataWarning, match="'proteins' was measured in 90% of one class, and in 25% of another"):
        assert is_noted(fitted(lacks, widths=widths))


@pytest.mark.filterwarnings("ignore:The view 'proteins' was measured")
@pytest.mark.parametrize("n_classes", [2, 3])
def test_it_starts_at_a_cramers_v_of_a_half(n_classes):
    classes = ROWS * n_classes // 120
    found, expected = [], []
    for n_lacking in range(14, 36, 3):
        lacks = (ROWS < 2) | (120 - n_lacking <= ROWS)
        found.append(is_noted(fitted(lacks, classes)))
        expected.append(association(crosstab(classes, lacks).count) > 0.5)
    assert found == expected
    assert set(found) == {False, True}


def test_the_chance_gaps_of_a_small_study_pass():
    classes = np.arange(16) // 8
    lacks = np.arange(16) > 11
    assert association(crosstab(classes, lacks).count) > 0.5
    assert not is_noted(fitted(lacks, classes, (20, 20)))


def test_rows_without_a_label_or_a_weight_do_not_count():
    lacks = ROWS >= 75
    assert not is_noted(fitted(lacks, sample_weight=1.0 * ~lacks))
    assert not is_noted(fitted(lacks, pd.Series(CLASSES).mask(lacks)))
