"""Every public class of a release opens whole."""

import pickle

import joblib
import pandas as pd
import pytest

from skcca._core import storage
from tests.release.exports import snapshot, tables
from tests.release.results import contents
from tests.release.surface import DATA
from tests.release.test_results import assert_holds

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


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
