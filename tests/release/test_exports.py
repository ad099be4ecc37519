"""Every public class of a release opens whole."""

import pickle
import re

import joblib
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import skcca
from skcca._core import storage
from tests.helpers import frames
from tests.release.exports import snapshot, tables
from tests.release.results import contents
from tests.release.surface import DATA
from tests.release.test_results import assert_holds

NEWER_TABLES = {"score_correlations", "kendall_pvalue"}  # which the summaries of 0.2.0 lacked


@pytest.fixture(scope="module")
def fresh():
    return snapshot()["objects"]


@pytest.fixture(params=sorted(DATA.glob("exports_*.joblib")), ids=lambda path: path.stem)
def stored(request):
    return joblib.load(request.param)


def test_nothing_is_lost_and_nothing_is_lacking(stored, fresh):
    assert_holds(contents(stored["objects"]), stored["contents"])
    for kind, objects in stored["objects"].items():
        for name, each in objects.items():
            assert vars(each).keys() == vars(fresh[kind][name]).keys(), name


def test_the_snapshot_has_every_public_class(fresh):
    """An `Analysis` is slow to make, so it is in the files of the formats alone."""
    public = [getattr(module, name) for module in (skcca, skcca.inference, skcca.plot) for name in module.__all__]
    classes = {each for each in public if isinstance(each, type)}
    in_snapshot = {type(each) for objects in fresh.values() for each in objects.values()}
    assert classes - in_snapshot == {skcca.Analysis}


def test_a_later_format_repeats_no_step(fresh, monkeypatch):
    today, released = pickle.dumps(fresh), joblib.load(DATA / "exports_e1195f3.joblib")["contents"]
    monkeypatch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
    assert_holds(contents(pickle.loads(today)), contents(fresh))
    assert_holds(contents(joblib.load(DATA / "exports_e1195f3.joblib")["objects"]), released)
    assert joblib.load(DATA / "format_1_results.joblib")["results"]["permutation"][0].scheme == "shuffle"


def test_the_objects_still_work(stored):
    for name, model in stored["objects"]["fits"].items():
        scores = pd.DataFrame(model.transform(tables()[name][0])).to_numpy(object)
        found, recorded = (pd.DataFrame(each).infer_objects() for each in (scores, stored["scores"][name]))
        pd.testing.assert_frame_equal(found, recorded, atol=1e-10)
        assert not hasattr(model, "summary") or len(model.summary().to_frame())
    assert all(len(result.to_frame()) and repr(result) for result in stored["objects"]["results"].values())
    assert all(display.plot().figure_.axes for display in stored["objects"]["displays"].values())


@pytest.fixture(scope="module", params=["22e69aa", "0.3.0"])
def release(request):
    """The files of these releases record what their objects print, too."""
    return joblib.load(DATA / f"exports_{request.param}.joblib")


def test_stored_fits_give_the_numbers_of_their_summaries(release):
    for name, recorded in release["summaries"].items():
        found = release["objects"]["fits"][name].summary().to_frame().to_numpy().tolist()
        lacking = NEWER_TABLES - {row[0] for row in recorded}
        found = [row for row in found if row[0] not in lacking]
        assert [row[:3] for row in found] == [row[:3] for row in recorded], name
        assert [row[3] for row in found] == pytest.approx([row[3] for row in recorded], nan_ok=True), name


def test_stored_results_print_their_numbers_as_they_did(release, request):
    def numbers(text):
        return re.findall(r"<?-?\d[\d.]*\b", text)

    for name, printed in release["printed"].items():
        if name == "summary of ridge ordinal" and request.node.callspec.id == "22e69aa":
            # That release showed the negative correlations with "trust_pvalue" as p-values.
            assert "<0.0001" in printed and "<0.0001" not in repr(release["objects"]["results"][name])
            continue
        assert numbers(repr(release["objects"]["results"][name])) == numbers(printed), name


def test_stored_batches_are_continued(release):
    X, y = frames()
    for (name, n), model in release["objects"]["begun"].items():
        expected = clone(model).fit(X, y).transform(X)
        assert_allclose(model.partial_fit(X[n:], y[n:]).transform(X), expected, atol=1e-5, err_msg=name)
