"""The joint second moments of the variables: all that a solver needs to know of the rows."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..types import Array, TooLittleData, Weighting
from .gram import Reader, raise_unless_finite, rounding_of
from .linalg import (
    EPSILON,
    column_lengths,
    reciprocal,
    residual,
    rows_with_weight,
    safe_cholesky,
    take,
    triangular_root,
)
from .presence import Presence
from .whitening import Whitener, whiten

SMALLEST = 1e-150
_LARGEST_SEARCH_RIDGE = 1e12


class Adjustment(NamedTuple):
    before: "Moments"
    columns: Array  # of the covariates
    covariates: Whitener


@dataclass(frozen=True)
class Moments:
    """Means, spreads and a root of the correlation matrix.

    The columns of `root` have the lengths and angles of the standardised variables, so solvers treat
    it as a small data matrix. Compressed, it has no more rows than columns.
    """

    weight: float  # infinite for a matrix that came without a sample size
    rows: float  # of positive weight
    mean: Array
    spread: Array  # standard deviations with divisor n; exactly 0 for a constant column
    root: Array
    precision: Array  # relative rounding error of each column as it was stored
    # Rounding in `root` tilts the short axes of ill-conditioned columns. These bases of the span of each
    # input array, with its range of columns, are free of that.
    spans: tuple[tuple[int, int, Array], ...] = ()
    weighting: int = Weighting.NONE
    imputed: bool = False  # whether they were estimated across missing values
    is_regularised: bool = False  # whether that took a ridge, as imputing from them then does too
    presence: Presence | None = None  # if some rows of the root have borrowed a set from the others
    dropped: int = 0  # the rows left out for their missing values
    adjustment: "Adjustment | None" = None  # set once covariates are partialled out
    square_weight: float | None = None  # the sum of the squared weights, where they may be counts

    @property
    def effective_rows(self) -> float:
        """What the rows are worth if their weights are sampling weights: (Σw)² / Σw² (Kish, 1965)."""
        return self.rows if self.square_weight is None else min(self.weight**2 / self.square_weight, self.rows)

    @property
    def n(self) -> float:
        """The sample size. Weights that sum to under 2 cannot be counts, so then the rows are counted."""
        return self.weight if self.weight >= 2 else self.rows

    @cached_property
    def sd(self) -> Array:
        return self.spread / math.sqrt(1 - 1 / self.n)

    def columns(self, columns: Array) -> Array:
        return take(self.root, columns)

    def tolerance(self, *columns: Array) -> float:
        """The singular value of standardised columns below which a direction is rounding error."""
        if self.adjustment is not None:  # residuals carry the covariates' rounding too
            columns = (*columns, self.adjustment.columns)
        if not np.count_nonzero(self._noise > 1e-12):
            return 1e-12
        return max([1e-12, *(float(self._noise[each].max()) for each in columns if len(each))])

    @cached_property
    def _noise(self) -> Array:
        # Large numbers may well be exact, so their offset alone never raises the noise far.
        rounding = 2 * self.precision
        return rounding + np.minimum(rounding * np.abs(self.mean) * reciprocal(self.spread), 1e-4)

    def as_plain(self) -> dict[str, Any]:
        """What an estimator stores; `Moments(**plain)` restores it."""
        plain = {name: getattr(self, name) for name in ("weight", "rows", "mean", "spread", "root", "precision")}
        plain["weighting"] = int(self.weighting)
        plain["dropped"] = self.dropped
        plain["square_weight"] = self.square_weight
        if self.rows <= len(self.mean) or self.presence is not None:
            # The root is then the rows themselves, centred. Rotate it so that they are not stored.
            plain["root"] = triangular_root(self.root)
        return plain

    def whiten(
        self, columns: Array, given: Whitener | None = None, tolerance: float = 0, basis: Array | None = None
    ) -> Whitener:
        """Whiten columns, or their sums with the weights in `basis`, once the `given` ones are partialled out."""
        if not len(columns):
            return whiten(self.root[:, :0], 0)
        matrix = self.columns(columns)
        tolerance = max(tolerance, self.tolerance(columns))
        if basis is not None:
            matrix = matrix @ basis
        if given is not None and given.rank:
            return whiten(residual(matrix, given.basis), tolerance)
        for start, stop, span in self.spans:
            if start <= columns.min() and columns.max() < stop:
                inside = whiten(span.T @ matrix, tolerance)
                return replace(inside, matrix=matrix, basis=span @ inside.basis)
        return whiten(matrix, tolerance)

    def with_remainders(self, kept: Array, groups: Mapping[int, Array], precision: Array) -> Self:
        """Add the columns that make groups sum to 1. Those here become the `kept` ones among all."""
        mean, root = np.zeros(len(precision)), np.zeros((len(self.root), len(precision)))
        mean[kept] = self.mean
        root[:, kept] = self.root * self.spread
        for column, group in groups.items():
            mean[column] = 1 - mean[group].sum()
            root[:, column] = -root[:, group].sum(axis=1)
        return self.from_covariance_root(self.weight, self.rows, mean, root, precision)

    def with_rows(self, rows: Array) -> Self:
        """These means and spreads, with the lengths and angles of other columns, such as residuals of the root's."""
        gram = rows.T @ rows if len(rows) > rows.shape[1] else None
        if gram is not None:
            lengths = np.sqrt(gram.diagonal())
            unit = reciprocal(lengths)
            root = safe_cholesky(gram * unit * unit[:, None], lengths > 0)
            rows = triangular_root(rows) if root is None else root * lengths
        return replace(self, root=rows, spans=())

    def first(self, count: int) -> Self:
        """The moments of the leading columns."""
        return self if count == len(self.mean) else self.of(slice(count))

    def of(self, columns: Array | slice) -> Self:
        """The moments of some columns."""
        parts = {name: getattr(self, name)[..., columns] for name in ("mean", "spread", "root", "precision")}
        return replace(self, spans=(), adjustment=None, **parts)

    def given(self, columns: Array) -> Self:
        """The same moments with these covariates partialled out of the root, whose columns then fall short of 1."""
        if not len(columns):
            return self
        adjustment = Adjustment(self, columns, self.whiten(columns))
        if not adjustment.covariates.rank:
            return replace(self, adjustment=adjustment)
        root = self.without_noise(residual(self.root, adjustment.covariates.basis))
        return replace(self, root=root, spans=(), adjustment=adjustment)

    @property
    def unadjusted(self) -> "Moments":
        """The moments before any covariates were partialled out."""
        return self if self.adjustment is None else self.adjustment.before

    @property
    def covariate_rank(self) -> int:
        """Of the covariates that were partialled out."""
        return 0 if self.adjustment is None else self.adjustment.covariates.rank

    def without_noise(self, rows: Array) -> Array:
        """Residuals of the root's columns, exactly 0 where rounding is all that is left."""
        return rows * (column_lengths(rows) > np.maximum(self._noise, 1e-10))

    def known_size(self, purpose: str) -> float:
        if math.isinf(self.weight):
            raise ValueError(f"{purpose} depends on the sample size. Pass n_samples to fit_covariance.")
        return self.n

    def ridge(self, alpha: float) -> float:
        """What the penalty adds to the diagonal of a correlation matrix."""
        if alpha:
            self.known_size(f"alpha={alpha:g}")
        return alpha / self.weight

    def search_ridge(self, alpha: float) -> float:
        """The same for a search, whose weights have then reached their limit to as many digits as rounding leaves."""
        return min(self.ridge(alpha), _LARGEST_SEARCH_RIDGE)

    def check_enough(self, least: int = 2) -> None:
        if self.rows < least:
            raise TooLittleData(
                f"At least {least} complete rows with a sample_weight above zero are needed; got {self.rows:g} "
                "sample(s)."
            )

    @classmethod
    def from_rows(
        cls,
        arrays: Sequence[Array],
        weights: Array | None = None,
        expand: Callable[[list[Array]], list[Array]] = list,
        *,
        precision: Array | None = None,
        compress: bool = True,
    ) -> Self:
        """Read arrays side by side, chunk by chunk; `expand` may derive other columns from each chunk.

        `precision` is that of the derived columns, by default double precision.
        Without `compress` the root keeps a row for each row of the data, as shuffling needs.
        Raises FloatingPointError if a value is not finite or cannot be squared.
        """
        empty = expand([values[:0] for values in arrays])
        width = sum(part.shape[1] for part in empty)
        precision = np.full(width, EPSILON) if precision is None else precision
        rows = rows_with_weight(len(arrays[0]), weights)
        weight = float(rows if weights is None else weights.sum())
        if rows == 0:
            return cls(0.0, 0, np.zeros(width), np.zeros(width), np.zeros((0, width)), precision)
        reader = Reader(arrays, weights, expand, [part.shape[1] for part in empty], weight)
        with np.errstate(invalid="ignore", over="ignore"):
            mean, root, spans = reader.centred_rows() if rows <= width or not compress else reader.gram_root()
            return cls.from_covariance_root(weight, rows, mean, root, precision, spans)

    @classmethod
    def from_covariance_root(
        cls, weight: float, rows: float, mean: Array, root: Array, precision: Array, spans: Any = ()
    ) -> Self:
        spread = column_lengths(root)
        raise_unless_finite(spread)
        if np.count_nonzero(spread < SMALLEST) and (np.maximum(spread, np.abs(mean)) < SMALLEST)[mean != 0].any():
            raise FloatingPointError  # squares that underflow would make the column look constant
        spread[spread <= rounding_of(mean)] = 0
        root *= reciprocal(spread)
        return cls(weight, rows, mean, spread, root, precision, spans)

    def merge(self, other: Self) -> Self:
        if not self.rows or not other.rows:
            return replace(self if self.rows else other, dropped=self.dropped + other.dropped)
        weight = self.weight + other.weight
        share, offset = other.weight / weight, other.mean - self.mean
        own_share = self.weight / weight
        root = np.vstack(
            [
                self.root * (self.spread * math.sqrt(own_share)),
                other.root * (other.spread * math.sqrt(share)),
                offset * math.sqrt(share * own_share),
            ]
        )
        if len(root) > root.shape[1]:
            root = triangular_root(root)
        precision = np.maximum(self.precision, other.precision)
        merged = self.from_covariance_root(weight, self.rows + other.rows, self.mean + share * offset, root, precision)
        return replace(
            merged,
            weighting=max(self.weighting, other.weighting),
            dropped=self.dropped + other.dropped,
            square_weight=sum(each.weight**2 / each.effective_rows for each in (self, other)),
        )

    def without(self, part: Self) -> Self | None:
        """The moments of the other rows, or None where the subtraction would lose digits."""
        rows, weight = self.rows - part.rows, self.weight - part.weight
        if self.imputed or rows <= len(self.mean) or weight < 0.1 * self.weight:
            return None
        unit = reciprocal(self.spread)
        removed = part.root * (part.spread * unit)
        offset = (self.mean - part.mean) * unit
        share = part.weight / weight
        covariance = (1 + share) * (self.root.T @ self.root - share * np.outer(offset, offset))
        covariance -= share * removed.T @ removed
        root = safe_cholesky(covariance, self.spread > 0)
        if root is None:
            return None
        mean = self.mean + share * (self.mean - part.mean)
        return self.from_covariance_root(weight, rows, mean, root * self.spread, self.precision)
