"""The search for one component: which solvers run, and what they have proved."""

from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import unit_columns
from .._core.threads import single_threaded
from .._core.types import Array
from .branch_and_bound import balanced_roots, dive, root_nodes, walk_for, walk_in_lanes
from .budget import Budget
from .incumbents import Incumbents, Solution
from .listing import check_enumerable, lists_are_quicker, pairs_to_enumerate, search_lists
from .local import search_locally
from .problem import Problem

SOLVERS = ("auto", "enumerate", "local", "branch_and_bound")
# Counts of nodes, which affect the time alone; benchmarks/discrete.py measures it.
_FIRST_TRY = 2 * 10**6  # for a proof without any preparation
_BOUND_TRY = 2 * 10**7  # for each step that lowers the upper bound
_QUICK_PROOF = 10**8  # a larger tree earns a wider search for a better incumbent
_NARROW_BEAM = 1000
_WIDE_BEAM = 16_000


class Settings(NamedTuple):
    solver: str
    n_solutions: int
    n_init: int
    n_jobs: int | None
    seed: int


class Outcome(NamedTuple):
    solutions: list[Solution]
    finished: bool  # the solutions are proved best; if there are none, that none exists
    upper_bound: float


def search(problem: Problem, budget: Budget, settings: Settings, starts: list[Array] | None = None) -> Outcome:
    incumbents = Incumbents(problem, settings.n_solutions)
    solver = settings.solver
    if starts is not None:
        incumbents.offer(*starts)
    bound = min(float(problem.singular_values[0]), 1.0)
    if solver == "enumerate":
        check_enumerable(problem)
        finished = search_lists(problem, incumbents, budget, prune=False)
    elif solver != "local" and _single_pair_is_best(incumbents):
        finished = True
    elif solver == "auto" and lists_are_quicker(problem):
        if not (finished := search_lists(problem, incumbents, budget, prune=True)):
            _search_as_local(incumbents, budget, settings)
    elif solver == "local":
        _search_as_local(incumbents, budget, settings)
        finished = incumbents.threshold >= bound
    else:
        rng = np.random.default_rng(settings.seed)
        with single_threaded():
            # A small proof is cheaper than pairs of changes, unless constraints leave single changes no room.
            breadth = 4 * any(side.constrained for side in problem.sides)
            search_locally(problem, incumbents, budget, settings.n_init, rng, breadth)
            finished = incumbents.threshold >= bound
            if not finished:
                finished, bound = _prove(problem, incumbents, budget, settings, rng, bound)
    solutions = incumbents.best()
    best = solutions[0].correlation if solutions else -np.inf
    upper_bound = best if finished else max(best, bound)
    solutions = [each._replace(correlation=each.correlation / problem.magnification) for each in solutions]
    return Outcome(solutions, finished, upper_bound / problem.magnification)


def _search_as_local(incumbents: Incumbents, budget: Budget, settings: Settings) -> None:
    """What `solver="local"` does, so that no other solver ends below it."""
    own = Incumbents(incumbents.problem, incumbents.size)
    with single_threaded():
        search_locally(own.problem, own, budget, settings.n_init, np.random.default_rng(settings.seed), breadth=64)
    for solution in own.best():
        incumbents.add(solution)


def _single_pair_is_best(incumbents: Incumbents) -> bool:
    """If sums have one sign and no two variables correlate positively, adding a variable never helps.

    The covariances then add up in full, while a sum's spread is at most the sum of its parts' spreads.
    """
    x, y = (problem := incumbents.problem).sides
    if not x.sign or 0 not in x.values or incumbents.size > 1 or len(x.earlier):
        return False
    correlations = unit_columns(x.cholesky).T @ problem.cross @ unit_columns(y.cholesky)
    if correlations.max() > 0:
        return False
    i, j = np.nonzero(correlations >= correlations.max() - 1e-12)
    value = min((each for each in x.values if each), key=abs)
    incumbents.offer(value * np.eye(x.width)[i], value * np.eye(y.width)[j])
    return bool(incumbents.best())


def _prove(
    problem: Problem,
    incumbents: Incumbents,
    budget: Budget,
    settings: Settings,
    rng: np.random.Generator,
    bound: float,
) -> tuple[bool, float]:
    if walk_for(root_nodes(problem, incumbents.threshold), incumbents, budget, _FIRST_TRY):
        return True, bound
    # The trees are large, and shrink steeply as the incumbent improves: more search now pays for itself.
    dive(incumbents, budget, _NARROW_BEAM)
    stack, size = balanced_roots(incumbents, 4 * budget.nodes_left, rng)
    if size > min(_QUICK_PROOF, budget.nodes_left / 4) or budget.deadline < np.inf:
        _search_as_local(incumbents, budget, settings)
        search_locally(problem, incumbents, budget, 4 * settings.n_init, rng, breadth=4)
        dive(incumbents, budget, min(_WIDE_BEAM, 10**8 // max(side.width for side in problem.sides) ** 2))
        stack, size = balanced_roots(incumbents, 4 * budget.nodes_left, rng)
    if settings.solver == "auto" and size > pairs_to_enumerate(problem) / 8:  # a node costs as much as eight pairs
        return search_lists(problem, incumbents, budget, prune=True), bound
    if settings.solver == "auto" and size > 4 * budget.nodes_left:
        return False, _tighten(problem, incumbents, budget, bound)
    return walk_in_lanes(stack, incumbents, budget, settings.n_jobs), bound


def _tighten(problem: Problem, incumbents: Incumbents, budget: Budget, bound: float) -> float:
    """Proving that nothing reaches a level above the incumbent is far cheaper, and narrows the gap."""
    for level in np.linspace(bound, max(incumbents.threshold, 0), 9)[1:-1]:
        above = Incumbents(problem, 1, float(level))
        finished = walk_for(root_nodes(problem, above.threshold), above, budget, _BOUND_TRY)
        for solution in above.best():
            incumbents.add(solution)
        if not finished:
            break
        bound = min(bound, above.threshold)
    return bound
