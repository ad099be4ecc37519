"""The items of an ordinal method: their scales, and the labels and scores of their categories."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._core.algebra.moments import Moments
from .._core.fitted.codebook import Codebook
from .._core.input.columns import Columns
from .._core.input.encoder import Encoder
from .._core.input.frames import columns_of, is_missing
from .._core.input.missing_labels import Answers
from .._core.input.selection import select
from .._core.input.sheet import Sheet
from .._core.input.source import Source
from .._core.input.views import header_of_x
from .._core.types import Array, TooLittleData
from .declared import scales_of_two_sets, scales_of_views
from .encoder import ItemEncoder
from .expected import ExpectedAnswers, step_weights
from .free import free_answers_of
from .scales import Scale, Tally, category_labels, complete_scale, merge_tallies, tally, with_free_answers
from .steps import Steps, item_scores
from .wording import read_value_labels

MAX_STEPS = 5000


class ItemCodebook(Codebook):
    """Every member of a set is an item. Items are counted set by set, and each has a `Scale`."""

    missing_methods = ("em", "category")
    has_weighted_sums = False

    @property
    def scales(self) -> list[Scale]:
        return self.model._scales_

    @property
    def positions(self) -> list[int]:
        return np.concatenate(list(self.columns.sets.values())).tolist()

    def by_set(self, of_items: Any) -> list[Any]:
        edges = np.cumsum([0, *map(len, self.columns.sets.values())]).tolist()
        return [of_items[start:stop] for start, stop in pairwise(edges)]

    # Finding the scales.

    def factors(self, headers: list[Any]) -> Array:
        """Covariates alone are factors."""
        columns, setting = self.columns, self.model.categorical_features
        if not (isinstance(setting, str) and setting == "from_dtype"):
            selected = select(setting, header_of_x(columns, headers), "categorical_features")
            for j in np.setdiff1d(selected, columns.covariates):
                raise ValueError(
                    f'categorical_features selects the item {columns.names[j]!r}. Give it the level "nominal".'
                )
        return np.intersect1d(super().factors(headers), columns.covariates)

    def survey(self, headers: list[Any], source: Source) -> Columns:
        model = self.model
        answers = free_answers_of(model.free_answers, self.columns, scores_missing=model.missing == "category")
        declared = scales_of_two_sets(model, headers) if model._is_paired else scales_of_views(model, headers)
        scales = list(map(with_free_answers, declared, answers))
        undeclared = [j for j, scale in enumerate(scales) if not len(scale["categories"])]
        for j, counted in zip(undeclared, self._tallies(source, {j: scales[j] for j in undeclared})):
            if not len(counted[0]):
                source.refuse_empty_columns(self.columns)
            scales[j] = complete_scale(scales[j], counted, model.max_categories)
        _check_total(scales, model.missing)
        model._scales_ = scales
        model._undeclared_ = [scales[j]["where"] for j in undeclared]
        # An item is read as its answer, and an indicator for each of its free answers.
        widths = {j: 1 + len(scale["free"]) for j, scale in zip(self.positions, scales) if scale["free"]}
        return replace(self.columns, widths=widths) if widths else self.columns

    def _tallies(self, source: Source, scales: dict[int, Scale]) -> list[Tally]:
        """How often each answer is given to these items."""
        read = np.concatenate(source.places).tolist()
        places = [read.index(each) for each in self.positions]
        drops_rows = self.model.missing == "drop"

        def tallies(tables: list[Any], weights: Array | None) -> list[Tally]:
            columns = [column.values for table in tables for column in columns_of(table)]
            if drops_rows:
                is_complete = ~np.any([is_missing(each) for each in columns], axis=0)
                weights = np.where(is_complete, 1.0 if weights is None else weights, 0.0)
            return [tally(np.ascontiguousarray(columns[places[j]]), scale, weights) for j, scale in scales.items()]

        return source.rows.reduce(tallies, merge_tallies) if scales else []

    def takes_batches(self) -> bool:
        arguments = ["x_categories", "y_categories"] if self.model._is_paired else ["categories"]
        if any(isinstance(getattr(self.model, each), str) for each in arguments):
            raise AttributeError(f"partial_fit needs {' and '.join(arguments)} to be declared.")
        return True

    def check_batch(self) -> None:
        if undeclared := self.model._undeclared_:
            raise ValueError(f"partial_fit needs the categories of {undeclared[0]}. Declare them.")

    def encoder(self, *, fitting: bool) -> Encoder:
        allow_unknown = not fitting and self.model.handle_unknown == "ignore"
        return ItemEncoder(self.columns, self.model.missing, self.scales, allow_unknown)

    # The categories of a fit.

    def answers(self) -> list[list[str]]:
        """The labels of each item's categories."""
        words = read_value_labels(self.model.value_labels, [self.columns.names[j] for j in self.positions])
        return list(map(category_labels, self.scales, self.model._listed_, words))

    def given_answers(self, moments: Moments) -> list[Answers]:
        """Without the items that are cut into bins, which have too many values for any to be a label."""
        set_names = [name for name, positions in self.columns.sets.items() for _ in positions]
        found = []
        for name, scale, labels, unseen in zip(set_names, self.scales, self.answers(), self.model._unseen_):
            if scale["kind"] != "bins":
                given = np.flatnonzero(~unseen[: len(scale["categories"])])
                values = scale["categories"][given].tolist()
                is_ordered = scale["level"] != "nominal"
                found.append(Answers(scale["where"], name, values, [labels[i] for i in given], is_ordered))
        return found

    def labels_by_set(self) -> list[list[str]]:
        """The same with the items' names."""
        names = self.model._reader.variable_labels()
        labels = [[f"{name}: {each}" for each in answers] for name, answers in zip(names, self.answers())]
        return [[label for item in items for label in item] for items in self.by_set(labels)]

    def category_scores(self) -> list[Array]:
        return list(map(of_listed, self.model._item_scores_, self.model._listed_))

    def set_scores(self, sheet: Sheet, j: int) -> Array:
        """The sum of the category scores of each row's answers to one set's items."""
        return np.asarray(sum(self._scored_items(sheet, j)))

    def set_variables(self, sheet: Sheet, j: int) -> Array:
        """The items as they are scored, turned to rise with their categories. One without a weight has no scores."""
        weights = self.model._sets["weights"][j]
        directions = np.where(np.abs(weights) > 1e-9, np.sign(weights), 0)
        return np.array(list(self._scored_items(sheet, j))).T * directions.T[:, None]

    def _scored_items(self, sheet: Sheet, j: int) -> Iterator[Array]:
        items = self.by_set(list(zip(self.scales, self.model._item_scores_, self.model._item_means_)))[j]
        values = sheet.columns(self.columns.set_variables[j])
        parts = np.hsplit(values, np.cumsum([1 + len(scale["free"]) for scale, _, _ in items])[:-1])
        scores = (item_scores(part, *item) for part, item in zip(parts, items))
        if not isinstance(sheet, ExpectedAnswers):
            return scores
        steps = Steps(self.scales)
        weights = step_weights(steps, self.model._item_scores_)
        columns = (steps.owners == item for item in self.by_set(range(len(self.scales)))[j])
        return (each + sheet.offsets[:, own] @ weights[own] for each, own in zip(scores, columns))

    def moment_weights(self, j: int) -> Array:
        weights = step_weights(Steps(self.scales), self.model._item_scores_)
        return weights[self.encoder(fitting=True).layout().sets[j]]

    def unseen_categories(self) -> list[Array]:
        return list(map(of_listed, self.model._unseen_, self.model._listed_))


def of_listed(values: Array, listed: Array) -> Array:
    """The rows of an item's categories, and of those free answers that are shown."""
    return values[np.concatenate([np.ones(len(values) - len(listed), dtype=bool), listed])]


def _check_total(scales: list[Scale], missing: str) -> None:
    total = sum(len(scale["categories"]) for scale in scales)
    if total > MAX_STEPS:
        raise ValueError(
            f"The columns have {total:,} categories in all, past the limit of {MAX_STEPS:,}. Lower "
            "max_categories, or use fewer columns."
        )
    if total == len(scales) and not any(scale["free"] for scale in scales):
        cure = ' If missing="drop" has left too few, missing="em" keeps them.' if missing == "drop" else ""
        raise TooLittleData(f"Every column is constant, as with 1 sample. Pass rows that differ.{cure}")
