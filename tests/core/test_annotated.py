"""AnnData and MuData, from the real packages. The oracle is the fit to the frames from which they were made."""

import anndata as ad
import mudata as md
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.model_selection import GridSearchCV

from skcca import GeneralizedCCA, LinearCCA, SparseCCA
from skcca.exceptions import DataWarning
from skcca.inference import bootstrap, influence, permutation_test, shrinkage
from tests.cases import CASES, each_estimator
from tests.helpers import allows, frames

# The two packages warn of their own future and of pandas', whatever is done with them.
pytestmark = pytest.mark.filterwarnings("ignore:::mudata", "ignore:::anndata")


def named_frames():
    return [each.astype(float).set_axis([f"s{i}" for i in range(len(each))]) for each in frames()]


def blocks():
    X, y = named_frames()
    return {"rna": X, "protein": y}


def mudata_of(views, **options):
    return md.MuData({key: ad.AnnData(view) for key, view in views.items()}, **options)


@each_estimator
def test_an_anndata_is_a_table_with_names(case):
    X, y = case.data(*named_frames())
    annotated_y = ad.AnnData(y) if isinstance(y, pd.DataFrame) else y
    found = case.make().set_output(transform="pandas").fit(ad.AnnData(X), annotated_y)
    expected = case.make().set_output(transform="pandas").fit(X, y)
    assert list(found.feature_names_in_) == list(X)
    assert str(found.summary()) == str(expected.summary())
    pd.testing.assert_frame_equal(found.transform(ad.AnnData(X)), expected.transform(X), check_index_type=False)
    assert_allclose(found.score(ad.AnnData(X), annotated_y), expected.score(X, y))


@pytest.mark.parametrize("storage", ["sparse", "on disk", "sparse on disk", "a slice"])
def test_any_storage_of_the_matrix(storage, tmp_path):
    X, y = named_frames()
    adata = ad.AnnData(X)
    if "sparse" in storage:
        adata.X = sparse.csr_matrix(adata.X)
    if "disk" in storage:
        adata.obs_names, adata.var_names = (pd.Index(list(each), dtype=object) for each in X.axes)
        adata.write_h5ad(tmp_path / "cells.h5ad")
        adata = ad.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    if storage == "a slice":
        adata, X = adata[:, ["c", "a"]], X[["c", "a"]]
    assert_allclose(LinearCCA().fit(adata, y).x_weights_, LinearCCA().fit(X, y).x_weights_)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "views" in case])
def test_the_modalities_of_a_mudata_are_views_matched_by_sample(name):
    views = blocks()
    y = (views["rna"].b > 2).astype(int) if "classes" in CASES[name] else None
    mdata = mudata_of({"rna": views["rna"], "protein": views["protein"].iloc[::-1]})
    found, expected = (CASES[name].make().set_output(transform="pandas").fit(X, y) for X in (mdata, views))
    assert str(found.summary()) == str(expected.summary())
    pd.testing.assert_frame_equal(found.transform(mdata), expected.transform(views), check_index_type=False)
    assert list(found.transform_views(mdata)) == ["rna", "protein"]


def test_a_sample_that_a_modality_lacks_has_missing_values():
    views = blocks()
    mdata = mudata_of({"rna": views["rna"], "protein": views["protein"].iloc[:9:-1]})
    with pytest.raises(ValueError, match=r"X\['protein'\] column 'u' has 10 missing"):
        GeneralizedCCA().fit(mdata)
    expected = GeneralizedCCA().fit({key: view.iloc[10:] for key, view in views.items()})
    assert_allclose(GeneralizedCCA(missing="drop").fit(mdata).correlations_, expected.correlations_)


def test_scikit_learn_splits_both():
    views = blocks()

    def scores(estimator, *data):
        return GridSearchCV(estimator, {"alpha": [1, 100]}, cv=3).fit(*data).cv_results_["mean_test_score"]

    assert_allclose(scores(SparseCCA(), mudata_of(views)), scores(SparseCCA(), pd.concat(views, axis=1)))
    assert_allclose(
        scores(LinearCCA(), ad.AnnData(views["rna"]), views["protein"]), scores(LinearCCA(), *views.values())
    )


@allows("Rows that are extreme")
def test_resampling_takes_both():
    views = blocks()
    views["protein"] = views["protein"].iloc[:4:-1].reindex(views["rna"].index)
    mdata = mudata_of({"rna": views["rna"], "protein": views["protein"].dropna().iloc[::-1]})
    few = {"n_resamples": 4, "random_state": 0}
    model = GeneralizedCCA(missing="drop")
    search = GridSearchCV(model, {"alpha": [0, 9]}, cv=2)
    for call in (
        lambda X: bootstrap(model, X, **few)["correlations"].standard_error,
        lambda X: shrinkage(model, X, cv=3, random_state=0).pooled,
        lambda X: permutation_test(search, X, **few).null_distribution,
    ):
        assert_allclose(call(mdata), call(views))
    X, y = named_frames()
    assert str(influence(LinearCCA(), ad.AnnData(X), ad.AnnData(y))) == str(influence(LinearCCA(), X, y))


def test_a_sample_that_was_drawn_twice_keeps_its_modalities_together():
    views, rows = blocks(), [7, 0, 7, 3, 9, 3]
    mdata = mudata_of({"rna": views["rna"], "protein": views["protein"].iloc[:0:-1]})
    model = GeneralizedCCA(missing="drop").fit(mdata)
    assert_allclose(model.transform(mdata[rows]), model.transform(mdata)[rows])


def test_rows_in_another_order_get_the_warning():
    X, y = named_frames()
    with pytest.warns(DataWarning, match="same labels at different positions"):
        LinearCCA().fit(ad.AnnData(X), ad.AnnData(y.iloc[::-1]))
    mdata = mudata_of({"rna": X})
    with pytest.warns(DataWarning, match="same labels at different positions"):
        SparseCCA().fit(mdata, y.iloc[::-1])


def test_what_cannot_be_read_is_refused_with_a_cure():
    X, y = named_frames()
    with pytest.raises(ValueError, match=r"without a matrix X.*to_df\(layer"):
        LinearCCA().fit(ad.AnnData(obs=X, var=X.T.iloc[:, :0], layers={"counts": X.to_numpy()}), y)
    with pytest.raises(ValueError, match=r"20,000 rows and 20,000 columns.*highly variable"):
        GeneralizedCCA().fit(ad.AnnData(sparse.csr_matrix((20_000, 20_000), dtype=np.float32)))
    with pytest.raises(TypeError, match=r"X must be one table.*mdata\['rna'\]"):
        LinearCCA().fit(mudata_of(blocks()), y)
    with pytest.raises(ValueError, match="axis=1"):
        GeneralizedCCA().fit(mudata_of({"early": X.iloc[:60], "late": X.iloc[60:]}, axis=1))
    stale = mudata_of({key: view.iloc[:60] for key, view in blocks().items()})
    stale.mod["rna"] = ad.AnnData(X)
    with pytest.raises(ValueError, match=r"X\['rna'\] holds samples.*update\(\)"):
        GeneralizedCCA().fit(stale)
