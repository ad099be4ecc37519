"""Missing answers. What a row is expected to have said is no category, but a share of each of the item's steps."""

from collections.abc import Sequence

import numpy as np

from .._core.input.sheet import Sheet
from .._core.types import Array
from .scales import UNKNOWN
from .steps import Steps, encoded_categories


class ExpectedAnswers(Sheet):
    """The nearest category stands for each expected answer, and `offsets` leads from its steps to the expected ones."""

    def __init__(self, parts: Sequence[Array], offsets: Array) -> None:
        super().__init__(parts)
        self.offsets = offsets  # as (rows, columns of the steps)

    def rows(self, rows: Array) -> "ExpectedAnswers":
        return ExpectedAnswers(super().rows(rows).parts, self.offsets[rows])

    def replaced(self, variables: Array, values: Array) -> "ExpectedAnswers":
        return ExpectedAnswers(super().replaced(variables, values).parts, self.offsets)


def steps_with_gaps(steps: Steps, answers: Array, flags: Array) -> Array:
    """NaN in all the columns of an item whose answer is missing, or is no category of the fit."""
    is_coded = np.array([scale["kind"] == "codes" for scale in steps.scales])
    is_missing = np.isnan(answers) | (is_coded & (answers == UNKNOWN))
    values = np.hstack(steps.expand(np.where(is_missing, 0, answers), flags), dtype=float)
    values[is_missing[:, steps.owners]] = np.nan
    return values


def nearest_answers(steps: Steps, item: int, values: Array) -> Array:
    """The median of each row's expected answer, from all the columns of the steps; NaN where those are missing."""
    if item in steps.unbinned:
        return values[:, steps.linear(item)[0][0]]
    climbed = np.count_nonzero(values[:, steps.of_item[item]] > 0.5, axis=1)
    is_missing = np.isnan(values[:, steps.owners == item]).any(axis=1)
    return np.where(is_missing, np.nan, encoded_categories(steps.scales[item])[climbed])


def step_weights(steps: Steps, item_scores: list[Array]) -> Array:
    """The raw weights on the columns of the steps that give these scores of the categories and free answers."""
    weights = np.zeros((steps.width, item_scores[0].shape[1]))
    for item, scores in enumerate(item_scores):
        places = encoded_categories(steps.scales[item])
        weights[steps.free_of[item]] = scores[len(places) :]
        if item in steps.unbinned:
            weights[steps.linear(item)[0]] = scores[len(places) - 1] / (places[-1] - places[0])
        else:
            weights[steps.of_item[item]] = np.diff(scores[: len(places)], axis=0)
    return weights
