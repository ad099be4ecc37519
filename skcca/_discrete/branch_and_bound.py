"""Walking the search trees: depth first over blocks of nodes, in lanes that may run in parallel."""

from collections.abc import Sequence

import numpy as np
from joblib import Parallel, delayed

from .._core.threads import single_threaded
from .budget import Budget
from .incumbents import Incumbents
from .problem import Problem
from .signed import SignedTree
from .trees import MOST_COUNTED, Nodes, OuterTree, Scratch, Shape

# The lanes and their turns are fixed, and incumbents are shared between turns alone, so that the same
# nodes are visited whatever n_jobs is.
_LANES = 8
_TURN = 3 * 10**7  # nodes
_SAMPLE = 4096
_WIDEST_SHAPED = 64  # no shape brings a large tree of wider sets within reach
_PLAIN = Shape(), Shape()
_SHAPES = Shape(0.04, 0.003), Shape(0.08, 0.006), Shape(0.14, 0.012)


def root_nodes(problem: Problem, threshold: float, tilt: float = 1, shapes: Sequence[Shape] = _PLAIN) -> list[Nodes]:
    """Two outer trees for sets of like size; else one, on the smaller set."""
    widths = [side.width for side in problem.sides]
    if min(widths) <= 0.6 * max(widths):
        return [OuterTree(problem, int(np.argmin(widths)), 2, threshold, 1, shapes[0]).root()]
    return [
        OuterTree(problem, index, 1, threshold, each, shapes[index]).root()
        for index, each in enumerate((tilt, 1 / tilt))
    ]


def walk(stack: list[Nodes], incumbents: Incumbents, budget: Budget) -> bool:
    """Work off the stack while the budget lasts; return whether it is empty."""
    scratch = Scratch()
    ceiling = incumbents.problem.singular_values[0]
    while stack and incumbents.threshold < ceiling:
        if budget.spent:
            return False
        nodes = stack.pop()
        tree = nodes.tree
        children = len(tree.steps_from(nodes.depth))
        # A stack holds a block for each level, so wide sets get small blocks.
        size = max(int(min(4096, 10**7 // tree.side.width**2, budget.nodes_left / children)), 1)
        if len(nodes) > size:
            stack.append(nodes.subset(slice(size, None)))
            nodes = nodes.subset(slice(size))
        budget.nodes += len(nodes) * min(children, MOST_COUNTED)
        if survivors := tree.expand(nodes, incumbents, scratch):
            stack.append(survivors)
    stack.clear()
    return True


def dive(incumbents: Incumbents, whole: Budget, width: int) -> None:
    """Follow the most promising nodes of each level to the leaves, again and again while that gains.

    Correlated columns make narrow ridges, which changes of one or two weights cannot follow but the bounds see.
    """
    problem = incumbents.problem
    scratch = Scratch()
    before = -np.inf
    budget = whole.part(whole.nodes_left / 8)
    while before < incumbents.threshold < problem.singular_values[0] and not budget.spent:
        before = incumbents.threshold
        for root in root_nodes(problem, before, 1, _SHAPES[1:2] * 2):
            nodes: Nodes | None = root
            while nodes and not budget.spent:
                tree = nodes.tree
                if len(nodes) > width:
                    nodes = nodes.subset(np.sort(np.argpartition(-tree.promise(nodes), width)[:width]))
                budget.nodes += len(nodes) * len(tree.steps_from(nodes.depth))
                nodes = tree.expand(nodes, incumbents, scratch)
    whole.nodes += budget.nodes


def walk_in_lanes(stack: list[Nodes], incumbents: Incumbents, budget: Budget, n_jobs: int | None) -> bool:
    if walk_for(stack, incumbents, budget, _TURN):
        return True
    lanes = [stack]
    with Parallel(n_jobs=n_jobs, max_nbytes=None) as parallel:
        while lanes and not budget.spent:
            _share_out(lanes)
            allowance = min(_TURN, budget.nodes_left / len(lanes))
            turns = parallel([delayed(_turn)(lane, incumbents.copy(), budget.part(allowance)) for lane in lanes])
            for _, found, nodes in turns:
                budget.nodes += nodes
                for solution in found.best():
                    incumbents.add(solution)
            lanes = [lane for lane, _, _ in turns if lane]
    return not lanes


def walk_for(stack: list[Nodes], incumbents: Incumbents, budget: Budget, nodes: float) -> bool:
    """Walk on a part of the budget."""
    part = budget.part(nodes)
    finished = walk(stack, incumbents, part)
    budget.nodes += part.nodes
    return finished


def _turn(stack: list[Nodes], incumbents: Incumbents, budget: Budget) -> tuple[list[Nodes], Incumbents, int]:
    with single_threaded():
        walk(stack, incumbents, budget)
    return stack, incumbents, budget.nodes


def _share_out(lanes: list[list[Nodes]]) -> None:
    """Fill the idle lanes, each with every other node of a busy one."""
    for donor in range(_LANES - len(lanes)):
        lane = lanes[donor]
        lanes[donor] = [nodes.subset(slice(0, None, 2)) for nodes in lane]
        lanes.append([nodes.subset(slice(1, None, 2)) for nodes in lane if len(nodes) > 1])


def balanced_roots(incumbents: Incumbents, limit: float, rng: np.random.Generator) -> tuple[list[Nodes], float]:
    """The roots to search from, and an estimate of their nodes that stops counting far beyond `limit`.

    One set's tree is often a thousand times the other's. Tilting their thresholds moves work to the cheap one.
    """
    problem, threshold = incumbents.problem, incumbents.threshold
    best = _best_tilt(incumbents, _PLAIN, limit, rng)
    if best[1] < _TURN or threshold <= 0 or min(side.width for side in problem.sides) > _WIDEST_SHAPED:
        return best
    shapes = (Shape(), *_SHAPES)
    sizes = [
        [_estimate(root, incumbents, 1000 * limit, rng) for root in root_nodes(problem, threshold, 1, (shape, shape))]
        for shape in shapes
    ]
    trials = [best]
    if (chosen := np.argmin(sizes, axis=0)).any():
        trials.append(_best_tilt(incumbents, [shapes[each] for each in chosen], limit, rng))
    for index, side in enumerate(problem.sides):
        if problem.sides[1 - index].sign and len(side.values) ** side.width < 64 * limit:
            root = SignedTree(problem, index).root()
            trials.append(([root], _estimate(root, incumbents, 1000 * limit, rng)))
    return min(trials, key=lambda trial: trial[1])


def _best_tilt(
    incumbents: Incumbents, shapes: Sequence[Shape], limit: float, rng: np.random.Generator
) -> tuple[list[Nodes], float]:
    problem, threshold = incumbents.problem, incumbents.threshold
    trials = []
    low = -1.0
    high = 1.0
    for _ in range(6):
        middle = (low + high) / 2
        stack = root_nodes(
            problem, threshold, (problem.singular_values[0] / threshold) ** middle if middle else 1, shapes
        )
        sizes = [_estimate(root, incumbents, 1000 * limit, rng) for root in stack]
        trials.append((stack, sum(sizes)))
        if threshold <= 0 or sum(sizes) < _TURN or max(sizes) <= 2 * min(sizes) or min(sizes) > limit:
            break
        low, high = (middle, high) if sizes[0] > sizes[1] else (low, middle)
    return min(trials, key=lambda trial: trial[1])


def _estimate(root: Nodes, incumbents: Incumbents, limit: float, rng: np.random.Generator) -> float:
    """The number of nodes in a tree, judged by a random sample of each level."""
    nodes: Nodes | None = root
    total = 0.0
    weight = 1.0
    scratch = Scratch()
    while nodes and total <= min(limit, 1e30):
        if len(nodes) > _SAMPLE:
            weight *= len(nodes) / _SAMPLE
            nodes = nodes.subset(np.sort(rng.choice(len(nodes), _SAMPLE, replace=False)))
        total += weight * len(nodes) * nodes.tree.cost(nodes.depth)
        nodes = nodes.tree.expand(nodes, incumbents, scratch)
    return total
