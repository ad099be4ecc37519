"""The manual's recipes for ecologists, against the definitions of their methods."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose


def leading_roots(predictors, products):
    basis = np.linalg.qr(predictors)[0]
    return np.linalg.eigvalsh(basis.T @ products @ basis)[::-1]


def test_the_recipes():
    page, found = (Path(__file__).parents[2] / "docs" / "ecology.md").read_text("utf-8"), {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)), found)
    counts, x = found["counts"], pd.get_dummies(found["habitat"], drop_first=True).to_numpy(dtype=float)
    assert_allclose((found["hellinger"] ** 2).sum(axis=1), 1)
    bray_curtis = np.abs(counts[:, None] - counts).sum(axis=2) / (counts[:, None] + counts).sum(axis=2)
    assert_allclose(found["distance_roots"], leading_roots(x - x.mean(axis=0), -bray_curtis / 2))
    shares = counts / counts.sum()
    rows, expected = shares.sum(axis=1), np.outer(shares.sum(axis=1), shares.sum(axis=0))
    departures = (shares - expected) / np.sqrt(expected)
    assert_allclose(
        found["inertias"], leading_roots((x - rows @ x) * np.sqrt(rows)[:, None], departures @ departures.T)
    )
