"""The data that the speed figures refer to."""

import numpy as np
from scipy.signal import lfilter

from skcca._core.types import Array


def views(n_rows: int, widths: list[int], seed: int = 0) -> list[Array]:
    """Three common factors with standard deviations 0.6, 0.4 and 0.3, under unit noise."""
    draw = np.random.default_rng(seed).normal
    common = draw(size=(n_rows, 3)) * np.array([0.6, 0.4, 0.3])
    return [common @ draw(size=(3, width)) + draw(size=(n_rows, width)) for width in widths]


def noise(n_rows: int, widths: list[int], seed: int = 0) -> list[Array]:
    """Independent columns."""
    draw = np.random.default_rng(seed).normal
    return [draw(size=(n_rows, width)) for width in widths]


def neighbours(n_rows: int, widths: list[int], seed: int = 0) -> list[Array]:
    """Unrelated sets, in which neighbouring columns correlate 0.9."""
    series = noise(n_rows, [width + 40 for width in widths], seed)
    return [lfilter([1], [1, -0.9], each, axis=1)[:, 40:] for each in series]


def likert(n_rows: int, widths: list[int], seed: int = 0) -> list[Array]:
    """`views`, cut into five answers."""
    return [np.digitize(each, np.arange(4) - 1.5) for each in views(n_rows, widths, seed)]
