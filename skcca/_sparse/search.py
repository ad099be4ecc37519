"""The search for one component of SUMCOR: the views choose in turn from many starts, and the leaders try swaps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import column_lengths, reciprocal
from .._core.threads import single_threaded
from .._core.types import Array
from .choosers import Chooser, chooser_for
from .view import FIRM_CHARGE, GENTLE_CHARGE, View

# These trade time for the chance of the optimum, which benchmarks/signatures.py measures.
_ROUNDS = 4  # in which every view chooses afresh
_STARTS_EACH = 5  # for each finalist
_ROUGH = 40, 1e-4  # the sweeps and the tolerance of the weights between swaps
_NEAR_MISSES = 2  # swaps that lose a little, and are tried in case the other views make up for it
_NARROW = 50  # variables in all, up to which a second set of finalists costs some hundredths of a second
# Tolerances are relative, since a large ridge makes the scores and their correlations as small as one likes.
_GAIN = 1e-7  # that a swap must bring
_NOTHING = 1e-24  # a squared correlation with the target that is rounding error


class Solution(NamedTuple):
    weights: list[Array]
    value: float  # the mean penalised correlation
    n_iter: int = 0
    converged: bool = True


class Search(NamedTuple):
    links: Array  # the weight of each pair of views
    n_init: int
    max_iter: int
    tol: float
    is_thorough: bool


def next_component(views: list[View], starts: Array, search: Search) -> Solution:
    """A view that cannot avoid its earlier scores wholly pays for the overlap, and more until little is left."""
    charges = np.full(len(views), GENTLE_CHARGE)
    while True:
        solution = _best_solution(views, charges, starts.T, search)
        repeats = np.array([view.overlaps_much(each) for view, each in zip(views, solution.weights)])
        if not (repeats & (charges < FIRM_CHARGE)).any():
            return solution
        charges[repeats] *= GENTLE_CHARGE


def _best_solution(views: list[View], charges: Array, starts: Array, search: Search) -> Solution:
    """Choose the variables under these charges. Then swap and weigh them under the firm one, where that can be met."""

    def choosers(charges: Array) -> list[Chooser]:
        return [chooser_for(view._replace(charge=charge)) for view, charge in zip(views, charges)]

    can_avoid = [view.can_avoid_overlap for view in views]
    gentle = choosers(charges)
    firm = choosers(np.where(can_avoid, FIRM_CHARGE, charges)) if any(can_avoid) else gentle
    with single_threaded():
        finalists = leaders(gentle, search.links, starts)
        if any(can_avoid) and sum(len(view.owners) for view in views) <= _NARROW:
            # Under the gentle charge the starts crowd into a few lists, which may all be poor without any overlap.
            finalists += leaders(firm, search.links, starts, n_rounds=1)
        improved = [improve(firm, search.links, each, thorough=search.is_thorough) for each in finalists]
        highest = max(each.value for each in improved)
        best = next(each for each in improved if each.value >= highest - 1e-9 * abs(highest))  # of ties, the earliest
        return settle(firm, search.links, best.weights, search.max_iter, search.tol)


def leaders(choosers: Sequence[Chooser], links: Array, starts: Array, n_rounds: int = _ROUNDS) -> list[list[Array]]:
    """The weights that the best starts reach, with different variables."""
    count = -(-starts.shape[1] // _STARTS_EACH)
    scores = np.array([starts] * len(choosers))
    weights = [np.empty(0)] * len(choosers)
    for round_ in range(n_rounds):
        for j, chooser in enumerate(choosers):
            weights[j] = chooser.build(np.tensordot(links[j], scores, 1) if round_ else starts)
            scores[j] = chooser.view.root @ weights[j].T
        values = np.einsum("irs,irs->s", scores, np.tensordot(links, scores, 1))
        used = np.packbits(np.hstack([each != 0 for each in weights]), axis=1)
        distinct = {used[i].tobytes(): i for i in np.argsort(values, kind="stable").tolist()}
        kept = sorted(distinct.values(), key=lambda i: -values[i])
        if round_ < n_rounds - 1:
            scores = scores[..., kept if len(kept) > 1 else np.s_[:]]
    return [[each[i] for each in weights] for i in kept[:count]]


def settle(choosers: Sequence[Chooser], links: Array, weights: Sequence[Array], max_iter: int, tol: float) -> Solution:
    """The best weights of the chosen variables, by Horst's (1961) iteration."""
    followers = [chooser.follower(each) for chooser, each in zip(choosers, weights)]
    roots = [chooser.view.root[:, each.variables] for chooser, each in zip(choosers, followers)]
    own = [each[follower.variables] for each, follower in zip(weights, followers)]
    scores = np.array([root @ each for root, each in zip(roots, own)])
    n_iter, change = 0, np.inf
    while n_iter < max_iter and change > tol:
        n_iter += 1
        before = scores.copy()
        for j, (follower, root) in enumerate(zip(followers, roots)):
            target = links[j] @ scores
            found = follower.solver @ target
            score = root @ found
            if (square := score @ target) > _NOTHING * (scores[j] @ scores[j]) * (target @ target):
                own[j], scores[j] = found * square**-0.5, score * square**-0.5
        change = float(np.linalg.norm((scores - before).T * reciprocal(column_lengths(scores.T))))
    settled = [np.zeros(len(each)) for each in weights]
    for whole, follower, each in zip(settled, followers, own):
        whole[follower.variables] = each
    return Solution(settled, float((links * (scores @ scores.T)).sum() / links.sum()), n_iter, change <= tol)


def improve(choosers: Sequence[Chooser], links: Array, weights: Sequence[Array], *, thorough: bool) -> Solution:
    """Swap variables while that gains. If `thorough`, also follow up the swaps that lose least."""
    best = settle(choosers, links, weights, *_ROUGH)
    while True:
        swapped, misses = _swapped(choosers, links, best.weights)
        if swapped is None and not thorough:
            return best
        for trial in misses if swapped is None else [swapped]:
            if (found := settle(choosers, links, trial, *_ROUGH)).value > best.value + _GAIN * abs(best.value):
                best = found
                break
        else:
            return best


def _swapped(
    choosers: Sequence[Chooser], links: Array, weights: Sequence[Array]
) -> tuple[list[Array] | None, list[list[Array]]]:
    """The weights after each view's best swap, or None if none gains; and those after each near miss."""
    weights = list(weights)
    scores = np.array([chooser.view.root @ each for chooser, each in zip(choosers, weights)])
    misses, gained = [], False
    for j, chooser in enumerate(choosers):
        target = links[j] @ scores
        if not weights[j].any():
            continue
        options = chooser.swaps(weights[j], target)
        options = options[(np.sign(options) != np.sign(weights[j])).any(axis=1) & options.any(axis=1)]
        merits = options @ (target @ chooser.view.root) * reciprocal(np.abs(scores[j] @ target))
        order = np.argsort(-merits, kind="stable")
        if len(order) and merits[order[0]] > 1 + _GAIN:
            weights[j], gained = options[order[0]], True
            scores[j] = chooser.view.root @ weights[j]
        misses += [[*weights[:j], options[i], *weights[j + 1 :]] for i in order[:_NEAR_MISSES]]
    return weights if gained else None, misses
