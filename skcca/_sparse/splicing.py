"""The best few numeric variables for a ridge regression, by splicing (Zhu, Wen, Zhu, Zhang and Wang, 2020).

A *splice* exchanges the m least useful members of a list for the m most promising outsiders. Long lists thus settle in
a few steps, where a swap of one variable at a time would take hundreds.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._core.algebra.linalg import reciprocal
from .._core.types import Array
from .choosers import Follower
from .view import View

_OUTSIDERS = 12  # that are looked at closely, beyond half the list's length; benchmarks/signatures.py measures the loss
_GAIN = 1e-7  # the share of the explained variance that an exchange must add, which is well above rounding error
# These are added to the ridge, so that a list which holds a column twice can be solved.
_LEAST_RIDGE = 1e-10
_ROUNDING = 1e-12  # of the largest variance, charges included


class _Prospects(NamedTuple):
    """Each list's regression, and what it would explain more or less with other variables."""

    lists: Array
    slopes: Array
    explained: Array  # of the target's sum of squares
    outsiders: Array  # the variables that covary most with the residual
    losses: Array  # from dropping each member alone
    gains: Array  # from adding each outsider alone
    swaps: Array  # the change from doing both, as (lists, members, outsiders)

    def swapped(self, rows: Array, pairs: Array) -> Array:
        """These lists after one swap each. `pairs` counts through members × outsiders."""
        leaving, entering = np.divmod(pairs, self.outsiders.shape[1])
        lists = self.lists[rows]
        lists[np.arange(len(rows)), leaving] = self.outsiders[rows, entering]
        return lists


class Splicing:
    """A chooser for a view without factors. A *list* is a row of the positions of `view.count` variables."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.columns = np.ascontiguousarray(view.metric.T)
        variances = np.vecdot(self.columns, self.columns)
        self.ridge = view.ridge + _LEAST_RIDGE + _ROUNDING * variances.max()
        self.variances = variances + self.ridge
        self.penalty = self.ridge * np.eye(view.count)
        self.n_outsiders = min(_OUTSIDERS + view.count // 2, len(variances) - view.count)

    def build(self, weights: Array, targets: Array) -> Array:
        """One step of hard thresholding pursuit (Foucart, 2011), which costs a quarter of an exchange."""
        reach = targets @ self.view.root
        slopes = np.vecdot(weights, reach)[:, None] * weights
        residual_reach = reach - slopes @ self.columns @ self.columns.T - self.ridge * slopes
        lists = _largest(np.abs(slopes + residual_reach / (1 + self.ridge)), self.view.count)
        return self._placed(lists, _at_unit_length(*self._regress(lists, np.take_along_axis(reach, lists, axis=1))))

    def exchange(self, weights: Array, targets: Array) -> Array:
        reach = targets @ self.view.root  # the covariances of each target with the variables
        prospects = self._prospects(self._lists(weights, reach), reach)
        lists, slopes, explained = prospects.lists, prospects.slopes, prospects.explained
        rows, trials = _trials(prospects)
        if len(rows):
            trial_slopes, trial_explained = self._regress(trials, reach[rows[:, None], trials])
            order = np.argsort(trial_explained, kind="stable")  # the best trial of a list is written last
            order = order[trial_explained[order] > explained[rows[order]] * (1 + _GAIN)]
            lists[rows[order]] = trials[order]
            slopes[rows[order]] = trial_slopes[order]
            explained[rows[order]] = trial_explained[order]
        return self._placed(lists, _at_unit_length(slopes, explained))

    def near_misses(self, weights: Array, targets: Array, count: int) -> tuple[Array, Array]:
        reach = targets @ self.view.root
        prospects = self._prospects(self._lists(weights, reach), reach)
        pairs = _largest(prospects.swaps.reshape(len(weights), -1), min(count, prospects.swaps[0].size))
        rows = np.arange(len(weights)).repeat(pairs.shape[1])
        trials = prospects.swapped(rows, pairs.ravel())
        return self._placed(trials, _at_unit_length(*self._regress(trials, reach[rows[:, None], trials]))), rows

    def follower(self, weights: Array) -> Follower:
        lists = self._lists(weights, np.zeros(weights.shape))
        members = self.columns[lists]
        whitener = self._whitener(members)
        basis = whitener @ members[..., : len(self.view.root)]
        return Follower(basis, lambda coordinates: self._placed(lists, (coordinates[:, None] @ whitener)[:, 0]))

    def _lists(self, weights: Array, reach: Array) -> Array:
        """The variables that have a weight. A list that is too short takes those that covary most with its residual."""
        used = np.nonzero(weights)[1]
        if len(used) == len(weights) * self.view.count:
            return used.reshape(len(weights), -1)
        explained = np.vecdot(weights, reach)[:, None] * (weights @ self.columns @ self.columns.T)
        return _largest(np.where(weights != 0, np.inf, np.abs(reach - explained)), self.view.count)

    def _whitener(self, members: Array) -> Array:
        """The inverse of the Cholesky factor of each list's penalised correlations."""
        factors = np.linalg.cholesky(members @ members.mT + self.penalty)
        return np.array([lapack.dtrtri(each.T)[0].T for each in factors])  # NumPy has no inverse for triangles

    def _regress(self, lists: Array, reach: Array) -> tuple[Array, Array]:
        members = self.columns[lists]
        systems = members @ members.mT + self.penalty
        slopes = np.array([lapack.dposv(system.T, each)[1] for system, each in zip(systems, reach)])
        return slopes, np.vecdot(slopes, reach)

    def _prospects(self, lists: Array, reach: Array) -> _Prospects:
        """By the formulas that update a regression when a variable enters or leaves (Miller, 2002, chapter 2)."""
        rows = np.arange(len(lists))[:, None]
        members = self.columns[lists]
        whitener = self._whitener(members)
        coordinates = whitener @ reach[rows, lists, None]
        slopes = coordinates.mT @ whitener
        residual_reach = reach - (slopes @ members)[:, 0] @ self.columns.T

        promise = np.abs(residual_reach)
        promise[rows, lists] = -1
        outsiders = _largest(promise, self.n_outsiders)
        shared = whitener @ (members @ self.columns[outsiders].mT)  # their covariances with the whitened list
        partial_covariances = residual_reach[rows, outsiders]
        partial_variances = np.maximum(self.variances[outsiders] - np.vecdot(shared.mT, shared.mT), self.ridge)

        # A member that leaves takes with it the direction that the other members lack.
        directions = whitener.mT / np.sqrt(np.vecdot(whitener.mT, whitener.mT))[..., None]
        of_target = directions @ coordinates
        of_outsiders = directions @ shared
        regained = (partial_covariances[:, None] + of_target * of_outsiders) ** 2
        regained /= partial_variances[:, None] + of_outsiders**2
        return _Prospects(
            lists,
            slopes[:, 0],
            explained=(coordinates**2).sum(axis=(1, 2)),
            outsiders=outsiders,
            losses=of_target[..., 0] ** 2,
            gains=partial_covariances**2 / partial_variances,
            swaps=regained - of_target**2,
        )

    def _placed(self, lists: Array, own: Array) -> Array:
        weights = np.zeros((len(lists), len(self.columns)))
        weights[np.arange(len(lists))[:, None], lists] = own
        return weights


def _trials(prospects: _Prospects) -> tuple[Array, Array]:
    """The lists that are worth a regression, and the row of the list that each would replace.

    They are the best single swap; the splice of all the outsiders that promise more than a member would lose; and,
    since those may well explain the same thing, the splices of a half of them, a quarter, and so on.
    """
    swaps = prospects.swaps.reshape(len(prospects.lists), -1)
    rows = np.flatnonzero(swaps.max(axis=1) > _GAIN * prospects.explained)
    if not len(rows):
        return rows, prospects.lists[:0]
    swapped = prospects.swapped(rows, swaps[rows].argmax(axis=1))

    most = min(prospects.swaps.shape[1:])
    column = rows[:, None]
    weakest = np.argsort(prospects.losses[rows], axis=1)
    strongest = np.argsort(-prospects.gains[rows], axis=1)[:, :most]
    n_promising = (prospects.gains[column, strongest] > prospects.losses[column, weakest[:, :most]]).sum(axis=1)
    sizes = n_promising[:, None] // 2 ** np.arange(most.bit_length())
    tried, halvings = np.nonzero(sizes > 1)
    spliced = prospects.lists[column, weakest][tried]
    is_replaced = np.arange(most) < sizes[tried, halvings, None]
    spliced[:, :most] = np.where(is_replaced, prospects.outsiders[column, strongest][tried], spliced[:, :most])
    return np.concatenate([rows, rows[tried]]), np.concatenate([swapped, spliced])


def _largest(values: Array, count: int) -> Array:
    """The positions of the largest values of each row, in no order."""
    return np.argpartition(values, -count, axis=1)[:, -count:]


def _at_unit_length(slopes: Array, explained: Array) -> Array:
    """What a ridge regression explains is the penalised variance of its slopes."""
    return slopes * reciprocal(np.sqrt(explained.clip(0)))[:, None]
