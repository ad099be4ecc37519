"""Whiteners that follow the deletion of variables, at the cost of one reflection each."""

import math

import numpy as np

from .._core.types import Array


def restrict(whitener: Array, row: int) -> tuple[Array, Array]:
    """Drop one variable from a square whitener; return the new whitener and the reflection used.

    The reflection leaves that variable with a weight in the last whitened coordinate alone, so the others
    span the remaining variables.
    """
    mirror = whitener[row].copy()
    mirror[-1] += math.copysign(math.sqrt(mirror @ mirror), mirror[-1])
    mirror *= math.sqrt(2 / (mirror @ mirror))
    return reflect(np.delete(whitener, row, axis=0), mirror), mirror


def reflect(matrix: Array, mirror: Array) -> Array:
    """Reflect the rows, and drop the last coordinate."""
    return matrix[:, :-1] - (matrix @ mirror)[:, None] * mirror[:-1]


class CanonicalState:
    """For Rim's indices: both sets' whiteners and the cross-correlations of the whitened sets."""

    def __init__(self, whiteners: list[Array], cross: Array) -> None:
        self.whiteners = list(whiteners)
        self.cross = cross
        self._decompose()

    def _decompose(self) -> None:
        self._smaller = 1 if self.cross.shape[1] < self.cross.shape[0] else 0
        self._oriented = self.cross.T if self._smaller else self.cross
        squared, vectors = np.linalg.eigh(self._oriented @ self._oriented.T)
        self.squared_correlations = squared[::-1].clip(0, 1 - 1e-16)
        self._vectors = vectors[:, ::-1]
        self.log_wilks = float(np.log1p(-self.squared_correlations).sum())

    def absolute_weights(self, count: int) -> Array:
        """Of X's variables and then y's, on the first roots."""
        own = self._vectors[:, :count]
        other = self._oriented.T @ own
        other /= np.maximum(np.linalg.norm(other, axis=0), 1e-12)
        pair = (other, own) if self._smaller else (own, other)
        return np.abs(np.vstack([whitener @ each for whitener, each in zip(self.whiteners, pair)]))

    def delete(self, side: int, row: int) -> None:
        self.whiteners[side], mirror = restrict(self.whiteners[side], row)
        self.cross = reflect(self.cross, mirror) if side else reflect(self.cross.T, mirror).T
        self._decompose()


class WilksState:
    """For the exact loss in Λ = |R| / (|Rxx| |Ryy|), which needs the diagonals of three inverses."""

    def __init__(self, whiteners: list[Array], joint: Array, log_wilks: float) -> None:
        self.whiteners = list(whiteners)
        self.joint = joint
        self.log_wilks = log_wilks
        self._measure()

    def _measure(self) -> None:
        joint, *own = (np.einsum("ij,ij->i", each, each) for each in (self.joint, *self.whiteners))
        self.losses = np.log(joint / np.concatenate(own))

    def delete(self, side: int, row: int) -> None:
        position = row + side * len(self.whiteners[0])
        self.log_wilks += self.losses[position]
        self.joint = restrict(self.joint, position)[0]
        self.whiteners[side] = restrict(self.whiteners[side], row)[0]
        self._measure()
