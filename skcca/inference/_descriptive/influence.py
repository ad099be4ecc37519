"""What each row does to the correlations."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._core.algebra.moments import Moments
from ..._core.contract.adapter import Adapter
from ..._core.fitted.components import Effort
from ..._core.input.frames import row_labels
from ..._core.input.sheet import Sheet
from ..._core.tables.labels import component_labels
from ..._core.tables.table import Result, Table
from ..._core.threads import single_threaded
from ..._core.types import Array, TooLittleData
from .._study.batches import run_batches
from .._study.notes import keeps_notes
from .._study.pipelines import fit_rows
from .._study.sampling import SamplingPlan, read_plan
from .._study.subject import Subject

_SHOWN = 10


@dataclass(frozen=True, repr=False, eq=False)
class InfluenceResult(Result):
    """The outcome of :func:`influence`. A row that the fit leaves out, or cannot do without, has NaN.

    Attributes
    ----------
    leverage : ndarray of shape (n_samples,)
        How unusual each row is in all the variables together. As in regression, it is the diagonal of their hat matrix.
    correlations : ndarray of shape (n_samples, n_components)
        The correlations of the fit without each row.
    estimate : ndarray of shape (n_components,)
        The correlations of the fit to all rows.
    labels : list
        The index of X, or the rows' positions.
    """

    leverage: Array
    correlations: Array
    estimate: Array
    labels: Sequence[Any]
    notes: tuple[str, ...] = ()

    def to_frame(self) -> Any:
        """Every row, in order, as a pandas DataFrame."""
        return self._rows(np.arange(len(self.labels))).to_frame().set_axis(list(self.labels))

    def _table(self) -> Table:
        change = np.nan_to_num(np.abs(self.correlations[:, 0] - self.estimate[0]))
        return self._rows(np.argsort(-change, kind="stable")[:_SHOWN])

    def _rows(self, rows: Array) -> Table:
        correlations = dict(zip(component_labels(len(self.estimate)), self.correlations[rows].T))
        return Table(
            "Correlations without each of the most influential rows",
            [str(self.labels[i]) for i in rows],
            {"leverage": self.leverage[rows], **correlations},
            f"With all {len(self.labels)} rows, the correlation of component 1 is {self.estimate[0]:.4f}. to_frame() "
            "lists every row.",
        )


@keeps_notes
@single_threaded()
def influence(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    sample_weight: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> InfluenceResult:
    """How much the correlations depend on single rows.

    It gives each row's leverage, and the correlations of the fit without that row. For several views it uses the
    criterion, rescaled as in ``score``. Ordinal categories, and the ridge and rank of a tuned estimator or a search,
    stay as they were fitted to all rows. A Pipeline is refitted with all its steps.

    Read more in the :doc:`user guide </inference>`.

    Parameters
    ----------
    estimator : skcca estimator, or a Pipeline that ends in one
        Copies of it are fitted, so it need not be fitted itself, and it is not changed.

    Returns
    -------
    :class:`InfluenceResult`

    See Also
    --------
    skcca.inference.bootstrap : Gives confidence intervals for correlations, weights and loadings.
    skcca.inference.sensitivity : Shows how far the weights can move at little cost.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import LinearCCA
    >>> from skcca.inference import influence
    >>> result = influence(LinearCCA(), *load_linnerud(return_X_y=True))
    >>> int(result.leverage.argmax())  # the most unusual of the 20 men
    9
    """
    plan = read_plan(X, y, sample_weight, None, "clusters", blocks=None, clusters=None)
    subject = Subject(estimator, X, y, plan)
    fit, rows = subject.fit, subject.rows
    estimate = fit.strengths()
    own = fit.reader.moments(fit.reader.completed(subject.sheet), subject.weights, compress=False)
    leverage, correlations = np.full(plan.n, np.nan), np.full((plan.n, len(estimate)), np.nan)
    shares = 1 / len(rows) if subject.weights is None else subject.weights / subject.weights.sum()
    leverage[rows] = shares + (own.whiten(np.arange(len(own.mean))).basis ** 2).sum(axis=1)
    refit: Callable[[int], Adapter] = partial(
        _downdated, fit, subject.sheet, subject.weights, None if subject.has_missing else own.with_rows(own.root)
    )
    if subject.has_head:
        refit = partial(_whole, subject.chosen, X, y, plan, rows)
    work = partial(_batch, refit, len(estimate))
    correlations[rows] = np.vstack(list(run_batches(work, len(rows), subject.sheet.width, n_jobs, progress)))
    return InfluenceResult(leverage, correlations, estimate, row_labels(X, plan.n))


def _downdated(fit: Adapter, sheet: Sheet, weights: Array | None, total: Moments | None, i: int) -> Adapter:
    row = np.array([i])
    moments = total and total.without(fit.reader.moments(sheet.rows(row), None if weights is None else weights[row]))
    kept = (np.arange(len(sheet)) != i) * (1.0 if weights is None else weights) if moments is None else None
    return fit.refit(moments or fit.reader.moments(sheet, kept), Effort.REPLICATE)


def _whole(estimator: Any, X: Any, y: Any, plan: SamplingPlan, rows: Array, i: int) -> Adapter:
    return fit_rows(clone(estimator), X, y, plan, np.delete(np.arange(plan.n), rows[i]))[1]


def _batch(refit: Callable[[int], Adapter], count: int, batch: range) -> Array:
    found = np.full((len(batch), count), np.nan)
    for row, i in zip(found, batch):
        with suppress(TooLittleData, np.linalg.LinAlgError):
            replica = refit(i)
            strengths = replica.strengths()[:count]
            row[: len(strengths)] = strengths
    return found
