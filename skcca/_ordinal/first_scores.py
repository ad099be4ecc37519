"""The first pair of scores: which search runs from which starts, and what the user should know of its outcome."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core.alerts import note, warn
from .._core.algebra.linalg import leading_signs
from .._core.algebra.moments import Moments
from .._core.algebra.whitening import whiten
from .._core.types import Array
from .._linear.solver import canonical_pairs
from .cones import Pair, Point, nominal_pairs, random_point
from .quantify import ItemSet
from .search import STARTS_EACH, Outcome, likeness, resume, search
from .slp import successive_lp
from .steps import Steps

_WIDEST_TIE_BREAK = 300  # steps; beyond, a second search costs more than its tidier scores are worth
# Conventions for a rival optimum. Within `_CLOSE` of the best correlation, it prints the same to two decimals.
_CLOSE = 0.005
_UNLIKE = 0.8  # scores that correlate less would be read differently
_IN_REACH = 0.1  # about a correlation's standard error in 100 rows, so that the rival may win in a resample
_DISTINCT = 0.9  # scores that correlate more climb to the same optimum there


class Settings(NamedTuple):
    solver: str
    n_init: int
    max_iter: int
    tol: float
    seed: int
    is_rough: bool = False

    def rough(self) -> "Settings":
        """For a resample or a fold, whose sampling error dwarfs what a longer search would gain."""
        return Settings(self.solver, min(self.n_init, 4), min(self.max_iter, 20), max(self.tol, 1e-6), self.seed, True)


class FirstPair(NamedTuple):
    weights: tuple[Array, Array]  # on the standardised columns of the moments, for scores of unit length
    optima: list[Array]  # the sum of those two, and the same for any rivals that a resample might prefer
    n_iter: int
    n_starts: int
    n_hits: int


def first_pair(sets: list[ItemSet], moments: Moments, steps: Steps, settings: Settings) -> FirstPair:
    ranks = [each.cone.unordered.rank for each in sets]
    found = _search(sets[0], sets[1], settings)
    solved = sets
    is_perfect = found.best.correlation > 1 - 1e-9
    if (
        is_perfect
        and not settings.is_rough
        and steps.width <= _WIDEST_TIE_BREAK
        and max(ranks) == whiten(moments.root, 1e-7).rank
    ):
        # One set spans all the rows, so countless scorings fit. A slight ridge picks the smallest steps.
        ridged = replace(moments, root=np.vstack([moments.root, 1e-3 * np.diag(moments.root.any(axis=0))]))
        solved = [ItemSet(ridged, steps, each.items) for each in sets]
        found = _search(solved[0], solved[1], settings)
    if not found.best.converged:
        warn(
            f"The solver had not converged after max_iter={settings.max_iter} iterations. Raise it.", ConvergenceWarning
        )
    if not is_perfect and settings.solver == "nnls":
        _warn_if_fragile(found)
    pairs = [
        found.best,
        *(
            each
            for each in found.rivals
            if each.correlation > found.best.correlation - _IN_REACH and likeness(each, found.best) < _DISTINCT
        ),
    ]
    weights = [_weights(sets, solved, pair) for pair in pairs]
    optima = [x + y for x, y in weights] if settings.solver == "nnls" else []
    return FirstPair(weights[0], optima, found.best.n_iter, found.n_starts, found.n_hits)


def resumed_pair(sets: list[ItemSet], optima: list[Array], settings: Settings) -> FirstPair:
    """For a resample, from the optimum of all the rows and its rivals."""
    starts = [(sets[0].point_at(each[:, 0]), sets[1].point_at(each[:, 0])) for each in optima]
    pair = resume(sets[0].cone, sets[1].cone, starts, settings.max_iter, settings.tol)
    return FirstPair(_weights(sets, sets, pair), optima, pair.n_iter, len(starts), 1)


def _weights(sets: list[ItemSet], solved: list[ItemSet], pair: Pair) -> tuple[Array, Array]:
    x, y = (each.unit(source.weights(point)[:, None]) for each, source, point in zip(sets, solved, (pair.x, pair.y)))
    return x, y


def _search(x: ItemSet, y: ItemSet, settings: Settings) -> Outcome:
    rng = np.random.default_rng(settings.seed)
    limits = (settings.max_iter, settings.tol)
    starts: list[tuple[Point, Point]] = nominal_pairs(x.cone, y.cone, 2)
    x_numbers, y_numbers = (whiten(each.root @ each.linear, each.tolerance) for each in (x, y))
    if x_numbers.rank and y_numbers.rank:
        numeric = canonical_pairs(x_numbers, y_numbers, 1).weights
        for sign in leading_signs(numeric[0]) * [1, -1]:
            starts.append(
                (x.point_at(x.linear @ (sign * numeric[0][:, 0])), y.point_at(y.linear @ (sign * numeric[1][:, 0])))
            )
    cones = x.cone, y.cone
    if settings.solver == "nnls" or len(x.cone.searched) or len(y.cone.searched):
        found = search(*cones, starts, STARTS_EACH * settings.n_init, rng, *limits)
        if settings.solver == "nnls":
            return found
        cones = x.cone.directed(found.best.x.directions), y.cone.directed(found.best.y.directions)
    starts = nominal_pairs(*cones, 2) + [
        (random_point(cones[0], rng), random_point(cones[1], rng)) for _ in range(settings.n_init)
    ]
    best, n_hits = successive_lp(*cones, starts, *limits)
    return Outcome(best, len(starts) + 1, n_hits, [])


def _warn_if_fragile(found: Outcome) -> None:
    rivals = [
        each
        for each in found.rivals
        if each.correlation > found.best.correlation - _CLOSE and likeness(each, found.best) < _UNLIKE
    ]
    if rivals:
        note(
            f"The optimum is fragile: quite different scores correlate {rivals[0].correlation:.3f}, against the best "
            f"{found.best.correlation:.3f}. Read the category scores with their bootstrap intervals."
        )
    elif found.n_hits < 3 and found.n_starts > 10:
        warn(
            f"The optimum is fragile: {found.n_hits} of {found.n_starts} starts reached it, so a better one may exist. "
            "Raise n_init.",
            ConvergenceWarning,
        )
