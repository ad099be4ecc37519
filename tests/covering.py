"""Covering arrays: a few rows of options that between them hold every pair of values."""

from itertools import combinations

import numpy as np
import pytest


def covering_array(options, is_possible, seed=0, candidates=20_000, cost=lambda row: 0):
    """From many possible rows, greedily take the one that holds the most pairs that none so far has.

    Of rows that hold equally many, it takes the one of least `cost`.
    """
    rng = np.random.default_rng(seed)
    sizes = np.array([len(values) for values in options.values()])
    codes = rng.integers(sizes, size=(candidates, len(sizes)))
    rows = [{name: options[name][code] for name, code in zip(options, each)} for each in codes.tolist()]
    possible = sorted((i for i, row in enumerate(rows) if is_possible(row)), key=lambda i: cost(rows[i]))
    levels = codes[possible] + sizes.cumsum() - sizes
    pairs = np.column_stack([levels[:, i] * sizes.sum() + levels[:, j] for i, j in combinations(range(len(sizes)), 2)])
    wanted = np.bincount(pairs.ravel()) > 0
    chosen = []
    while wanted.any():
        chosen.append(int(wanted[pairs].sum(axis=1).argmax()))
        wanted[pairs[chosen[-1]]] = False
    return [rows[possible[i]] for i in chosen]


def label(row):
    return "-".join(name if value is True else str(value) for name, value in row.items() if value)


def each_row(rows):
    return pytest.mark.parametrize("row", rows, ids=label)
