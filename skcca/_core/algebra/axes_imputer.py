"""Missing values from the leading principal axes of their own set, which works at any width.

This is the ridge regression of regularised EM (Schneider, 2001), on few axes as in Josse and Husson (2012). The effects
of the covariates are never shrunk. What was left of them would be in every set, and would pass for a relation.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ..types import Array
from .linalg import column_lengths, reciprocal, residual, row_patterns
from .moments import Moments

# Empirical. benchmarks/missing.py measures what they leave.
_MOST_AXES = 50
_ROWS_PER_AXIS = 4
_LEAST_NOISE = 1e-3  # of a column's variance; it keeps the equations solvable where the axes explain everything
_LARGEST_EXACT = 1500  # rows and columns; of a larger table, the axes are found by a randomised method
_CHUNK = 500  # rows that are solved at once
COVARIATE = -1


class Axes(NamedTuple):
    """A model of one set's standardised residuals: a few axes, and noise."""

    loadings: Array  # as (axes, variables)
    ridge: float

    @classmethod
    def of(cls, root: Array, n_rows: float) -> Self:
        """From columns of unit length or 0, which stand for so many rows.

        A narrow set keeps all its axes. In a wider one, each axis loses the largest variance that noise alone would
        give it (Marchenko and Pastur, 1967), since an axis of noise imputes worse than the mean does.
        """
        width = max(int(root.any(axis=0).sum()), 1)
        count = count_of_axes(n_rows)
        if width <= count:
            return cls(leading_loadings(root, width), width / n_rows)
        count = min(count, width // 2)  # the others tell the variance of the noise
        loadings = leading_loadings(root, count)
        variances = np.vecdot(loadings, loadings)
        residual_df = (width - count) * max(1 - count / n_rows, 0.5)
        noise = np.clip((width - variances.sum()) / residual_df, _LEAST_NOISE, 1)
        of_noise = float(noise * (1 + np.sqrt(width / n_rows)) ** 2)
        kept = (variances - of_noise).clip(0) * reciprocal(variances)
        return cls(loadings * np.sqrt(kept)[:, None], of_noise)

    def expect(self, values: Array, missing: Array, rng: np.random.Generator | None = None) -> Array:
        """What the axes predict for each row from its known values; the others must be 0. With `rng`, one draw."""
        loadings = self.loadings
        by_variable = np.ascontiguousarray(loadings.T)
        whole = loadings @ by_variable + self.ridge * np.eye(len(loadings))
        places = values @ by_variable
        for start in range(0, len(values), _CHUNK):
            rows = slice(start, start + _CHUNK)
            patterns = row_patterns(missing[rows])[0]
            lacking = (by_variable[each] for each in missing[rows][np.unique(patterns, return_index=True)[1]])
            products = np.array([whole - each.T @ each for each in lacking])[patterns]
            if rng is not None:
                noise = np.linalg.cholesky(self.ridge * products) @ rng.normal(size=(*places[rows].shape, 1))
                places[rows] += noise[..., 0]
            places[rows] = np.linalg.solve(products, places[rows, :, None])[..., 0]
        if rng is None:
            return places @ loadings
        unexplained = np.sqrt((1 - np.vecdot(by_variable, by_variable)).clip(0))
        return places @ loadings + unexplained * rng.normal(size=values.shape)


def count_of_axes(n_rows: float) -> int:
    """The most that so many rows can tell."""
    return min(_MOST_AXES, max(int(n_rows) // _ROWS_PER_AXIS, 1))


def leading_loadings(root: Array, count: int) -> Array:
    """The leading right singular vectors as rows, each multiplied by its singular value."""
    count = min(count, *root.shape)
    if min(root.shape) > _LARGEST_EXACT:
        _, lengths, axes = randomized_svd(root, count, random_state=0)
        return lengths[:, None] * axes
    is_wide = root.shape[1] > len(root)
    products = root @ root.T if is_wide else root.T @ root
    variances, axes = np.linalg.eigh(products)
    variances, axes = variances[-count:].clip(0), axes[:, -count:]
    return axes.T @ root if is_wide else np.sqrt(variances)[:, None] * axes.T


class AxesImputer(NamedTuple):
    """For all variables side by side. Each set is imputed from itself and the covariates, and never from another."""

    sets: Array  # the set of each variable, or COVARIATE
    mean: Array
    slopes: Array  # on the centred covariates, as (covariates, variables)
    spread: Array  # of the residuals
    loadings: Array  # each set's own, side by side, and filled up with rows of 0
    ridges: Array  # by set

    @classmethod
    def of(cls, moments: Moments, covariates: Array, sets: Sequence[Array]) -> Self:
        width, covariates = len(moments.mean), np.sort(covariates)
        given = moments.whiten(covariates)
        slopes, spread, labels = np.zeros((len(covariates), width)), np.zeros(width), np.full(width, COVARIATE)
        models = []
        for j, variables in enumerate(sets):
            root, n_rows = moments.columns(variables), moments.rows
            if len(covariates):
                units = np.outer(reciprocal(moments.spread[covariates]), moments.spread[variables])
                slopes[:, variables] = given.coefficients(root) * units
                root = residual(root, given.basis)
            if moments.presence is not None:
                root, n_rows = moments.presence.measured(j, root), moments.presence.has_set[j].sum()
            lengths = column_lengths(root)
            lengths[lengths < 1e-7] = 0  # rounding error
            labels[variables] = j
            spread[variables] = lengths * moments.spread[variables]
            models.append(Axes.of(root * reciprocal(lengths), n_rows))
        loadings = np.zeros((max(len(each.loadings) for each in models), width))
        for variables, each in zip(sets, models):
            loadings[: len(each.loadings), variables] = each.loadings
        return cls(labels, moments.mean, slopes, spread, loadings, np.array([each.ridge for each in models]))

    def as_plain(self) -> dict[str, Any]:
        """What an estimator stores; `AxesImputer(**plain)` restores it."""
        return self._asdict()

    def narrowed(self, variables: Array) -> Self:
        """For some of the variables, among which are all the covariates."""
        by_variable = ("sets", "mean", "slopes", "spread", "loadings")
        return self._replace(**{name: getattr(self, name)[..., variables] for name in by_variable})

    def fill(self, values: Array, variables: Array, rng: np.random.Generator | None = None) -> Array:
        """`values` holds these variables, among which are all the covariates. A missing covariate gets its mean."""
        missing, sets = np.isnan(values), self.sets[variables]
        given = np.flatnonzero(sets == COVARIATE)
        given = given[variables[given].argsort()]
        covariates = np.nan_to_num(values[:, given] - self.mean[variables[given]])
        filled = self.mean[variables] + covariates @ self.slopes[:, variables]
        for j in np.setdiff1d(sets[missing.any(axis=0)], [COVARIATE]):
            own = np.flatnonzero(sets == j)
            rows = np.flatnonzero(missing[:, own].any(axis=1))
            cells, spread = np.ix_(rows, own), self.spread[variables[own]]
            residuals = np.nan_to_num((values[cells] - filled[cells]) * reciprocal(spread))
            axes = Axes(self.loadings[:, variables[own]], float(self.ridges[j]))
            filled[cells] += axes.expect(residuals, missing[cells], rng) * spread
        np.copyto(filled, values, where=~missing)
        return filled
