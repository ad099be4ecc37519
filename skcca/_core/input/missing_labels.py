"""Categories such as "Refused", which say that there is no answer, but would be fitted as one."""

import re
from collections.abc import Sequence
from itertools import takewhile
from numbers import Real
from typing import Any, NamedTuple

from ...exceptions import DataWarning
from ..alerts import warn
from ..wording import listed
from .missing_codes import WHO_GAVE_NONE, codes_among, some_of

# As English questionnaires and their files have them.
_NO_ANSWER = re.compile(
    r"refus(ed|al)( to answer)?|(don.?t|do not|not) known?|dk|unknown|no (answer|response|opinion)|can.?t choose"
    r"|not (answered|applicable|asked|stated)|inapplicable|n/?a|nan|missing|skipped|prefer not to (say|answer)"
)


class Answers(NamedTuple):
    """The categories of one column of a set that some row gives, in their order. Free answers are not among them."""

    where: str
    set_name: str
    values: list[Any]
    labels: list[str]  # which name the values, if those are codes
    is_ordered: bool


def warn_of_labels(columns: Sequence[Answers], cure: str = 'pass missing="em" or "drop"') -> None:
    """At the end of a scale such a category is always out of place. Without an order, it takes two sets to do harm."""
    suspects = [(column, places) for column in columns if (places := _suspects(column))]
    if len({column.set_name for column, _ in suspects}) < 2:
        suspects = [(column, places) for column, places in suspects if column.is_ordered]
    if not suspects:
        return
    labels = dict.fromkeys(column.labels[i] for column, places in suspects for i in places)
    values = dict.fromkeys(column.values[i] for column, places in suspects for i in places)
    warn(
        f"The answer(s) {listed(labels)} of {some_of([column.where for column, _ in suspects])} seem to stand for a "
        f"missing value. If so, replace them with NaN in those columns, as in table.mask(table.isin({list(values)})), "
        f"and {cure}. {WHO_GAVE_NONE}",
        DataWarning,
        topic=WHO_GAVE_NONE,
    )


def _suspects(column: Answers) -> list[int]:
    """The places of its categories that look like no answer. In the middle of a scale, "Don't know" is one."""
    places = range(len(column.values))
    by_label = [i for i in places if _says_no_answer(column.labels[i])]
    if column.is_ordered:
        at_the_ends = [i for side in (places, reversed(places)) for i in takewhile(by_label.__contains__, side)]
        return sorted(set(at_the_ends))
    codes = codes_among(column.values) if all(isinstance(each, Real) for each in column.values) else []
    return [i for i in places if i in by_label or column.values[i] in codes]


def _says_no_answer(label: str) -> bool:
    """A label may begin with its code, and may join several reasons, as "9. Refused / Don't know" does."""
    words = re.sub(r"^[\W\d]+|\W+$", "", label.casefold())
    return any(_NO_ANSWER.fullmatch(each.strip()) for each in (words, *re.split(r"[/,;]| or ", words)))
