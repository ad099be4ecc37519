"""Fitting each fold, and pooling the scores of the rows that it held out."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._core.alerts import all_quietly
from ..._core.algebra.linalg import reciprocal
from ..._core.algebra.pooling import pooled_correlations, score_products
from ..._core.contract.adapter import Adapter
from ..._core.types import Array, TooLittleData
from .._study.batches import report_failures, run_batches
from .._study.containers import take_rows
from .._study.pipelines import EarlierSteps
from .._study.sampling import SamplingPlan
from .._study.searches import refit_rows

_PROBES = 64  # rows that every fold scores, which is enough to tell a score from its negative


class HeldOut(NamedTuple):
    split_train: Array  # (splits that could be fitted, components)
    split_test: Array
    pooled: Array


class _Fold(NamedTuple):
    train: Array
    test: Array
    products: Array  # of the held-out scores and a constant
    orientation: Array
    probe: Array  # the scores of some rows that every fold scores, by which their signs are matched
    fit: Adapter | None


def cross_validate(
    estimator: Any, X: Any, y: Any, plan: SamplingPlan, splits: Any, n_jobs: int | None, progress: bool
) -> HeldOut:
    work = partial(_batch, estimator, X, y, plan, splits)
    outcomes = [each for batch in run_batches(work, len(splits), plan.n, n_jobs, progress) for each in batch]
    folds = [each for each in outcomes if not isinstance(each, str)]
    cause = next((each for each in outcomes if isinstance(each, str)), "")
    report_failures(len(splits) - len(folds), len(splits), 1, cause)
    count = min(len(fold.train) for fold in folds)
    train, test = (np.array([getattr(fold, name)[:count] for fold in folds]) for name in ("train", "test"))
    return HeldOut(train, test, _pooled(folds, count))


def _batch(estimator: Any, X: Any, y: Any, plan: SamplingPlan, splits: Any, batch: range) -> list[_Fold | str]:
    outcomes: list[_Fold | str] = []
    probe = np.unique(np.linspace(0, plan.n - 1, _PROBES).astype(int))
    for i in batch:
        train, test = splits[i]
        try:
            head, fit = refit_rows(estimator, X, y, plan, train)
            with all_quietly():
                scores = _scores(head, fit, X, y, test)
                # A held-out answer that the fit has not seen is an error, which other rows must not add to.
                seen = np.intersect1d(probe, np.concatenate([train, test]))
                probed = np.zeros((len(scores), len(probe), scores.shape[2]))
                probed[:, probe.searchsorted(seen)] = np.nan_to_num(_scores(head, fit, X, y, seen)) if len(seen) else 0
        except (TooLittleData, np.linalg.LinAlgError) as error:
            outcomes.append(f"In a fold that trains on {len(train)} of the {plan.n} rows: {error}")
            continue
        weights = np.where(np.isnan(scores).any(axis=(0, 2)), 0, 1.0 if plan.weights is None else plan.weights[test])
        products = score_products(np.nan_to_num(scores), weights)
        held_out = fit.held_out_strengths(fit.orientation() * pooled_correlations(products))
        held_out = held_out if np.count_nonzero(weights) > 2 else np.full(len(held_out), np.nan)
        keeps_fit = not any(isinstance(each, _Fold) for each in outcomes)
        outcomes.append(
            _Fold(fit.strengths(), held_out, products, fit.orientation(), probed, fit if keeps_fit else None)
        )
    return outcomes


def _scores(head: EarlierSteps, fit: Adapter, X: Any, y: Any, rows: Array) -> Array:
    return np.array(fit.reader.scores(fit.reader.read(head.transform(take_rows(X, rows)), take_rows(y, rows))))


def _pooled(folds: list[_Fold], count: int) -> Array:
    """Each fold's products count with its own orientation, since another fold's has seen its held-out rows."""
    fit = next(fold.fit for fold in folds if fold.fit)
    products = np.array([fold.products[:count] for fold in folds])
    agreement = np.array(
        [np.einsum("srk,srk->k", folds[0].probe[..., :count], fold.probe[..., :count]) for fold in folds]
    )
    sums = products[..., :-1, -1] * np.where(agreement < 0, -1, 1)[..., None]
    weights = products[..., -1:, -1]
    mean = sums.sum(axis=0) * reciprocal(weights.sum(axis=0))
    shift = (sums - weights * mean / 2)[..., None] * mean[:, None]
    covariances = products[..., :-1, :-1] - shift - shift.mT
    variances = np.einsum("fkss->ks", covariances)
    unit = reciprocal(
        np.sqrt(np.where(variances > 1e-13 * np.einsum("fkss->ks", products[..., :-1, :-1]), variances, 0))
    )
    oriented = (covariances * [fold.orientation[:count] for fold in folds]).sum(axis=0)
    return fit.held_out_strengths(oriented * unit[:, :, None] * unit[:, None]).clip(-1, 1)
