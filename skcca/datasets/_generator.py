"""Sets of variables with known canonical correlations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.params import check_count, check_number, per_set, seed_from
from .._core.types import Array


def make_canonical(
    n_samples: int = 200,
    n_features: Any = (5, 4),
    *,
    correlations: Sequence[float] = (0.8, 0.5),
    condition_number: float = 3.0,
    exact: bool = True,
    random_state: Any = 0,
) -> tuple[Array, Array]:
    """Two sets with given canonical correlations.

    Parameters
    ----------
    n_samples : int, default=200
        The number of rows.
    n_features : int or pair of ints, default=(5, 4)
        The numbers of columns of X and y.
    correlations : sequence of float, default=(0.8, 0.5)
        The canonical correlations. Any further ones are 0.
    condition_number : float, default=3.0
        How collinear the columns are: the condition number of the matrix that mixes a set's variates into its columns.
    exact : bool, default=True
        With True, the sample has exactly these correlations. With False, it is drawn from a normal population that has
        them, so its own correlations differ by chance.
    random_state : int, Generator, RandomState or None, default=0
        The seed.

    Returns
    -------
    X, y : ndarray

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> LinearCCA(2).fit(*make_canonical(correlations=(0.9, 0.3))).correlations_.round(6)
    array([0.9, 0.3])
    """
    p, q = widths = per_set("n_features", n_features)
    for width in widths:
        check_count("n_features", width, low=max(len(correlations), 1))
    check_count("n_samples", n_samples, low=p + q + 1 if exact else 1)
    for correlation in correlations:
        check_number("Each of correlations", correlation, high=1)
    check_number("condition_number", condition_number)
    if condition_number < 1:
        raise ValueError(f"condition_number must be at least 1; got {condition_number!r}.")
    rng = np.random.default_rng(seed_from(random_state))
    variates = rng.normal(size=(n_samples, p + q))
    if exact:
        variates = np.linalg.qr(variates - variates.mean(axis=0))[0] * np.sqrt(n_samples - 1)
    x, y = np.hsplit(variates, [p])
    for k, correlation in enumerate(correlations):
        y[:, k] = correlation * x[:, k] + np.sqrt(1 - correlation**2) * y[:, k]

    def mixing(width: int) -> Array:
        left, right = np.linalg.qr(rng.normal(size=(2, width, width)))[0]
        return left * np.geomspace(1, 1 / condition_number, width) @ right

    return x @ mixing(p), y @ mixing(q)
