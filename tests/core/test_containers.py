"""The same values in any container or type give the same fit."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skcca import (
    GeneralizedCCA,
    LinearCCA,
    OrdinalCCA,
    RedundancyClassifier,
    RedundancyCV,
    RidgeRedundancy,
)
from skcca.inference import bootstrap, canonical_tests, shrinkage
from tests.cases import each_estimator
from tests.helpers import frames, seeded, seeds, sets

CONTAINERS = {
    "array": lambda frame: frame.to_numpy(),
    "list": lambda frame: frame.to_numpy().tolist(),
    "xarray": lambda frame: xr.DataArray(frame.to_numpy()),
    "pandas": lambda frame: frame,
    "nullable": lambda frame: frame.astype({name: str(kind).title() for name, kind in frame.dtypes.items()}),
    "pandas on Arrow": lambda frame: pa.Table.from_pandas(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "Polars": pl.from_pandas,
    "Arrow": pa.Table.from_pandas,
    "Arrow batch": pa.RecordBatch.from_pandas,
}
TYPES = ["int8", "int16", "int64", "float32", "float64"]


@each_estimator
@seeded(12)
@given(seed=seeds, container=st.sampled_from(list(CONTAINERS)), types=st.lists(st.sampled_from(TYPES), min_size=7))
def test_the_container_and_the_types_do_not_matter(case, seed, container, types):
    X, y = (50 * each - 100 for each in frames(seed=seed))  # differences overflow int8
    held = [CONTAINERS[container](each.astype(dict(zip(each, kinds)))) for each, kinds in ((X, types), (y, types[4:]))]
    model = case.make().fit(held[0], case.data(X, y)[1] if "classes" in case or "no_y" in case else held[1])
    assert_allclose(model.transform(held[0]), case.fit(X, y).transform(X), atol=1e-6)


def shares(dtype="float32"):
    X, y = sets(200)
    return pd.DataFrame(np.exp(X) / np.exp(X).sum(axis=1, keepdims=True), columns=list("abcd")).astype(dtype), y


@pytest.mark.parametrize("container", [name for name in CONTAINERS if name != "list"])
@pytest.mark.parametrize("mixed", [False, True])
def test_single_precision_shares_have_no_false_dimension(container, mixed):
    X, y = shares()
    X = X.assign(e=np.arange(200) % 7) if mixed and container not in ("array", "xarray") else X
    held, expected = CONTAINERS[container](X), LinearCCA().fit(X.drop(columns="d").astype(float), y)
    model = LinearCCA().fit(held, y)
    assert_allclose(model.correlations_, expected.correlations_, atol=1e-5)
    assert canonical_tests(model).chi2_df[0] == 3 * (X.shape[1] - 1)
    assert bootstrap(model, held, y, n_resamples=9, random_state=0)["x_weights"].standard_error.max() < 10
    assert np.abs(RedundancyCV([0]).fit(held, y).x_weights_).max() < 10


def test_single_precision_in_half_types_batches_views_items_and_matrices():
    (X, y), exact = shares(), shares("float64")[0]
    fits = [
        LinearCCA().fit(pa.Table.from_pandas(X.astype("float16")), y).x_weights_,
        LinearCCA().partial_fit(exact[:100], y[:100]).partial_fit(X[100:], y[100:]).x_weights_,
        GeneralizedCCA().fit([pl.from_pandas(X), y]).weights_[0],
        OrdinalCCA(x_levels="numeric", y_levels="numeric", n_init=0).fit(X, y).x_weights_,
    ]
    assert max(np.abs(each).max() for each in fits) < 10
    for rows in range(100, 200, 10):  # the rounded eigenvalue falls on either side of 0
        matrix = np.cov(np.hstack([exact, y])[:rows].T).astype("float32")
        model = LinearCCA().fit_covariance(matrix, x=slice(4), y=slice(4, None), n_samples=rows)
        assert canonical_tests(model).chi2_df[0] == 9


def answers():
    X, y = frames()
    order = ["never", "rarely", "sometimes", "often", "always"]
    return pd.DataFrame({"q": pd.Categorical.from_codes(np.where(X.index % 9, X.a, -1).astype(int), order, True)}), y


@pytest.mark.parametrize(
    "convert",
    [
        pa.Table.from_pandas,
        CONTAINERS["pandas on Arrow"],
        lambda X: pa.concat_tables([pa.Table.from_pandas(each, preserve_index=False) for each in (X[:50], X[50:])]),
        lambda X: pl.from_pandas(X).cast(pl.Enum(list(X.q.cat.categories))),
    ],
)
def test_arrow_dictionaries_keep_their_gaps_and_order(convert):
    X, y = answers()
    model, expected = (OrdinalCCA(missing="drop", n_init=2).fit(each, y) for each in (convert(X), X))
    assert model.x_categories_[0].tolist() == ["never", "rarely", "sometimes", "often", "always"]
    assert model.n_samples_ == 106
    assert_allclose(model.transform(convert(X)), expected.transform(X))
    with pytest.raises(ValueError, match="'q' has 14 missing"):
        OrdinalCCA().fit(convert(X), y)


@pytest.mark.parametrize("convert", [lambda q: q.array, pa.array, lambda q: pa.chunked_array([pa.array(q)])])
def test_a_bare_categorical_is_a_column(convert):
    X, y = answers()
    model, expected = (OrdinalCCA(missing="drop", n_init=2).fit(y, each) for each in (convert(X.q), X))
    assert_allclose(model.y_category_scores_, expected.y_category_scores_)


def test_a_null_among_the_values_of_a_dictionary_is_a_gap():
    column = pa.array(["a", None, "b", "a"] * 30).dictionary_encode(null_encoding="encode")
    model = OrdinalCCA(x_levels="nominal", missing="drop", n_init=0).fit(pa.table({"q": column}), frames()[1])
    assert (model.x_categories_[0].tolist(), model.n_samples_) == (["a", "b"], 90)


def test_xarray_in_memory_and_on_dask():
    X, y = sets()
    held = xr.DataArray(X), xr.DataArray(y)
    assert_allclose(
        shrinkage(LinearCCA(), *held, random_state=0).test, shrinkage(LinearCCA(), X, y, random_state=0).test
    )
    lazy = RidgeRedundancy().fit(*(each.chunk(50) for each in held))
    assert_allclose(lazy.coef_, RidgeRedundancy().fit(X, y).coef_)


@pytest.mark.parametrize("container", [list, tuple, lambda labels: pd.Series(labels, dtype=object)])
def test_labels_of_mixed_types_are_refused(container):
    with pytest.raises(ValueError, match="mixes text such as 'other' with labels such as 1"):
        RedundancyClassifier().fit(frames()[0], container([1, 2, "other"] * 40))


@pytest.mark.parametrize("gap", [False, True])
@pytest.mark.parametrize(
    "container",
    [
        lambda labels: pd.Series(labels, dtype="Int64"),
        lambda labels: pd.Series(labels, dtype="int64[pyarrow]"),
        lambda labels: pd.Series(labels, dtype="Int64").astype("category"),
        pl.Series,
        pa.array,
    ],
)
def test_whole_labels_stay_whole(container, gap):
    X, big = frames()[0], 2**60
    labels = [None if gap and not i else big + int(a > 2) for i, a in enumerate(X.a)]
    predicted = RedundancyClassifier(missing="drop").fit(X, container(labels)).predict(X)
    assert predicted.dtype == np.int64
    assert set(predicted.tolist()) == {big, big + 1}
    flags = pd.Series(X.a > 2, dtype="boolean").mask(gap & (X.index == 0))
    assert_array_equal(RedundancyClassifier(missing="drop").fit(X, flags).predict(X), predicted > big, strict=True)


def test_three_dimensions():
    with pytest.raises(ValueError, match=r"X.reshape\(len\(X\), -1\)"):
        LinearCCA().fit(np.ones((9, 2, 2)), np.arange(9))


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
