"""The life of every estimator: rows, then moments, then a solver, then fitted attributes."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ..alerts import warn
from ..algebra.moments import SMALLEST, Moments
from ..contract import NullModel, Quantity, RefitNull
from ..input.frames import check_finite, complete_rows, read_numbers
from ..input.rows import Rows, open_rows
from ..params import check_choice, check_count
from ..storage import Stored
from ..tables.table import Summary, Table
from ..types import Array, TooLittleData

# The root of wider data is as large as the rows themselves, so `fit` does not keep it.
_WIDEST_KEPT = 500


class CanonicalEstimator(Stored, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Fitted attributes, private ones too, end in an underscore and hold arrays and plain containers."""

    _statistic_name: ClassVar[str] = "correlation"
    n_components: int | None
    missing: str
    n_components_: int
    correlations_: Array

    # What a method supplies.

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        """The tables of one call, by the labels that errors give them."""
        raise NotImplementedError

    def _name_columns(self, headers: list[Any], *, reset: bool) -> None:
        """Record the columns of the input, or check them against the record."""
        raise NotImplementedError

    def _column_labels(self, arrays: Sequence[Any]) -> list[tuple[str, Sequence[str]]]:
        """For each table, its label and those of its columns."""
        raise NotImplementedError

    def _configure(self, headers: list[Any]) -> None:
        """Check the parameters and resolve the column selections."""
        raise NotImplementedError

    def _survey(self, rows: Rows) -> None:
        """Make any pass over the rows that must come before their moments."""

    def _solve(self, moments: Moments) -> None:
        raise NotImplementedError

    def _scores(self, arrays: list[Array]) -> list[Array]:
        """The scores of each set, from arrays as `_read` returns them."""
        raise NotImplementedError

    def _variable_labels(self) -> list[str]:
        """The variables of all sets, in the order of the tables."""
        raise NotImplementedError

    def _summary_tables(self) -> dict[str, Table]:
        raise NotImplementedError

    # Reading.

    def _read(self, tables: list[Any]) -> list[Array]:
        return [read_numbers(table, *labels) for table, labels in zip(tables, self._column_labels(tables))]

    def _check_finite(self, arrays: list[Array]) -> None:
        for values, labels in zip(arrays, self._column_labels(arrays)):
            check_finite(values, *labels, allow_missing=self.missing == "drop")

    def _read_checked(self, tables: list[Any]) -> list[Array]:
        arrays = self._read(tables)
        self._check_finite(arrays)
        return arrays

    def _usable_weights(self, arrays: list[Array], weights: Array | None) -> Array | None:
        if self.missing != "drop":
            return weights
        return complete_rows(arrays) * (1.0 if weights is None else weights)

    def _expansion(self) -> Callable[[list[Array]], list[Array]]:
        """What turns a block of rows into the columns whose moments the solver needs."""
        return list

    def _moments(self, arrays: list[Array], weights: Array | None = None) -> Moments:
        try:
            return Moments.from_rows(arrays, self._usable_weights(arrays, weights), self._expansion())
        except FloatingPointError:
            self._check_finite(arrays)
            for values, (label, names) in zip(arrays, self._column_labels(arrays)):
                for name, size in zip(names, np.nanmax(np.abs(values), axis=0).tolist()):
                    if 0 < size < SMALLEST or size > 1e-5 / SMALLEST:
                        fault = "large" if size > 1 else "small"
                        raise ValueError(f"{label} column {name!r} is too {fault} to square. Rescale it.") from None
            raise ValueError("Some values or weights are too large or too small to square. Rescale them.") from None

    def _table_moments(self, tables: list[Any], weights: Array | None) -> Moments:
        return self._moments(self._read(tables), weights)

    def _open(self, X: Any, y: Any, sample_weight: Any = None) -> Rows:
        """Rows for a fitted estimator to work on."""
        check_is_fitted(self)
        rows = open_rows(self._inputs(X, y), sample_weight)
        self._name_columns(rows.headers, reset=False)
        return rows

    def _require_y(self, y: Any) -> None:
        if y is None and self.__sklearn_tags__().target_tags.required:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")

    def _derived_moments(
        self, derive: Callable[..., list[Array]], X: Any, y: Any, sample_weight: Any, least: int = 2
    ) -> Moments:
        """The moments of columns, such as scores, that `derive` computes from new rows."""
        self._require_y(y)

        def summarize(tables: list[Any], weights: Array | None) -> Moments:
            arrays = self._read_checked(tables)
            return Moments.from_rows(derive(arrays), self._usable_weights(arrays, weights))

        moments = self._open(X, y, sample_weight).reduce(summarize, Moments.merge)
        moments.check_enough(least)
        return moments

    def _map(self, method: Callable[[Self, list[Array]], list[Array]], X: Any, y: Any = None) -> list[Any]:
        # A lazy result must not change if this estimator is fitted again before it is computed.
        fitted = self._copy()
        return self._open(X, y).map(lambda tables: method(fitted, fitted._read_checked(tables)))

    # Fitting.

    def _copy(self, *, fitted: bool = True) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ = {key: value for key, value in vars(self).items() if fitted or not key.endswith("_")}
        return twin

    @contextmanager
    def _fitting(self) -> Iterator[Self]:
        """An unfitted twin whose state replaces this one's in a single step, if nothing is raised."""
        twin = self._copy(fitted=False)
        yield twin
        self.__dict__ = twin.__dict__

    def _begin(self, headers: list[Any]) -> None:
        check_count("n_components", self.n_components, optional=True)
        check_choice("missing", self.missing, ("raise", "drop"))
        self._name_columns(headers, reset=True)
        self._configure(headers)

    def _start(self, X: Any, y: Any, sample_weight: Any) -> Rows:
        self._require_y(y)
        rows = open_rows(self._inputs(X, y), sample_weight)
        self._begin(rows.headers)
        self._survey(rows)
        return rows

    def _finish(self, moments: Moments) -> None:
        moments.check_enough()
        n = moments.n
        self.n_samples_ = None if math.isinf(n) else int(n) if n == int(n) else n
        self._solve(moments)

    def _fit(self, X: Any, y: Any, sample_weight: Any) -> Self:
        with self._fitting() as twin:
            moments = twin._start(X, y, sample_weight).reduce(twin._table_moments, Moments.merge)
            twin._finish(moments)
            if hasattr(twin, "partial_fit") and len(moments.mean) <= max(moments.rows, _WIDEST_KEPT):
                twin._moments_ = moments.as_plain()
        return self

    def _partial_fit(self, X: Any, y: Any, sample_weight: Any) -> Self:
        if hasattr(self, "_moments_") and not hasattr(self, "_from_matrix_"):
            self._require_y(y)
            twin = self._copy()
            rows = open_rows(twin._inputs(X, y), sample_weight)
            twin._name_columns(rows.headers, reset=False)
            twin._configure(rows.headers)
            moments = Moments(**self._moments_).merge(rows.reduce(twin._table_moments, Moments.merge))
        elif self.__sklearn_is_fitted__():
            raise ValueError(
                "partial_fit cannot continue this fit: neither fit_covariance nor a fit to wide data keeps "
                "the moments of the rows. Start from an unfitted estimator and use partial_fit throughout."
            )
        else:
            twin = self._copy(fitted=False)
            moments = twin._start(X, y, sample_weight).reduce(twin._table_moments, Moments.merge)
        twin._moments_ = moments.as_plain()
        solved = twin._copy()
        try:
            solved._finish(moments)
        except TooLittleData as error:
            if self.__sklearn_is_fitted__():
                raise
            self._warn(f"The batch was added, but there is no fit yet. {error}")
            solved = twin
        self.__dict__ = solved.__dict__
        return self

    def _count_components(self, most: int, reason: str = "the ranks of the sets allow") -> int:
        if most < 1:
            raise TooLittleData(
                "No component exists: a set has no variance, at least once covariates and constraints are "
                "applied. Check for constant columns."
            )
        if self.n_components is not None and self.n_components > most:
            raise TooLittleData(
                f"n_components={self.n_components} is too many: {reason} at most {most}. "
                "Lower it, or pass None for all."
            )
        return most if self.n_components is None else int(self.n_components)

    def _warn(self, message: str, category: type[Warning] = UserWarning) -> None:
        if not hasattr(self, "_is_replica_"):
            warn(message, category)

    def _warn_if_forced(self, dimensions: int, room: float) -> None:
        if dimensions > room:
            self._warn(
                f"The sets span {dimensions} dimensions but the rows have room for {room:g}, so correlations "
                "are forced to 1 whatever the data. Set alpha above 0, or use fewer columns or more rows."
            )

    # Resampling.

    def _fit_in_groups(self, X: Any, y: Any, groups: Array | None) -> Self:
        return self._fit(X, y, None)

    def _replica(self, **attributes: Any) -> Self:
        replica = self._copy()
        replica.__dict__.update(attributes, _is_replica_=True)
        return replica

    def _refit(self, arrays: list[Array], weights: Array | None = None) -> Self:
        """The same model, with its columns and categories, fitted quietly to other rows."""
        replica = self._replica()
        replica._finish(replica._moments(arrays, weights))
        return replica

    def _refitter(self, arrays: list[Array]) -> Callable[[Array], Sequence[Any]]:
        """A shortcut from rows of weights to refits. Where it gives None, `_refit` does the work."""
        return lambda weights: [None] * len(weights)

    def _canonical_tests(self) -> Any:
        raise ValueError(
            f"Normal-theory tests hold for LinearCCA without a ridge, not for {type(self).__name__}. "
            "Use permutation_test."
        )

    def _response_surface(self) -> tuple[Array, Array]:
        """The covariances of the standardised variables, and the joined weights of their canonical pairs."""
        raise ValueError(f"sensitivity needs a LinearCCA, DiscreteCCA or StepwiseCCA; got {type(self).__name__}.")

    def _kept_moments(self) -> Moments:
        if not hasattr(self, "_moments_"):
            raise ValueError("This needs the moments, which a fit to wide data does not keep. Use fewer columns.")
        return Moments(**self._moments_)

    def _covariate_values(self, arrays: list[Array]) -> Array:
        return arrays[0][:, :0]

    def _statistic(self) -> float:
        """The strength of the first component."""
        return float(self.correlations_[0])

    def _n_shuffled(self) -> int:
        return 1

    def _shuffled_statistic(self, arrays: list[Array], permutations: Array) -> float:
        return self._refit([arrays[0], arrays[1][permutations[0]]])._statistic()

    def _null_model(self, arrays: list[Array], groups: Array | None) -> NullModel:
        """By default, rerun the whole search on each shuffle and test the first component."""
        template = self._replica()
        template._for_first_component()
        statistic = partial(template._shuffled_statistic, arrays)
        return RefitNull(self._statistic_name, np.array([self._statistic()]), self._n_shuffled(), statistic)

    def _for_first_component(self) -> None:
        """Drop the work that the first component does not depend on."""

    def _quantities(self, order: Array, signs: Array) -> dict[str, Quantity]:
        """What the bootstrap follows, with the components reordered and flipped (sets by components)."""
        raise NotImplementedError

    def _selection(self, order: Array) -> Array | None:
        """Which variables the fit uses, for a method that selects."""
        return None

    def _matching_signs(self, agreement: Array) -> Array:
        """The flips that best match another fit, given each set's score correlations with it."""
        return np.where(agreement.sum(axis=0) < 0, -1.0, 1.0) * np.ones(agreement.shape)

    def _strengths(self, correlations: Array) -> Array:
        """One number for each component, higher for stronger, from what `correlate` returns."""
        return correlations

    # The common public face.

    def summary(self) -> Summary:
        """Labelled tables of the fit.

        Returns
        -------
        Summary
            A mapping of tables. It and each table print as text or HTML, and have ``to_frame()``.
        """
        check_is_fitted(self)
        size = "" if self.n_samples_ is None else f", n = {self.n_samples_:.10g}"
        return Summary(f"{type(self).__name__}{size}", self._summary_tables())

    def _check_x(self, header: Any, *, reset: bool) -> None:
        if reset and isinstance(header, np.ndarray):
            self.n_features_in_ = header.shape[1]  # all that validate_data would do, in a tenth of a small fit's time
        else:
            validate_data(self, header, reset=reset, skip_check_array=True)

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_components_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing == "drop"
        return tags
