"""Answers in words: the labels of codes, and an order that is merely that of the alphabet."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

SURVEY_FILES = (
    "pandas.read_spss sorts answers alphabetically: read the codes with pyreadstat.read_sav, and pass its "
    "variable_value_labels as value_labels."
)


def is_alphabetical(answers: list[Any]) -> bool:
    """Three or more words. Answers that differ in a number, a letter or a numeral are meant to sort so."""
    if len(answers) < 3 or not all(isinstance(each, str) for each in answers):
        return False
    shared = len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*answers))))
    is_worded = any(re.match(r"[^\W\d_]{4}", each[shared:]) for each in answers)
    return is_worded and answers in (sorted(answers), sorted(answers, key=str.casefold))


def read_value_labels(setting: Any, names: list[str]) -> list[Mapping[Any, Any]]:
    """For each item. Other columns are ignored, since a file labels more than a model uses."""
    if setting is None:
        setting = {}
    if not isinstance(setting, Mapping) or not all(isinstance(each, Mapping) for each in setting.values()):
        raise ValueError('value_labels must be a dict by column of dicts, such as {"q1": {1: "Agree", 2: "Disagree"}}.')
    by_name = {str(key): each for key, each in setting.items()}
    return [by_name.get(name, {}) for name in names]
