"""Stored estimators. Run as a module, this writes the file of a new format version."""

import inspect
import pickle
import re
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.base import clone

import skcca
from skcca import LinearCCA, RidgeRedundancy
from skcca._core.storage import FORMAT_VERSION
from skcca.inference import replication_test
from tests.cases import CASES, each_estimator
from tests.helpers import frames, sets
from tests.release.results import results
from tests.release.surface import MODULES

DATA = Path(__file__).parents[1] / "data"


def snapshot():
    X, y = (each.to_numpy() for each in frames())
    fits = [case.fit(X, y) for case in CASES.values()]
    return X, y, [(model, model.transform(X), model.summary()["loadings"].to_frame().to_numpy()) for model in fits]


@pytest.mark.parametrize("file", sorted(DATA.glob("format_?.joblib")), ids=lambda file: file.stem)
def test_every_released_format_opens_whole(file):
    X, y, stored = joblib.load(file)
    for model, scores, loadings in stored:
        data = next(case for case in CASES.values() if repr(case.estimator) == repr(model)).data(X, y)
        assert_allclose(model.transform(X), scores, atol=1e-12)
        assert_allclose(model.summary()["loadings"].to_frame(), loadings)
        assert vars(model).keys() == vars(clone(model).fit(*data)).keys()
        if hasattr(model, "partial_fit"):
            assert model.partial_fit(*data).n_samples_ == 2 * len(X)


@pytest.mark.parametrize("file", sorted(DATA.glob("format_?.joblib")), ids=lambda file: file.stem)
def test_a_fit_of_every_released_format_can_be_taken_to_new_rows(file):
    X, y, stored = joblib.load(file)
    for model, _, _ in stored:
        case = next(case for case in CASES.values() if repr(case.estimator) == repr(model))
        new = case.data(X[::2], y[::2])
        found, expected = (
            replication_test(each, *new, n_resamples=19, random_state=0).to_frame()
            for each in (model, clone(model).fit(*case.data(X, y)))
        )
        compared = 1 if isinstance(model, skcca.SparseCCA) else None  # its later components have since been corrected
        assert_allclose(found[:compared], expected[:compared], atol=1e-6)


def test_a_stored_signature_still_classifies():
    X, y, stored = joblib.load(DATA / "format_5.joblib")
    (model,) = (model for model, _, _ in stored if isinstance(model, skcca.SparseCCAClassifier))
    scores, classes = model.transform(X), np.asarray(CASES["sparse_classifier"].data(X, y)[1])
    means = np.array([scores[classes == label].mean(axis=0) for label in model.classes_])
    deviations = scores - means[np.searchsorted(model.classes_, classes)]
    within = deviations.T @ deviations / (len(X) - len(means))  # which that format did not shrink
    distances = cdist(scores, means, "mahalanobis", VI=np.linalg.pinv(within, 1e-10))
    assert_allclose(model.predict_proba(X), softmax(-(distances**2) / 2, axis=1), atol=1e-6)


def test_a_new_process_opens_both_kinds_of_file(tmp_path):
    joblib.dump(snapshot(), tmp_path / "a")
    (tmp_path / "b").write_bytes(pickle.dumps(snapshot()))
    program = f"""
import joblib, pickle
for X, y, stored in joblib.load({str(tmp_path / "a")!r}), pickle.load(open({str(tmp_path / "b")!r}, "rb")):
    print(max(abs(model.transform(X) - scores).max() for model, scores, _ in stored) < 1e-12)
"""
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=DATA.parents[1])
    assert output.stdout.split() == ["True", "True"], output.stderr


@each_estimator
def test_no_rows_and_no_private_classes_are_stored(case):
    small, large = (pickle.dumps(case.fit(*frames(n))) for n in (300, 30_000))
    assert len(large) < 1.2 * len(small)
    assert b"skcca._" not in large


def test_wide_fits_hold_no_rows():
    X, y = sets(50, (3000, 2))
    assert len(pickle.dumps(RidgeRedundancy().fit(X, y))) < X.nbytes / 2
    root = RidgeRedundancy().partial_fit(X, y)._moments_["root"][:, :3000]
    assert np.abs(np.corrcoef(root[:5], X - X.mean(axis=0))[1:5, 5:]).max() < 0.99


def test_results_name_no_module_but_the_package():
    assert set(re.findall(rb"skcca[\w.]*", pickle.dumps(results(), protocol=2))) == {b"skcca"}


def test_old_results_open_after_their_module_has_gone():
    assert not hasattr(sys.modules["skcca.inference._shrinkage"], "__file__")
    stored = joblib.load(DATA / "format_1_results.joblib")["results"]["shrinkage"][0]
    assert type(stored) is skcca.inference.ShrinkageResult


class Subclass(LinearCCA):
    pass


def test_a_subclass_is_stored_as_itself():
    assert type(pickle.loads(pickle.dumps(Subclass().fit(*sets())))) is Subclass


def test_the_source_of_every_public_class_is_found():
    for export in (getattr(module, name) for module in MODULES for name in module.__all__):
        assert not inspect.isclass(export) or f"class {export.__name__}(" in inspect.getsource(export)


def test_a_newer_format_is_refused():
    state = LinearCCA().__getstate__() | {"_format_version": FORMAT_VERSION + 1}
    with pytest.raises(ValueError, match="Upgrade skcca"):
        LinearCCA().__setstate__(state)


if __name__ == "__main__":
    with (DATA / f"format_{FORMAT_VERSION}.joblib").open("xb") as file:
        joblib.dump(snapshot(), file, compress=True)
