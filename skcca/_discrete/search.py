"""The search for one factor: which solvers run, and what they have proved."""

from typing import NamedTuple

import numpy as np

from .._core.threads import single_threaded
from .branch_and_bound import balanced_roots, roots, walk_for, walk_in_lanes
from .budget import Budget
from .incumbents import Incumbents, Solution
from .listing import check_enumerable, lists_are_quicker, search_lists
from .local import search_locally
from .problem import Problem

SOLVERS = ("auto", "enumerate", "local", "branch_and_bound")
_FIRST_TRY, _BOUND_TRY = 2 * 10**6, 2 * 10**7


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


def search(problem: Problem, budget: Budget, settings: Settings) -> Outcome:
    incumbents, solver = Incumbents(problem, settings.n_solutions), settings.solver
    bound = min(float(problem.roots[0]), 1.0)
    if solver == "enumerate":
        check_enumerable(problem)
        finished = search_lists(problem, incumbents, budget, prune=False)
    elif solver == "auto" and lists_are_quicker(problem):
        finished = search_lists(problem, incumbents, budget, prune=True)
    else:
        rng = np.random.default_rng(settings.seed)
        with single_threaded():
            # A small proof is cheaper than pairs of changes, unless constraints leave single changes no room.
            breadth = 64 if solver == "local" else 4 * any(side.constrained for side in problem.sides)
            search_locally(problem, incumbents, budget, settings.n_init, rng, breadth)
            finished = incumbents.threshold >= bound
            if solver != "local" and not finished:
                finished, bound = _prove(problem, incumbents, budget, settings, rng, bound)
    solutions = incumbents.best()
    best = solutions[0].correlation if solutions else -np.inf
    return Outcome(solutions, finished, best if finished else max(best, bound))


def _prove(
    problem: Problem,
    incumbents: Incumbents,
    budget: Budget,
    settings: Settings,
    rng: np.random.Generator,
    bound: float,
) -> tuple[bool, float]:
    stack = roots(problem, incumbents.threshold)
    if walk_for(stack, incumbents, budget, _FIRST_TRY) or budget.spent:
        return not stack, bound
    # The trees are large, and shrink steeply as the incumbent improves: more starts now pay for themselves.
    search_locally(problem, incumbents, budget, 4 * settings.n_init, rng, breadth=4)
    stack, size = balanced_roots(incumbents, 4 * budget.nodes_left, rng)
    if settings.solver == "auto" and size > 4 * budget.nodes_left:
        return False, _tighten(problem, incumbents, budget, bound)
    return walk_in_lanes(stack, incumbents, budget, settings.n_jobs), bound


def _tighten(problem: Problem, incumbents: Incumbents, budget: Budget, bound: float) -> float:
    """Proving that nothing reaches a level above the incumbent is far cheaper, and narrows the gap."""
    for level in np.linspace(bound, max(incumbents.threshold, 0), 9)[1:-1]:
        above = Incumbents(problem, 1, float(level))
        finished = walk_for(roots(problem, above.threshold), above, budget, _BOUND_TRY)
        for solution in above.best():
            incumbents.add(solution)
        if not finished:
            break
        bound = min(bound, above.threshold)
    return bound
