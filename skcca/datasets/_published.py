"""Correlation matrices that the papers print."""

from importlib.resources import files
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._core.optional import require


def load_wharton(*, as_frame: bool = False) -> Bunch:
    """Self-image and driving attitudes of 34 students (DeSarbo, Hausman, Lin and Thompson, 1982, Table 2).

    Parameters
    ----------
    as_frame : bool, default=False
        Whether the matrix is a labelled pandas DataFrame.

    Returns
    -------
    Bunch
        Its attributes are ``correlation``, the 10 x 10 matrix; ``feature_names``; ``n_samples``; and ``x`` and ``y``,
        the positions of the five self-image items and of the five driving items.
    """
    return _load("wharton.csv", as_frame, n_samples=34, x=list(range(5)), y=list(range(5, 10)))


def load_thurstone(*, as_frame: bool = False) -> Bunch:
    """Three test batteries taken by 437 people (Thurstone and Thurstone, 1941; Kettenring, 1969, Table 5.4.1).

    Each battery measures perception (P), memory (M), verbal comprehension (V), word fluency (W), space (S),
    number (N) and reasoning (R).

    Parameters
    ----------
    as_frame : bool, default=False
        Whether the matrix is a labelled pandas DataFrame.

    Returns
    -------
    Bunch
        Its attributes are ``correlation``, the 21 x 21 matrix; ``feature_names``; ``n_samples``; and ``views``, the
        number of tests in each battery.
    """
    return _load("thurstone.csv", as_frame, n_samples=437, views=[7, 7, 7])


def _load(name: str, as_frame: bool, **facts: Any) -> Bunch:
    header, *rows = files("skcca.datasets").joinpath(name).read_text(encoding="utf-8").splitlines()
    names = header.split(",")[1:]
    matrix = np.array([row.split(",")[1:] for row in rows], dtype=float)
    if as_frame:
        matrix = require("pandas").DataFrame(matrix, index=names, columns=names)
    return Bunch(correlation=matrix, feature_names=names, **facts)
