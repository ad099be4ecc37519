"""Held-out errors of every ridge and rank at once, from the moments of each fold."""

import numpy as np

from .._core.algebra.effects import root_without_effects
from .._core.algebra.linalg import reciprocal
from .._core.algebra.moments import Moments
from .._core.types import Array
from .solver import Problem


def fold_errors(problem: Problem, test: Moments, alphas: Array, max_rank: int, scaling: Array) -> Array:
    """Squared errors of shape (alphas, max_rank + 1), from rank 0 up; `scaling` multiplies each target.

    A rank beyond what the training rows allow has the error of the highest that they do.
    """
    train, model = problem.moments, problem.model
    # These few rows have the sums of squares and products of the test rows about the training means.
    rows = np.sqrt(test.weight) * np.vstack([test.root * test.spread, test.mean - train.mean])
    # The fit cannot know the effect of a level that its rows lack, so that is estimated from the test rows.
    if (new_levels := rows[:, model.covariates[train.spread[model.covariates] == 0]]).any():
        rows = root_without_effects(rows, new_levels)
    targets = rows[:, model.targets] * scaling
    rows *= reciprocal(train.sd)
    x, z = rows[:, model.predictors], rows[:, model.covariates]
    rescale = scaling * reciprocal(problem.to_analysis[model.targets])
    errors = np.empty((len(alphas), max_rank + 1))
    for members in problem.families(alphas):
        alpha = alphas[members[0]]
        regression = problem.regression(alpha)
        weights = problem.weights(regression, np.eye(regression.predictors.rank), alpha)
        coordinates = x @ weights
        remainder = targets
        if len(model.covariates):
            coordinates -= z @ regression.on_covariates(train.columns(model.predictors) @ weights)[0]
            remainder = targets - z @ regression.on_covariates(problem.targets)[0] * rescale
        shrinkage = np.array([regression.predictors.shrinkage(problem.ridge(alphas[i])) for i in members])
        errors[members] = _errors_by_rank(coordinates, remainder, shrinkage, regression.cross, rescale, max_rank)
    return errors


def _errors_by_rank(x: Array, y: Array, shrinkage: Array, cross: Array, rescale: Array, max_rank: int) -> Array:
    whitened = shrinkage[:, :, None] * cross
    if cross.shape[1] <= len(cross):
        directions = np.linalg.eigh(whitened.mT @ whitened)[1][:, :, ::-1]
    else:
        directions = np.linalg.svd(whitened, full_matrices=False)[2].mT
    directions = directions[:, :, :max_rank]
    scores = x @ (shrinkage[:, :, None] * (whitened @ directions))
    loadings = rescale[:, None] * directions
    # The error of rank r is |y - sum over k <= r of scores_k loadings_k'|², expanded so that it accumulates.
    overlap = (scores.mT @ scores) * (loadings.mT @ loadings)
    steps = np.zeros((len(shrinkage), max_rank + 1))
    steps[:, 0] = np.vdot(y, y)
    steps[:, 1 : 1 + directions.shape[2]] = (
        2 * np.tril(overlap, -1).sum(axis=2)
        + overlap.diagonal(axis1=1, axis2=2)
        - 2 * np.einsum("aik,aik->ak", scores, y @ loadings)
    )
    return steps.cumsum(axis=1).clip(0)
