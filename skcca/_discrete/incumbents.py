"""The best distinct solutions found so far."""

from typing import NamedTuple

import numpy as np

from .._core.types import Array
from .problem import Problem

# A proof says that nothing beats the incumbent by more than this. Without a margin, a problem with very
# many exact ties, such as y equal to X, would have every tie visited.
MARGIN = 1e-10


class Solution(NamedTuple):
    correlation: float
    x: Array
    y: Array

    def rank(self) -> tuple[float, int, float, list[float]]:
        """Ties go to fewer variables, then to smaller weights, then to earlier columns."""
        size = np.abs(np.concatenate([self.x, self.y]))
        return -round(self.correlation, 11), int(np.count_nonzero(size)), float(size.sum()), (-size).tolist()


class Incumbents:
    def __init__(self, problem: Problem, size: int, threshold: float = -np.inf) -> None:
        self.problem = problem
        self.size = size
        self._solutions: dict[bytes, Solution] = {}
        self.threshold = threshold  # what a solution must exceed to matter

    def best(self) -> list[Solution]:
        return sorted(self._solutions.values(), key=Solution.rank)

    def copy(self) -> "Incumbents":
        twin = Incumbents(self.problem, self.size, self.threshold)
        twin._solutions = dict(self._solutions)
        return twin

    def offer(self, x_vectors: Array, y_vectors: Array) -> None:
        correlations = self.problem.evaluate(x_vectors, y_vectors)
        if self.problem.symmetric:
            flip = np.isfinite(correlations) & (correlations < 0)
            y_vectors = np.where(flip[:, None], -y_vectors, y_vectors)
            correlations = np.where(flip, -correlations, correlations)
        ties = 0
        for i in np.argsort(-correlations, kind="stable"):
            ties += 1 if correlations[i] <= self.threshold else 0
            if not correlations[i] > self.threshold - 2 * MARGIN or ties > 64:
                break
            self.add(Solution(float(correlations[i]), x_vectors[i].copy(), y_vectors[i].copy()))

    def add(self, solution: Solution) -> None:
        key = _direction(solution.x) + _direction(solution.y)
        self._solutions[key] = min(self._solutions.get(key, solution), solution, key=Solution.rank)
        if len(self._solutions) > self.size:
            del self._solutions[max(self._solutions, key=lambda key: self._solutions[key].rank())]
        if len(self._solutions) == self.size:
            worst = min(each.correlation for each in self._solutions.values())
            self.threshold = max(self.threshold, worst + MARGIN)


def _direction(vector: Array) -> bytes:
    """The same for all multiples of a vector."""
    return ((vector / vector[(vector != 0).argmax()]).round(9) + 0.0).tobytes()
