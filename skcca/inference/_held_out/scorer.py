"""Takane and Jung's normalised prediction error, as a scorer."""

from typing import Any, Self

from sklearn.utils.metadata_routing import MetadataRequest

from ..._core.contract.abilities import Predicts
from ..._core.storage import Stored
from .._study.pipelines import split_pipeline


class PredictionErrorScorer(Stored):
    """Minus the normalised prediction error, for ``scoring=`` in a grid search.

    The normalised error is the sum of the squared prediction errors, divided by the sum of squares of y about its
    training means. y is scaled as in the fit (Takane and Jung, 2008). So predicting the training means scores -1, and a
    perfect fit scores 0.

    With metadata routing on, weights must be asked for or declined, as for scikit-learn's scorers: use the scorer
    that ``prediction_error_scorer.set_score_request(sample_weight=True)`` returns.

    Parameters
    ----------
    estimator : fitted redundancy regressor, or a Pipeline that ends in one
    X, y : array-like
        The held-out rows.
    sample_weight : array-like, optional
    """

    __name__ = "prediction_error_scorer"

    def __init__(self, request: bool | str | None = None) -> None:
        self._request = request

    def __call__(self, estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
        head, fit = split_pipeline(estimator)
        if not isinstance(fit, Predicts):
            raise TypeError(f"prediction_error_scorer needs a redundancy regressor; got {type(fit.model).__name__}.")
        return -fit.prediction_error(head.transform(X), y, sample_weight)

    def set_score_request(self, *, sample_weight: bool | str | None) -> Self:
        """A scorer that asks for the weights, under an alias if one is given, or declines them."""
        return type(self)(sample_weight)

    def get_metadata_routing(self) -> MetadataRequest:
        routing = MetadataRequest(owner=self.__name__)
        routing.score.add_request(param="sample_weight", alias=self._request)
        return routing

    def _accept_sample_weight(self) -> bool:
        """Without metadata routing, a search with several scorers asks this of each."""
        return True

    def __repr__(self) -> str:
        return self.__name__


prediction_error_scorer = PredictionErrorScorer()
