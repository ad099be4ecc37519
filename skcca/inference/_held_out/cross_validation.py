"""Fitting each fold, and scoring the rows that it held out."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._core.alerts import all_quietly
from ..._core.algebra.pooling import pooled_correlations, score_products
from ..._core.contract.abilities import TunesItself
from ..._core.contract.adapter import Adapter
from ..._core.fitted.components import Effort
from ..._core.types import Array, TooLittleData
from .._study.batches import run_batches
from .._study.containers import take_rows
from .._study.sampling import SamplingPlan
from .._study.searches import refit_rows
from .._study.subject import Subject

_PROBES = 200  # rows that every fold scores: enough to match their signs, and to tell how much their fits differ
_PROBE_VALUES = 20_000  # for all folds together, beyond the least
_LEAST_PROBES = 64

# From training rows to their fit, and what scores any rows with it as (sets, rows, components).
FoldFitter = Callable[[Array], tuple[Adapter, Callable[[Array], Array]]]


class Fold(NamedTuple):
    train: Array  # the strength of each component on the rows fitted
    test: Array  # and on those held out; NaN if they are under three
    n_train: int
    rows: Array  # those held out that have every set and a weight
    scores: Array  # of those rows
    probe: Array  # of the rows that every fold scores; NaN for any that this one may not
    orientation: Array
    signs: Array  # of the fit's correlations, as (components, sets, sets)


class CrossValidation(NamedTuple):
    folds: list[Fold]  # those that could be fitted
    fit: Adapter | None  # of one of them
    cause: str  # of a failure


def fit_whole(estimator: Any, X: Any, y: Any, plan: SamplingPlan, train: Array) -> tuple[Adapter, Any]:
    """A `FoldFitter` that repeats everything: a search, a Pipeline's steps and the finding of categories."""
    head, fit = refit_rows(estimator, X, y, plan, train)
    return fit, lambda rows: fit.reader.scores(fit.reader.read(head.transform(take_rows(X, rows)), take_rows(y, rows)))


def fit_last(subject: Subject, train: Array) -> tuple[Adapter, Any]:
    """A `FoldFitter` for the bootstrap, in which the steps that ignore y and the categories stay as they are."""
    if subject.is_search:
        return fit_whole(subject.estimator, subject.X, subject.y, subject.plan, train)
    fit, sheet = subject.fit, subject.sheet
    weights = np.bincount(train, minlength=len(sheet)) * (1.0 if subject.weights is None else subject.weights)
    if isinstance(fit, TunesItself):
        refit: Any = fit.retuned(sheet, weights, fit.splits(sheet, subject.plan.groups))
    else:
        refit = fit.refit(fit.reader.moments(sheet, weights), Effort.FOLD)
    return refit, lambda rows: refit.reader.scores(sheet.rows(rows))


def cross_validate(
    fitter: FoldFitter, plan: SamplingPlan, splits: Any, n_jobs: int | None, progress: bool
) -> CrossValidation:
    count = min(max(_PROBE_VALUES // len(splits), _LEAST_PROBES), _PROBES)
    work = partial(_batch, fitter, plan, splits, np.unique(np.linspace(0, plan.n - 1, count).astype(int)))
    folds, fit, cause = [], None, ""
    for batch in run_batches(work, len(splits), plan.n, n_jobs, progress):
        folds += batch.folds
        fit, cause = fit or batch.fit, cause or batch.cause
    return CrossValidation(folds, fit, cause)


def _batch(fitter: FoldFitter, plan: SamplingPlan, splits: Any, probes: Array, batch: range) -> CrossValidation:
    folds, fit, cause = [], None, ""
    for i in batch:
        train, test = splits[i]
        try:
            with all_quietly():
                fit, scorer = fitter(train)
                folds.append(_fold(fit, scorer, plan, train, test, probes))
        except (TooLittleData, np.linalg.LinAlgError) as error:
            cause = f"In a fold that trains on {len(train)} of the {plan.n} rows: {error}"
    return CrossValidation(folds, fit, cause)


def _fold(fit: Adapter, scorer: Any, plan: SamplingPlan, train: Array, test: Array, probes: Array) -> Fold:
    scores = np.array(scorer(test))
    weights = np.ones(len(test)) if plan.weights is None else plan.weights[test]
    kept = ~np.isnan(scores).any(axis=(0, 2)) & (weights > 0)
    # An answer that the fit has not seen is an error, which rows outside the split must not add to.
    is_allowed = np.isin(probes, np.concatenate([train, test]))
    probe = np.full((len(scores), len(probes), scores.shape[2]), np.nan)
    if is_allowed.any():
        probe[:, is_allowed] = scorer(probes[is_allowed])
    orientation, fitted = fit.orientation(), fit.model.correlations_
    held_out = fit.held_out_strengths(orientation * pooled_correlations(score_products(scores[:, kept], weights[kept])))
    return Fold(
        fit.strengths(),
        held_out if kept.sum() > 2 else np.full(len(held_out), np.nan),
        len(train),
        test[kept],
        scores[:, kept],
        probe,
        orientation,
        np.where(fitted < 0, -1.0, 1.0) if fitted.ndim == 3 else orientation,
    )
