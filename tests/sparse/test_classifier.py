"""SparseCCAClassifier. The oracle is Bayes' rule with normal densities, which are fitted to the scores of SparseCCA."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space
from scipy.stats import multivariate_normal
from sklearn.calibration import CalibratedClassifierCV
from sklearn.covariance import oas
from sklearn.datasets import load_digits
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import accuracy_score, log_loss
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline

from skcca import SparseCCA, SparseCCAClassifier
from skcca._core.contract.adapter import adapt
from skcca.inference import bootstrap, permutation_test, shrinkage
from tests.helpers import allows

SHORT = {"max_nonzero": 3, "n_init": 3}


def study(n=150, shares=(0.5, 0.3, 0.2), widths=(8, 6, 5), seed=0, signal=1.0):
    """The leading columns of each view differ between the classes, and all share one more factor."""
    rng = np.random.default_rng(seed)
    codes = rng.choice(len(shares), n, p=shares)
    shared = rng.normal(size=(n, 1))
    views = {}
    for name, width in zip(["genes", "mirna", "proteins"], widths):
        centres = np.random.default_rng(width).normal(size=(len(shares), width)) * (np.arange(width) < 4)
        values = signal * (centres[codes] + shared / 2) + rng.normal(size=(n, width))
        views[name] = pd.DataFrame(values, columns=[f"{name[0]}{j}" for j in range(width)])
    return views, pd.Series(np.array(list("cabde"))[codes], name="subtype")


VIEWS, CLASSES = study()
NEW, NEW_CLASSES = study(60, seed=1)
FIT = SparseCCAClassifier(**SHORT).fit(VIEWS, CLASSES)
ROWS = np.arange(60)


def only(views, *names):
    return {name: views[name] for name in names}


def posteriors(old, classes, new, priors, given):
    """The covariances are scikit-learn's, from one contrast within the classes for each degree of freedom."""
    contrasts = null_space(pd.get_dummies(np.asarray(classes), dtype=float).T).T @ old
    sd = np.sqrt((contrasts**2).mean(axis=0))
    within = (oas(contrasts / sd, assume_centered=True)[0] * np.outer(sd, sd))[given][:, given]
    means = pd.DataFrame(old).groupby(np.asarray(classes)).mean().to_numpy()[:, given]
    densities = np.column_stack([multivariate_normal(mean, within).pdf(new) for mean in means])
    return densities * priors / (densities @ np.array(priors))[:, None]


def oracle(new, priors=(1 / 3,) * 3, fitted=(VIEWS, CLASSES), **options):
    """The probabilities from the scores of those views which the new rows have."""
    signature = SparseCCA(len(priors) - 1, **SHORT | {"connections": 0.1} | options).fit(*fitted)
    old_scores, new_scores = (signature.transform_views(each) for each in (fitted[0], new))
    given = np.repeat([name in new for name in old_scores], signature.n_components_)
    return posteriors(np.hstack([*old_scores.values()]), fitted[1], np.hstack([*new_scores.values()]), priors, given)


@pytest.mark.parametrize("names", [("genes", "mirna", "proteins"), ("genes", "proteins"), ("mirna",)])
def test_it_is_the_discriminant_of_the_views_that_are_given(names):
    new, expected = only(NEW, *names), oracle(only(NEW, *names))
    assert_allclose(FIT.predict_proba(new), expected, atol=1e-8)
    assert_allclose(FIT.predict_log_proba(new), np.log(expected), atol=1e-6)
    assert_array_equal(FIT.predict(new), np.array(list("abc"))[expected.argmax(axis=1)])
    assert_allclose(np.diff(FIT.decision_function(new)), np.diff(np.log(expected)), atol=1e-6)
    assert FIT.score(new, NEW_CLASSES) == pytest.approx(accuracy_score(NEW_CLASSES, FIT.predict(new)))


def test_it_predicts_as_a_pipeline_with_scikit_learns_discriminant_does():
    pipeline = make_pipeline(
        SparseCCA(2, connections=0.1, **SHORT), LinearDiscriminantAnalysis(priors=[1 / 3] * 3)
    ).fit(VIEWS, CLASSES)
    assert_array_equal(FIT.predict(NEW), pipeline.predict(NEW))
    assert FIT.selected_ == pipeline[0].selected_


@pytest.mark.parametrize("n_lacking_a_view", [0, 3])
def test_many_classes_and_few_rows_are_classified_far_better_than_by_a_plain_discriminant(n_lacking_a_view):
    """Four views of ten classes have 36 scores, and 50 rows leave 40 degrees of freedom for their covariances."""
    pixels, digits = load_digits(return_X_y=True)
    pixels = pixels + np.random.default_rng(0).random(pixels.shape)  # so that no column is constant
    old, new = np.split(pixels[:50], 4, axis=1), np.split(pixels[50:], 4, axis=1)
    old[0][:n_lacking_a_view] = np.nan
    fit = SparseCCAClassifier(n_init=1, missing="em").fit(old, digits[:50])
    plain = LinearDiscriminantAnalysis(priors=fit.priors_).fit(fit.transform(old), digits[:50])
    assert fit.score(new, digits[50:]) > plain.score(fit.transform(new), digits[50:]) + 0.1


def test_each_row_is_classified_by_the_views_that_it_has():
    lacks = {"genes": ROWS % 3 == 0, "mirna": ROWS % 3 == 1, "proteins": ROWS % 2 == 0}
    found = FIT.predict_proba({name: NEW[name].mask(pd.Series(rows), axis=0) for name, rows in lacks.items()})
    for first in range(6):
        names = [name for name, rows in lacks.items() if not rows[first]]
        assert_allclose(found[first::6], FIT.predict_proba(only(NEW, *names))[first::6])


def test_a_panel_of_one_view_is_enough_in_memory_and_on_dask():
    panel = NEW["genes"][FIT.selected_[0]]
    expected = FIT.predict(only(NEW, "genes"))
    assert_array_equal(FIT.predict([panel, None, None]), expected)
    lazy = {"genes": dd.from_pandas(panel, 3)}
    assert_array_equal(FIT.predict(lazy).compute(), expected)
    assert FIT.score(lazy, dd.from_pandas(NEW_CLASSES, 3)) == pytest.approx(np.mean(expected == NEW_CLASSES))


@pytest.mark.parametrize(
    ("priors", "expected"),
    [
        ("sample", CLASSES.value_counts(normalize=True).sort_index()),
        ([1, 2, 5], [1 / 8, 2 / 8, 5 / 8]),
        ({"c": 0.7, "a": 0.1, "b": 0.2}, [0.1, 0.2, 0.7]),
        (pd.Series({"c": 0.7, "a": 0.1, "b": 0.2}), [0.1, 0.2, 0.7]),
    ],
)
def test_priors(priors, expected):
    fit = SparseCCAClassifier(priors=priors, **SHORT).fit(VIEWS, CLASSES)
    assert_allclose(fit.priors_, expected)
    assert_allclose(fit.predict_proba(NEW), oracle(NEW, list(expected)), atol=1e-8)


@pytest.mark.parametrize("options", [{"unit_weights": True}, {"alpha": 1500, "connections": None}], ids=str)
def test_the_options_are_those_of_sparse_cca(options):
    fit = SparseCCAClassifier(**SHORT, **options).fit(VIEWS, CLASSES)
    assert_allclose(fit.predict_proba(NEW), oracle(NEW, **options), atol=1e-8)


def test_two_classes_have_one_component_and_one_decision():
    fitted = study(shares=(0.7, 0.3))
    fit = SparseCCAClassifier(**SHORT).fit(*fitted)
    expected = oracle(NEW, (0.5, 0.5), fitted)
    assert_allclose(fit.decision_function(NEW), np.log(expected[:, 1] / expected[:, 0]), atol=1e-6)


def test_covariates_are_taken_from_the_scores():
    def with_age(views, classes):
        age = (classes == "a") + np.cos(np.arange(len(classes)))
        return {name: view.add(age, axis=0) for name, view in views.items()} | {"covariates": age.to_frame("age")}

    old, new = with_age(VIEWS, CLASSES), only(with_age(NEW, NEW_CLASSES), "genes", "covariates")
    fit = SparseCCAClassifier(covariates="age", **SHORT).fit(old, CLASSES)
    assert_allclose(fit.predict_proba(new), oracle(new, fitted=(old, CLASSES), covariates="age"), atol=1e-8)


def test_whole_weights_are_repeated_rows():
    counts = np.arange(150) % 3
    repeated = {name: view.loc[view.index.repeat(counts)] for name, view in VIEWS.items()}, CLASSES.repeat(counts)
    fit = SparseCCAClassifier(**SHORT).fit(VIEWS, CLASSES, counts)
    assert_allclose(fit.predict_proba(NEW), oracle(NEW, fitted=repeated), atol=1e-6)
    assert FIT.score(NEW, NEW_CLASSES, ROWS) == pytest.approx(np.average(FIT.predict(NEW) == NEW_CLASSES, weights=ROWS))


@pytest.mark.parametrize("missing", ["drop", "em"])
def test_missing_values(missing):
    gappy = VIEWS | {"proteins": VIEWS["proteins"].mask(pd.Series(np.arange(150) < 15), axis=0)}
    fit = SparseCCAClassifier(missing=missing, **SHORT).fit(gappy, CLASSES.mask(np.arange(150) > 140))
    assert np.mean(fit.predict(NEW) == FIT.predict(NEW)) > 0.9
    # Under "drop" a view with a gap is absent. EM fills the gap from the rest of that view.
    gap = NEW | {"genes": NEW["genes"].assign(**{fit.selected_[0][0]: np.nan})}
    is_absent = np.allclose(fit.predict_proba(gap), fit.predict_proba(only(NEW, "mirna", "proteins")))
    assert is_absent == (missing == "drop")
    others = gap | {"mirna": -NEW["mirna"]}
    change = [
        fit.decision_function(each) - fit.decision_function(each | {"mirna": NEW["mirna"]})
        for each in (others, NEW | {"mirna": -NEW["mirna"]})
    ]
    assert is_absent or np.allclose(*change)  # so another view has no part in the filling
    # The score leaves out rows without a label, and rows without a view.
    blank = {name: view.mask(pd.Series(ROWS < 5), axis=0) for name, view in NEW.items()}
    expected = np.mean((fit.predict(NEW) == NEW_CLASSES)[5:50])
    assert fit.score(blank, NEW_CLASSES.mask(ROWS >= 50)) == pytest.approx(expected)


def test_a_label_that_the_fit_never_saw_is_a_miss():
    labels = NEW_CLASSES.mask(ROWS < 30, "other")
    assert FIT.score(NEW, labels) == pytest.approx(np.mean(FIT.predict(NEW) == labels))


def test_there_is_a_component_for_each_contrast_however_narrow_a_view():
    views, classes = study(300, [0.2] * 5, (9, 8, 2))
    fit = SparseCCAClassifier(max_nonzero=5, n_init=3).fit(views, classes)
    assert fit.n_components_ == np.linalg.matrix_rank(fit.weights_[-1]) == 4
    # Four scores of two columns depend on one another. Their shrunken covariances still give Bayes' rule,
    scores, of_proteins = fit.transform(views), slice(8, 12)
    expected = posteriors(scores, classes, scores[:, of_proteins], [0.2] * 5, of_proteins)
    assert_allclose(fit.predict_proba(only(views, "proteins")), expected, atol=1e-6)
    # and it classifies almost as the plain discriminant of the two columns does.
    narrow = LinearDiscriminantAnalysis(priors=[0.2] * 5).fit(views["proteins"], classes).predict(views["proteins"])
    assert np.mean(fit.predict(only(views, "proteins")) == narrow) > 0.98
    with_sex = {"genes": views["genes"], "sex": pd.DataFrame({"sex": pd.Categorical(np.arange(300) % 2)})}
    assert SparseCCAClassifier(2, n_init=1).fit(with_sex, classes).n_components_ == 2
    assert SparseCCAClassifier(n_init=1).fit(views["proteins"], classes).n_components_ == 2
    assert SparseCCAClassifier(max_nonzero=[[4, 3, 3]], n_init=1).fit(views["genes"], classes).n_components_ == 3


@allows(".* hold the same values")
def test_a_column_that_tells_the_class_exactly_decides():
    X = VIEWS["genes"].assign(marker=1.0 * (CLASSES == "a"))
    assert SparseCCAClassifier(max_nonzero=1).fit(X, CLASSES == "a").score(X, CLASSES == "a") == 1


def test_a_class_with_one_member_is_fitted_with_a_note_and_resampled():
    classes = CLASSES.mask(np.arange(150) == 9, "rare")
    fit = SparseCCAClassifier(max_nonzero=4, n_init=2).fit(VIEWS, classes)
    assert any("['rare'] has a single row" in each for each in fit.notes_)
    assert_allclose(
        fit.predict_proba(NEW), oracle(NEW, (0.25,) * 4, (VIEWS, classes), max_nonzero=4, n_init=2), atol=1e-8
    )
    assert shrinkage(fit, VIEWS, classes, cv=3, random_state=0).pooled[0] > 0.5
    assert bootstrap(fit, VIEWS, classes, n_resamples=10, random_state=0)["correlations"].low[0].min() > 0.3


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({}, ["a"] * 150, "1 class"),
        ({}, pd.Categorical(["a"] * 150, ["a", "b"]), "1 class"),
        ({}, VIEWS["genes"]["g0"] + 0.5, "continuous"),
        ({}, VIEWS["genes"], "one column of class labels"),
        ({}, None, "requires y"),
        ({"priors": "balanced"}, CLASSES, "priors must be"),
        ({"priors": [1, 1]}, CLASSES, "each of the 3 classes"),
        ({"priors": [1, 1, 0]}, CLASSES, "positive number"),
        ({"priors": {"a": 1, "b": 1, "d": 1}}, CLASSES, "priors names 'd'"),
        ({"max_nonzero": [3, 3, 3, 3]}, CLASSES, r"3 view.*\[\[16, 10\]\]"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, y, message):
    with pytest.raises(ValueError, match=message):
        SparseCCAClassifier(**SHORT | options).fit(VIEWS, y)


def test_a_sample_without_any_view_is_refused():
    blank = {name: view.mask(pd.Series(ROWS == 4), axis=0) for name, view in NEW.items()}
    for method in (FIT.predict, FIT.predict_proba, FIT.decision_function, lambda X: FIT.score(X, NEW_CLASSES)):
        with pytest.raises(ValueError, match=r"no view at all.*position 4"):
            method(blank)


def test_the_summary_says_where_the_classes_lie():
    table = FIT.summary()["classes"].to_frame()
    centres = pd.DataFrame(FIT.transform_factors(VIEWS)).groupby(CLASSES).mean()
    assert list(table.index) == list("abc")
    assert_allclose(table[["component 1", "component 2"]], centres)
    assert_allclose(table["share"], CLASSES.value_counts(normalize=True).sort_index())


def test_a_fit_whose_components_are_turned_predicts_the_same():
    """`compare_groups` turns the fits that it returns."""
    fit, signs = SparseCCAClassifier(**SHORT).fit(VIEWS, CLASSES), np.array([1.0, -1.0])
    fit._sets.turn(signs)
    adapt(fit).turn(signs)
    assert_allclose(fit.predict_proba(NEW), FIT.predict_proba(NEW))


def test_a_search_over_a_multi_index_is_tested_and_predicts_from_some_views():
    search = GridSearchCV(SparseCCAClassifier(n_init=2), {"max_nonzero": [3]}, cv=2)
    X = pd.concat(VIEWS, axis=1)
    found = search.fit(X, CLASSES).predict(pd.concat(only(NEW, "mirna", "genes"), axis=1))
    assert_array_equal(found, search.best_estimator_.predict(only(NEW, "genes", "mirna")))
    assert permutation_test(search, X, CLASSES, n_resamples=4, random_state=0).pvalue[0] == 0.2


def test_a_batch_that_many_views_share_does_not_displace_the_class():
    rng = np.random.default_rng(0)
    classes, batch = rng.integers(2, size=400), rng.normal(size=400)
    effects = np.outer(0.8 * classes, np.arange(40) < 10) + np.outer(batch, np.arange(40) >= 20)
    views = effects + rng.normal(size=(6, 400, 40))
    default, equal_links = (
        SparseCCAClassifier(**options)
        .fit(list(views[:, :100]), classes[:100])
        .score(list(views[:, 100:]), classes[100:])
        for options in ({}, {"connections": 1})
    )
    assert default > 0.95
    assert equal_links < 0.6


def test_noise_is_classified_at_chance_and_calibration_says_so():
    (old, classes), (new, truth) = (study(n, (0.5, 0.5), (200, 150), seed, 0) for n, seed in ((60, 0), (600, 1)))
    old, new = pd.concat(old, axis=1), pd.concat(new, axis=1)
    fit = SparseCCAClassifier(n_init=2).fit(old, classes)
    assert fit.score(old, classes) > 0.8
    assert any("pure noise" in each for each in fit.notes_)
    assert fit.score(new, truth) == pytest.approx(0.5, abs=0.06)  # three standard errors
    calibrated = CalibratedClassifierCV(fit, cv=StratifiedKFold(3), ensemble=False).fit(old, classes)
    assert log_loss(truth, calibrated.predict_proba(new)) < 0.8 < log_loss(truth, fit.predict_proba(new))
