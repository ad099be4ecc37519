"""The manual's recipes for ecologists, against the definitions of their methods."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot
from numpy.testing import assert_allclose


def leading_roots(predictors, products):
    basis = np.linalg.qr(predictors)[0]
    return np.linalg.eigvalsh(basis.T @ products @ basis)[::-1]


def test_the_recipes():
    page, found = (Path(__file__).parents[2] / "docs" / "ecology.md").read_text("utf-8"), {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)), found)
    counts, x = found["counts"].to_numpy(), pd.get_dummies(found["habitat"], drop_first=True).to_numpy(dtype=float)
    assert_allclose((found["hellinger"] ** 2).sum(axis=1), 1)
    bray_curtis = np.abs(counts[:, None] - counts).sum(axis=2) / (counts[:, None] + counts).sum(axis=2)
    assert_allclose(found["distance_roots"], leading_roots(x - x.mean(axis=0), -bray_curtis / 2))
    shares = counts / counts.sum()
    rows, expected = shares.sum(axis=1), np.outer(shares.sum(axis=1), shares.sum(axis=0))
    departures = (shares - expected) / np.sqrt(expected)
    assert_allclose(
        found["inertias"], leading_roots((x - rows @ x) * np.sqrt(rows)[:, None], departures @ departures.T)
    )

    # The first species and the first site, from vegan 2.6-4: dbrda(sqrt.dist=TRUE) with sppscores, and cca.
    for kind, scale, vegan in (
        ("distance", 29**-0.25, [[0.859493, 0.012485], [0.271109, 0.042363]]),
        ("chi", (29 * found["total"]) ** 0.25 / 30**0.5, [[1.173574, 0.063974], [0.382393, 1.043378]]),
    ):
        ours = [found[f"{kind}_species"].iloc[0, :2], found[f"{kind}_scores"]["sites"].to_frame().iloc[0, :2]]
        assert_allclose(np.abs(ours) / scale, vegan, atol=1e-6)
    assert "species 1" in [text.get_text() for text in pyplot.gca().texts]
