"""Coordinate descent on many starts at once, as the columns of one matrix."""

from typing import Any, NamedTuple

import numpy as np

from .._core.algebra.linalg import block_diagonal, reciprocal
from .._core.types import Array
from .cones import Cone


class _Item(NamedTuple):
    rows: slice
    required: int  # the direction, or 0 if it is searched
    others: Array  # its Gram rows, without its own block
    own: Array
    updates: Array  # row j gives step j's best weight from the item's weights above its pulls


class Sweeper:
    """One set. A column holds weights on the cone's free basis and then on its steps."""

    def __init__(self, cone: Cone, dtype: Any = np.float32) -> None:
        self.cone = cone
        self.dtype = dtype
        self.n_free = cone.free.rank
        self.to_scores = block_diagonal(np.eye(self.n_free), cone.cholesky)
        self.gram = (self.to_scores.T @ self.to_scores).astype(dtype)
        self.items = []
        edges = self.n_free + np.searchsorted(cone.owner, np.arange(len(cone.required) + 1))
        for required, start, stop in zip(cone.required.tolist(), edges[:-1], edges[1:]):
            rows = slice(start, stop)
            identity = np.eye(stop - start, dtype=dtype)
            own = self.gram[rows, rows]
            others = self.gram[rows].copy()
            others[:, rows] = 0
            unit = reciprocal(np.where(own.diagonal() > 1e-12, own.diagonal(), 0))[:, None].astype(dtype)
            self.items.append(_Item(rows, required, others, own, np.hstack([own * (identity - 1), identity]) * unit))

    def random(self, count: int, rng: np.random.Generator) -> Array:
        """Heavy tails put many starts near the edges, where the optima of weak relations lie."""
        cone = self.cone
        directions = np.where(
            cone.required[:, None] != 0,
            cone.required[:, None],
            2 * rng.integers(2, size=(len(cone.required), count)) - 1,
        )
        steps = rng.standard_exponential((len(cone.owner), count), np.float32)
        steps[:, count // 2 :] **= 4
        free = cone.free.basis.T @ cone.free.matrix @ rng.normal(size=(cone.free.matrix.shape[1], count))
        return np.vstack([free * steps.max(axis=0, initial=1), steps * directions[cone.owner]]).astype(self.dtype)

    def lengths(self, weights: Array) -> Array:
        return np.sqrt(np.einsum("ij,ij->j", weights, self.gram @ weights).clip(1e-30))

    def sweep(self, weights: Array, targets: Array) -> None:
        """Move the weights towards the regression on the targets. A searched item keeps the better direction."""
        count = weights.shape[1]
        weights[: self.n_free] = targets[: self.n_free]
        for rows, required, others, own, updates in self.items:
            size = len(own)
            state = np.empty((2, size, count if required else 2 * count), self.dtype)
            state[0, :, :count] = weights[rows]
            state[1, :, :count] = targets[rows] - others @ weights
            if required < 0:
                np.negative(state, out=state)
            elif not required:
                np.negative(state[:, :, :count], out=state[:, :, count:])
                np.maximum(state[0], 0, out=state[0])
            flat = state.reshape(2 * size, -1)
            for j in range(size):
                np.maximum(updates[j] @ flat, 0, out=flat[j])
            if required:
                weights[rows] = required * state[0]
            else:
                gains = np.einsum("ij,ij->j", state[0], 2 * state[1] - own @ state[0])
                weights[rows] = np.where(gains[:count] >= gains[count:], state[0, :, :count], -state[0, :, count:])


def climb(x: Sweeper, y: Sweeper, cross: Array, x_weights: Array, y_weights: Array, sweeps: int) -> Array:
    """Alternate between the sets, in place, and return each column's correlation.

    `cross` holds the covariances of the sets' weighted columns: a matrix, or a stack that shares the columns out.
    """
    for _ in range(sweeps):
        x.sweep(x_weights, _times(cross, y_weights / y.lengths(y_weights)))
        targets = _times(cross.mT, x_weights / x.lengths(x_weights))
        y.sweep(y_weights, targets)
    return np.einsum("ij,ij->j", y_weights, targets) / y.lengths(y_weights)


def _times(matrices: Array, columns: Array) -> Array:
    if matrices.ndim == 2:
        return matrices @ columns
    shared = columns.reshape(len(columns), len(matrices), -1).transpose(1, 0, 2)
    return (matrices @ shared).transpose(1, 0, 2).reshape(matrices.shape[1], -1)
