"""Plain implementations that the fast solvers are measured against."""

import time

import numpy as np
from scipy import linalg
from scipy.optimize import minimize

from skcca._core.types import Array


def first_pair(xx: Array, xy: Array, yy: Array) -> tuple[Array, Array, Array]:
    """Canonical correlations and weights from the blocks of a correlation matrix."""
    x_white, y_white = (np.linalg.inv(np.linalg.cholesky(each)) for each in (xx, yy))
    left, roots, right = np.linalg.svd(x_white @ xy @ y_white.T, full_matrices=False)
    return roots, x_white.T @ left, y_white.T @ right.T


def eigenproblem_per_node(X: Array, y: Array, cap: float, *, reorder: bool) -> tuple[float, bool]:
    """The branch and bound of DeSarbo et al. (equations 38-40): the best correlation, and whether it finished.

    It visits the highest child first. The paper takes the variables as they come (Figure 2); `reorder` improves
    on that, and takes them by the size of their continuous weights.
    """
    p, q = X.shape[1], y.shape[1]
    R = np.corrcoef(np.hstack([X, y]).T)
    _, x_weights, y_weights = first_pair(R[:p, :p], R[:p, p:], R[p:, p:])
    order = np.argsort(-np.abs(np.concatenate([x_weights[:, 0], y_weights[:, 0]])))
    order = order if reorder else np.arange(p + q)
    identity, in_x = np.eye(p + q), np.arange(p + q) < p

    def bound(weights: Array, depth: int) -> float:
        free = np.isin(np.arange(p + q), order[depth:])
        maps = []
        for own in (in_x, ~in_x):
            fixed = [weights * own] if (weights * own).any() else []
            maps.append(np.column_stack([*fixed, identity[:, free & own]]))
        if not (maps[0].shape[1] and maps[1].shape[1]):
            return -1.0
        cross, (xx, yy) = maps[0].T @ R @ maps[1], (each.T @ R @ each for each in maps)
        explained = cross @ np.linalg.solve(yy, cross.T)
        return float(np.sqrt(max(linalg.eigh(explained, xx, eigvals_only=True, check_finite=False)[-1], 0)))

    best, stack, deadline = 0.0, [(1.0, 0, np.zeros(p + q))], time.perf_counter() + cap
    while stack and time.perf_counter() < deadline:
        value, depth, weights = stack.pop()
        if value <= best:
            continue
        if depth == p + q:
            best = value
            continue
        j = order[depth]
        steps = (-1, 0, 1) if weights[in_x == in_x[j]].any() else (0, 1)  # a set's sign is free
        children = [weights + step * identity[j] for step in steps]
        stack += sorted(((bound(each, depth + 1), depth + 1, each) for each in children), key=lambda node: node[0])
    return best, not stack


def slsqp_increasing(X: Array, y: Array) -> float:
    """One SLSQP solve, with exact gradients, of the increasing problem on five-point codes."""
    steps = np.hstack([(each[:, :, None] > np.arange(4)).reshape(len(each), -1) for each in (X, y)])
    S, p = np.cov(steps.T), 4 * X.shape[1]

    def loss(t: Array) -> tuple[float, Array]:
        a, b = t[:p], t[p:]
        own_x, own_y, cross = S[:p, :p] @ a, S[p:, p:] @ b, S[:p, p:] @ b
        size = np.sqrt((a @ own_x) * (b @ own_y))
        r = a @ cross / size
        gradient = [cross / size - r * own_x / (a @ own_x), S[p:, :p] @ a / size - r * own_y / (b @ own_y)]
        return -r, -np.concatenate(gradient)

    start = np.concatenate([np.full(len(block), block.sum() ** -0.5) for block in (S[:p, :p], S[p:, p:])])
    options = {"maxiter": 1000, "ftol": 1e-10}
    return -minimize(loss, start, jac=True, method="SLSQP", bounds=[(0, None)] * len(S), options=options).fun


def refit_at_each_step(R: Array, p: int, remaining: int, index: str) -> list[int]:
    """Backward elimination with a new analysis at each step."""
    x, y = list(range(p)), list(range(p, len(R)))
    while len(x) + len(y) > remaining:
        blocks = R[np.ix_(x, x)], R[np.ix_(x, y)], R[np.ix_(y, y)]
        if index == "wilks":  # a deletion multiplies a determinant by a diagonal entry of the inverse
            own = np.concatenate([np.linalg.inv(blocks[k]).diagonal() for k in (0, 2)])
            sizes = np.linalg.inv(R[np.ix_(x + y, x + y)]).diagonal() / own
        else:
            roots, *weights = first_pair(*blocks)
            count = 1 if index == "first" else 3
            sizes = np.abs(np.vstack([each[:, :count] for each in weights])) @ roots[:count] ** 2
        j = int(sizes.argmin())
        _ = x.pop(j) if j < len(x) else y.pop(j - len(x))
    return x + y
