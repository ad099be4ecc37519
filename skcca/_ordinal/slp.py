"""The paper's successive linear programming (equations 45-49), for given directions."""

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog

from .._core.types import Array
from .cones import Cone, Pair, Point, best_edges, cross_correlations
from .search import likeness

_STEP_SIZES = np.geomspace(1, 1e-3, 31)
_SCREENING_STEPS = 10
_PATIENCE = 5  # a step may gain nothing merely because its box was too large


def successive_lp(x: Cone, y: Cone, starts: list[tuple[Point, Point]], max_iter: int, tol: float) -> tuple[Pair, int]:
    """Take a few steps from each start, and follow the best to the end. Also count the starts that came near it."""
    cross = cross_correlations(x, y)
    edges = best_edges(x, y, cross)
    if edges.correlation <= 1e-12:
        return edges, 1
    starts = [(edges.x, edges.y), *(start for start in starts if all(point.score.any() for point in start))]
    screened = [_climb(x, y, cross, start, min(_SCREENING_STEPS, max_iter), tol) for start in starts]
    best = max(screened, key=lambda pair: round(pair.correlation, 12))
    best = _climb(x, y, cross, (best.x, best.y), max_iter, tol)
    return best, max(sum(likeness(each, best) > 0.99 for each in screened), 1)


def _climb(x: Cone, y: Cone, cross: Array, start: tuple[Point, Point], max_iter: int, tol: float) -> Pair:
    cones = x, y
    maps = [block_diag(np.eye(c.free.rank), c.cholesky * p.directions[c.owner]) for c, p in zip(cones, start)]
    weights = [np.concatenate([p.score[: c.free.rank], np.abs(p.steps)]) for c, p in zip(cones, start)]
    ordered = np.concatenate([np.arange(len(w)) >= c.free.rank for c, w in zip(cones, weights)])
    reach = np.ones(len(ordered))
    last = np.zeros(len(ordered))
    stalls = 0
    n_iter = 0
    correlation = float(start[0].score @ cross @ start[1].score)
    while stalls < _PATIENCE and n_iter < max_iter:
        n_iter += 1
        scores = [each @ w for each, w in zip(maps, weights)]
        # Along the constraints of equation 43 this equals equation 45, but it vanishes at the optimum, so
        # it can be scaled to stay above the tolerances of the linear program.
        pulls = cross @ scores[1] - correlation * scores[0], scores[0] @ cross - correlation * scores[1]
        gradient = np.concatenate([pull @ each for pull, each in zip(pulls, maps)])
        # Equation 48 bounds a step by the mean weight. Shrinking that box for the weights that zigzag lets them settle.
        box = reach * np.concatenate([np.full(len(w), np.abs(w).mean()) for w in weights])
        lower = np.where(ordered, np.maximum(-np.concatenate(weights) / box, -1), -1)
        tangents = block_diag(*[score @ each for score, each in zip(scores, maps)])
        program = linprog(
            -gradient / (np.abs(gradient).max() or 1),
            A_eq=tangents,
            b_eq=[0, 0],
            bounds=np.column_stack([lower, np.ones(len(box))]),
        )
        vertex = program.x if program.success else np.zeros(len(box))
        moves = np.split(box * vertex, [len(weights[0])])
        trials = [w + _STEP_SIZES[:, None] * move for w, move in zip(weights, moves)]  # equation 49
        for trial, each, cone in zip(trials, maps, cones):
            trial[:, cone.free.rank :] = trial[:, cone.free.rank :].clip(0)
            trial /= np.linalg.norm(trial @ each.T, axis=1, keepdims=True)  # equation 47
        correlations = ((trials[0] @ maps[0].T @ cross) * (trials[1] @ maps[1].T)).sum(axis=1)
        best = int(correlations.argmax())
        gain = correlations[best] - correlation
        if gain > 0:
            weights = [trial[best] for trial in trials]
            correlation = float(correlations[best])
        reach = (reach * _STEP_SIZES[best] ** 0.5 * np.where(vertex * last < 0, 0.7, 1.5)).clip(max=1)
        last = vertex
        stalls = stalls + 1 if gain <= tol else 0
        if stalls == 1:
            reach[:] = reach.max()  # frees any weight whose box has closed
    points = [
        c.point(w[: c.free.rank], w[c.free.rank :] * p.directions[c.owner], p.directions)
        for c, w, p in zip(cones, weights, start)
    ]
    return Pair(correlation, points[0], points[1], n_iter, stalls == _PATIENCE)
