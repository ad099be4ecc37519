"""The rows of several groups, each standardised by itself, so that they can change places.

Groups may differ in their means, their scales and their covariates' effects without differing in how the sets are
related. Mixed as they are, those differences would become part of every permuted fit (Henseler, Ringle and Sarstedt,
2016).
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..._core.algebra.effects import about_zero, with_constant, without_effects
from ..._core.algebra.linalg import reciprocal
from ..._core.algebra.moments import Moments
from ..._core.contract.abilities import HasItems, TunesItself
from ..._core.contract.adapter import Adapter
from ..._core.fitted.components import Effort
from ..._core.input.sheet import Sheet
from ..._core.types import Array
from .._study.subject import Subject
from .even_gaps import choose_donors, with_gaps_of

_SWEEPS = 50  # of backfitting. Each shrinks the error by the share of a group's difference that the blocks explain.


class Pool:
    """`groups` holds a code for each of the subject's rows, and `fit` is the fit to all of them once standardised."""

    def __init__(self, subject: Subject, groups: Array) -> None:
        self.groups = groups
        self.plan = subject.plan
        self.cells = np.unique(groups * self.plan.n_blocks + self.plan.block_codes, return_inverse=True)[1]
        self.weights = None if subject.weights is None else _even_weights(subject.weights, groups)
        self.tie_breaks = np.random.default_rng(0).permutation(self.plan.n_units)[self.plan.units]  # among weights
        self.sheet = subject.sheet
        self.has_missing = subject.has_missing
        self.fit: Adapter = subject.fit
        self.adjusted_steps: Array | None = None  # of items: the indicators that stand for them in the moments

        reader = self.fit.reader
        covariates = reader.completed(self.sheet).columns(reader.columns.covariate_variables).astype(float)
        if isinstance(self.fit, HasItems):
            self._standardise_items(self.fit, covariates)
        else:
            self._standardise_numbers(np.concatenate(reader.columns.set_variables), covariates)
        # The covariates have no effect left, but stay in every fit, which so pays for their degrees of freedom.
        variables = reader.columns.covariate_variables
        self._standardise_numbers(variables[self._is_numeric(variables)], covariates[:, :0])

        if isinstance(self.fit, TunesItself):
            self.fit = self.fit.retuned(self.sheet, self.weights, self.fit.splits(subject.sheet, self.plan.groups))
        else:
            self.fit = self.fit.refit(self._moments(np.arange(len(groups)), self.weights), Effort.FULL)

    def _is_numeric(self, variables: Array) -> Array:
        columns = self.fit.reader.columns
        return ~np.isin(columns.owners[variables], list(columns.levels))

    def _standardise_numbers(self, variables: Array, covariates: Array) -> None:
        """The indicators of a factor are not rescaled, since they must still sum to 1."""
        if len(variables):
            values = self.sheet.columns(variables).astype(float)
            standardised = self._standardised(values, covariates, is_scaled=self._is_numeric(variables))
            self.sheet = self.sheet.replaced(variables, standardised)

    def _standardise_items(self, fit: Any, covariates: Array) -> None:
        """Answers have no scale to change, and cannot be shifted. The indicators of their categories can be."""
        standardise = partial(self._standardised, covariates=covariates, is_scaled=True)
        self.fit, self.sheet = fit.on_common_scales(self.sheet, self.groups, self.weights, standardise)
        reader = self.fit.reader
        self.step_columns = np.concatenate(reader.layout.sets)
        steps = reader.encoder().expanded(self.sheet)[:, self.step_columns]
        self.adjusted_steps = self._standardised(steps, covariates, is_scaled=False)

    def refit(self, rows: Array, group: int, donors: Array | None = None) -> Adapter:
        """Of rows that stand in for a group, and that take the gaps of any `donors`.

        A search starts afresh, since one that began at the pooled optimum would make the groups seem alike.
        """
        return self.fit.refit(self._moments(rows, self._weights_as_in(group, rows), donors), Effort.FOLD)

    def _weights_as_in(self, group: int, rows: Array) -> Array | None:
        """The group's own weights, dealt out to these rows in the order of theirs.

        Uneven weights make a fit less certain. If one group's are more uneven than another's, as when one alone was
        weighted, the rows that stand in for it must be as uncertain as it is.
        """
        if self.weights is None:
            return None
        ascending = np.sort(self.weights[self.groups == group])
        ranks = np.argsort(np.lexsort((self.tie_breaks[rows], (self.weights[rows] / ascending.mean()).round(9))))
        return ascending[((ranks + 0.5) * len(ascending) / len(rows)).astype(int)]

    def first_scores(self) -> list[Array]:
        """Of each set on the first component, centred in each group and block; 0 for a row that lacks the set."""
        ones = np.ones(len(self.groups))
        scores = [each[:, :1] for each in self.fit.reader.scores(self.sheet)]
        return [np.nan_to_num(each - _means(each, self.cells, ones)) for each in scores]

    def donors(self, first: int, second: int) -> Array | None:
        """For each row, the row whose gaps it must take for these two groups to lack as much; None if they do."""
        if not self.has_missing:
            return None
        shuffled = np.argsort(self.tie_breaks, kind="stable")
        members = (shuffled[self.groups[shuffled] == group] for group in (first, second))
        return choose_donors(self.sheet, self.fit.reader.columns, *members)

    def _moments(self, rows: Array, weights: Array | None, donors: Array | None = None) -> Moments:
        sheet = self.sheet.rows(rows)
        if donors is not None:
            sheet = Sheet(list(map(with_gaps_of, self.sheet.rows(donors[rows]).parts, sheet.parts)))
        moments = self.fit.reader.moments(sheet, weights, compress=self.adjusted_steps is None)
        if self.adjusted_steps is None:
            return moments
        if moments.imputed:
            encoder = self.fit.reader.encoder()
            values = encoder.expanded(sheet)
            values[:, self.step_columns] = with_gaps_of(values[:, self.step_columns], self.adjusted_steps[rows])
            adjusted = encoder.moments(encoder.with_expanded(sheet, values), weights)
            root = adjusted.root * adjusted.spread * reciprocal(moments.spread)
            return replace(moments, root=root, spans=(), presence=adjusted.presence)
        shares = np.full(len(rows), 1 / len(rows)) if weights is None else weights / weights.sum()
        centred = self.adjusted_steps[rows] - shares @ self.adjusted_steps[rows]
        root = moments.root.copy()
        unit = reciprocal(moments.spread[self.step_columns])
        root[:, self.step_columns] = centred * np.sqrt(shares)[:, None] * unit
        return moments.with_rows(root)

    def _standardised(self, values: Array, covariates: Array, is_scaled: ArrayLike) -> Array:
        """Every group gets the mean of all rows, and the pooled standard deviation, since a model may use the units."""
        groups, plan, cells = self.groups, self.plan, self.cells
        weights = np.ones(len(values)) if self.weights is None else self.weights
        everyone = np.zeros(len(values), dtype=int)
        residuals = np.empty(values.shape)
        for group in range(groups.max() + 1):
            rows = groups == group
            design = with_constant(about_zero(covariates[rows]))
            residuals[rows] = without_effects(about_zero(values[rows]), design, weights[rows])

        # Groups that are spread unequally over the blocks are compared within them, if that leaves rows to do so.
        within = residuals - _means(residuals, cells, weights) if 2 * cells.max() < len(cells) else residuals
        variances = _means(within**2, groups, weights)
        to_pooled_scale = np.sqrt(_means(variances, everyone, weights) * reciprocal(variances))
        residuals *= np.where(np.logical_and(is_scaled, variances > 0), to_pooled_scale, 1)
        for _ in range(_SWEEPS if plan.n_blocks > 1 else 0):
            residuals -= _means(residuals - _means(residuals, plan.block_codes, weights), groups, weights)
        return residuals + _means(values, everyone, weights)


def _means(values: Array, codes: Array, weights: Array) -> Array:
    """For each row, the weighted means of the known values in the rows that share its code."""
    by_code = sparse.csr_array((weights, (codes, np.arange(len(codes)))))
    return (by_code @ np.nan_to_num(values) * reciprocal(by_code @ ~np.isnan(values)))[codes]


def _even_weights(weights: Array, groups: Array) -> Array:
    """With the same mean in every group. Otherwise the rows of one would outweigh the others' wherever they mix."""
    return weights * weights.mean() / (np.bincount(groups, weights) / np.bincount(groups))[groups]
