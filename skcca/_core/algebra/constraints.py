"""The weights that a design (B = H A) and restrictions (R'B = 0) allow."""

from collections.abc import Sequence

import numpy as np

from ..types import Array
from .linalg import complement, unit_columns
from .whitening import whiten


def admissible_basis(constraints: Sequence[Array | None], scale: Array) -> Array | None:
    """An orthonormal basis of the weights that a design and restrictions allow; None if all are.

    The constraints speak of weights B, and the basis of `scale` * B. A constant column, whose scale is 0,
    counts as absent.
    """
    design, restrictions = constraints
    if design is None and restrictions is None:
        return None
    varies = (scale > 0)[:, None]
    basis = np.eye(len(scale))[:, scale > 0] if design is None else _span(design * varies)
    if restrictions is not None:
        basis = basis @ complement(basis.T @ unit_columns(restrictions * varies))
    return basis if np.isin(scale, (0, 1)).all() else np.linalg.qr(unit_columns(basis * scale[:, None]))[0]


def _span(matrix: Array) -> Array:
    return whiten(unit_columns(matrix), 1e-10).basis
