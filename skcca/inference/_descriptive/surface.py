"""A correlation as a function of its weights."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..._core.storage import Stored
from ..._core.types import Array


@dataclass(frozen=True)
class Surface(Stored):
    """The correlation as a function of the joined weights of both sets."""

    covariance: Array
    n_x: int

    def forms(self) -> Array:
        """Quadratic forms for the covariance of the two scores, and for each one's variance."""
        p = self.n_x
        forms = np.zeros((3, *self.covariance.shape))
        forms[1, :p, :p], forms[2, p:, p:] = self.covariance[:p, :p], self.covariance[p:, p:]
        forms[0] = (self.covariance - forms[1] - forms[2]) / 2
        return forms

    def correlation(self, weights: Array) -> Array:
        return _ratio(weights, self.forms())

    def correlation_near(self, weights: Array, directions: Array, amounts: Array) -> Array:
        """At weights + amounts @ directions, for many amounts of a few directions."""
        basis = np.vstack([weights, directions])
        return _ratio(np.insert(amounts, 0, 1, axis=-1), basis @ self.forms() @ basis.T)

    def curvature(self, weights: Array) -> Array:
        """A, minus the Hessian, at a canonical pair of unit variance."""
        cross, x_form, y_form = self.forms()
        rho = self.correlation(weights)
        contrast = (x_form - y_form) @ weights
        return rho * (x_form + y_form - np.outer(contrast, contrast)) - 2 * cross

    def turning(self, weights: Array) -> Array:
        """The quadratic form for how far a change turns the two scores, which have unit variance."""
        return np.add(*(form - np.outer(form @ weights, form @ weights) for form in self.forms()[1:]))

    def exact_changes(self, weights: Array, level: float) -> Array:
        """The nearest changes of each weight alone, down and up, at which the correlation falls to `level`."""
        cross, x_form, y_form = self.forms()
        rho = self.correlation(weights)
        own = x_form + y_form
        changes = np.tile([-np.inf, np.inf], (len(weights), 1))
        for i, (slope, loading, variance) in enumerate(zip(2 * cross @ weights, own @ weights, own.diagonal())):
            if variance < 1e-12:
                continue
            # (rho + slope t)² = level² (1 + 2 loading t + variance t²), on the branch with the level's sign.
            square = [
                slope**2 - level**2 * variance,
                2 * (rho * slope - level**2 * loading),
                rho**2 - level**2,
            ]
            if variance - loading**2 < 1e-12:
                roots = np.array([-1 / loading]) if level > -rho else np.empty(0)  # a lone variable flips at 0
            elif level == 0:
                roots = np.roots([slope, rho])
            else:
                roots = np.roots(square)
                roots = roots.real[(roots.imag == 0) & ((rho + slope * roots.real) * level > 0)]
            changes[i] = roots[roots < 0].max(initial=-np.inf), roots[roots > 0].min(initial=np.inf)
        return changes

    def exact_reach(self, weights: Array, change: Array, level: float) -> Array:
        """The nearest positive multiple of a change at which the correlation falls to `level`."""
        if np.isfinite(change).all():
            multiples = np.concatenate([[0], np.geomspace(1e-3, 1e6, 400)])
            below = np.flatnonzero(self.correlation(weights + multiples[:, None] * change) < level)
            if len(below) and below[0]:
                ends = multiples[below[0] - 1 : below[0] + 1]
                return change * brentq(lambda t: self.correlation(weights + t * change) - level, *ends)
        return np.where(change == 0, 0, np.copysign(np.inf, change))


def _ratio(points: Array, forms: Array) -> Array:
    """The correlation at the points in the last axis; 0 where a score is constant."""
    covariance, x_variance, y_variance = (((points @ form) * points).sum(axis=-1) for form in forms)
    return covariance / np.sqrt(np.maximum(x_variance * y_variance, 1e-300))
