"""The bootstrap."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._core.algebra.linalg import unit_columns
from .._core.contract import Adapter, Quantity
from .._core.params import check_count, check_number, seed_from
from .._core.tables.table import Summary, Table, Tabular, component_table
from .._core.threads import single_threaded
from .._core.types import Array, TooLittleData
from ._batches import batch_rng, report_failures, run_batches
from ._design import design_of
from ._replicates import Replicates
from ._subject import Subject


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapEstimate(Tabular):
    """One fitted quantity and its uncertainty. Every array has the shape of the estimator's attribute.

    Attributes
    ----------
    estimate : ndarray
        From the fit to all rows.
    bias, standard_error : ndarray
        The mean of the replicates less the estimate, and their standard deviation.
    low, high : ndarray
        The percentile interval.
    sign_crossing : ndarray
        The share of replicates that lack the estimate's sign: the one-sided test of Takane and Jung (2008).
    name : str
        The quantity.
    labels : list of list of str
        The labels along each axis.
    """

    estimate: Array
    bias: Array
    standard_error: Array
    low: Array
    high: Array
    sign_crossing: Array
    name: str
    labels: Sequence[Sequence[str]]

    def _table(self) -> Table:
        columns = {name: values.ravel() for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        return Table(self.name, [", ".join(each) for each in product(*self.labels)], columns)


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapResult(Tabular, Mapping[str, BootstrapEstimate]):
    """The outcome of :func:`bootstrap`: a mapping from names such as "x_loadings" to :class:`BootstrapEstimate`.

    Attributes
    ----------
    n_resamples, n_failed : int
        The replicates drawn, and those of them that could not be fitted and are left out.
    confidence_level : float
        Of the intervals.
    selection_frequency : ndarray or None
        How often each variable, X's and then y's, is used: of shape (n_variables,) for a stepwise fit, and
        (n_variables, n_components) for a discrete one.
    """

    _estimates: Mapping[str, BootstrapEstimate]
    n_resamples: int
    n_failed: int
    confidence_level: float
    selection_frequency: Array | None
    _variables: Sequence[str]

    def __getitem__(self, name: str) -> BootstrapEstimate:
        if name not in self._estimates:
            raise KeyError(f"There is no quantity {name!r}. The quantities are: {', '.join(self._estimates)}.")
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def _table(self) -> Summary:
        tables = {name: estimate._table() for name, estimate in self.items()}
        if (frequency := self.selection_frequency) is not None:
            tables["selection_frequency"] = (
                component_table("selection_frequency", self._variables, frequency)
                if frequency.ndim == 2
                else Table("selection_frequency", self._variables, {"frequency": frequency})
            )
        counts = f"{self.n_resamples} replicates, {self.n_failed} failed"
        return Summary(f"Bootstrap of {counts}; {100 * self.confidence_level:g}% intervals", tables)


def bootstrap(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    n_resamples: int = 1000,
    confidence_level: float = 0.95,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> BootstrapResult:
    """Bias, standard errors and percentile intervals of the fitted quantities.

    Each replicate's components are matched to the full fit's by optimal assignment on the correlations of their
    scores, and flipped to agree with them; nothing is rotated. ``RedundancyCV`` keeps its chosen ridge and rank.

    Parameters
    ----------
    estimator : skcca estimator, or a Pipeline that ends in one
        It is cloned, and left as it is. A Pipeline's earlier steps are fitted once, and must not use y.
    X, y : array-like
        As for ``fit``.
    n_resamples : int, default=1000
        The number of replicates.
    confidence_level : float, default=0.95
        Of the intervals.
    groups : array-like of shape (n_samples,), optional
        Clusters, which are resampled whole.
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it.
    random_state : int, Generator or RandomState, optional
        Seeds the resampling.
    progress : bool, default=False
        Whether to show a progress bar.

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import bootstrap
    >>> result = bootstrap(LinearCCA(2), *make_canonical(), n_resamples=200, random_state=0)
    >>> result["x_loadings"].standard_error.shape
    (5, 2)
    """
    check_count("n_resamples", n_resamples, low=2)
    check_number("confidence_level", confidence_level, high=1, strict=True)
    with single_threaded():
        subject = Subject(estimator, X, y, design_of(X, y, None, groups, "clusters", blocks=None, clusters=None))
        fit, work = subject.fit, _Resampler(subject, seed_from(random_state))
    if subject.refits_all:
        raise ValueError(
            "bootstrap cannot follow weights through steps that use y or chance, since the columns would change "
            "between replicates. Fix their random_state, or bootstrap the final estimator on its own input."
        )
    if subject.design.n_units == 1:
        raise ValueError("groups holds a single cluster, so every replicate would be the same. Give at least 2.")
    order = np.arange(fit.model.n_components_)
    quantities = fit.quantities(order, np.ones((len(work.reference), len(order))))
    estimate = _flatten(quantities)
    size = max(len(estimate), subject.design.n, min(subject.design.n, len(fit.variable_labels())) ** 2)
    selected, cause = 0, ""
    with SpooledTemporaryFile(2**20) as file:
        replicates = Replicates(estimate, file)
        for batch in run_batches(work, n_resamples, size, n_jobs, progress):
            selected, cause = selected + batch.selected, cause or batch.cause
            if len(batch.rows):
                replicates.add(batch.rows)
        report_failures(n_resamples - replicates.count, n_resamples, 2, cause)
        low, high = replicates.quantiles([(1 - confidence_level) / 2, (1 + confidence_level) / 2])
    fields = np.array([estimate, replicates.bias, replicates.standard_error, low, high, replicates.sign_crossing])
    parts = np.split(fields, np.cumsum([each.values.size for each in quantities.values()])[:-1], axis=1)
    estimates = {
        name: BootstrapEstimate(*part.reshape(len(part), *each.values.shape), name=name, labels=each.axes)  # type: ignore[misc]
        for (name, each), part in zip(quantities.items(), parts)
    }
    frequency = None if fit.selection(order) is None else np.divide(selected, replicates.count)
    return BootstrapResult(
        estimates,
        n_resamples,
        n_resamples - replicates.count,
        confidence_level,
        frequency,
        fit.variable_labels(),
    )


class _Batch(NamedTuple):
    rows: Array
    selected: Any
    cause: str


class _Resampler:
    """Resamples are given to the fit as counts, so that no rows are copied."""

    def __init__(self, subject: Subject, seed: int) -> None:
        self.fit, self.sheet, self.groups, self.seed = subject.fit, subject.sheet, subject.design.units, seed
        self.reference = [unit_columns(scores) for scores in self.fit.scores(self.sheet)]
        self.shortcut = self.fit.refitter(self.sheet)

    def __call__(self, batch: range) -> _Batch:
        units = len(self.sheet) if self.groups is None else self.groups.max() + 1
        draws = batch_rng(self.seed, batch).integers(units, size=(len(batch), units))
        counts = np.array([np.bincount(each, minlength=units) for each in draws], dtype=float)
        counts = counts if self.groups is None else counts[:, self.groups]
        rows, selections, cause = [], [], ""
        for weights, replica in zip(counts, self.shortcut(counts)):
            try:
                replica = replica or self.fit.refit(self.fit.moments(self.sheet, weights))
                order, signs = self._match(replica)
            except (TooLittleData, np.linalg.LinAlgError) as error:
                cause = f"One failure: {error}"
                continue
            rows.append(_flatten(replica.quantities(order, signs)))
            if (selection := replica.selection(order)) is not None:
                selections.append(selection)
        return _Batch(np.array(rows), np.sum(selections, axis=0), cause)

    def _match(self, replica: Adapter) -> tuple[Array, Array]:
        """The order and signs that make the replica's scores, on all rows, most like the full fit's."""
        n, count = self.reference[0].shape
        if replica.model.n_components_ < count:
            raise TooLittleData(f"The rows allowed {replica.model.n_components_} of {count} components.")
        shares, pairs = np.full(n, 1 / n), zip(self.reference, replica.scores(self.sheet))
        agreement = np.array([own.T @ unit_columns(other - shares @ other) for own, other in pairs])
        positions, order = linear_sum_assignment(np.abs(agreement).sum(axis=0), maximize=True)
        return order, replica.matching_signs(agreement[:, positions, order])


def _flatten(quantities: dict[str, Quantity]) -> Array:
    return np.concatenate([each.values.ravel() for each in quantities.values()])
