"""Every call that a release accepted is still accepted, and means the same."""

import json
import pkgutil

import pytest

from tests.release.surface import DATA, parameters

RELEASED = {
    f"{file.stem.removeprefix('signatures_')} {path}": (path, recorded)
    for file in sorted(DATA.glob("signatures_*.json"))
    for path, recorded in json.loads(file.read_text("utf-8")).items()
}


def faults(recorded, current):
    names = [each[0] for each in recorded]
    positional = [each[0] for each in recorded if each[1] == "POSITIONAL_OR_KEYWORD"]
    found = [f"{each[0]} is gone or changed" for each in recorded if each not in current]
    found += [f"{each[0]} is new and required" for each in current if each[0] not in names and len(each) < 3]
    return found + (["the order changed"] if [each[0] for each in current[: len(positional)]] != positional else [])


@pytest.mark.parametrize(("path", "recorded"), RELEASED.values(), ids=RELEASED.keys())
def test_released_signatures_hold(path, recorded):
    current = [each for each in parameters(pkgutil.resolve_name(path)) if each[0][0] != "_"]
    assert not faults(recorded, current)


@pytest.mark.parametrize(
    ("function", "compatible"),
    [
        (lambda a, b=1, *, c=2, d=3: None, True),
        (lambda a, b=0, *, c=2: None, False),
        (lambda a, d=3, b=1, *, c=2: None, False),
        (lambda a, b=1: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
    ],
)
def test_a_break_is_seen(function, compatible):
    assert (not faults(parameters(lambda a, b=1, *, c=2: None), parameters(function))) == compatible
