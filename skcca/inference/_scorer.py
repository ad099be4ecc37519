"""Takane and Jung's normalised prediction error, as a scorer."""

from typing import Any

from ._pipelines import split_pipeline


def prediction_error_scorer(estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
    """Minus the normalised prediction error, for ``scoring=`` in a grid search.

    The error is the squared error over the sum of squares of y about its training means, with y scaled as in
    the fit (Takane and Jung, 2008). So predicting the training means scores -1, and a perfect fit 0.

    Parameters
    ----------
    estimator : fitted redundancy regressor, or a Pipeline that ends in one
    X, y : array-like
        The held-out rows.
    sample_weight : array-like, optional
    """
    head, fit = split_pipeline(estimator)
    return -fit.prediction_error(head.transform(X), y, sample_weight)
