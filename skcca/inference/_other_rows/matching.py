"""Matching a group's components and signs to those of the pooled fit."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._core.algebra.linalg import unit_columns
from ..._core.contract.adapter import Adapter
from ..._core.fitted.sets import FittedSets
from ..._core.types import Array


class MatchedFit(NamedTuple):
    """In the order of the pooled fit's components; NaN for one that this fit lacks."""

    loadings: Array  # of all sets, as (variables, components)
    correlations: Array
    order: Array  # the fit's own components that were matched
    signs: Array  # that their scores need, as (sets, components)


class Matcher:
    """Components are matched by the congruence of their loadings, which needs no rows."""

    def __init__(self, pooled: Adapter, count: int) -> None:
        self.count = count
        self.labels = pooled.reader.set_labels()
        self.reference = [unit_columns(each[:, :count]) for each in FittedSets(pooled.model)["loadings"]]

    def of_refit(self, fit: Adapter) -> MatchedFit:
        return self._matched(fit, FittedSets(fit.model)["loadings"])

    def of_own_fit(self, fit: Adapter) -> MatchedFit:
        """A fit that read its group's rows by itself may lack some levels of a factor. Those get loadings of 0."""
        aligned = []
        sets = zip(self.labels.values(), fit.reader.set_labels().values(), FittedSets(fit.model)["loadings"])
        for labels, own_labels, loadings in sets:
            by_label = dict(zip(own_labels, loadings))
            absent = np.zeros(loadings.shape[1])
            aligned.append(loadings if labels == own_labels else np.array([by_label.get(j, absent) for j in labels]))
        return self._matched(fit, aligned)

    def _matched(self, fit: Adapter, loadings: list[Array]) -> MatchedFit:
        agreement = np.array([pooled.T @ unit_columns(own) for pooled, own in zip(self.reference, loadings)])
        places, order = linear_sum_assignment(np.abs(agreement).sum(axis=0), maximize=True)
        # A method whose first component may not be flipped must hear of the components in its own order.
        in_own_order = np.zeros((len(loadings), agreement.shape[2]))
        in_own_order[:, order] = agreement[:, places, order]
        signs = fit.matching_signs(in_own_order)[:, order]
        matched = np.full((sum(map(len, loadings)), self.count), np.nan)
        matched[:, places] = np.vstack([own[:, order] * sign for own, sign in zip(loadings, signs)])
        correlations = np.full(self.count, np.nan)
        correlations[places] = fit.strengths()[order]
        return MatchedFit(matched, correlations, order, signs)
