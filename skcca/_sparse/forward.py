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
        rows = np.arange(len(reach))
        left = np.tile(self.variances, (len(rows), 1))
        cholesky = np.empty((len(rows), self.depth, reach.shape[1]))
        is_open = np.ones((len(rows), len(self.sizes)), dtype=bool)
        if barred is not None:
            is_open[rows, barred] = False
        entered: list[Array] = []
        shares = []
        for step in range(self.count):
            if step < kept.shape[1]:
                group = kept[:, step]
            else:
                group = np.where(is_open, self._gains(reach, left, cholesky[:, : len(entered)]), -1).argmax(axis=1)
            is_open[rows, group] = False
            sizes = self.sizes[group]
            for level in range(sizes.max()):
                column = self.firsts[group] + np.minimum(level, sizes - 1)
                variance, earlier = left[rows, column], cholesky[:, : len(entered)]
                unit = ((variance > self.floor[column]) & (level < sizes)) / np.sqrt(np.maximum(variance, 1e-12))
                row = (self._products(column) - (earlier[rows, None, :, column] @ earlier)[:, 0]) * unit[:, None]
                cholesky[:, len(entered)] = row
                shares.append(reach[rows, column] * unit)
                entered.append(column)
                reach -= row * shares[-1][:, None]
                left -= row * row
        return self._weights(cholesky[:, : len(entered)], np.transpose(entered), np.transpose(shares))

    def _products(self, chosen: Array) -> Array:
        if self.gram is not None:
            return self.gram[chosen]
        products = self.columns[:, chosen].T @ self.columns
        products[np.arange(len(chosen)), chosen] += self.ridge
        return products

    def _gains(self, reach: Array, left: Array, cholesky: Array) -> Array:
        """What each group would add to the explained sum of squares."""
        gains = reach * reach / np.where(left > self.floor, left, np.inf)
        gains = gains[:, self.firsts] if self.factors else gains
        for groups, members, products in self.factors:
            explained, own = cholesky[:, :, members].transpose(0, 2, 1, 3), reach[:, members]
            gains[:, groups] = (np.linalg.solve(products - explained.mT @ explained, own[..., None])[..., 0] * own).sum(
                axis=2
            )
        return gains

    @staticmethod
    def _weights(cholesky: Array, entered: Array, shares: Array) -> Array:
        upper = np.triu(np.take_along_axis(cholesky, entered[:, None], axis=2))
        upper += np.eye(entered.shape[1]) * ~upper.any(axis=2, keepdims=True)  # a variable that added nothing
        own = np.linalg.solve(upper, shares[..., None])[..., 0] * reciprocal(column_lengths(shares.T))[:, None]
        weights = np.zeros((len(entered), cholesky.shape[2]))
        np.add.at(weights, (np.arange(len(entered))[:, None], entered), own)
        return weights
