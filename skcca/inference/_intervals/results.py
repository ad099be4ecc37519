"""What the bootstrap returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from ..._core.tables.table import Result, Summary, Table, Tabular, component_table
from ..._core.types import DERIVED, Array


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapEstimate(Tabular):
    """One fitted quantity and its uncertainty. Every array has the shape of the estimator's attribute.

    Attributes
    ----------
    estimate : ndarray
        The value in the fit to all rows.
    bias, standard_error : ndarray
        The bias is the mean of the replicates minus the estimate. The standard error is their standard deviation.
    low, high : ndarray
        The lower and upper limits of the confidence interval.
    corrected : ndarray
        The estimate, corrected for its bias. Category scores, and the weights of fits that select variables or allow
        only a few values, are not corrected.
    n_absent : ndarray
        For each value, the number of replicates that happened to have no row of its level or category. Those replicates
        are left out of its interval.
    sign_crossing : ndarray
        The share of replicates in which the value is zero or has the opposite sign. Takane and Jung (2008) use it as a
        one-sided p-value.
    name : str
        The name of the quantity, such as "x_loadings".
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
    corrected: Array = DERIVED
    n_absent: Array = DERIVED

    def __post_init__(self) -> None:
        if self.corrected is DERIVED:
            object.__setattr__(self, "corrected", self.estimate - self.bias)
        if self.n_absent is DERIVED:
            object.__setattr__(self, "n_absent", np.zeros(np.shape(self.estimate), dtype=int))

    def _table(self) -> Table:
        names = ["estimate", "bias", "standard_error", "low", "high", "sign_crossing", "corrected"]
        names += ["n_absent"] if self.n_absent.any() else []
        columns = {name: getattr(self, name).ravel() for name in names}
        displayed = None
        if self.name == "correlations" and self.estimate.ndim == 3:  # symmetric, so each pair of views is shown once
            displayed = np.flatnonzero(np.triu(np.ones(self.estimate.shape), 1)).tolist()
        return Table(self.name, [", ".join(each) for each in product(*self.labels)], columns, displayed=displayed)


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapResult(Result, Mapping[str, BootstrapEstimate]):
    """The outcome of :func:`bootstrap`: a mapping from names such as "x_loadings" to :class:`BootstrapEstimate`.

    Attributes
    ----------
    n_resamples, n_failed : int
        The number of replicates that were drawn, and how many of them could not be fitted and were left out.
    confidence_level : float
        The confidence level of the intervals.
    selection_frequency : ndarray or None
        The share of replicates that select each variable, with the sets one after another. Its shape is (n_variables,)
        for a stepwise fit, and (n_variables, n_components) for a discrete or sparse one.
    set_sizes : dict
        The number of variables in each set or view. It is empty in a result for several views that was stored in format
        1 or 2.
    method : str
        "calibrated" or "percentile".
    simultaneous : bool
        Whether the intervals were widened, so that the confidence level applies to all the weights and loadings of a
        component together.
    """

    _estimates: Mapping[str, BootstrapEstimate]
    n_resamples: int
    n_failed: int
    confidence_level: float
    selection_frequency: Array | None
    _variables: Sequence[str]
    method: str = "percentile"
    simultaneous: bool = False
    notes: tuple[str, ...] = ()
    set_sizes: Mapping[str, int] = field(default_factory=dict)
    # How the intervals were calibrated, for a methods section.
    _is_inverted: bool = False
    _is_damped: bool = False

    @staticmethod
    def _from_format_2(state: dict[str, Any]) -> None:
        found = state["_estimates"]
        state["set_sizes"] = {
            name: len(found[key].estimate) for name in "Xy" if (key := f"{name.lower()}_weights") in found
        }

    def __getitem__(self, name: str) -> BootstrapEstimate:
        if name not in self._estimates:
            raise KeyError(f"There is no quantity {name!r}. The quantities are: {', '.join(self._estimates)}.")
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def _of_all_sets(self, name: str, field: str) -> Array:
        """A field, such as "low", of the "weights" or "loadings" of all variables, set after set."""
        return np.vstack([getattr(self[each], field) for each in (name, f"x_{name}", f"y_{name}") if each in self])

    def summary(self) -> Summary:
        """A table for every quantity. Printing the result shows its main one alone."""
        return self._table()

    def _display(self) -> Summary:
        whole = self._table()
        main = "explained_variance" if "explained_variance" in whole else next(iter(whole))
        table = whole[main]
        others = ", ".join(name for name in whole if name != main)
        shown = {name: table.columns[name] for name in ("estimate", "corrected", "standard_error", "low", "high")}
        return Summary(whole.title, {main: replace(table, columns=shown, note=f"summary() also has: {others}.")})

    def _table(self) -> Summary:
        tables = {name: estimate._table() for name, estimate in self.items()}
        if (frequency := self.selection_frequency) is not None:
            tables["selection_frequency"] = (
                component_table("selection_frequency", self._variables, frequency)
                if frequency.ndim == 2
                else Table("selection_frequency", self._variables, {"frequency": frequency})
            )
            if "weights" in tables:  # of several views, which may have thousands of variables that no fit uses
                used = frequency.any(axis=1) | self["weights"].estimate.any(axis=1)
                for name in ("selection_frequency", "weights", "loadings"):
                    rows = np.flatnonzero(used.repeat(len(tables[name].index) // len(frequency)))
                    tables[name] = replace(tables[name], displayed=rows.tolist())
        together = ", simultaneous for weights and loadings" if self.simultaneous else ""
        counts = f"{self.n_resamples} replicates, {self.n_failed} failed"
        return Summary(
            f"Bootstrap of {counts}; {100 * self.confidence_level:g}% {self.method} intervals{together}",
            tables,
            self.notes,
        )
