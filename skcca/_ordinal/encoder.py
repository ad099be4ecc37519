"""Reading items: an answer is one number, which becomes its steps chunk by chunk."""

from typing import Any

import numpy as np

from .._core.algebra.imputers import Layout
from .._core.algebra.linalg import EPSILON
from .._core.algebra.moments import Moments
from .._core.algebra.splines import bends
from .._core.input.columns import Columns
from .._core.input.encoder import Encoder
from .._core.input.frames import runs_of, subtable
from .._core.input.missing_cures import ALLOW_NEW_GAPS
from .._core.input.missing_labels import Answers, warn_of_labels
from .._core.input.sheet import Sheet
from .._core.input.unseen_levels import Purpose
from .._core.types import Array
from .expected import ExpectedAnswers, nearest_answers, steps_with_gaps
from .scales import Scale, encode
from .steps import Steps


class ItemEncoder(Encoder):
    """In the moments, the covariates follow all the columns of the items."""

    has_steps = True

    def __init__(self, columns: Columns, missing: str, scales: list[Scale], allow_unknown: bool) -> None:
        super().__init__(columns, missing)
        self.steps = Steps(scales)
        self.allow_unknown = allow_unknown
        self.scales = dict(zip(np.concatenate(list(columns.sets.values())).tolist(), scales))
        self.items = columns.owners.searchsorted(list(self.scales))
        variables = np.concatenate(columns.set_variables)
        self.flags = variables[~np.isin(variables, self.items)]

    def where(self, position: int) -> str:
        return self.scales[position]["where"] if position in self.scales else super().where(position)

    def encode(self, table: Any, positions: Array) -> list[Array]:
        parts = []
        for run, are_items in runs_of([j in self.scales for j in positions]):
            some = subtable(table, run)
            if are_items:
                parts.append(encode(some, [self.scales[j] for j in positions[run]], allow_unknown=self.allow_unknown))
            else:
                parts += self._encode_covariates(some, positions[run])
        return parts

    def _encode_covariates(self, table: Any, positions: Array) -> list[Array]:
        """One that has knots is followed by the bends of its spline."""
        knots = self.columns.knots
        parts = []
        for run, are_curves in runs_of([j in knots for j in positions.tolist()]):
            plain = super().encode(subtable(table, run), positions[run])
            if not are_curves:
                parts += plain
                continue
            for position, values in zip(positions[run].tolist(), np.hstack(plain, dtype=float).T):
                own = np.column_stack([values, bends(values, knots[position])])
                parts.append(np.pad(own, [(0, 0), (0, self.columns.widths[position] - own.shape[1])]))
        return parts

    def with_derived(self, sheet: Sheet) -> Sheet:
        """The bends of the joint splines, for which `encode` has left room."""
        columns = self.columns
        if not columns.joint_splines:
            return sheet
        last = max(columns.knots)
        room = columns.variables(np.array([last]))[len(columns.knots[last]) - 1 :]
        covariates = sheet.columns(np.setdiff1d(columns.covariate_variables, room, assume_unique=True))
        with np.errstate(invalid="ignore"):
            joint = np.hstack([bends(covariates @ weights, knots) for weights, knots in columns.joint_splines])
        # An error must name the covariate that is missing or infinite, and not the one that lends its room.
        return sheet.replaced(room, np.where(np.isfinite(joint), joint, np.nan if self.missing == "em" else 0))

    def expand(self, parts: list[Array]) -> list[Array]:
        sheet = Sheet(parts)
        covariates = self.columns.covariate_variables
        steps = self.steps.expand(sheet.columns(self.items), sheet.columns(self.flags))
        return [*steps, sheet.columns(covariates)] if len(covariates) else steps

    def warn_of_codes(self, sample: Sheet) -> None:
        """New rows may give a category such as "Refused" that the fit's rows never gave. It would score as the next."""
        super().warn_of_codes(sample)
        if self.purpose is not Purpose.FIT:  # a fit looks at the categories of all its rows, once it is made
            warn_of_labels(self._ordered_answers(sample), ALLOW_NEW_GAPS)

    def _ordered_answers(self, sheet: Sheet) -> list[Answers]:
        found = []
        for name, positions in self.columns.sets.items():
            for position in positions.tolist():
                scale = self.scales[position]
                if scale["kind"] == "codes" and scale["level"] != "nominal":
                    places = np.unique(self._ordinary_answers(sheet, position)[1]).astype(int)
                    given = scale["categories"][places].tolist()
                    found.append(Answers(scale["where"], name, given, list(map(str, given)), is_ordered=True))
        return found

    def _ordinary_answers(self, sheet: Sheet, position: int) -> tuple[Array, Array]:
        """The rows whose answer to one item is neither missing, free nor unknown, and those answers as encoded."""
        values = sheet.columns(self.columns.variables(np.array([position])))
        answers, is_free = values[:, 0], values[:, 1:].any(axis=1)
        is_category = answers >= 0 if self.scales[position]["kind"] == "codes" else ~np.isnan(answers)
        rows = np.flatnonzero(is_category & ~is_free)
        return rows, answers[rows]

    def numbers(self, sheet: Sheet) -> Sheet:
        """Without the free answers, the bends of splines, and the nominal items, whose numbers are mere labels."""
        values = np.hstack(sheet.parts, dtype=float)
        values[:, self.items] = np.nan
        for position in self.columns.knots:
            values[:, self.columns.variables(np.array([position]))[1:]] = np.nan
        for item, (position, scale) in zip(self.items, self.scales.items()):
            if scale["level"] != "nominal" and scale["categories"].dtype.kind != "O":
                rows, answers = self._ordinary_answers(sheet, position)
                values[rows, item] = scale["categories"][answers.astype(int)] if scale["kind"] == "codes" else answers
        return Sheet([values])

    def in_moments(self, variables: Array) -> Array:
        return np.flatnonzero(np.isin(self.owners(), self.columns.owners[variables]))

    def expanded(self, sheet: Sheet, variables: Array | None = None) -> Array:
        variables = np.arange(sheet.width) if variables is None else variables
        whole = Sheet([*sheet.parts, np.full((len(sheet), len(self.columns.owners) - sheet.width), np.nan)])
        steps = steps_with_gaps(self.steps, whole.columns(self.items), whole.columns(self.flags))
        if isinstance(sheet, ExpectedAnswers):
            steps += sheet.offsets
        return np.hstack([steps, whole.columns(self.columns.covariate_variables)])[:, self.in_moments(variables)]

    def with_expanded(self, sheet: Sheet, values: Array, variables: Array | None = None) -> Sheet:
        variables = np.arange(sheet.width) if variables is None else variables
        answers = self._with_nearest_answers(sheet, values, variables)
        departures = np.nan_to_num(values - self.expanded(Sheet([answers]), variables))
        columns, width = self.in_moments(variables), self.steps.width
        offsets = sheet.offsets.copy() if isinstance(sheet, ExpectedAnswers) else np.zeros((len(sheet), width))
        are_steps = columns < width
        offsets[:, columns[are_steps]] = departures[:, are_steps]
        return ExpectedAnswers([answers], offsets)

    def _with_nearest_answers(self, sheet: Sheet, values: Array, variables: Array) -> Array:
        """The rows, with the category nearest to the `values` for each missing answer, and with their covariates."""
        whole = np.full((len(sheet), len(self.owners())), np.nan)
        whole[:, self.in_moments(variables)] = values
        steps, covariates = np.hsplit(whole, [self.steps.width])
        answers = np.hstack(sheet.parts, dtype=float)
        for item in np.flatnonzero(np.isin(self.items, variables)).tolist():
            own = self.columns.variables(self.columns.owners[self.items[[item]]])
            nearest = nearest_answers(self.steps, item, steps)
            rows = np.flatnonzero(np.isnan(answers[:, own[0]]) & ~np.isnan(nearest))
            answers[rows[:, None], own] = 0  # no free answer
            answers[rows, own[0]] = nearest[rows]
        is_given = np.isin(self.columns.covariate_variables, variables)
        answers[:, self.columns.covariate_variables[is_given]] = covariates[:, is_given]
        return answers

    def _complete_moments(self, sheet: Sheet, weights: Array | None, *, compress: bool) -> Moments:
        if isinstance(sheet, ExpectedAnswers):
            return Moments.from_rows([self.expanded(sheet)], weights, precision=self.precision(), compress=compress)
        return super()._complete_moments(sheet, weights, compress=compress)

    def layout(self) -> Layout:
        counts = [len(positions) for positions in self.columns.sets.values()]
        set_of_column = np.arange(len(counts)).repeat(counts)[self.steps.owners]
        covariates = self.steps.width + np.arange(len(self.columns.covariate_variables))
        return Layout(covariates, [np.flatnonzero(set_of_column == j) for j in range(len(counts))])

    def owners(self) -> Array:
        of_steps = np.array(list(self.scales))[self.steps.owners]
        return np.concatenate([of_steps, self.columns.owners[self.columns.covariate_variables]])

    def categorical_positions(self) -> list[int]:
        return [*self.scales, *self.columns.levels]

    def factor_columns(self) -> dict[int, Array]:
        covariates = self.columns.owners[self.columns.covariate_variables]
        return {position: self.steps.width + np.flatnonzero(covariates == position) for position in self.columns.levels}

    def precision(self) -> Array:
        """Steps are exact, but a numeric item weights them by its stored numbers."""
        stored = super().precision()
        numeric = [scale["level"] == "numeric" for scale in self.steps.scales]
        items = np.where(numeric, stored[self.items], EPSILON)
        return np.concatenate([items[self.steps.owners], stored[self.columns.covariate_variables]])
