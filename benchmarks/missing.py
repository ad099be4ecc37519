"""Surveys with missing answers."""

from typing import Any

import numpy as np

from skcca._core.types import Array


def survey(rng: np.random.Generator, n: int = 3000, relation: float = 0.75, n_sets: int = 2) -> list[Array]:
    """Five four-point items for each of some traits, whose correlation is the `relation`."""
    traits = np.sqrt(relation) * rng.normal(size=(n, 1)) + np.sqrt(1 - relation) * rng.normal(size=(n_sets, n, 1))
    return list(np.digitize(0.75 * traits + 0.66 * rng.normal(size=(n_sets, n, 5)), [-0.9, 0, 0.7]) + 1.0)


def stopped(sets: list[Array], rng: np.random.Generator, share: float = 0.04) -> list[Array]:
    """Some people stop answering within the first set."""
    n = len(sets[0])
    last = np.where(rng.uniform(size=n) < share, rng.integers(1, 5, n), np.inf)
    return np.hsplit(np.where(np.arange(5 * len(sets)) >= last[:, None], np.nan, np.hstack(sets)), len(sets))


def scattered(sets: list[Array], rng: np.random.Generator, share: Any) -> list[Array]:
    """The `share` of the cells is missing; it may be a column, with a share for each row."""
    return [np.where(rng.uniform(size=each.shape) < share, np.nan, each) for each in sets]


def at_random(sets: list[Array], rng: np.random.Generator) -> list[Array]:
    """A fifth of the answers are missing, and four times as many after a high answer to the first item as a low one."""
    share = np.where(sets[0][:, :1] > 2, 0.32, 0.08) * 5 * len(sets) / (5 * len(sets) - 1)
    found = scattered(sets, rng, share)
    found[0][:, 0] = sets[0][:, 0]
    return found
