"""Forward selection in a ridge regression, for many targets at once, by a growing Cholesky factor."""

import numpy as np

from .._core.algebra.linalg import column_lengths, reciprocal
from .._core.types import Array

_WIDEST_GRAM = 700  # the products of more columns are formed as they are needed
_BATCH_VALUES = 2**23


class ForwardSelection:
    """A *group* is the variables of one input column, which enter together."""

    def __init__(self, columns: Array, ridge: float, groups: Array, count: int) -> None:
        self.columns = columns
        self.ridge = ridge
        self.sizes = np.bincount(groups)
        self.firsts = self.sizes.cumsum() - self.sizes
        self.count = min(count, len(self.sizes))
        self.depth = int(np.sort(self.sizes)[-1] * self.count)
        self.variances = column_lengths(columns) ** 2 + ridge
        self.floor = 1e-11 * self.variances + 1e-12
        self.gram = columns.T @ columns + ridge * np.eye(len(groups)) if len(groups) <= _WIDEST_GRAM else None
        # The groups of each size above 1, their variables, and the products of those.
        self.factors = []
        for size in np.unique(self.sizes[self.sizes > 1]).tolist():
            members = self.firsts[self.sizes == size, None] + np.arange(size)
            own = columns.T[members]
            jitter = 100 * self.floor[members].max(axis=1)[:, None, None]  # for a group that is already explained
            self.factors.append((self.sizes == size, members, own @ own.mT + (ridge + jitter) * np.eye(size)))

    def __call__(self, reach: Array, kept: Array, barred: Array | None = None) -> Array:
        """Weights of unit length. For each target: its products with the columns, the groups that enter first, and
        a group that may not enter."""
        size = max(_BATCH_VALUES // (self.depth * reach.shape[1]), 1)
        batches = (slice(start, start + size) for start in range(0, len(reach), size))
        found = [
            self._select(reach[each].copy(), kept[each], None if barred is None else barred[each]) for each in batches
        ]
        return np.vstack([reach[:0], *found])

    def _select(self, reach: Array, kept: Array, barred: Array | None) -> Array:
        """Gram-Schmidt on the columns that enter, done on their products alone (Miller, 2002, chapter 3).

        For each target, `reach` holds every column's partial covariance with it, and `left` the column's partial
        variance, given the columns that have entered.
        """
        targets = np.arange(len(reach))
        left = np.tile(self.variances, (len(targets), 1))
        cholesky = np.empty((len(targets), self.depth, reach.shape[1]))  # a row for each column that has entered
        entered: list[Array] = []
        shares = []  # the target's covariance with the new part of each of those, at unit variance
        is_open = np.ones((len(targets), len(self.sizes)), dtype=bool)
        if barred is not None:
            is_open[targets, barred] = False

        def enter(column: Array, is_wanted: Array) -> None:
            """One column for each target. One that is not wanted, or is explained already, adds a row of zeros."""
            variance, earlier = left[targets, column], cholesky[:, : len(entered)]
            adds = is_wanted & (variance > self.floor[column])
            inverse_sd = np.where(adds, 1 / np.sqrt(np.maximum(variance, 1e-12)), 0)
            partial_covariances = self._products(column) - (earlier[targets, None, :, column] @ earlier)[:, 0]
            cholesky[:, len(entered)] = row = partial_covariances * inverse_sd[:, None]
            shares.append(reach[targets, column] * inverse_sd)
            entered.append(column)
            reach[:] -= row * shares[-1][:, None]
            left[:] -= row * row

        for step in range(self.count):
            if step < kept.shape[1]:
                group = kept[:, step]
            else:
                group = np.where(is_open, self._gains(reach, left, cholesky[:, : len(entered)]), -1).argmax(axis=1)
            is_open[targets, group] = False
            sizes = self.sizes[group]
            for level in range(sizes.max()):  # the targets go in step, so one with a smaller group has to wait
                enter(self.firsts[group] + np.minimum(level, sizes - 1), level < sizes)
        return self._weights(cholesky[:, : len(entered)], np.transpose(entered), np.transpose(shares))

    def _products(self, chosen: Array) -> Array:
        if self.gram is not None:
            return self.gram[chosen]
        products = self.columns[:, chosen].T @ self.columns
        products[np.arange(len(chosen)), chosen] += self.ridge
        return products

    def _gains(self, reach: Array, left: Array, cholesky: Array) -> Array:
        """What each group would add to the explained sum of squares: c'V⁻¹c, from its `reach` c and variances V."""
        gains = reach * reach / np.where(left > self.floor, left, np.inf)
        gains = gains[:, self.firsts] if self.factors else gains
        for groups, members, products in self.factors:
            explained, own = cholesky[:, :, members].transpose(0, 2, 1, 3), reach[:, members]
            slopes = np.linalg.solve(products - explained.mT @ explained, own[..., None])[..., 0]
            gains[:, groups] = (slopes * own).sum(axis=2)
        return gains

    @staticmethod
    def _weights(cholesky: Array, entered: Array, shares: Array) -> Array:
        upper = np.triu(np.take_along_axis(cholesky, entered[:, None], axis=2))
        upper += np.eye(entered.shape[1]) * ~upper.any(axis=2, keepdims=True)  # a variable that added nothing
        own = np.linalg.solve(upper, shares[..., None])[..., 0] * reciprocal(column_lengths(shares.T))[:, None]
        weights = np.zeros((len(entered), cholesky.shape[2]))
        np.add.at(weights, (np.arange(len(entered))[:, None], entered), own)
        return weights
