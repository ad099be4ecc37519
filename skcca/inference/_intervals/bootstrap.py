"""The bootstrap."""

from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np

from ..._core.alerts import note
from ..._core.contract.abilities import InvertsTest, Selects
from ..._core.contract.adapter import Quantity
from ..._core.params import check_choice, check_count, check_number, seed_from
from ..._core.threads import single_threaded
from .._study.assumptions import check_independence
from .._study.batches import report_failures, run_batches
from .._study.confounding import check_block_means
from .._study.notes import keeps_notes
from .._study.sampling import read_plan
from .._study.subject import Subject
from .checks import check_extremes, check_plan, check_replicates, check_tails
from .inversion import Inversion
from .limits import (
    Interval,
    ReplicateSummary,
    calibrated_interval,
    expanded_tail,
    heavy_tail,
    percentile_interval,
    with_sound_correction,
)
from .replicates import Replicates
from .resampler import Batch, Resampler, flatten
from .results import BootstrapEstimate, BootstrapResult


@keeps_notes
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
    groups: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = False,
) -> BootstrapResult:
    """Bias, standard errors and intervals of the fitted quantities.

    Each replicate's components are matched to the full fit's by optimal assignment on the correlations of their
    scores, and flipped to agree with them; nothing is rotated. A tuned estimator or a search keeps its choice.

    Parameters
    ----------
    estimator : skcca estimator, a Pipeline that ends in one, or a search over either
        It is cloned, and left as it is. A Pipeline's earlier steps are fitted once, and must not use y.
    X, y : array-like
        As for ``fit``.
    n_resamples : int, default=1000
        The number of replicates.
    confidence_level : float, default=0.95
        Of the intervals.
    blocks : array-like of shape (n_samples,), optional
        Sites or strata, each of which is resampled on its own.
    clusters : array-like of shape (n_samples,), optional
        Families, plots or patients, which are resampled whole. They may nest in blocks.
    sample_weight : array-like of shape (n_samples,), optional
        Sampling weights. Their scale matters to a ridge alone.
    method : {"calibrated", "percentile"}, default="calibrated"
        Calibrated intervals allow for the inflation of correlations and the shrinking of loadings. Percentile
        intervals are the replicates' own quantiles, which hold in large samples.
    groups : array-like of shape (n_samples,), optional
        Another name for `clusters`.
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it.
    random_state : int, Generator or RandomState, optional
        Seeds the resampling.
    progress : bool, default=False
        Whether to show a progress bar.

    Returns
    -------
    :class:`BootstrapResult`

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
    check_choice("method", method, ("calibrated", "percentile"))
    plan = read_plan(X, y, sample_weight, groups, "clusters", blocks=blocks, clusters=clusters)
    with single_threaded():
        subject = Subject(estimator, X, y, plan)
        if subject.steps_use_y:
            raise ValueError(
                "bootstrap cannot follow weights through steps that use y or chance, since the columns would change "
                "between replicates. Fix their random_state, or bootstrap the final estimator on its own input."
            )
        fit = subject.fit
        plan = subject.plan
        order = np.arange(subject.fit.model.n_components_)
        check_plan(plan)
        check_independence(subject)
        check_block_means(subject)
        roots = (
            fit.inversion_model(subject.sheet, subject.weights, plan.units)
            if method == "calibrated" and isinstance(fit, InvertsTest) and not subject.has_missing
            else None
        )
        inversion = None if roots is None else Inversion(roots, len(order), n_resamples)
        work = Resampler(subject, inversion, seed_from(random_state))
    quantities = work.quantities
    tail = plan_tail = (1 - confidence_level) / 2
    if method == "calibrated":
        plan_tail = expanded_tail(confidence_level, plan)
        tail = min(plan_tail, heavy_tail(confidence_level, work.reference, plan))
    summaries, batches = _run(work, quantities, tail, method, n_resamples, n_jobs, progress)
    intervals = {
        name: calibrated_interval(quantities[name].kind, replicates, tail)
        if method == "calibrated"
        else percentile_interval(replicates)
        for name, replicates in summaries.items()
    }
    tied = None
    fitted = [each for each in batches if len(each.strengths)]
    if inversion is not None:
        sizes = inversion.limits(
            np.array([each for batch in batches for each in batch.inverted]), confidence_level, plan_tail
        )
        intervals["correlations"] = intervals["correlations"].including(Interval(*inversion.model.correlations(sizes)))
        intervals[inversion.model.name] = Interval(*inversion.model.quantity(sizes))
        tied = inversion.ties() & (sizes[0] > 0)
    strengths, agreement = (
        np.vstack([each.strengths for each in fitted]),
        np.vstack([each.agreement for each in fitted]),
    )
    check_extremes(work.reference)
    check_tails(len(strengths), confidence_level)
    check_replicates(fit.strengths(), strengths, agreement, tied)
    estimates = {
        name: _estimate(name, each, summaries[name], intervals[name], method) for name, each in quantities.items()
    }
    _note_absent(estimates, len(strengths))
    frequency = (
        np.sum([each.selected for each in fitted], axis=0) / len(strengths) if isinstance(fit, Selects) else None
    )
    n_failed = n_resamples - len(strengths)
    return BootstrapResult(
        estimates, n_resamples, n_failed, confidence_level, frequency, fit.reader.variable_labels(), method
    )


def _estimate(
    name: str, quantity: Quantity, replicates: ReplicateSummary, interval: Interval, method: str
) -> BootstrapEstimate:
    low, corrected, high = with_sound_correction(interval, quantity)
    if quantity.is_maximised and method == "calibrated":
        low, high = np.minimum(low, corrected), np.maximum(high, corrected)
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
            f"{most} of {count} replicates have no row that tells of {label!r}. Such replicates are left out of that "
            "value's interval alone, and counted in n_absent."
        )


def _run(
    work: Resampler,
    quantities: dict[str, Quantity],
    tail: float,
    method: str,
    count: int,
    n_jobs: int | None,
    progress: bool,
) -> tuple[dict[str, ReplicateSummary], list[Batch]]:
    """The spread of each quantity, and the batches without their rows."""
    estimate = flatten(quantities)
    batches = []
    size = max(len(estimate), len(work.sheet), min(len(work.sheet), len(work.fit.reader.variable_labels())) ** 2)
    with SpooledTemporaryFile(2**20) as file:
        replicates = Replicates(estimate, file)
        for batch in run_batches(work, count, size, n_jobs, progress):
            if len(batch.rows):
                replicates.add(batch.rows)
            batches.append(batch._replace(rows=np.empty(0)))
        report_failures(count - replicates.count, count, 2, max(each.cause for each in batches))
        quantiles = replicates.quantiles([tail, 0.5, 1 - tail], "weibull" if method == "calibrated" else "linear")
    fields = np.array(
        [
            estimate,
            replicates.bias,
            replicates.standard_error,
            replicates.sign_crossing,
            *quantiles,
            replicates.count - replicates.counts,
        ]
    )
    parts = np.split(fields, np.cumsum([each.values.size for each in quantities.values()])[:-1], axis=1)
    shaped = (part.reshape(len(part), *each.values.shape) for part, each in zip(parts, quantities.values()))
    return {name: ReplicateSummary(*part) for name, part in zip(quantities, shaped)}, batches
