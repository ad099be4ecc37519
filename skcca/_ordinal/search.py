"""The search for the best pair: a race of many rough starts, whose leaders are finished exactly."""

from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import unit_columns
from .._core.types import Array
from .alternating import SCREENING_STEPS, Alternation
from .cones import Cone, Pair, Point, best_edges
from .sweeps import Sweeper, climb

STARTS_EACH = 32  # for each of `n_init`
# The sweeps of each round, and the share of the starts that go on after it.
_ROUNDS = ((3, 0.35), (4, 0.35), (6, 0.4), (9, 1.0))
# These trade time for the chance of the optimum, which benchmarks/searches.py measures.
_FIELD = 2048  # the most starts that race at once
_FIELD_WORK = 2**31  # the most of starts times steps squared
_FINALISTS = 4  # the leaders that may be finished exactly
_NEAR = 0.002  # those within this of the best correlation are
_SAME = 0.99  # scores that correlate more count as one optimum
_FEW_HITS = 4  # if fewer starts reach the best, each item is tried in reverse too


class Outcome(NamedTuple):
    best: Pair
    n_starts: int
    n_hits: int  # the starts that reached the best pair
    rivals: list[Pair]  # the best others, which are rough and may be far behind


def search(
    x: Cone,
    y: Cone,
    starts: list[tuple[Point, Point]],
    n_random: int,
    rng: np.random.Generator,
    max_iter: int,
    tol: float,
) -> Outcome:
    solver = Alternation(x, y)
    best = best_edges(x, y, solver.cross)
    if best.correlation <= 1e-12:
        return Outcome(best, 1, 1, [])
    if not len(x.owner) + len(y.owner):
        return Outcome(solver.converge(best, max_iter, tol), 1, 1, [])
    sweepers = (Sweeper(x), Sweeper(y))
    starts = [(best.x, best.y), *starts]
    cross = (sweepers[0].to_scores.T @ solver.cross @ sweepers[1].to_scores).astype(np.float32)
    n_random = min(n_random, max(_FIELD_WORK // sum(cross.shape) ** 2, 1) * -(-n_random // _FIELD))
    given = np.column_stack([y.weights_of(start) for _, start in starts]).astype(np.float32)
    fields = [sweepers[1].random(min(_FIELD, n_random - done), rng) for done in range(0, n_random, _FIELD)]
    fields = [np.hstack([given, *fields[:1]]), *fields[1:]]
    values, x_weights, y_weights = (
        np.hstack(each) for each in zip(*(_race(*sweepers, cross, field) for field in fields))
    )
    scores = unit_columns(np.vstack([unit_columns(s.to_scores @ w) for s, w in zip(sweepers, (x_weights, y_weights))]))
    leaders = [
        Pair(float(values[j]), x.point_at(x_weights[:, j]), y.point_at(y_weights[:, j]))
        for j in _leaders(values, scores)
    ]
    for leader in leaders:
        if leader.correlation > leaders[0].correlation - _NEAR:
            found = solver.converge(solver.advance(leader), SCREENING_STEPS, 1e-9)
            best = found if found.correlation > best.correlation + 1e-10 else best

    def hits(pair: Pair) -> Array:
        return np.abs(np.concatenate([pair.x.score, pair.y.score]) @ scores) > _SAME * 2**0.5

    if hits(best).sum() < _FEW_HITS or not n_random:
        best = solver.reverse_items(best)
    best = solver.converge(best, max_iter, tol)
    return Outcome(
        best, len(values), max(int(hits(best).sum()), 1), [each for each in leaders if likeness(each, best) < _SAME]
    )


def resume(x: Cone, y: Cone, starts: list[tuple[Point, Point]], max_iter: int, tol: float) -> Pair:
    """The best limit of starts that were optima of similar rows."""
    solver = Alternation(x, y)
    best = None
    for first, second in starts:
        pair = solver.step(second.score, first.directions, second.directions)
        if pair.correlation > 0:
            pair = solver.converge(pair, max_iter, tol)
            best = pair if best is None or pair.correlation > best.correlation else best
        if pair.correlation > 1 - 10 * tol:
            break
    return best or best_edges(x, y, solver.cross)


def likeness(first: Pair, second: Pair) -> float:
    """The mean correlation of two pairs' scores, or of their mirror images."""
    return abs(float(first.x.score @ second.x.score + first.y.score @ second.y.score)) / 2


def _race(x: Sweeper, y: Sweeper, cross: Array, y_weights: Array) -> tuple[Array, Array, Array]:
    """The correlation and the weights of each start when it dropped out, or at the end."""
    count = y_weights.shape[1]
    values = np.empty(count)
    x_weights = np.zeros((len(cross), count), np.float32)
    running = np.arange(count)
    for sweeps, share in _ROUNDS:
        own = x_weights.take(running, axis=1), y_weights.take(running, axis=1)
        values[running] = climb(x, y, cross, *own, sweeps)
        x_weights[:, running], y_weights[:, running] = own
        running = running[np.argsort(-values[running], kind="stable")[: max(int(share * len(running)), 16)]]
        if len(running) < count and np.ptp(values[running]) < 1e-5:
            break  # the leaders are all one
    return values, x_weights, y_weights


def _leaders(values: Array, scores: Array) -> list[int]:
    """The best starts that ended in different places."""
    leaders: list[int] = []
    open_ = np.ones(len(values), dtype=bool)
    while open_.any() and len(leaders) < _FINALISTS:
        leaders.append(int(np.where(open_, values, -np.inf).argmax()))
        open_ &= np.abs(scores[:, leaders[-1]] @ scores) < 0.998
        open_[leaders[-1]] = False
    return leaders
