"""Wide rows that lack a whole view. What they borrow serves the weights, and enters no correlation."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from sklearn.base import clone

from skcca import GeneralizedCCA, SparseCCA, SparseCCAClassifier
from skcca._core.algebra.presence import pairwise_correlations
from skcca.inference import shrinkage
from tests.helpers import correlation, sets

ROWS = np.arange(60)
COMPLETE = sets(360, (80, 70, 60), signal=0.35)
HAS_VIEW = [ROWS >= 0, ROWS % 2 == 0, ROWS % 3 > 0]
MODEL = GeneralizedCCA(1, alpha=300, missing="em")


def lacking(views):
    return [np.where(has[:, None], view[:60], np.nan) for view, has in zip(views, HAS_VIEW)]


VIEWS = lacking(COMPLETE)
USED = HAS_VIEW[1] | HAS_VIEW[2]  # a row with a single view tells of no relation


def measured_scores(model):
    scores = zip(model.transform_views([each[:60] for each in COMPLETE]), HAS_VIEW)
    return pd.DataFrame({j: np.where(has, own[:, 0], np.nan) for j, (own, has) in enumerate(scores)})


def test_pairs_are_judged_on_their_common_rows_with_weights_as_counts():
    scores, counts = np.array(lacking(sets(60, (1, 1, 1)))), 1 + ROWS % 4
    expected = pd.DataFrame(scores[:, :, 0].T.repeat(counts, axis=0)).corr()
    assert_allclose(pairwise_correlations(scores, counts)[0], expected)


def test_pairs_that_contradict_one_another_still_give_a_correlation_matrix():
    a, gap = np.arange(4.0), np.full(4, np.nan)
    scores = np.array([np.r_[a, a, gap], np.r_[a, gap, a], np.r_[gap, a, -a]])[:, :, None]
    (phi,) = pairwise_correlations(scores, np.ones(12))
    assert_allclose(phi, [[1, 0.5, 0.5], [0.5, 1, -0.5], [0.5, -0.5, 1]])


def test_correlations_loadings_and_the_criterion_come_from_measured_values():
    model = clone(MODEL).set_params(criterion="sumcor").fit(VIEWS)
    scores = measured_scores(model)[USED]
    assert_allclose(model.correlations_[0], scores.corr())
    assert_allclose(model.criterion_values_, scores.corr().sum().sum())
    assert_allclose(model.correlate(VIEWS), model.correlations_)
    assert_allclose(model.loadings_[1], correlation(VIEWS[1][::2], scores[1].dropna()))
    with_scores = scores.corrwith(pd.Series(VIEWS[1][:, 0]))
    assert_allclose(model.factor_loadings_[1][0], with_scores.to_numpy() @ model.factor_weights_)
    assert_allclose(scores.std(ddof=0), scores[0].std(ddof=0))
    assert (model.n_samples_, model.n_dropped_) == (USED.sum(), 60 - USED.sum())


def test_borrowing_holds_out_better_than_dropping_or_the_means():
    def held_out(views):
        return SparseCCA(n_init=3, missing="em").fit(views).score([each[60:] for each in COMPLETE])

    dropped = [each[HAS_VIEW[1] & HAS_VIEW[2]] for each in VIEWS]
    means = [np.where(np.isnan(each), np.nanmean(each, axis=0), each) for each in VIEWS]
    assert held_out(VIEWS) > max(held_out(dropped), held_out(means))


def test_the_imputer_takes_its_spreads_from_the_measured_rows():
    imputer = clone(MODEL).fit(VIEWS)._imputation_axes_
    assert_allclose(imputer["spread"][80:150], np.nanstd(VIEWS[1], axis=0), rtol=0.02)


def test_a_tall_fit_with_absent_views_stores_no_rows():
    views = sets(300, (3, 3, 3))
    views[1][10::2] = views[0][4:, 0] = np.nan  # a column with four values is too few for maximum likelihood
    model = clone(MODEL).fit(views)
    assert "regularised EM" in model.notes_[0]
    assert len(model._moments_["root"]) == 9


def test_unrelated_views_hold_out_at_zero():
    found = [shrinkage(MODEL, lacking(sets(60, (80, 70, 60), seed, 0)), cv=3, random_state=0) for seed in range(8)]
    assert abs(np.mean([each.test for each in found])) < 0.08


def test_an_absent_score_is_the_regression_on_those_present():
    model = clone(MODEL).fit(VIEWS)
    found, phi = model.transform(VIEWS)[3], model.correlations_[0]  # that row has the first view alone
    assert_allclose(found, phi[0] * measured_scores(model)[0][3])


def test_a_classifier_learns_the_classes_from_measured_scores():
    classes = 1 * (COMPLETE[0][:, :40] @ np.linalg.svd(COMPLETE[0][:, :40])[2][0] > 0)
    model = SparseCCAClassifier(n_init=3, missing="em", priors="equal").fit(VIEWS, classes[:60])
    own = measured_scores(model)[1].dropna()
    means = own.groupby(classes[:60:2]).mean()
    variance = ((own - means.to_numpy()[classes[:60:2]]) ** 2).sum() / (len(own) - 2)
    log_odds = (means[1] - means[0]) * (own - means.mean()) / variance
    found = model.predict_log_proba([None, VIEWS[1][::2], None])
    assert_allclose(found[:, 1] - found[:, 0], log_odds, atol=1e-6)
    assert model.score([each[60:] for each in COMPLETE], classes[60:]) > 0.8
