"""Fits on a real cluster of processes on loopback."""

import os

import cloudpickle
import dask
import dask.array as da
import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from skcca import GeneralizedCCA, LinearCCA, OrdinalCCA, RedundancyClassifier, RedundancyCV, RidgeRedundancy
from skcca.inference import bootstrap, permutation_test, shrinkage
from tests.cases import CASES, each_estimator
from tests.helpers import allows, frames, name_of, sets

pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.usefixtures("client")]


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


@each_estimator
def test_every_estimator_travels_to_a_worker(case):
    """The tasks are pickled as for a cluster, which would take several times as long over each case."""

    def after_a_journey(graph, keys, **_):
        return dask.get(cloudpickle.loads(cloudpickle.dumps(graph)), keys)

    with dask.config.set(scheduler=after_a_journey):
        check_chunked(case, "mixed")


@pytest.mark.parametrize("name", ["ordinal", "signature"])
def test_a_cluster_equals_a_local_fit(name):
    check_chunked(CASES[name], "mixed")


@pytest.mark.parametrize("name", ["linear", "tuned_linear", "ordinal", "classifier", "maxvar", "signature"])
@pytest.mark.parametrize("kind", ["arrays", "frames"])
def test_equals_a_local_fit_however_the_inputs_are_chunked(name, kind):
    """One case for each way of reading rows. Chunks are matched alike under any scheduler."""
    with dask.config.set(scheduler="synchronous"):
        check_chunked(CASES[name], kind)


def check_chunked(case, kind):
    X, y = case.data(*(each.to_numpy() if kind == "arrays" else each for each in frames()))
    weights = None if kind == "frames" else np.arange(len(X)) % 3
    if kind == "arrays":
        lazy_y = None if y is None else da.from_array(y, chunks=50)
        lazy = da.from_array(X, chunks=(11, 3)), lazy_y, da.from_array(weights, chunks=70)
    elif kind == "frames":
        lazy_y = None if y is None else dd.from_pandas(y, chunksize=50).clear_divisions()
        lazy = dd.from_pandas(X, 3).clear_divisions(), lazy_y, None
    else:
        lazy = dd.from_pandas(X, 4), y, weights
    model, expected = case.make().fit(*lazy), case.make().fit(X, y, weights)
    scores = model.transform(lazy[0])
    assert isinstance(scores, da.Array)
    assert_allclose(scores.compute(), expected.transform(X), atol=1e-6)
    assert_allclose(model.score(*lazy[:2]), expected.score(X, y), atol=1e-7)


def logged(block, folder):
    with open(folder / "reads", "a") as file:
        file.write(".")
    return block


def test_rows_are_read_once_and_predictions_stay_lazy(tmp_path):
    X, y = sets(400)
    table = da.from_array(np.hstack([X, y]), chunks=(20, -1)).map_blocks(logged, tmp_path, meta=np.empty((0, 0)))
    model = RidgeRedundancy().fit(table[:, :4], table[:, 4:])
    predicted, (_, y_scores) = model.predict(table[:, :4]), model.transform(table[:, :4], table[:, 4:])
    assert len((tmp_path / "reads").read_text()) == 20
    assert_allclose(predicted.compute(), RidgeRedundancy().fit(X, y).predict(X))
    assert_allclose(y_scores.compute(), model.transform(X, y)[1])


def test_a_frame_is_read_once(tmp_path):
    X, y = frames()
    table = dd.from_pandas(X.join(y), 6).map_partitions(logged, tmp_path, meta=X.join(y)[:0])
    model = LinearCCA(covariates=["a"]).fit(table[list(X)], table[list(y)])
    assert len((tmp_path / "reads").read_text()) == 6
    assert model.y_names_ == list(y)


def test_cross_validation_classes_bins_and_lists():
    X, y = sets(25_003)
    lazy = da.from_array(X, chunks=(7000, -1)), da.from_array(y, chunks=(9000, -1))
    assert_allclose(RedundancyCV([0, 1e5]).fit(*lazy).errors_, RedundancyCV([0, 1e5]).fit(X, y).errors_)
    assert_allclose(GeneralizedCCA().fit(list(lazy)).correlations_, GeneralizedCCA().fit([X, y]).correlations_)
    ordinal = OrdinalCCA(n_init=0, max_categories=5)
    assert_allclose(ordinal.fit(*lazy).correlations_, ordinal.fit(X, y).correlations_, atol=1e-3)
    labels = np.where(y[:, 0] > 0, "up", "down")
    model = RedundancyClassifier().fit(lazy[0], labels)
    assert_array_equal(model.predict(lazy[0]).compute(), model.predict(X))


def test_categoricals_whose_categories_dask_does_not_know():
    X, y = frames()
    X = X.astype(str)
    lazy, model = dd.from_pandas(X, 3).astype("category"), OrdinalCCA(x_levels="nominal", n_init=0)
    assert_allclose(model.fit(lazy, y).correlations_, model.fit(X, y).correlations_)


def test_an_ordered_categorical_from_parquet(tmp_path):
    X, y = frames()
    X["a"] = pd.Categorical.from_codes(X.a.astype(int), ["never", "rare", "some", "often", "always"], True)
    dd.from_pandas(X.join(y), 3).to_parquet(tmp_path)
    table = dd.read_parquet(tmp_path)
    model = OrdinalCCA(n_init=0).fit(table[list(X)], table[list(y)])
    assert model.x_categories_[0].tolist() == list(X.a.cat.categories)
    assert_allclose(model.correlations_, OrdinalCCA(n_init=0).fit(X, y).correlations_)
    assert OrdinalCCA(n_init=0).fit(table[list(y)], table.a).y_categories_[0][0] == "never"


def test_columns_that_play_no_part_stay_on_disk(tmp_path):
    X, y = frames()
    X.join(y).assign(spoilt=np.arange(120)).to_parquet(tmp_path / "table.parquet", compression=None)
    start = pq.read_metadata(tmp_path / "table.parquet").row_group(0).column(7).dictionary_page_offset
    with (tmp_path / "table.parquet").open("r+b") as file:
        file.seek(start)
        file.write(b"\xff" * 64)
    with pytest.raises(OSError, match="deserialize"):
        pd.read_parquet(tmp_path / "table.parquet")
    table = dd.read_parquet(tmp_path / "table.parquet")
    model = LinearCCA().fit(table[list(X)], table[list(y)])
    assert_allclose(model.transform(table[list(X)]).compute(), LinearCCA().fit(X, y).transform(X))
    views = GeneralizedCCA(views=[list(X), list(y)]).fit(table)
    assert_allclose(views.correlations_[0, 0, 1], model.correlations_[0])


def test_a_slice_of_a_frame_and_one_weight_for_all():
    X, y = frames()
    table = dd.from_pandas(X.join(y), 6).loc[50:]
    model = LinearCCA(alpha=9).fit(table[list(X)], table[list(y)], 2.5)
    assert_allclose(
        model.transform(table[list(X)]).compute(), LinearCCA(alpha=9).fit(X[50:], y[50:], 2.5).transform(X[50:])
    )


@allows("y is ignored")
@pytest.mark.parametrize("model", [LinearCCA(), GeneralizedCCA()], ids=name_of)
def test_pandas_output_stays_lazy(model):
    X, y = (each.set_axis(range(500, 620)) for each in frames())
    model = clone(model).set_output(transform="pandas")
    expected = model.fit_transform(X, y.u)
    for scores in (model.transform(dd.from_pandas(X, 3)), model.fit_transform(dd.from_pandas(X, 3), y.u)):
        assert isinstance(scores, dd.DataFrame)
        pd.testing.assert_frame_equal(scores.compute(), expected)
    scores = model.fit_transform(da.from_array(X.to_numpy(), 50), y.u)
    assert isinstance(scores, dd.DataFrame)
    assert_allclose(scores.compute(), expected)
    with pytest.raises(ValueError, match="Polars output"):
        model.set_output(transform="polars").transform(da.from_array(X.to_numpy(), 50))


def test_folds_count_the_complete_rows():
    X, y = frames()
    X.loc[:30:2, "a"] = np.nan
    model = RedundancyCV([0, 10, 1e5], missing="drop")
    assert_allclose(model.fit(dd.from_pandas(X, 4), y).errors_, model.fit(X, y).errors_)


def test_errors_name_the_cause():
    X, y = frames()
    with pytest.raises(ValueError, match="Inconsistent numbers"):
        LinearCCA().fit(dd.from_pandas(X, 3), dd.from_pandas(y[:100], 3))
    X.loc[99, "c"] = np.nan
    with pytest.raises(ValueError, match="column 'c' has 1 missing"):
        LinearCCA().fit(dd.from_pandas(X, 3), y)
    assert LinearCCA(missing="drop").fit(dd.from_pandas(X, 3), y).n_samples_ == 119


def test_resampling_and_search_on_the_dask_backend():
    X, y = sets()

    def results(n_jobs):
        options = {"n_jobs": n_jobs, "random_state": 0}
        return [
            permutation_test(LinearCCA(), X, y, n_resamples=40, **options).null_distribution,
            bootstrap(RidgeRedundancy(), X, y, n_resamples=40, **options)["coef"].low,
            shrinkage(LinearCCA(), X, y, n_repeats=3, **options).test,
            GridSearchCV(LinearCCA(), {"alpha": [0, 9]}, n_jobs=n_jobs).fit(X, y).cv_results_["mean_test_score"],
        ]

    with joblib.parallel_config(backend="dask"):
        distributed = results(-1)
    for actual, expected in zip(distributed, results(None)):
        assert_array_equal(actual, expected)


def die_once(block, marker):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return block


def test_a_worker_lost_in_the_middle_of_a_fit(tmp_path):
    X, y = sets(400)
    blocks = [dask.delayed(block) for block in np.split(X, 20)]
    blocks[12] = dask.delayed(die_once)(blocks[12], tmp_path / "died")
    lazy = da.concatenate([da.from_delayed(block, (20, 4), float) for block in blocks])
    assert_allclose(LinearCCA().fit(lazy, y).x_weights_, LinearCCA().fit(X, y).x_weights_)
    assert (tmp_path / "died").exists()
