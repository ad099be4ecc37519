"""Whether a fit's correlations hold in a second cohort."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from ..._core.alerts import note, warn
from ..._core.algebra.linalg import reciprocal, unit_columns
from ..._core.algebra.nuisance import Draw
from ..._core.contract.adapter import Adapter
from ..._core.fitted.correlations import undefined_scores, why_undefined
from ..._core.fitted.sets import FittedSets
from ..._core.params import check_count, check_number, seed_from
from ..._core.tables.labels import component_labels
from ..._core.tables.table import Result, Table, table_of_tests
from ..._core.threads import single_threaded
from ..._core.types import Array
from ...exceptions import DataWarning
from .._held_out.pooled import Limits, PooledScores
from .._study.batches import batch_rng, run_batches
from .._study.dependence import report_row_order
from .._study.notes import keeps_notes
from .._study.pipelines import split_pipeline
from .._study.row_order import LEVEL, RowOrder
from .._study.sampling import read_plan
from .._tests.assumptions import FEW_CLUSTERS
from .._tests.cluster_rows import ClusterRows
from .._tests.schemes import Enumerated, Flips, Scheme, Shuffles, enumerated_if_few
from .cohort import Cohort
from .congruence import congruence

_TIE = 1e-9  # the rounding within which a draw equals the observed statistic
_SAME_ROWS = 1e-7  # other rows match a fit's correlation so closely about once in a million times


@dataclass(frozen=True, repr=False, eq=False)
class ReplicationResult(Result):
    """The outcome of :func:`replication_test`.

    Attributes
    ----------
    correlations : ndarray of shape (n_components,)
        The correlation of each component's scores in the new rows. For several views it is the criterion, rescaled as
        in ``score``, which for the default criteria is about the mean correlation of the views.
    low, high : ndarray of shape (n_components,)
        The lower and upper limits of the confidence interval of that correlation.
    pvalue : ndarray of shape (n_components,)
        The one-sided p-value for the hypothesis that the correlation is 0 or below. Each component is tested by itself.
    congruence : ndarray of shape (n_components,)
        Tucker's coefficient between the fit's loadings and those of the new rows on the same scores. It is 1 if the
        two are proportional, and above 0.95 they are usually read as equal.
    original : ndarray of shape (n_components,)
        The correlations of the fit on its own rows, for comparison.
    confidence_level : float
        The confidence level of the interval.
    n_samples : int
        The number of new rows that were used.
    n_resamples : int
        The number of draws behind each p-value.
    """

    correlations: Array
    low: Array
    high: Array
    pvalue: Array
    congruence: Array
    original: Array
    confidence_level: float
    n_samples: int
    n_resamples: int
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        columns = {"original": self.original, "correlation": self.correlations}
        columns |= {name: getattr(self, name) for name in ("low", "high", "pvalue", "congruence")}
        return table_of_tests(
            f"Correlations in {self.n_samples} new rows, with {100 * self.confidence_level:g}% intervals",
            component_labels(len(self.correlations)),
            columns,
            f"One-sided p-values from {self.n_resamples} draws.",
        )


@keeps_notes
@single_threaded()
def replication_test(
    fitted: Any,
    X: Any,
    y: Any = None,
    *,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    n_resamples: int = 999,
    confidence_level: float = 0.95,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> ReplicationResult:
    """Test whether a fit's correlations hold in new rows, such as those of a second cohort.

    The new rows are scored with the fit's weights, which are never estimated again. The effects of the covariates are
    estimated anew, so the rows may come from sites that the fit never saw.

    Read more in the :doc:`user guide </new-rows>`.

    Parameters
    ----------
    fitted : fitted skcca estimator, a Pipeline that ends in one, or a search over either
        It is left as it is. It may have been stored and opened, or fitted to a matrix. The weights of a fit to a
        correlation matrix are applied to the standardised variables. Its ``missing`` decides what becomes of
        incomplete rows, and may be changed to "drop" or "em" by ``set_params`` without a new fit.
    X, y : array-like
        The new rows, with the columns of the fit. None of them may have been used to fit or to choose the model. A
        sparse fit needs its selected columns alone, of any two views that it connects.
    blocks : array-like of shape (n_samples,), optional
        The site or stratum of each new row. The correlations, their intervals and the test then describe the relation
        within the sites.
    clusters : array-like of shape (n_samples,), optional
        The family, plot or patient to which each new row belongs, if rows of the same one are not independent. Clusters
        may lie within blocks.
    sample_weight : array-like of shape (n_samples,), optional
        Sampling weights of the new rows. Their scale does not matter.
    n_resamples : int, default=999
        The number of draws. If the study is so small that there are no more distinct draws than this, each is used
        once.
    confidence_level : float, default=0.95
        The confidence level of the interval.

    Returns
    -------
    :class:`ReplicationResult`

    See Also
    --------
    skcca.inference.shrinkage : Estimates the correlations in held-out rows.
    skcca.inference.compare_groups : Tests whether several groups share a relation.

    References
    ----------
    - DiCiccio, C. J. and Romano, J. P. (2017). Robust permutation tests for correlation and regression coefficients.
      *Journal of the American Statistical Association*, 112.
    - Lorenzo-Seva, U. and ten Berge, J. M. F. (2006). Tucker's congruence coefficient as a meaningful index of factor
      similarity. *Methodology*, 2.

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import replication_test
    >>> X, y = make_canonical(correlations=(0.8,))
    >>> model = LinearCCA(1).fit(X[:100], y[:100])
    >>> replication_test(model, X[100:], y[100:], random_state=0).pvalue
    array([0.001])
    """
    check_count("n_resamples", n_resamples)
    check_number("confidence_level", confidence_level, high=1, strict=True)
    head, fit = split_pipeline(fitted.estimator if isinstance(fitted, FrozenEstimator) else fitted)
    check_is_fitted(fit.model)
    plan = read_plan(X, y, sample_weight, None, "clusters", blocks=blocks, clusters=clusters)
    cohort = Cohort(fit, head.transform(X), y, plan)
    _note_views(fit, cohort.fit)
    fit = cohort.fit

    low, correlations, high = _limits(cohort, confidence_level)
    pvalue, n_draws = _test(cohort, n_resamples, seed_from(random_state), n_jobs, progress)
    likeness = congruence(np.vstack(FittedSets(fit.model)["loadings"]), cohort.loadings())
    is_undefined = undefined_scores(fit.model, ~cohort.scores.any(axis=1))
    if is_undefined.any():
        why = why_undefined(fit.model, is_undefined)
        warn(
            f"{why} It is given as NaN. Pass rows that differ from one another within each block.",
            UndefinedMetricWarning,
        )
    _check(cohort, correlations, is_found=bool(pvalue[0] <= LEVEL))
    found = np.where(is_undefined.any(axis=0), np.nan, [correlations, low, high, pvalue, likeness])
    correlations, low, high, pvalue, likeness = found
    original = fit.strengths()
    return ReplicationResult(
        correlations, low, high, pvalue, likeness, original, confidence_level, cohort.plan.n, n_draws
    )


def _note_views(whole: Adapter, judged: Adapter) -> None:
    if lacking := [name for name in whole.reader.columns.sets if name not in judged.reader.columns.sets]:
        note(
            f"These rows lack the view(s) {lacking}, so all the values shown, including the original ones, refer to "
            "the other views."
        )


def _limits(cohort: Cohort, confidence_level: float) -> Limits:
    fit = cohort.fit
    scores = PooledScores.of_one_fit(cohort.scores / cohort.scale, fit, cohort.plan, cohort.nuisance.rank - 1)
    limits = scores.strengths(confidence_level)
    if cohort.estimated_correlations is None:
        return limits
    # Imputed scores correlate too little. So the estimate is EM's, and the standard error of the imputed scores'
    # correlation is corrected for their reliability, as Spearman (1904) corrects a correlation for attenuation.
    estimate = fit.held_out_strengths(fit.orientation() * cohort.estimated_correlations)
    z, (low, middle, high) = (np.arctanh(np.clip(each, -1 + 1e-12, 1 - 1e-12)) for each in (estimate, limits))
    stretch = reciprocal(np.asarray(cohort.reliability)) * (np.cosh(z) / np.cosh(middle)) ** 2
    return Limits(np.tanh(z - stretch * (middle - low)), estimate, np.tanh(z + stretch * (high - middle)))


class _Statistic:
    """The sum of the products of the sets' scores, over its standard error.

    Shuffles of a plain correlation reject too often if rows that are extreme in one set are so in the other. Dividing
    by the standard error cures that (DiCiccio and Romano, 2017).
    """

    def __init__(self, cohort: Cohort) -> None:
        plan = cohort.plan
        self.scores = cohort.scores
        self.nuisance = cohort.nuisance
        self.orientation = np.triu(cohort.fit.orientation(), 1).transpose(1, 2, 0)  # as (sets, sets, components)
        self.by_unit = sparse.csr_array((np.ones(plan.n), (plan.units, np.arange(plan.n))))

    def __call__(self, draws: list[Draw]) -> Array:
        """With a draw for each set after the first."""
        moved = (self.nuisance.permute(scores, draw) for scores, draw in zip(self.scores[1:], draws))
        scores = np.array([self.scores[0], *(unit_columns(self.nuisance.residual(each)) for each in moved)])
        products = sum(
            own * np.einsum("vrk,vk->rk", scores[j + 1 :], self.orientation[j, j + 1 :])
            for j, own in enumerate(scores[:-1])
        )
        return np.asarray(unit_columns(self.by_unit @ products).sum(axis=0))


def _test(cohort: Cohort, n_resamples: int, seed: int, n_jobs: int | None, progress: bool) -> tuple[Array, int]:
    """Rows are shuffled within their blocks. Clusters may differ in size, so their scores have their signs flipped."""
    plan, n_permuted = cohort.plan, cohort.n_sets - 1
    scheme: Scheme = Shuffles(plan, ClusterRows(np.arange(plan.n), True)) if plan.clusters is None else Flips(plan)
    scheme = enumerated_if_few(scheme, n_permuted, n_resamples)
    count = len(scheme.all) if isinstance(scheme, Enumerated) else n_resamples
    statistic = _Statistic(cohort)
    observed = statistic([Draw()] * n_permuted)
    work = partial(_batch, statistic, scheme, n_permuted, seed)
    null = np.concatenate(list(run_batches(work, count, plan.n * n_permuted, n_jobs, progress)))
    return (1 + np.count_nonzero(null >= observed - _TIE, axis=0)) / (1 + count), count


def _batch(statistic: _Statistic, scheme: Scheme, n_permuted: int, seed: int, batch: range) -> Array:
    return np.array(list(map(statistic, scheme.draws(batch_rng(seed, batch), batch, n_permuted))))


def _check(cohort: Cohort, correlations: Array, *, is_found: bool) -> None:
    fit, plan = cohort.fit, cohort.plan
    original = fit.strengths()
    if _SAME_ROWS < original[0] < 1 - _SAME_ROWS and np.allclose(correlations, original, rtol=0, atol=_SAME_ROWS):
        warn(
            "These rows give exactly the fit's own correlations, so they seem to be the rows that it was fitted to. "
            "Any fit looks good on those. Pass other rows. If you have none, use shrinkage, which holds some rows out.",
            DataWarning,
        )
    if cohort.n_sets > 2 and "y" in fit.reader.columns.tables:
        note(
            "The correlation is that of all views together, so it can be significant because the views of X are "
            "related to one another, even if y is unrelated to them."
        )
    if plan.clusters is not None and plan.n_units < FEW_CLUSTERS:
        note(
            f"The test and the interval rest on only {plan.n_units} clusters, so they are rough, and the test has "
            "little power."
        )
    order = RowOrder.of_scores(list(cohort.scores), plan, cohort.nuisance, fit.reader, cohort.sheet)
    report_row_order(order, is_found=is_found)
