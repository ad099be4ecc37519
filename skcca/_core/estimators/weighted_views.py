"""The base of the estimators whose views' scores are weighted sums of their columns."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..algebra.linalg import column_lengths, leading_signs, reciprocal
from ..algebra.moments import Moments
from ..algebra.pooling import correlation_matrices
from ..input.covariance import covariance_moments, square_table
from ..input.sheet import Sheet
from ..types import Array
from .reconstruction import read_scores, reconstruct
from .views import ViewsEstimator


class WeightedViewsEstimator(ViewsEstimator):
    """Its moments may also come from a matrix, or batch by batch."""

    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Add a batch of rows. The result equals one :meth:`fit` to all the rows so far."""
        return self._partial_fit(X, y, sample_weight)

    def fit_covariance(self, cov: Any, n_samples: float | None = None) -> Self:
        """Fit from a covariance or correlation matrix, whose columns `views` selects."""
        table = square_table(cov)
        with self._fitting() as twin:
            twin._begin({"X": table})
            twin._finish(covariance_moments(table, np.flatnonzero(twin._columns_.used), n_samples))
        return self

    def inverse_transform(self, X: Any) -> Any:
        """The least-squares reconstruction of each view from its own scores in `X`, in the order of the input."""
        check_is_fitted(self)
        k = self.n_components_
        views = self._columns_.without_y().sets
        positions = np.concatenate(list(views.values()))
        scores = read_scores(X, k * len(views), self._columns_, positions)
        parts = [
            reconstruct(scores[:, j * k : (j + 1) * k], mean, sd, loadings, raw.T * sd @ loadings)
            for j, (mean, sd, loadings, raw) in enumerate(
                zip(self.means_[: len(views)], self._sds_, self.loadings_, self.raw_weights_)
            )
        ]
        return np.concatenate(parts, axis=1)[:, np.argsort(positions)]

    def _set_components(self, moments: Moments, weights: Sequence[Array]) -> None:
        """Store each view's weights on its standardised variables, from the `moments` that `_solve` got.

        They are scaled to scores of unit variance, and turned so that the first view's largest loading is positive.
        """
        scores = [moments.columns(view) @ each for view, each in zip(self._views, weights)]
        scalings = [reciprocal(column_lengths(each)) for each in scores]
        signs = leading_signs(moments.unadjusted.columns(self._views[0]).T @ (scores[0] * scalings[0]))
        self._set_unit_components(
            moments,
            [each * scaling * signs for each, scaling in zip(weights, scalings)],
            [each * scaling * signs for each, scaling in zip(scores, scalings)],
        )

    def _set_unit_components(self, moments: Moments, weights: Sequence[Array], scores: Sequence[Array]) -> None:
        """The same for a solver that scales and turns them itself. `scores` are in the coordinates of the root."""
        views, covariates = self._views, self._columns_.covariate_variables
        unit = reciprocal(moments.sd)[:, None]
        self.n_components_ = scores[0].shape[1]
        self.means_ = [moments.mean[view] for view in views]
        self._sds_ = [moments.sd[view] for view in views]
        self.weights_ = [each * (unit[view] > 0) for each, view in zip(weights, views)]
        self.raw_weights_ = [each * unit[view] for each, view in zip(self.weights_, views)]
        self.loadings_ = [moments.unadjusted.columns(view).T @ each for view, each in zip(views, scores)]
        self.correlations_ = correlation_matrices(list(scores))
        self._covariate_mean_ = moments.mean[covariates]
        self._adjustments_ = [
            unit[covariates] * moments.covariate_weights(view, each)
            for view, each in zip(views, self.weights_)
            if len(covariates)
        ]

    def _score_set(self, sheet: Sheet, j: int) -> Array:
        return (sheet.columns(self._views[j]) - self.means_[j]) @ self.raw_weights_[j]
