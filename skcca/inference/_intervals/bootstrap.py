"""The bootstrap."""

from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import stdtrit

from ..._core.alerts import note
from ..._core.algebra.pooling import by_pair
from ..._core.contract.abilities import InvertsTest, Selects
from ..._core.fitted.quantities import Quantity
from ..._core.params import check_choice, check_count, check_flag, check_number, seed_from
from ..._core.threads import single_threaded
from ..._core.types import Array
from .._study.batches import report_failures, run_batches
from .._study.confounding import check_block_means
from .._study.dependence import check_row_order
from .._study.notes import keeps_notes
from .._study.sampling import read_plan
from .._study.subject import Subject
from .checks import check_extremes, check_plan, check_replicates, check_tails, note_poor_directions
from .damping import student_critical
from .held_out_limits import HeldOutLimits
from .inversion import Inversion
from .limits import (
    Interval,
    ReplicateSummary,
    calibrated_interval,
    expanded_tail,
    heavy_tail,
    in_order,
    is_falling,
    percentile_interval,
    redundancy_interval,
    simultaneous_interval,
    with_sound_correction,
)
from .replicates import Replicates
from .resampler import Resampler, flatten
from .results import BootstrapEstimate, BootstrapResult

_TOGETHER = "weight", "loading"


@keeps_notes
@single_threaded()
def bootstrap(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    n_resamples: int = 1000,
    confidence_level: float = 0.95,
    blocks: Any = None,
    clusters: Any = None,
    sample_weight: Any = None,
    method: str = "calibrated",
    simultaneous: bool = False,
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> BootstrapResult:
    """Confidence intervals, standard errors and biases of the correlations, weights and loadings.

    The model is fitted again to many samples that are drawn from your rows with replacement. The components of each
    such replicate are put in the order that best matches the fit to all rows, and their signs are made to agree with
    it. Nothing is rotated. A tuned estimator or a search keeps the parameters that it chose on all rows.

    Read more in the :doc:`user guide </inference>`.

    Parameters
    ----------
    estimator : skcca estimator, a Pipeline that ends in one, or a search over either
        Copies of it are fitted, so it is not changed. The earlier steps of a Pipeline are fitted once, to all rows, and
        must not use y.
    n_resamples : int, default=1000
        The number of replicates.
    confidence_level : float, default=0.95
        The confidence level of the intervals.
    blocks : array-like of shape (n_samples,), optional
        The site or stratum of each row. Each site is resampled on its own, so every replicate has every site.
    clusters : array-like of shape (n_samples,), optional
        The family, plot or patient to which each row belongs. Whole clusters are then drawn in place of single rows.
        Clusters may lie within blocks.
    method : {"calibrated", "percentile"}, default="calibrated"
        How the intervals are computed. "calibrated" allows for the fact that fitted correlations are too high and
        loadings too low. If there are few rows for each column, it also damps the replicates, which would otherwise
        overstate the standard errors. "percentile" takes the plain quantiles of the replicates, which can be trusted
        only in large samples.
    simultaneous : bool, default=False
        Whether to widen the intervals of weights and loadings, so that the confidence level applies to all those of a
        component together. Use it if you will pick out the clear loadings from many. The intervals of discrete and
        selected weights are not widened.
    groups : array-like of shape (n_samples,), optional
        Another name for `clusters`.

    Returns
    -------
    :class:`BootstrapResult`

    See Also
    --------
    skcca.inference.permutation_test : Tests whether each component is more than chance.
    skcca.inference.shrinkage : Estimates the correlations in held-out rows.
    skcca.plot.LoadingsDisplay : Draws loadings or weights, with their intervals.
    skcca.plot.SelectionDisplay : Draws how often the bootstrap selects each variable.

    References
    ----------
    - Efron, B. (1979). Bootstrap methods: another look at the jackknife. *Annals of Statistics*, 7.
    - Davison, A. C. and Hinkley, D. V. (1997). *Bootstrap Methods and their Application*. Cambridge University Press.
    - Carpenter, J. (1999). Test inversion bootstrap confidence intervals. *Journal of the Royal Statistical Society B*,
      61.

    Examples
    --------
    >>> from skcca import LinearCCA
    >>> from skcca.datasets import make_canonical
    >>> from skcca.inference import bootstrap
    >>> result = bootstrap(LinearCCA(2), *make_canonical(), n_resamples=200, random_state=0)
    >>> interval = result["correlations"]  # the fitted values are 0.8 and 0.5
    >>> interval.low.round(2), interval.high.round(2)
    (array([0.72, 0.36]), array([0.84, 0.58]))
    """
    check_count("n_resamples", n_resamples, low=2)
    check_number("confidence_level", confidence_level, high=1, strict=True)
    check_choice("method", method, ("calibrated", "percentile"))
    check_flag("simultaneous", simultaneous)
    plan = read_plan(X, y, sample_weight, groups, "clusters", blocks=blocks, clusters=clusters)
    subject = Subject(estimator, X, y, plan)
    if subject.steps_use_y:
        raise ValueError(
            "bootstrap cannot give intervals when an earlier step of the Pipeline uses y or random numbers, because "
            "the columns would change from one replicate to the next. Fix the random_state of those steps, or "
            "bootstrap the final estimator on the output of the earlier steps."
        )
    check_plan(subject.plan)
    check_block_means(subject)
    is_calibrated = method == "calibrated"
    inversion = _inversion(subject, n_resamples) if is_calibrated else None
    work = Resampler(subject, inversion, seed_from(random_state), may_damp=is_calibrated)
    level = _Level.of(confidence_level, method, work)
    run = _run(work, level, n_resamples, n_jobs, progress, simultaneous=simultaneous)
    tied = np.zeros(subject.fit.model.n_components_, dtype=bool)
    if method == "percentile":
        intervals = {name: percentile_interval(each) for name, each in run.summaries.items()}
    else:
        intervals = {
            name: calibrated_interval(each.kind, run.summaries[name], level.tail)
            for name, each in work.quantities.items()
        }
        if work.inversion is None:
            quantile = -stdtrit(max(len(run.strengths) - 1, 1), level.tail)  # few replicates give a rough error
            limits = HeldOutLimits(subject, confidence_level, quantile, work.seed, n_jobs)
            _bound_by_held_out(intervals, work, run, limits)
        else:
            tied = _invert(intervals, work.inversion, run, level)
    for name, quantity in work.quantities.items():
        if run.critical is not None and quantity.kind in _TOGETHER:
            intervals[name] = simultaneous_interval(intervals[name], quantity.kind, run.summaries[name], run.critical)
    inverted = None if work.inversion is None else work.inversion.model.name
    estimates: dict[str, BootstrapEstimate] = {}
    for name, quantity in work.quantities.items():
        interval = with_sound_correction(intervals[name], quantity)
        if quantity.is_maximised and method == "calibrated":
            interval = _of_maximised(interval, quantity, is_ordered=name == inverted)
        if quantity.kind == "redundancy" and method == "calibrated":
            r = estimates["correlations"]
            interval = redundancy_interval(interval, quantity.values, r.estimate, Interval(r.low, r.corrected, r.high))
        estimates[name] = _estimate(name, quantity, run.summaries[name], interval)
    _check(subject, work, run, estimates, level, tied)
    count = len(run.strengths)
    frequency = run.selected / count if isinstance(subject.fit, Selects) else None
    labels = subject.fit.reader.variable_labels()
    columns = subject.fit.reader.columns
    sizes = {name: len(columns.labels(each)) for name, each in columns.sets.items()}
    return BootstrapResult(
        estimates,
        n_resamples,
        n_resamples - count,
        confidence_level,
        frequency,
        labels,
        method,
        simultaneous,
        (),
        sizes,
        _is_inverted=work.inversion is not None,
        _is_damped=work.is_damped,
    )


class _Level(NamedTuple):
    confidence: float
    method: str
    plan_tail: float  # the share to cut at each end, given the number of rows or clusters
    tail: float  # and given heavy tails too

    @classmethod
    def of(cls, confidence: float, method: str, work: Resampler) -> Self:
        if method == "percentile":
            return cls(confidence, method, (1 - confidence) / 2, (1 - confidence) / 2)
        plan_tail = expanded_tail(confidence, work.plan)
        return cls(confidence, method, plan_tail, min(plan_tail, heavy_tail(confidence, work.reference, work.plan)))


class _Run(NamedTuple):
    """What is kept of the replicates that could be fitted."""

    summaries: dict[str, ReplicateSummary]
    strengths: Array
    agreement: Array
    selected: Array
    inverted: Array
    critical: Array | None  # for each component, the standard errors that simultaneous intervals span


def _inversion(subject: Subject, n_resamples: int) -> Inversion | None:
    fit = subject.fit
    if not isinstance(fit, InvertsTest) or subject.has_missing or subject.is_search:
        return None
    model = fit.inversion_model(subject.sheet, subject.weights, subject.plan.units)
    return None if model is None else Inversion(model, fit.model.n_components_, n_resamples)


def _invert(intervals: dict[str, Interval], inversion: Inversion, run: _Run, level: _Level) -> Array:
    """Put in the inverted intervals, and return which components are tied."""
    sizes = inversion.limits(run.inverted, level.confidence, level.plan_tail)
    intervals["correlations"] = intervals["correlations"].including(Interval(*inversion.model.correlations(sizes)))
    intervals[inversion.model.name] = Interval(*inversion.model.quantity(sizes))
    return inversion.ties()


def _bound_by_held_out(intervals: dict[str, Interval], work: Resampler, run: _Run, limits: HeldOutLimits) -> None:
    for name, quantity in work.quantities.items():
        if name == "correlations":
            intervals[name] = limits.of_correlations(run.summaries[name], is_signed=quantity.kind != "strength")
        elif quantity.scaling is not None:
            intervals[name] = limits.of_scaled(quantity, run.summaries[name], intervals[name])


def _check(
    subject: Subject,
    work: Resampler,
    run: _Run,
    estimates: dict[str, BootstrapEstimate],
    level: _Level,
    tied: Array,
) -> None:
    correlations = estimates["correlations"]
    excludes_0 = (correlations.low > 0) | (correlations.high < 0)
    is_found = np.asarray(by_pair(excludes_0).any(axis=1))
    check_row_order(subject, is_found=bool(is_found[0]))
    check_extremes(work)
    check_tails(len(run.strengths), level.confidence)
    check_replicates(subject.fit.strengths(), run.strengths, level.method)
    note_poor_directions(is_found, tied, run.agreement)
    _note_absent(estimates, len(run.strengths))
    if isinstance(subject.fit, Selects):
        note(
            "The weights of selected variables get plain percentile intervals, which can miss the true values. Judge "
            "a variable by its selection_frequency instead."
        )


def _of_maximised(interval: Interval, quantity: Quantity, *, is_ordered: bool) -> Interval:
    """It holds its corrected value, and keeps the order of the components."""
    low, corrected, high = interval
    interval = Interval(np.minimum(low, corrected), corrected, np.maximum(high, corrected))
    return in_order(interval, by_definition=is_ordered) if is_falling(quantity.values) else interval


def _estimate(name: str, quantity: Quantity, replicates: ReplicateSummary, interval: Interval) -> BootstrapEstimate:
    low, corrected, high = interval
    return BootstrapEstimate(
        replicates.estimate,
        replicates.bias,
        replicates.standard_error,
        low,
        high,
        replicates.sign_crossing,
        name,
        quantity.axes,
        corrected,
        replicates.n_absent.astype(int),
    )


def _note_absent(estimates: dict[str, BootstrapEstimate], count: int) -> None:
    worst = max(estimates.values(), key=lambda each: each.n_absent.max())
    if most := worst.n_absent.max():
        place = np.argwhere(worst.n_absent == most)[0].tolist()
        label = worst.labels[-1][place[-1]] if worst.name == "coef" else worst.labels[0][place[0]]
        note(
            f"{most} of {count} replicates contain no row with information on {label!r}. Such replicates are left out "
            "of the interval of that value only, and are counted in n_absent."
        )


def _run(work: Resampler, level: _Level, count: int, n_jobs: int | None, progress: bool, *, simultaneous: bool) -> _Run:
    quantities = work.quantities
    batches = []
    critical = None
    with SpooledTemporaryFile(2**20) as file:
        replicates = Replicates(flatten(quantities), file)
        for batch in run_batches(work, count, work.values_each, n_jobs, progress):
            if len(batch.rows):
                replicates.add(batch.rows)
            batches.append(batch._replace(rows=np.empty(0)))
        report_failures(count - replicates.count, count, 2, max(each.cause for each in batches))
        tails = [level.tail, 0.5, 1 - level.tail]
        quantiles = replicates.quantiles(tails, "weibull" if level.method == "calibrated" else "linear")
        if simultaneous:
            largest = replicates.largest_deviations(np.concatenate(list(map(_families, quantities.values()))))
            critical = np.quantile(largest, 1 - 2 * level.tail, axis=1, method="weibull")
            if work.is_damped:
                critical = student_critical(critical, work.n_dimensions, work.plan.n_units)
    moments = [replicates.estimate, replicates.bias, replicates.standard_error, replicates.sign_crossing]
    fields = np.array([*moments, *quantiles, replicates.count - replicates.counts])
    parts = np.split(fields, np.cumsum([each.values.size for each in quantities.values()])[:-1], axis=1)
    summaries = {
        name: ReplicateSummary(*part.reshape(len(part), *each.values.shape))
        for (name, each), part in zip(quantities.items(), parts)
    }
    fitted = [each for each in batches if len(each.strengths)]
    return _Run(
        summaries,
        np.vstack([each.strengths for each in fitted]),
        np.vstack([np.abs(each.agreement).mean(axis=1) for each in fitted]),
        np.sum([each.selected for each in fitted], axis=0),
        np.array([each for batch in batches for each in batch.inverted]),
        critical,
    )


def _families(quantity: Quantity) -> Array:
    """The component of each weight or loading, and -1 for any other value."""
    components = np.arange(quantity.values.shape[-1]) if quantity.kind in _TOGETHER else -1
    return np.broadcast_to(components, quantity.values.shape).ravel()
