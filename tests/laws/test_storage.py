"""A fit or a result that is stored and opened is the same in everything."""

import io
import pickle

import joblib
from numpy.testing import assert_equal

from tests.laws.harness import each_study, fit_of, numbers_of, result_of, rows_of, scores_of, small_studies, study_of
from tests.release.results import contents

pytestmark = small_studies


def through_joblib(stored):
    file = io.BytesIO()
    joblib.dump(stored, file)
    return joblib.load(io.BytesIO(file.getvalue()))


STORES = {"pickle": lambda stored: pickle.loads(pickle.dumps(stored)), "joblib": through_joblib}


@each_study(store=list(STORES), around=["nothing"])
def test_storing_changes_nothing(row):
    study = study_of(row, rows_of(row))
    model, result = fit_of(study), result_of(study)
    opened, opened_result = STORES[row["store"]]((model, result))
    for found, expected in ((opened, model), (opened_result, result)):
        assert vars(found).keys() == vars(expected).keys()
        assert repr(contents(found)) == repr(contents(expected))
    assert_equal(scores_of(study, opened), scores_of(study, model))
    assert opened.score(study.X, study.y) == model.score(study.X, study.y)
    assert opened.summary().to_markdown(12) == model.summary().to_markdown(12)
    assert opened_result.to_markdown(12) == result.to_markdown(12)
    assert_equal(numbers_of(study, opened_result), numbers_of(study, result))
    assert repr(opened.get_params()) == repr(model.get_params())  # from which resampling refits
