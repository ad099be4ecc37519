"""Many solutions of one component that advance side by side, and the steps that they take."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.algebra.linalg import reciprocal
from .._core.types import Array
from .choosers import Chooser

_NOTHING = 1e-24  # a squared correlation with the target that is rounding error


class Candidates(NamedTuple):
    weights: list[Array]  # by view, as (candidates, variables)
    scores: Array  # as (views, candidates, rows of the root), of unit penalised variance
    links: Array  # the weight of each pair of views

    @property
    def size(self) -> int:
        return self.scores.shape[1]

    def targets(self, j: int) -> Array:
        """What one view is to follow: the weighted sum of the others' scores."""
        return (self.links[j] @ self.scores.reshape(len(self.links), -1)).reshape(self.scores.shape[1:])

    def values(self) -> Array:
        """The mean penalised correlation of the views."""
        by_candidate = self.scores.transpose(1, 0, 2)
        return (by_candidate @ by_candidate.mT * self.links).sum(axis=(1, 2)) / self.links.sum()

    def lists(self) -> list[bytes]:
        """A key for each candidate's choice of variables."""
        return list(map(bytes, np.packbits(np.hstack(self.weights) != 0, axis=1)))

    def take(self, rows: Array | list[int]) -> "Candidates":
        return Candidates([each[rows] for each in self.weights], self.scores.take(rows, axis=1), self.links)

    def best(self, count: int | None = None) -> "Candidates":
        """So many, or all, in order of value and with no choice of variables twice."""
        lists = self.lists()
        leaders: dict[bytes, int] = {}
        for i in np.argsort(-self.values(), kind="stable").tolist():
            leaders.setdefault(lists[i], i)
        return self.take(list(leaders.values())[:count])

    def with_weights(self, j: int, chooser: Chooser, weights: Array) -> "Candidates":
        scores = self.scores.copy()
        scores[j] = weights @ chooser.view.root.T
        return Candidates([*self.weights[:j], weights, *self.weights[j + 1 :]], scores, self.links)


def joined(parts: Sequence[Candidates]) -> Candidates:
    weights = [np.vstack(each) for each in zip(*(part.weights for part in parts))]
    return Candidates(weights, np.concatenate([part.scores for part in parts], axis=1), parts[0].links)


def from_starts(choosers: Sequence[Chooser], starts: Array, links: Array) -> Candidates:
    """Every view follows each start."""
    weights = [each.build(np.zeros((len(starts), len(each.view.owners))), starts) for each in choosers]
    return Candidates(weights, np.array([own @ each.view.root.T for own, each in zip(weights, choosers)]), links)


def rebuilt(choosers: Sequence[Chooser], candidates: Candidates) -> Candidates:
    """Each view in turn chooses its variables anew."""
    for j, chooser in enumerate(choosers):
        candidates = candidates.with_weights(j, chooser, chooser.build(candidates.weights[j], candidates.targets(j)))
    return candidates


def exchanged(choosers: Sequence[Chooser], candidates: Candidates) -> Candidates:
    """Each view in turn exchanges variables, if that gains."""
    for j, chooser in enumerate(choosers):
        candidates = candidates.with_weights(j, chooser, chooser.exchange(candidates.weights[j], candidates.targets(j)))
    return candidates


def near_misses(choosers: Sequence[Chooser], candidates: Candidates, count: int) -> Candidates:
    """Each candidate with one view's swap that loses little, in case the other views more than make up for it."""
    parts = [candidates.take([])]
    for j, chooser in enumerate(choosers):
        weights, rows = chooser.near_misses(candidates.weights[j], candidates.targets(j), count)
        if len(rows):
            parts.append(candidates.take(rows).with_weights(j, chooser, weights))
    return joined(parts)


class Settled(NamedTuple):
    candidates: Candidates
    n_iter: int
    converged: bool


def settled(choosers: Sequence[Chooser], candidates: Candidates, max_iter: int, tol: float) -> Settled:
    """The best weights of the chosen variables, by Horst's (1961) iteration. `tol` is relative, as a large ridge makes
    the scores as small as one likes."""
    followers = [chooser.follower(each) for chooser, each in zip(choosers, candidates.weights)]
    moving = candidates._replace(scores=candidates.scores.copy())
    scores = moving.scores
    variances = np.vecdot(scores, scores)
    floors = _NOTHING * variances * (candidates.links @ variances)
    inverse_variances = reciprocal(variances)
    coordinates = [np.zeros((candidates.size, each.basis.shape[1])) for each in followers]
    n_iter, change = 0, np.inf
    while n_iter < max_iter and change > tol:
        n_iter += 1
        before = scores.copy()
        for j, follower in enumerate(followers):
            found = (follower.basis @ moving.targets(j)[..., None])[..., 0]
            squares = np.vecdot(found, found)[:, None]
            follows = squares > floors[j, :, None]  # a list that is unrelated to its target stays as it is
            np.divide(found, np.sqrt(squares), out=coordinates[j], where=follows)
            np.copyto(scores[j], (coordinates[j][:, None] @ follower.basis)[:, 0], where=follows)
        before -= scores
        change = np.sqrt((np.vecdot(before, before) * inverse_variances).sum(axis=0).max())
    weights = [
        np.where(own.any(axis=1, keepdims=True), follower.weights(own), given)
        for follower, own, given in zip(followers, coordinates, candidates.weights)
    ]
    return Settled(moving._replace(weights=weights), n_iter, bool(change <= tol))
