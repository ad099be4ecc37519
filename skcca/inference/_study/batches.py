"""Running replicates in batches, with the same result whatever n_jobs is."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects
from sklearn import config_context, get_config

from ..._core.alerts import guarding_filters, warn
from ..._core.optional import require
from ..._core.params import check_flag, check_jobs
from ..._core.threads import single_threaded
from ...exceptions import AssumptionWarning

T = TypeVar("T")
# The batches fix the random draws, so changing these changes every seeded result.
_BATCH_VALUES = 2**20
_BATCH_SIZE = 50
_LEAST_BATCHES = 8  # so that workers can share a short run
_FAILED_SHARE = 0.1  # a convention: twice the tails of a 95% interval


def run_batches(
    work: Callable[[range], T], count: int, values_each: int, n_jobs: int | None, progress: bool
) -> Iterator[T]:
    """Yield work(batch) in order. Few batches are in flight, and each holds about a million values at most."""
    check_jobs(n_jobs)
    check_flag("progress", progress)
    size = max(min(_BATCH_VALUES // values_each, _BATCH_SIZE, -(-count // _LEAST_BATCHES)), 1)
    wave = size * (1 if effective_n_jobs(n_jobs) == 1 else 4 * effective_n_jobs(n_jobs))
    # Sent as one pickle, arrays arrive aligned. Dask's own buffers may not, which changes the last digits.
    work = wrap_non_picklable_objects(work)
    with ExitStack() as stack:
        bar = stack.enter_context(require("tqdm.auto").tqdm(total=count)) if progress else None
        stack.enter_context(single_threaded())
        stack.enter_context(guarding_filters())
        parallel = stack.enter_context(Parallel(n_jobs=n_jobs))
        for first in range(0, count, wave):
            last = min(first + wave, count)
            batches = [range(start, min(start + size, last)) for start in range(first, last, size)]
            yield from parallel([delayed(_run)(work, batch, get_config()) for batch in batches])
            if bar is not None:
                bar.update(last - first)


def _run(work: Callable[[range], T], batch: range, config: dict[str, Any]) -> T:
    with single_threaded(), config_context(**config):
        return work(batch)


def batch_rng(seed: int, batch: range) -> np.random.Generator:
    return np.random.default_rng([seed, batch.start])


def report_failures(n_failed: int, count: int, least: int, cause: Any = "") -> None:
    advice = cause or "Lower n_components, or look for columns that are nearly constant."
    if count - n_failed < least:
        raise ValueError(f"{n_failed} of {count} replicates failed. {advice}")
    if n_failed > _FAILED_SHARE * count:
        warn(f"{n_failed} of {count} replicates failed, so the rest may be biased. {advice}", AssumptionWarning)
