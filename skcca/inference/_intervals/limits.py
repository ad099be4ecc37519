"""From the spread of the replicates to intervals that allow for their bias."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from ..._core.algebra.resampled import variance_df
from ..._core.types import Array
from .._study.sampling import SamplingPlan


class ReplicateSummary(NamedTuple):
    """The replicates of one quantity."""

    estimate: Array
    bias: Array
    standard_error: Array
    sign_crossing: Array
    low: Array
    median: Array
    high: Array


class Interval(NamedTuple):
    low: Array
    corrected: Array
    high: Array

    def including(self, other: "Interval") -> "Interval":
        return Interval(np.minimum(self.low, other.low), other.corrected, np.maximum(self.high, other.high))


def expanded_tail(confidence_level: float, plan: SamplingPlan) -> float:
    """The tail to cut so that few clusters get Student's t, and a variance with the divisor n - 1."""
    df = plan.n_units - plan.n_blocks
    short = plan.n_units / df if plan.blocks is None else 1  # draws within blocks allow for that themselves
    return student_tail(confidence_level, df, np.sqrt(short))


def student_tail(confidence_level: float, df: float, stretch: float = 1) -> float:
    """The normal tail beyond Student's quantile."""
    return float(ndtr(stretch * stdtrit(df, (1 - confidence_level) / 2)))


def heavy_tail(confidence_level: float, scores: list[Array], plan: SamplingPlan) -> float:
    """The tail to cut where few rows make up the variance of the first component's correlations."""
    df = np.median([variance_df(x[:, :1], y[:, :1], plan.units) for x, y in pairwise(scores)])
    return student_tail(confidence_level, float(df))


def percentile_interval(replicates: ReplicateSummary) -> Interval:
    return Interval(replicates.low, replicates.estimate - replicates.bias, replicates.high)


def calibrated_interval(kind: str, replicates: ReplicateSummary, tail: float) -> Interval:
    """The replicates stand to the estimate as it stands to the truth, so reflect them about it."""
    if kind == "plain":
        return percentile_interval(replicates)
    ends = np.array([replicates.high, replicates.median, replicates.low])
    if kind.endswith("strength"):
        reflected = np.tanh(2 * fisher(replicates.estimate) - fisher(ends))
        return Interval(*reflected.clip(0 if kind == "strength" else -1))
    if kind == "variance":
        return Interval(*(2 * np.sqrt(replicates.estimate.clip(0)) - np.sqrt(ends.clip(0))).clip(0) ** 2)
    # The shrinking is in proportion, and so is less sure than its mean: also keep what no bias would give.
    reach = -ndtri(tail) * replicates.standard_error
    low, corrected, high = 2 * replicates.estimate - ends
    limits = np.array(
        [np.minimum(low, replicates.estimate - reach), corrected, np.maximum(high, replicates.estimate + reach)]
    )
    return Interval(*(limits.clip(-1, 1) if kind == "loading" else limits))


def fisher(correlations: Array) -> Array:
    return np.arctanh(correlations.clip(-1 + 1e-15, 1 - 1e-15))
