"""Permutation tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.alerts import note, warn
from ..._core.contract.abilities import ChoosesStatistic, HasFastNull, TestsLaterComponents, TunesItself
from ..._core.contract.null_model import JoinedNull, NullModel
from ..._core.input.sheet import Sheet
from ..._core.params import check_choice
from ..._core.tables.labels import component_labels
from ..._core.tables.table import Result, Table, table_of_tests
from ..._core.threads import single_threaded
from ..._core.types import Array
from ...exceptions import AssumptionWarning
from .._study.confounding import check_block_means, confounded_with_clusters
from .._study.notes import keeps_notes
from .._study.sampling import read_plan
from .._study.subject import Subject
from .assumptions import Assumptions
from .later_components import retest_later_components
from .monte_carlo import NullRun, PermutationOptions, run_null
from .pipeline_null import pipeline_null
from .reduced_model import RowsUnderTest, reduced_model, rows_to_test
from .refit_nulls import null_from_moments, null_from_rows
from .schemes import DRAW_NAMES, Scheme
from .serial import most_cautious, prewhitened


@dataclass(frozen=True, repr=False, eq=False)
class PermutationResult(Result):
    """The outcome of :func:`permutation_test`.

    Attributes
    ----------
    statistic : ndarray of shape (n_tested,)
        The observed statistic of each component tested. Larger is stronger.
    pvalue : ndarray of shape (n_tested,)
        The p-value of each component. If b of the B draws reach the observed statistic, it is (1 + b) / (1 + B). A
        later component never gets a smaller p-value than an earlier one.
    null_distribution : ndarray of shape (n_resamples, n_tested)
        The statistics of the draws that could be fitted.
    statistic_name : str
        The name of the statistic.
    n_failed : int
        The number of draws that could not be fitted. They count as having reached the observed statistic, so they can
        only raise the p-value.
    scheme : str
        How the draws were made: "shuffle", "flip", "shift" or "serial", or "permutations" if you passed your own. It is
        also "serial" if the default ran that test beside another. Each component then shows the draws of the test that
        gave it the largest p-value.
    """

    statistic: Array
    pvalue: Array
    null_distribution: Array
    statistic_name: str
    n_failed: int
    scheme: str = "shuffle"
    notes: tuple[str, ...] = ()
    _correlations: Array | None = None  # of the fit that was tested, by which a summary knows its own test

    @property
    def _n_draws(self) -> int:
        """With those that failed, as the p-value counts them."""
        return len(self.null_distribution) + self.n_failed

    def _table(self) -> Table:
        return table_of_tests(
            f"Permutation test of {self.statistic_name}",
            component_labels(len(self.pvalue)),
            {"statistic": self.statistic, "pvalue": self.pvalue},
            f"{len(self.null_distribution)} {DRAW_NAMES[self.scheme]}"
            + (f", and {self.n_failed} that failed." if self.n_failed else "."),
        )


@keeps_notes
@single_threaded()
def permutation_test(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    n_resamples: int = 999,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    scheme: str = "auto",
    statistic: str | None = None,
    groups: Any = None,
    permutations: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> PermutationResult:
    """Test whether the sets are related, by permuting rows or flipping the signs of residuals.

    Each draw breaks the relation between the sets, and the p-value says how often such data do as well as yours. The
    test of ``LinearCCA`` follows Winkler et al. (2020), and that of the redundancy estimators follows Legendre, Oksanen
    and ter Braak (2011). For those, for ``GeneralizedCCA`` and for the ordinal estimators, every component is tested.

    The other estimators search, select or tune. That work is repeated in each draw, and only the first component is
    tested. The same holds for a Pipeline whose earlier steps use y. A ``GridSearchCV`` is repeated too, and its best
    score is tested.

    Read more in the :doc:`user guide </inference>`.

    Parameters
    ----------
    estimator : skcca estimator, a Pipeline that ends in one, or a search over either
        Copies of it are fitted, so it need not be fitted itself, and it is not changed.
    n_resamples : int, default=999
        The number of draws. If the study is so small that there are no more distinct draws than this, each is used
        once, and the test is exact.
    blocks : array-like of shape (n_samples,), optional
        The site or stratum of each row. Rows are permuted only within their site, so the test asks whether the sets are
        related within the sites.
    clusters : array-like of shape (n_samples,), optional
        The family, plot or patient to which each row belongs. The rows of a cluster are permuted or flipped together.
        Clusters may lie within blocks.
    scheme : {"auto", "shuffle", "flip", "serial", "shift"}, default="auto"
        How the draws are made. "shuffle" permutes the rows, or clusters of equal size, and tests whether the sets are
        independent. "flip" changes the signs of the residuals, and tests whether the sets are uncorrelated; it stays
        valid if some rows vary more than others. "serial" is for rows in the order of time or space, and allows for
        trends and drifts. It takes each block as a series of its own. "shift" moves one series along against the other,
        and needs series without a trend. "auto" shuffles if that is valid, and otherwise flips. If neighbouring rows
        are alike in both sets, it runs the serial test too, and reports the larger p-value.
    statistic : {"wilks", "pillai", "roy"}, optional
        The test statistic of a :class:`~skcca.LinearCCA`. The default is "wilks". Roy's root is best at finding a
        single relation among many columns.
    groups : array-like of shape (n_samples,), optional
        Another name for `blocks`.
    permutations : array of shape (n_shuffles, n_samples), optional
        Your own orders of the rows of y, which then replace `n_resamples` and the design. Do not include the original
        order. For several views, give an array of shape (n_shuffles, n_views - 1, n_samples), with an order for each
        view but the first. Otherwise successive views take successive rows of the array.

    Returns
    -------
    :class:`PermutationResult`

    See Also
    --------
    skcca.inference.canonical_tests : Gives the classical tests, for independent normal rows.
    skcca.inference.term_tests : Tests each predictor of a redundancy analysis.
    skcca.inference.shrinkage : Estimates the correlations in held-out rows.
    skcca.plot.PermutationDisplay : Draws the observed statistic beside those that chance gives.

    References
    ----------
    - Winkler, A. M., Renaud, O., Smith, S. M. and Nichols, T. E. (2020). Permutation inference for canonical
      correlation analysis. *NeuroImage*, 220. https://doi.org/10.1016/j.neuroimage.2020.117065
    - Legendre, P., Oksanen, J. and ter Braak, C. J. F. (2011). Testing the significance of canonical axes in redundancy
      analysis. *Methods in Ecology and Evolution*, 2. https://doi.org/10.1111/j.2041-210X.2010.00078.x
    - Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported significance levels. *Journal of
      Business & Economic Statistics*, 1. https://doi.org/10.1080/07350015.1983.10509354
    - Phipson, B. and Smyth, G. K. (2010). Permutation p-values should never be zero. *Statistical Applications in
      Genetics and Molecular Biology*, 9. https://doi.org/10.2202/1544-6115.1585

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import permutation_test
    >>> X, y = make_canonical(correlations=(0.8, 0.5))
    >>> permutation_test(LinearCCA(3), X, y, random_state=0).pvalue
    array([0.001, 0.001, 1.   ])
    """
    plan = read_plan(X, y, sample_weight, groups, "blocks", blocks=blocks, clusters=clusters)
    options = PermutationOptions(n_resamples, scheme, permutations, n_jobs, random_state, progress)
    options.check(plan)
    subject = Subject(estimator, X, y, plan)
    subject.leave_out_rows_without_covariates()
    _check_statistic(subject, statistic)
    n_permuted = len(subject.fit.reader.columns.sets) - 1
    assumptions = Assumptions(subject, options, n_permuted)
    if n_permuted > 1 and "y" in subject.fit.reader.columns.tables:
        note(
            "The test is of all views together, so it can be significant because the views of X are related to one "
            "another, even if y is unrelated to them."
        )
    check_block_means(subject)
    if confounded_with_clusters(subject, subject.fit.reader.columns.set_variables[0], np.arange(0)):
        warn(
            "The first set tells the clusters apart, so its effect cannot be separated from that of the clusters, and "
            "the p-value may be far too large. Name the column that labels the clusters in covariates.",
            AssumptionWarning,
        )
    names, statistics, runs = zip(*(_test(subject, each, statistic, options) for each in assumptions.schemes))
    combined = most_cautious(statistics, runs)
    # Closed testing: no component is significant after one that is not.
    pvalues = np.maximum.accumulate(combined.pvalues, axis=1)
    assumptions.report(pvalues, ["the relation"])
    return PermutationResult(
        statistic=combined.observed,
        pvalue=pvalues.max(axis=0),
        null_distribution=combined.draws,
        statistic_name=names[0],
        n_failed=combined.n_failed,
        scheme=assumptions.name,
        _correlations=subject.fit.model.correlations_,
    )


def _test(
    subject: Subject, scheme: Scheme, statistic: str | None, options: PermutationOptions
) -> tuple[str, Array, NullRun]:
    """The name of the statistic, its observed values, and their draws under one scheme."""
    rows = rows_to_test(subject, scheme, has_covariates=subject.fit.reader.has_covariates)

    def null_of(sheet: Sheet) -> NullModel:
        return _null_model(subject, rows._replace(sheet=prewhitened(subject, sheet, scheme)), scheme, statistic)

    def test_on(sheet: Sheet) -> tuple[Array, NullRun]:
        own_null = null_of(sheet)
        return own_null.observed, run_null(own_null, scheme, rows, options)

    null = null_of(rows.sheet)
    observed, run = null.observed, run_null(null, scheme, rows, options)
    if len(observed) > 1 and subject.is_completed_by_set:
        observed, run = retest_later_components(subject, observed, run, test_on)
    return null.name, observed, run


def _check_statistic(subject: Subject, statistic: str | None) -> None:
    if statistic is None:
        return
    if not isinstance(subject.fit, ChoosesStatistic) or subject.refits_all:
        raise ValueError(
            "statistic can be chosen only for LinearCCA, by itself or after Pipeline steps that ignore y. Leave it at "
            "None."
        )
    check_choice("statistic", statistic, subject.fit.statistics)


def _null_model(subject: Subject, rows: RowsUnderTest, scheme: Scheme, statistic: str | None) -> NullModel:
    """The fastest route that still repeats every choice that was made with y in view."""
    fit = subject.fit
    if subject.refits_all:
        return pipeline_null(subject, rows, flips=scheme.name == "flip")
    if isinstance(fit, TunesItself):
        return null_from_rows(fit, rows, subject.plan.groups)
    reduced = reduced_model(fit.reader, rows)
    fast = fit.null_model(reduced, statistic) if isinstance(fit, HasFastNull) else None
    null = fast or null_from_moments(fit, reduced)
    if isinstance(fit, TestsLaterComponents) and fit.model.n_components_ > 1:
        return JoinedNull(null, fit.later_null(reduced))
    return null
