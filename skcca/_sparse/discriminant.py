"""Fisher's linear discriminant on the views' scores, for rows that may have any of the views."""

from typing import Any, NamedTuple

import numpy as np

from .._core.algebra.linalg import reciprocal, row_patterns
from .._core.algebra.moments import Moments
from .._core.algebra.presence import Presence, lacking_views
from .._core.input.labelled import by_name
from .._core.params import is_sequence
from .._core.types import Array

# The scores have unit variance. One that is constant within the classes, or repeats another, gets this much there.
_LEAST_VARIANCE = 1e-8


class Discriminant(NamedTuple):
    """Within each class the scores are taken as normal, with the same covariances in all."""

    means: Array  # as (classes, views, components)
    within: Array  # the pooled and shrunken covariances, as (views, components, views, components)
    priors: Array

    def log_odds(self, scores: Array) -> Array:
        """From scores as (views, rows, components) to the log probability of each class, up to a constant by row.

        Part of a normal vector is normal. So a row that lacks a view is judged by the means and covariances of the
        others, and nothing is imputed. A row without any view is NaN.
        """
        has_view = ~lacking_views(scores).T
        found = np.full((len(has_view), len(self.priors)), np.nan)
        patterns = row_patterns(has_view)[0]
        for pattern in np.unique(patterns):
            rows = np.flatnonzero(patterns == pattern)
            if len(views := np.flatnonzero(has_view[rows[0]])):
                slopes, intercepts = self._coefficients(views)
                found[rows] = np.hstack(list(scores[views[:, None], rows])) @ slopes + intercepts
        return found

    def _coefficients(self, views: Array) -> tuple[Array, Array]:
        """Equation 4.10 of Hastie, Tibshirani and Friedman (2009), for the scores of these views."""
        means = self.means[:, views].reshape(len(self.means), -1).T
        within = self.within[views][:, :, views].reshape(len(means), len(means))
        variances, axes = np.linalg.eigh(within)
        slopes = axes / np.maximum(variances, _LEAST_VARIANCE) @ (axes.T @ means)
        return slopes, np.log(self.priors) - (slopes * means).sum(axis=0) / 2


def class_moments(scores: Array, indicators: Array, moments: Moments) -> tuple[Array, Array]:
    """The `means` and `within` of a `Discriminant`.

    `scores` are columns of unit length in the space of the moments' root, as (views, rows, components). `indicators`
    says where the classes lie in the moments.
    """
    if moments.presence is None:
        means, within, df = _complete_class_moments(scores, indicators, moments)
    else:
        means, within, df = _measured_class_moments(scores, indicators, moments, moments.presence)
    n_views, _, n_components = scores.shape
    by_view = (n_views, n_components)
    return means.reshape(-1, *by_view), _shrunken(within, df).reshape(*by_view, *by_view)


def _complete_class_moments(scores: Array, indicators: Array, moments: Moments) -> tuple[Array, Array, float]:
    """The means of the classes, the pooled covariances within them, and the degrees of freedom of those."""
    joined = np.hstack(list(scores))
    sizes = moments.n * moments.mean[indicators]
    covariances = (moments.columns(indicators) * moments.sd[indicators]).T @ joined
    means = (moments.n - 1) * covariances * reciprocal(sizes)[:, None]
    total = (moments.n - 1) * joined.T @ joined
    between = means.T * sizes @ means
    df = max(moments.n - len(sizes), 1)
    return means, (total - between) / df, df


def _measured_class_moments(
    scores: Array, indicators: Array, moments: Moments, presence: Presence
) -> tuple[Array, Array, float]:
    """The same without the scores that a row has borrowed from its other views.

    The covariances of two views shrink towards 0 as far as different rows have them, which keeps the whole consistent.
    """
    scale = np.sqrt(presence.shares)[:, None]
    memberships = moments.mean[indicators] + moments.columns(indicators) * moments.spread[indicators] / scale
    classes = memberships.argmax(axis=1)
    means, deviations, dfs = [], [], []
    for own, has_view in zip(scores / scale * np.sqrt(1 - 1 / moments.n), presence.has_set):
        sizes = moments.n * presence.shares * has_view * presence.has_set[-1]
        members = (classes == np.arange(len(indicators))[:, None]) * sizes
        means.append(members @ own * reciprocal(members.sum(axis=1))[:, None])
        dfs.append(max(sizes.sum() - np.count_nonzero(members.any(axis=1)), 1))
        deviations.append((own - means[-1][classes]) * np.sqrt(sizes / dfs[-1])[:, None])
    joined = np.hstack(deviations)
    return np.hstack(means), joined.T @ joined, min(dfs)


def _shrunken(covariances: Array, df: float) -> Array:
    """With the correlations drawn towards 0, and the more so, the less they stand out from their sampling error.

    There is a score for each view and component, so a small study has hardly more rows than scores, and their plain
    covariances would be mostly noise. The share is the oracle approximating shrinkage of Chen, Wiesel, Eldar and Hero
    (2010), in the form that scikit-learn gives it. That function needs the rows, which a fit does not keep.
    """
    variances = np.maximum(np.diag(covariances), _LEAST_VARIANCE)
    off_diagonal = covariances - np.diag(np.diag(covariances))
    squared_correlations = (off_diagonal**2 / np.outer(variances, variances)).sum()
    n_scores = len(variances)
    by_chance = (squared_correlations + n_scores + n_scores**2) / (df + 1)
    share = by_chance / max(squared_correlations, by_chance)
    return np.diag(variances) + (1 - share) * off_diagonal


def read_priors(priors: Any, classes: Array) -> Array | None:
    """In the order of the classes. None stands for their shares of the rows."""
    if isinstance(priors, str) and priors in ("equal", "sample"):
        return np.full(len(classes), 1 / len(classes)) if priors == "equal" else None
    values = by_name(priors, [str(label) for label in classes], "priors")
    numbers = np.asarray(values if is_sequence(values) else [])
    if (
        numbers.shape != classes.shape
        or numbers.dtype.kind not in "iuf"
        or not ((numbers > 0) & (numbers < np.inf)).all()
    ):
        raise ValueError(
            f'priors must be "equal", "sample", or a positive number for each of the {len(classes)} classes, in a '
            f"list or in a dict by class; got {priors!r}."
        )
    return numbers / numbers.sum()
