import numpy as np

from skcca import DiscreteCCA, LinearCCA, StepwiseCCA
from skcca._core.tables.table import Table
from tests.helpers import sets


def test_a_long_summary_folds_with_its_main_table_open():
    X, y = sets(50, (3, 3))
    summary = DiscreteCCA().fit(X, -np.abs(y) * [1, -1, 1]).summary()
    html = summary._repr_html_()
    assert html.count("<details") == len(summary)
    assert html.count("<details open>") == 1
    assert "formulas" in html.split("</summary>")[0]
    assert "&#8722;" in html
    assert html.isascii()


def test_pvalues_have_one_format():
    table = Table("t", list("abcde"), {"f_pvalue": np.array([0, 1e-300, 9.9e-5, 0.05, np.nan])})
    assert repr(table).split()[2:] == ["a", "<0.0001", "b", "<0.0001", "c", "<0.0001", "d", "0.0500", "e"]
    assert "&lt;0.0001" in table._repr_html_()
    assert table.to_frame().iloc[1, 0] == 1e-300
    assert "<0.0001" in repr(LinearCCA().fit(*sets(5000, (3, 3))).summary()["tests"])


def test_the_stepwise_path_disowns_its_pvalues():
    assert "no evidence about a variable" in repr(StepwiseCCA().fit(*sets(80, (4, 4))).summary()["path"])
