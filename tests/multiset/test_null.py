"""The permutation test of several views."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skcca import GeneralizedCCA
from skcca._core.algebra.wide_em import imputed_from_itself
from skcca.inference import permutation_test
from tests.helpers import residuals, sets, standardize

FEW = {"n_resamples": 39, "random_state": 0}


def test_wide_views_are_tested_by_the_penalised_criterion():
    views = sets(40, (60, 50, 70), signal=0.5)
    views[2] = views[2][::-1]
    result = permutation_test(GeneralizedCCA(alpha=200), views, scheme="shuffle", **FEW)
    hats = [
        (z := standardize(each) / 39**0.5) @ np.linalg.solve(z.T @ z + 5 * np.eye(z.shape[1]), z.T) for each in views
    ]
    roots = [np.linalg.eigh(each) for each in hats]
    columns = np.hstack([vectors * np.sqrt(values.clip(0)) for values, vectors in roots])
    matrix = columns.T @ columns
    np.fill_diagonal(matrix, 1)
    assert_allclose(result.statistic, (np.linalg.eigvalsh(matrix)[-1] - 1) / 2)
    assert result.statistic > result.null_distribution.max()


@pytest.mark.parametrize("criterion", ["maxvar", "ssqcor"])
def test_a_later_stage_is_the_first_given_the_earlier_scores(criterion):
    views, model = sets(widths=(3, 4, 3)), GeneralizedCCA(2, criterion=criterion)
    earlier = np.column_stack([each[:, 0] for each in model.fit(views).transform_views(views)])
    rest = [residuals(each, earlier) for each in views]
    result = permutation_test(model, views, **FEW)
    assert_allclose(result.statistic[1], model.set_params(n_components=1).fit(rest).score(rest), rtol=1e-6)
    assert_allclose(result.pvalue, 0.025)


def test_a_later_stage_under_em_is_given_the_fits_own_earlier_scores():
    views = sets(200, (3, 3, 3))
    views[0][::2, 0] = np.nan
    model = GeneralizedCCA(2, missing="em").fit(views)
    completed = [imputed_from_itself(each, np.ones((200, 1)), np.ones(200)) for each in views]
    earlier = np.column_stack([each[:, 0] for each in model.transform_views(completed)])
    rest = [residuals(each, earlier) for each in completed]
    assert_allclose(permutation_test(model, views, **FEW).statistic[1], GeneralizedCCA().fit(rest).score(rest))
