"""The life of every estimator: rows, then moments, then a solver, then fitted attributes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ...exceptions import OverfitWarning
from ..alerts import note, quietly, taking_notes, warn
from ..algebra.moments import Moments
from ..contract.adapter import Adapter
from ..fitted.codebook import Codebook
from ..fitted.components import Components, Effort
from ..fitted.new_levels import NewRows
from ..fitted.reader import RowReader
from ..fitted.report import Results, paper_report
from ..fitted.sets import FittedSets
from ..fitted.tables import common_tables
from ..fitted.titles import read_titles
from ..input.columns import Columns
from ..input.covariance import covariance_moments
from ..input.factors import find_levels, note_dummies
from ..input.missing_cures import warn_if_most_are_dropped
from ..input.missing_labels import warn_of_labels
from ..input.mistakes import note_lone_levels, warn_of_shared_columns
from ..input.numbers import check_separator
from ..input.rows import LocalRows, Rows
from ..input.source import Source, open_rows
from ..params import check_choice, check_count
from ..storage import Stored
from ..tables.table import Summary, Table
from ..types import Array, TooLittleData
from .migrations import from_format_1, from_format_2, from_format_3, from_format_5
from .output import staying_lazy

# The root of wider data is as large as the rows themselves, so `fit` does not keep it.
_WIDEST_KEPT = 500
_ALL_ROWS = 'missing="em" has to read all the rows many times, so it cannot take batches or Dask input.'


def takes_moments(estimator: Any) -> bool:
    return not estimator._needs_rows


def takes_batches(estimator: Any) -> bool:
    return estimator._codebook(estimator).takes_batches()


def has_weighted_sums(estimator: Any) -> bool:
    return estimator._codebook.has_weighted_sums


class CanonicalEstimator(Stored, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Fitted attributes, private ones too, end in an underscore and hold arrays, plain containers or `Stored`."""

    _adapter: ClassVar[type[Adapter]] = Adapter
    _codebook: ClassVar[type[Codebook]] = Codebook
    _is_paired: ClassVar[bool]  # whether the sets are X and y, or any number of views
    _removes_covariates: ClassVar[bool] = False  # whether `_solve` does so itself, and so gets the moments as given
    _needs_rows: ClassVar[bool] = False  # whether moments are not enough, as they are for `fit_covariance`
    _ridge_parameter: ClassVar[str | None] = None  # the parameter that holds the ridge, if the method has one

    # A constructor may leave out any of these parameters.
    missing: str = "raise"
    covariates: Any = None
    categorical_features: Any = "from_dtype"
    n_components: int | None
    n_components_: int
    correlations_: Array
    notes_: tuple[str, ...]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "transform" in vars(cls) and hasattr(cls.transform, "__wrapped__"):
            cls.transform = staying_lazy(cls.transform)
            if cls.fit_transform is TransformerMixin.fit_transform:
                cls.fit_transform = staying_lazy(TransformerMixin.fit_transform)

    # What a method supplies.

    def _inputs(self, X: Any, y: Any) -> dict[str, Any]:
        """The tables of one call, by the labels that errors give them."""
        raise NotImplementedError

    def _locate(self, headers: dict[str, Any]) -> list[Array]:
        """The position of each column of each new table, once they are checked against the fit's."""
        raise NotImplementedError

    def _assign(self, columns: Columns, headers: list[Any]) -> Columns:
        """The columns with their parts given out."""
        raise NotImplementedError

    def _check_call(self, X: Any, y: Any) -> None:
        """Look at the arguments of `fit` or `partial_fit` as they were passed, before they are read as tables."""

    def _configure(self, headers: list[Any]) -> None:
        """Check the parameters and resolve the column selections."""

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        """Find the components, from moments out of which the covariates have been partialled."""
        raise NotImplementedError

    def _describe(self, moments: Moments, components: Components) -> None:
        """Set any attributes that the refits of a resampling have no use for, once the others are published."""

    def _summary_tables(self) -> dict[str, Table]:
        return common_tables(self._sets, self._reader.variable_labels(), has_raw_weights=has_weighted_sums(self))

    def _abridged(self, tables: dict[str, Table]) -> dict[str, Table]:
        """A method that selects variables may leave the others out."""
        return tables

    def _new_rows(self, X: Any, y: Any, sample_weight: Any, *, for_loadings: bool) -> NewRows:
        """The rows by which the fit is judged. A method that selects variables may do without the others."""
        return NewRows(self, self._reader.open(X, y, sample_weight))

    # What it gets.

    @property
    def _columns(self) -> Columns:
        return self._columns_

    @property
    def _reader(self) -> RowReader:
        return RowReader(self)

    @property
    def _sets(self) -> FittedSets:
        return FittedSets(self)

    def _copy(self, *, fitted: bool = True) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__ = {key: value for key, value in vars(self).items() if fitted or not key.endswith("_")}
        return twin

    def _require_y(self, y: Any) -> None:
        if y is None and self._is_paired:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        if y is None and hasattr(self, "_columns_") and "y" in self._columns_.tables:
            raise ValueError("This model was fitted with y as one of its views. Pass y here too.")

    # Fitting.

    @contextmanager
    def _fitting(self, X: Any = None) -> Iterator[Self]:
        """An unfitted twin whose state replaces this one's in a single step, if nothing is raised."""
        twin = self._copy(fitted=False)
        try:
            with taking_notes() as notes:
                yield twin
        except ValueError:
            check_separator(X)
            raise
        twin.notes_ = tuple(notes)
        self.__dict__ = twin.__dict__

    def _begin(self, headers: dict[str, Any], rows: Rows | None = None) -> Source | None:
        """Settle the columns and the parameters. A matrix has no `rows`."""
        check_count("n_components", self.n_components, optional=True)
        check_choice("missing", self.missing, ("raise", "drop", *self._codebook.missing_methods))
        tables = list(headers.values())
        if "X" in headers and not isinstance(tables[0], np.ndarray):
            validate_data(self, tables[0], skip_check_array=True)
        else:  # all that validate_data would do, in a tenth of a small fit's time
            self.n_features_in_ = sum(each.shape[1] for label, each in headers.items() if label != "y")
        self._columns_ = self._assign(Columns.of(headers), tables)
        codebook = self._codebook(self)
        source = None if rows is None else Source(rows, self._columns_, self._columns_.places)
        if len(factors := codebook.factors(tables)):
            if source is None:
                raise ValueError(
                    "A covariance matrix has no rows, so none of its columns can be read as a factor. Leave "
                    "categorical_features at its default."
                )
            self._columns_ = replace(self._columns_, levels=find_levels(factors, self._columns_, tables, source))
            if isinstance(self.categorical_features, str) and self.categorical_features == "from_dtype":
                note_dummies(codebook.possible_scales(), self._columns_, tables)
        self._configure(tables)
        return source

    def _start(self, X: Any, y: Any, sample_weight: Any) -> Source:
        self._require_y(y)
        self._check_call(X, y)
        inputs = self._inputs(X, y)
        rows = open_rows(inputs, sample_weight)
        if self.missing == "em" and not isinstance(rows, LocalRows):
            raise ValueError(f'{_ALL_ROWS} Call .compute() on the data, or pass missing="drop".')
        rows.learn_categories()
        source = self._begin(dict(zip(inputs, rows.headers)), rows)
        assert source is not None
        self._columns_ = self._codebook(self).survey(rows.headers, source)
        return source

    def _resume(self, X: Any, y: Any, sample_weight: Any) -> Source:
        """Open a further batch. Parameters may have been set since the last."""
        self._require_y(y)
        self._check_call(X, y)
        rows = open_rows(inputs := self._inputs(X, y), sample_weight)
        places = self._locate(dict(zip(inputs, rows.headers)))
        used = self._columns_.used
        self._columns_ = self._assign(self._columns_.also_stored_as(rows.headers, places), rows.headers)
        if (used != self._columns_.used).any():
            raise ValueError("partial_fit cannot change which columns are used. Start from an unfitted estimator.")
        self._configure(rows.headers)
        return Source(rows, self._columns_, places)

    def _finish(self, moments: Moments) -> None:
        codebook = self._codebook(self)
        if self._is_paired:
            self._sets["names"] = list(codebook.set_labels().values())
        encoder = codebook.encoder(fitting=True)
        warn_of_shared_columns(moments, encoder)
        note_lone_levels(moments, self._columns_, encoder.factor_columns())
        try:
            components = self._estimate(moments, Effort.FULL)
        except TooLittleData as error:
            if not moments.dropped:
                raise
            raise TooLittleData(f"{error}{self._dropped_rows(moments)}") from None
        self._report_dropped_rows(moments)
        warn_of_labels(codebook.given_answers(moments))
        self._describe(moments, components)

    def _report_dropped_rows(self, moments: Moments) -> None:
        if self.missing == "drop":
            warn_if_most_are_dropped(moments.dropped, moments.rows)
        elif moments.is_regularised:
            note(
                "There are too few rows to estimate the missing values by maximum likelihood. Instead, each set's "
                "missing values are imputed from that set's other columns, by regularised "
                f"EM.{self._dropped_rows(moments)}"
            )

    def _dropped_rows(self, moments: Moments) -> str:
        """For a message that the rows are too few: how listwise deletion made them so, and the cure."""
        if not moments.dropped:
            return ""
        total = int(moments.rows) + moments.dropped
        if self.missing == "em":
            return f" {moments.dropped} of the {total} rows lack a whole set or a covariate, and are left out."
        return f' missing="drop" left out {moments.dropped} of the {total} rows; missing="em" keeps them.'

    def _estimate(self, moments: Moments, effort: Effort) -> Components:
        moments.check_enough()
        n = moments.n
        self.n_samples_ = None if math.isinf(n) else int(n) if n == int(n) else n
        self.n_dropped_: int | None = moments.dropped
        self._reader.learn(moments, effort)
        moments = moments if self._removes_covariates else self._adjusted(moments)
        return self._sets.publish(self._solve(moments, effort), moments)

    def _adjusted(self, moments: Moments) -> Moments:
        return moments.given(self._columns_.covariate_variables)

    def _fit(self, X: Any, y: Any, sample_weight: Any) -> Self:
        with self._fitting(X) as twin:
            source = twin._start(X, y, sample_weight)
            moments = source.moments(twin._reader.encoder(fitting=True))
            if not moments.rows:
                source.refuse_empty_columns(twin._columns_)
            twin._finish(moments)
            if hasattr(twin, "partial_fit") and len(moments.mean) <= max(moments.rows, _WIDEST_KEPT):
                twin._moments_ = moments.as_plain()
        return self

    def _fit_matrix(self, headers: dict[str, Any], table: Any, positions: Array, n_samples: float | None) -> Self:
        """`positions` says where the columns of the `headers` lie in the `table` of covariances."""
        with self._fitting() as twin:
            twin._begin(headers)
            moments = covariance_moments(table, positions[twin._columns_.used], n_samples)
            twin._finish(moments)
            twin._moments_ = moments.as_plain()
            twin._from_matrix_ = True
        return self

    def _partial_fit(self, X: Any, y: Any, sample_weight: Any) -> Self:
        if self.missing == "em" or self._reader.sample.is_imputed:
            raise ValueError(f'{_ALL_ROWS} Use fit, or start again with missing="drop".')
        if self._keeps_moments and not self._is_from_matrix:
            twin = self._copy()
            source, earlier = twin._resume(X, y, sample_weight), self._kept_moments()
        elif self.__sklearn_is_fitted__():
            raise ValueError(
                "partial_fit cannot continue this fit, because a fit to a covariance matrix or to wide data does not "
                "keep the means and covariances that a new batch is added to. Start from an unfitted estimator, and "
                "use partial_fit for every batch."
            )
        else:
            twin = self._copy(fitted=False)
            source, earlier = twin._start(X, y, sample_weight), None
        with taking_notes() as notes_on_batch:
            twin._codebook(twin).check_batch(source)
        encoder = twin._reader.encoder(fitting=True)
        encoder.sees_all_rows = False
        moments = source.moments(encoder, earlier)
        twin._moments_ = moments.as_plain()
        solved = twin._copy()
        try:
            with taking_notes() as notes:
                solved._finish(moments)
            solved.notes_ = (*notes_on_batch, *notes)
        except TooLittleData as error:
            if self.__sklearn_is_fitted__():
                raise
            warn(f"The batch was added, but there is no fit yet. {error}", OverfitWarning)
            solved = twin
        self.__dict__ = solved.__dict__
        return self

    def _count_components(
        self, most: int, effort: Effort = Effort.FULL, reason: str = "the independent columns of the sets allow"
    ) -> int:
        """How many to keep, if the rows allow at most so many."""
        wanted = effort.n_components(self.n_components)
        if most < 1:
            raise TooLittleData(
                "No component exists, because a set has no variance left once any covariates and constraints have "
                "been applied. Check for constant columns, and for covariates that duplicate a set's columns."
            )
        if wanted is not None and wanted > most:
            raise TooLittleData(
                f"n_components={wanted} is too many: {reason} at most {most}. Lower it, or pass None to keep as many "
                "as there are."
            )
        return most if wanted is None else int(wanted)

    @property
    def _keeps_moments(self) -> bool:
        return hasattr(self, "_moments_")

    @property
    def _is_from_matrix(self) -> bool:
        return hasattr(self, "_from_matrix_")

    def _kept_moments(self) -> Moments:
        if not self._keeps_moments:
            raise ValueError(
                "This needs the correlations among all the columns, which a fit to wide data does not keep. Fit the "
                "model with fewer columns."
            )
        return Moments(**self._moments_)

    # The common public face.

    def summary(
        self,
        test: Any = None,
        intervals: Any = None,
        *,
        held_out: Any = None,
        set_names: Any = None,
        labels: Any = None,
    ) -> Summary:
        """Labelled tables of the fit. ``"report"`` is the one for a paper.

        Parameters
        ----------
        test, intervals, held_out : results of ``permutation_test``, ``bootstrap`` and ``shrinkage``, optional
            Results for this same estimator and its data. If you pass them, the report also shows the p-values, the
            confidence intervals and the held-out correlations.
        set_names : list of str, optional
            What the report calls the sets or views.
        labels : dict, optional
            What the report calls the columns, by their names. Columns that the fit lacks are ignored.

        Returns
        -------
        Summary
            A mapping of tables. It and each table print as text or HTML, and have ``to_frame()``,
            ``to_latex()``, ``to_markdown()``, ``to_html()`` and ``to_docx(path)``.
        """
        check_is_fitted(self)
        size = "" if self.n_samples_ is None else f", n = {self.n_samples_:.10g}"
        size += f", {self.n_dropped_} incomplete row(s) dropped" if self.n_dropped_ else ""
        size += ", missing values estimated by EM" if self._reader.sample.is_imputed else ""
        # The classical tests may warn of their assumptions, and advise the very test that has been passed.
        with taking_notes() as notes, nullcontext() if test is None else quietly():
            tables = self._summary_tables()
        results = Results(test, intervals, held_out)
        titles = read_titles(self._reader, set_names, labels, is_paired=self._is_paired)
        tables["report"] = paper_report(self, tables["report"], self._adapter(self).strengths(), results, titles)
        all_notes = dict.fromkeys([*self.notes_, *notes, *results.notes])
        return Summary(f"{type(self).__name__}{size}", self._abridged(tables), list(all_notes))

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    _from_format_1 = staticmethod(from_format_1)
    _from_format_2 = staticmethod(from_format_2)
    _from_format_3 = staticmethod(from_format_3)
    _from_format_5 = staticmethod(from_format_5)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_components_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "raise"
        return tags
