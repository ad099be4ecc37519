"""What every method says of itself. One that differs subclasses `Adapter`, and names that as its `_adapter`."""

from typing import Any, Self

import numpy as np

from ..alerts import quietly
from ..algebra.moments import Moments
from ..algebra.pooling import by_pair
from ..fitted.components import Effort
from ..fitted.quantities import Kind, Matched, Quantity
from ..fitted.reader import RowReader
from ..params import has_any
from ..types import Array


class Adapter:
    """One estimator, as resampling sees it."""

    statistic_name = "correlation"
    correlation_kind: Kind = "strength"
    weight_kind: Kind = "weight"

    def __init__(self, model: Any) -> None:
        self.model = model
        self.reader = RowReader(model)

    @property
    def is_penalized(self) -> bool:
        """Whether there is a ridge, which makes the scale of the row weights part of the model."""
        parameter = self.model._ridge_parameter
        return parameter is not None and has_any(getattr(self.model, parameter))

    @property
    def penalized_statistic_name(self) -> str:
        return f"penalised {self.statistic_name}" if self.is_penalized else self.statistic_name

    def replica(self) -> Self:
        return type(self)(self.model._copy())

    def refit(self, moments: Moments, effort: Effort) -> Self:
        """The same model fitted quietly to other moments."""
        replica = self.replica()
        with quietly():
            replica.model._estimate(moments, effort)
        return replica

    def statistic(self) -> float:
        """What a permutation test compares: by default, the strength of the first component."""
        return float(self.strengths()[0])

    def strengths(self) -> Array:
        """One number for each component, higher for a stronger relation."""
        pairs = by_pair(self.model.correlations_)
        return pairs.sum(axis=1) / pairs.shape[1]

    def orientation(self) -> Array:
        """What multiplies the correlations of the sets' scores on other rows, of shape (components, sets, sets)."""
        return np.ones((self.model.n_components_, *[len(self.reader.columns.sets)] * 2))

    def held_out_strengths(self, oriented: Array) -> Array:
        """`strengths` on other rows, from those products: by default, their mean over the pairs of sets."""
        return oriented[..., *np.triu_indices(oriented.shape[-1], 1)].mean(axis=-1)

    def quantities(self, matched: Matched) -> dict[str, Quantity]:
        """What the bootstrap follows."""
        return matched.common(self.reader.set_labels(), self.correlation_kind, self.weight_kind)

    def matching_signs(self, agreement: Array) -> Array:
        """The flips that best match another fit, given each set's score correlations with it."""
        return np.where(agreement.sum(axis=0) < 0, -1.0, 1.0) * np.ones(agreement.shape)


def adapt(estimator: Any) -> Adapter:
    if not hasattr(estimator, "_adapter"):
        raise TypeError(f"Expected a skcca estimator, or a Pipeline that ends in one; got {type(estimator).__name__}.")
    return estimator._adapter(estimator)
