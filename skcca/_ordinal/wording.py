"""Answers in words: the labels of codes, and an order that is merely that of the alphabet."""

import re
from collections.abc import Mapping
from itertools import takewhile
from numbers import Real
from typing import Any

SURVEY_FILES = (
    "pandas.read_spss sorts answers alphabetically: read the codes with pyreadstat.read_sav, and pass its "
    "variable_value_labels as value_labels."
)


def is_alphabetical(answers: list[Any]) -> bool:
    """Whether three or more answers stand as a sort puts them: any numbers first, then words by the alphabet."""
    numbers = list(takewhile(_is_number, answers))
    words = answers[len(numbers) :]
    if len(answers) < 3 or not words or not all(isinstance(each, str) for each in words):
        return False
    if len(words) == 1:  # a label in the place of the lowest number has been moved to the end
        return float(numbers[0]) > 1 and _is_word(words[0])
    # Answers that differ in a number, a letter or a numeral are meant to sort so.
    shared = len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*words))))
    return any(_is_word(each[shared:]) for each in words) and words in (sorted(words), sorted(words, key=str.casefold))


def _is_number(answer: Any) -> bool:
    return isinstance(answer, Real) or (isinstance(answer, str) and bool(re.fullmatch(r"-?\d+(\.\d*)?", answer)))


def _is_word(text: str) -> bool:
    return bool(re.match(r"[^\W\d_]{4}", text))


def read_value_labels(setting: Any, names: list[str]) -> list[Mapping[Any, Any]]:
    """For each item. Other columns are ignored, since a file labels more than a model uses."""
    if setting is None:
        setting = {}
    if not isinstance(setting, Mapping) or not all(isinstance(each, Mapping) for each in setting.values()):
        raise ValueError('value_labels must be a dict by column of dicts, such as {"q1": {1: "Agree", 2: "Disagree"}}.')
    by_name = {str(key): each for key, each in setting.items()}
    return [by_name.get(name, {}) for name in names]
