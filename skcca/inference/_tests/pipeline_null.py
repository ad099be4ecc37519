"""The null model of a Pipeline whose earlier steps use y, or of a search: all of it is fitted to each draw."""

from collections.abc import Sequence

import numpy as np

from ..._core.algebra.nuisance import Draw
from ..._core.contract import NullModel, RefitNull, Study
from .._study.containers import take_rows, with_columns, with_shuffled
from .._study.subject import Subject


def whole_null(subject: Subject, study: Study, *, flips: bool) -> NullModel:
    fit, in_x = subject.fit, subject.y is None or "y" not in subject.fit.columns.tables
    if in_x and subject.has_head:
        raise ValueError(
            "The views cannot be told apart before a Pipeline's steps. Transform X first, and test on that."
        )
    table = subject.X if in_x else subject.y
    moved = list(fit.columns.sets.values())[1:] if in_x else [np.arange(fit.columns.tables["y"])]
    if flips or len(fit.columns.covariates):
        if not fit.numeric_sets:
            raise ValueError(
                "Labels and categories have no residuals that a search or a step which uses y could read. Test without "
                'covariates and with scheme="shuffle", or test the final estimator alone.'
            )
        rebuilders = fit.rebuilders(study)
    else:
        rebuilders = []
    rows = np.arange(len(study.sheet))

    def statistic(draws: Sequence[Draw]) -> float:
        values = table if rebuilders or in_x else take_rows(table, rows if draws[0].order is None else draws[0].order)
        for positions, rebuild, draw in zip(moved, rebuilders, draws):
            values = with_columns(values, positions, list(rebuild(draw).T))
        for positions, draw in zip(moved if in_x and not rebuilders else (), draws):
            values = with_shuffled(values, positions, rows if draw.order is None else draw.order)
        return subject.statistic(values, None) if in_x else subject.statistic(take_rows(subject.X, rows), values)

    return RefitNull(
        "the best cross-validated score" if subject.is_search else fit.statistic_name, len(moved), statistic
    )
