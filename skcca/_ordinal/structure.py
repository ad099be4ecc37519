"""What the weights of the steps say of the items."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import leading_signs, reciprocal
from .._core.algebra.moments import Moments
from .._core.types import Array
from .quantify import ItemSet
from .steps import Steps


class Structure(NamedTuple):
    """Of one set."""

    items: Array  # quantified, at unit length, as (components, rows of the root, items)
    weights: Array  # of those
    directions: Array
    category_scores: tuple[Array, ...]
    means: tuple[Array, ...]  # of each item's scores


def set_structure(moments: Moments, steps: Steps, members: ItemSet, weights: Array) -> Structure:
    root = moments.root
    items = np.array([root @ members.quantified(weights[:, 0], column) for column in weights.T])
    shares = np.array([root @ (members.member * column[:, None]) for column in weights.T])
    item_weights = np.einsum("kri,kri->ik", items, shares)
    raw = weights * reciprocal(moments.sd)[:, None]
    category_scores, means = zip(*(steps.category_scores(moments, j, raw) for j in members.items))
    return Structure(items, item_weights, members.directions(item_weights[:, 0]), category_scores, means)


def orientation(x: ItemSet, weights: Array, root: Array, *, first_is_free: bool) -> Array:
    """The usual signs, judged on items that rise with their categories. A required order fixes the first."""
    signs = np.ones(weights.shape[1])
    for k, column in enumerate(weights.T):
        items = x.root @ x.quantified(weights[:, 0], column)
        signs[k] = leading_signs(items.T @ (root @ column[:, None]))[0] if k or first_is_free else 1
    return signs


def partial_correlations(x: Array, y: Array) -> Array:
    """Equation 54. An item without variance has none, and a perfect relation counts as 1."""
    items = np.hstack([x, y])
    inverse = np.linalg.inv(items.T @ items + 1e-13 * np.eye(items.shape[1]))
    unit = 1 / np.sqrt(np.abs(inverse.diagonal()))
    return (-inverse * unit * unit[:, None])[: x.shape[1], x.shape[1] :].clip(-1, 1) + 0.0


def gain_over_numbers(sets: list[ItemSet], weights: list[Array]) -> tuple[float, float]:
    """The weakest correlation of two sets' scores, and their mean lead over the best sums of the plain numbers."""
    pairs = list(combinations(range(len(sets)), 2))
    scores = [each.root @ w[:, 0] for each, w in zip(sets, weights)]
    found = np.array([scores[i] @ scores[j] for i, j in pairs])
    plain = [sets[i].numbers.basis.T @ sets[j].numbers.basis for i, j in pairs]
    return found.min(), float(np.mean(found - [np.linalg.norm(each, 2) if each.size else 0 for each in plain]))


def share_of_free_answers(moments: Moments, steps: Steps, items: range, weights: Array) -> Array:
    """By component, the share of the scores' variance that comes from free answers that are off their item's mean."""
    raw = weights * reciprocal(moments.spread)[:, None]
    departures = np.zeros_like(raw)
    for item in items:
        free, ordered = steps.free_of[item], np.setdiff1d(np.flatnonzero(steps.owners == item), steps.free_of[item])
        lowest = np.where(np.isin(ordered, steps.of_item[item]), 0, steps.origin(item))  # as a free answer is read
        mean_score = (moments.mean[ordered] - lowest) @ raw[ordered] / max(1 - moments.mean[free].sum(), 1e-12)
        departures[free] = raw[free] - mean_score
    of_free, whole = (np.sum((moments.root * moments.spread @ each) ** 2, axis=0) for each in (departures, raw))
    return np.minimum(of_free * reciprocal(whole), 1)
