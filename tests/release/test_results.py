"""What each release stored still holds every number, and still works."""

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from sklearn.base import clone

from skcca import RidgeRedundancy, plot
from tests.helpers import frames
from tests.release.results import contents, results, tables
from tests.release.surface import DATA


@pytest.fixture(scope="module", params=sorted(DATA.glob("format_*_results.joblib")), ids=lambda path: path.stem)
def stored(request):
    return joblib.load(request.param)


def assert_holds(current, recorded):
    """A later release may add fields, but not lose or change one."""
    if isinstance(recorded, dict):
        for name, value in recorded.items():
            assert_holds(current[name], value)
    else:
        assert_equal(current, recorded)


def test_results_hold_their_numbers_and_have_every_field(stored):
    fresh = results()
    for name, (result, recorded) in stored["results"].items():
        assert_holds(contents(result), recorded)
        assert type(result) is type(fresh[name])
        assert vars(result).keys() == vars(fresh[name]).keys()


def test_results_print_and_plot(stored):
    found = {name: result for name, (result, _) in stored["results"].items()}
    assert found.pop("display").plot().ax_.get_legend().get_texts()[1].get_text() == "observed; p-value 0.4000"
    for result in found.values():
        assert len(result.to_frame())
        assert repr(result).splitlines()[0].split()[0] in result._repr_html_()
    assert plot.IndifferenceRegionDisplay.from_result(found["sensitivity"]).loss.min() < 1e-4
    assert plot.PermutationDisplay.from_result(found["permutation"]).pvalue == found["permutation"].pvalue[0]


def test_fits_score_and_continue(stored):
    for name, (model, recorded, scores) in stored["fits"].items():
        X, y = tables()[name]
        assert_holds(contents(model), recorded)
        if scores is not None:
            assert_allclose(model.transform(X), scores, atol=1e-12)
            assert len(model.summary()["loadings"].to_frame()) > 3
        if name == "classes" and model._sets.score_correlations[0] is None:
            with pytest.raises(ValueError, match="Fit it again"):
                model.inverse_transform(scores)
        elif scores is not None and name != "matrix" and hasattr(model, "inverse_transform"):
            fresh = clone(model).fit(X, y)
            assert_allclose(model.inverse_transform(scores), fresh.inverse_transform(fresh.transform(X)), atol=1e-7)
        if name == "begun":
            assert_allclose(model.partial_fit(X[1:], y[1:]).transform(X), clone(model).fit(X, y).transform(X))
        elif name != "matrix" and hasattr(model, "partial_fit"):
            continued = np.abs(model.partial_fit(X, y).correlations_)
            assert_allclose(continued, np.abs(clone(model).fit(X, y).correlations_), atol=1e-2)
    assert stored["fits"]["vector"][0].predict(tables()["vector"][0]).ndim == 1


def test_the_scorer_of_a_stored_search(stored):
    X, y = frames()
    model = RidgeRedundancy(alpha=0).fit(X, y)
    assert_allclose(stored["scorer"](model, X, y), model.r2_ - 1)
