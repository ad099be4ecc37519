"""The rows under the null hypothesis, whose residuals are permuted (Freedman and Lane, 1983)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.alerts import note
from ..._core.algebra.effects import about_zero
from ..._core.algebra.nuisance import Draw, Nuisance
from ..._core.algebra.wide_em import imputed_from_itself
from ..._core.contract.null_model import ReducedModel
from ..._core.fitted.reader import RowReader
from ..._core.input.sheet import Sheet
from ..._core.types import Array
from .._study.subject import Subject
from .schemes import Scheme


class RowsUnderTest(NamedTuple):
    """The rows that are permuted, and what the sampling plan says of them."""

    sheet: Sheet
    weights: Array | None
    blocks: Array | None  # codes of the blocks whose means are to be removed
    exchangeable: bool  # whether the draws are free permutations of unweighted rows
    has_covariates: bool  # in the model or, for a term, among the other terms
    is_penalized: bool


def rows_to_test(
    subject: Subject, scheme: Scheme, *, has_covariates: bool, given: Array | None = None
) -> RowsUnderTest:
    """Permutations within blocks are exact, unless covariates would carry the blocks' means into the residuals.

    `given` holds the variables for which a term is adjusted.
    """
    plan = subject.plan
    blocks = scheme.blocks if has_covariates or scheme.name == "flip" else None
    exchangeable = scheme.name == "shuffle" and plan.groups is None and not plan.is_weighted
    sheet = subject.sheet
    if subject.is_completed_by_set:
        sheet = _completed(subject, np.arange(0) if given is None else given)
        note("For the test, each set's missing values are imputed from that set and the covariates alone.")
    return RowsUnderTest(sheet, subject.weights, blocks, exchangeable, has_covariates, subject.fit.is_penalized)


def _completed(subject: Subject, given: Array) -> Sheet:
    """Each set is imputed from itself. The fit's own imputer will not do, since it was estimated from all the sets.

    The imputed values must follow all that the reduced model removes, or its effects would stay in their rows.
    """
    reader, sheet, plan = subject.fit.reader, subject.sheet, subject.plan
    encoder = reader.encoder()
    weights = np.ones(plan.n) if subject.weights is None else subject.weights
    covariates = about_zero(sheet.columns(reader.columns.covariate_variables).astype(float))
    design = np.hstack([covariates, plan.block_indicators()])
    for j, variables in enumerate(reader.columns.set_variables):
        if j == 1:  # the terms are in the first set, which is now complete
            design = np.hstack([design, about_zero(sheet.columns(given).astype(float))])
        values = imputed_from_itself(encoder.expanded(sheet, variables), design, weights)
        sheet = encoder.with_expanded(sheet, values, variables)
    return sheet


def reduced_model(reader: RowReader, rows: RowsUnderTest) -> ReducedModel:
    moments = reader.moments(rows.sheet, rows.weights, compress=False)
    nuisance = Nuisance(len(rows.sheet), rows.weights, rows.blocks)
    layout = reader.layout
    if rows.blocks is not None:
        moments = replace(moments, root=moments.without_noise(nuisance.centre(moments.root)))
        if not all(moments.columns(each).any() for each in layout.sets):
            raise ValueError(
                "A set is constant within each block, so the blocks leave nothing to test. If it varies between "
                "them, as a treatment of whole plots does, pass them as clusters."
            )
    return ReducedModel(moments, nuisance.beside(moments.whiten(layout.covariates).basis), rows.exchangeable)


def permuted_values(reader: RowReader, rows: RowsUnderTest) -> list[Callable[[Draw], Array]]:
    """For each set after the first, its values in their original units under a draw.

    Missing values go with rows that merely change places. They stay where residuals are permuted, so the values
    under them are imputed once, with noise.
    """
    completed = reader.completed(rows.sheet, noisy=True)
    nuisance = reduced_model(reader, rows._replace(sheet=completed)).nuisance
    covariates = completed.columns(reader.columns.covariate_variables)

    def values_under(values: Array, from_residuals: Callable[[Draw], Array], draw: Draw) -> Array:
        if nuisance.rank == 1 and draw.signs is None:
            return values if draw.order is None else values[draw.order]
        return np.where(np.isnan(values), np.nan, from_residuals(draw))

    return [
        partial(values_under, rows.sheet.columns(each), nuisance.rebuilder(completed.columns(each), covariates))
        for each in reader.columns.set_variables[1:]
    ]
