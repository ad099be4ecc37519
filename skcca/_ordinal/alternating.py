"""Alternating non-negative least squares that takes one start to its exact limit."""

import numpy as np

from .._core.types import Array
from .cones import Cone, Pair, cross_correlations

SCREENING_STEPS = 50


class Alternation:
    def __init__(self, x: Cone, y: Cone) -> None:
        self.x = x
        self.y = y
        self.cross = cross_correlations(x, y)

    def step(self, y_score: Array, x_directions: Array, y_directions: Array, *, turn: bool = True) -> Pair:
        x = self.x.project(self.cross @ y_score, x_directions, turn=turn)
        y = self.y.project(x.score @ self.cross, y_directions, turn=turn)
        return Pair(float(x.score @ self.cross @ y.score) if y.score.any() else -np.inf, x, y)

    def advance(self, pair: Pair) -> Pair:
        return self.step(pair.y.score, pair.x.directions, pair.y.directions)

    def screen(self, pair: Pair, best: Pair) -> Pair:
        """Climb until the gains fade, are too small to catch up with the best pair, or lead to it again."""
        for _ in range(SCREENING_STEPS):
            if pair.correlation == -np.inf or _repeats(pair, best):
                break
            previous = pair
            pair = self.advance(pair)
            gain = pair.correlation - previous.correlation
            if gain < 1e-9 or pair.correlation + 30 * gain < best.correlation:
                break
        return self.converge(pair, SCREENING_STEPS, 1e-9) if pair.correlation > best.correlation + 1e-10 else best

    def converge(self, pair: Pair, max_iter: int, tol: float) -> Pair:
        """Once the steps in use have settled, the limit is their canonical pair, so try a jump to it."""
        for n_iter in range(1, max_iter + 1):
            faces = self.x.face(pair.x), self.y.face(pair.y)
            limit = faces[1] @ np.linalg.svd(faces[0].T @ self.cross @ faces[1], full_matrices=False)[2][0]
            jump = self.step(limit * np.sign(limit @ pair.y.score), pair.x.directions, pair.y.directions)
            plain = self.advance(pair)
            previous = pair
            pair = jump if jump.correlation > plain.correlation - 1e-14 else plain
            if pair.correlation - previous.correlation <= tol:
                return pair._replace(n_iter=n_iter)
        return pair._replace(n_iter=max_iter, converged=False)

    def reverse_items(self, best: Pair) -> Pair:
        """Reverse one searched item at a time, until none gains."""
        items = [(0, item) for item in self.x.searched] + [(1, item) for item in self.y.searched]
        untried = len(items) if len(items) > 1 else 0
        position = 0
        while untried:
            side, item = items[position % len(items)]
            directions = [best.x.directions.copy(), best.y.directions.copy()]
            directions[side][item] *= -1
            found = self.screen(self.step(best.y.score, *directions, turn=False), best)
            untried = len(items) if found is not best else untried - 1
            best = found
            position = position + 1
        return best


def _repeats(pair: Pair, best: Pair) -> bool:
    """Whether a pair has all but reached the best one, or its mirror image, by the same directions."""
    agreement = float(pair.x.score @ best.x.score + pair.y.score @ best.y.score) / 2
    return (
        abs(agreement) > 0.9999
        and pair.correlation <= best.correlation
        and all((agreement * own.steps * other.steps >= 0).all() for own, other in ((pair.x, best.x), (pair.y, best.y)))
    )
