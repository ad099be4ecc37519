"""Inputs that used to crash or mislead."""

import io
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from sklearn.cross_decomposition import PLSSVD
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skcca import DiscreteCCA, GeneralizedCCA, LinearCCA, LinearCCACV, OrdinalCCA, RedundancyCV, RidgeRedundancy, plot
from skcca._linear import grid
from skcca.inference import bootstrap
from tests.cases import each_estimator
from tests.helpers import allows, correlation, frames, name_of, sets


def test_a_polars_categorical_through_parquet_and_dask(tmp_path):
    X, y = frames()
    labels = list("pqr") * 40
    pl.from_pandas(X).with_columns(site=pl.Series(labels, dtype=pl.Categorical)).write_parquet(tmp_path / "X.parquet")
    expected = LinearCCA().fit(X.assign(site=pd.Categorical(labels)), y).correlations_
    assert_allclose(LinearCCA().fit(dd.read_parquet(tmp_path / "X.parquet"), y).correlations_, expected)


@pytest.mark.parametrize(
    ("second", "expected"), [(["low", "mid", "high"], True), (["mid", "high"], False), (["high", "mid", "low"], False)]
)
def test_ordered_arrow_chunks_take_the_order_that_all_allow(second, expected):
    chunks = [
        pa.DictionaryArray.from_arrays(np.arange(60) % len(order), order, ordered=True)
        for order in (["low", "high"], second)
    ]
    X, y = pa.table({"answer": pa.chunked_array(chunks)}), frames()[1]
    if expected:
        assert OrdinalCCA().fit(X, y).x_categories_[0].tolist() == second
    else:
        with pytest.raises(ValueError, match=r"no declared order.*x_categories"):
            OrdinalCCA().fit(X, y)
    assert_allclose(LinearCCA().fit(X, y).correlations_, LinearCCA().fit(X.to_pandas(), y).correlations_)


@pytest.mark.parametrize("form", [list, lambda tables: dict(zip("pq", tables))], ids=["list", "dict"])
def test_several_frames_keep_their_index(form):
    tables = [each.set_axis(range(500, 620)) for each in frames()]
    model = GeneralizedCCA().set_output(transform="pandas")
    assert model.fit_transform(form(tables)).index[0] == model.transform(form(tables)).index[0] == 500


def test_an_ignored_y_is_warned_of_unless_a_pipeline_passed_it():
    X, classes = frames()[0], np.arange(120) % 2
    for call in (GeneralizedCCA().fit, GeneralizedCCA().fit_transform):
        with pytest.warns(UserWarning, match="y is ignored"):
            call([X[["a", "b"]], X[["c", "d"]]], classes)
    with warnings.catch_warnings(action="error"):
        make_pipeline(GeneralizedCCA(views=[2, 2]), LogisticRegression()).fit(X, classes)
        assert len(GeneralizedCCA().fit([X, pd.DataFrame({"class": pd.Categorical(classes)})]).view_names_) == 2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_tie_between_identical_columns(sign):
    X, y = frames()
    with warnings.catch_warnings(action="error"):
        best = X.columns[DiscreteCCA(max_nonzero=1).fit(X, y).x_weights_[:, 0] != 0][0]
        listing = DiscreteCCA(max_nonzero=1, n_solutions=2).fit(X := X.assign(copy=sign * X[best]), y)
    assert "Another solution ties" in repr(listing.summary())
    with pytest.warns(UserWarning, match=f"ties.*('{best}' and 'copy'|'copy' and '{best}')"):
        DiscreteCCA(max_nonzero=1).fit(X, y)


@pytest.mark.parametrize("seed", range(6))
def test_an_item_that_is_the_difference_of_two_others(seed):
    X, y = frames(200, seed)
    y = y.assign(w=y.u - y.v)
    model = OrdinalCCA(y_levels={"u": "decreasing", "v": "increasing", "w": "increasing"}).fit(X, y)
    assert_allclose(model.correlate(X, y), model.correlations_, atol=1e-9)
    assert np.abs(model.y_weights_).max() < 100


@pytest.mark.parametrize("kind", [LinearCCACV, RedundancyCV])
def test_the_smallest_ridge_wins(kind):
    X, y = sets(signal=3)
    X[:, 1] = X[:, 0] + 0.1 * y[:, 0]
    with pytest.warns(UserWarning, match="smallest tried. Add smaller alphas, or 0"):
        kind([10, 100]).fit(X, y)
    with warnings.catch_warnings(action="error"):
        kind([0, 10, 100]).fit(X, y)


def test_the_grid_survives_an_eigensolver_that_finds_nothing(monkeypatch):
    expected = LinearCCACV([0, 10]).fit(*sets()).cv_correlations_
    monkeypatch.setattr(grid, "dsyevr", lambda matrix, **_: (None, np.zeros(matrix.shape), 0, None, 0))
    assert_allclose(LinearCCACV([0, 10]).fit(*sets()).cv_correlations_, expected)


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


def test_text_in_y_names_a_cure_that_reaches_y():
    X, y = frames()
    y["kind"] = np.where(y.pop("u") > 2, "high", "low")
    with pytest.raises(ValueError, match=r'astype\("category"\)\. Otherwise'):
        LinearCCA().fit(X, y)
    assert "kind=high" in LinearCCA().fit(X, y.astype({"kind": "category"})).y_names_


@allows("y is ignored")
@each_estimator
@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_file_that_was_read_as_one_column(case, separator):
    table = pd.read_csv(io.StringIO(pd.concat(frames(), axis=1).to_csv(sep=separator, index=False)))
    with pytest.raises(ValueError) as caught:
        case.make().fit(table.iloc[:, :4], table.iloc[:, 4:])
    assert f"sep={separator!r}" in str(caught.value)


@pytest.mark.parametrize("model", [LinearCCA(1), RidgeRedundancy(1)], ids=name_of)
def test_an_infinite_ridge_names_partial_least_squares(model):
    X, y = sets()
    with pytest.raises(ValueError, match=r"partial least squares.*1e12"):
        model.set_params(alpha=np.inf).fit(X, y)
    scores = model.set_params(alpha=1e12).fit_transform(X, y)
    assert_allclose(np.abs(correlation(scores, PLSSVD(1).fit(X, y).transform(X))), 1)
