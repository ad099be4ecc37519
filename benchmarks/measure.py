"""Timing, memory and reporting."""

import operator
import statistics
import time
import tracemalloc
from collections.abc import Callable, Sequence
from typing import Any

from joblib import Parallel, delayed

_TESTS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def race(*calls: Callable[[], Any], rounds: int = 5, repeats: int = 1) -> list[float]:
    """The median seconds of each call. They take turns, so that all meet the same load."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, own in zip(calls, times):
            time.sleep(0.15)  # NumPy and SciPy each have BLAS threads, which spin for a while after use
            own.extend(seconds(call) for _ in range(repeats))
    return [statistics.median(own) for own in times]


def extra_bytes(call: Callable[[], Any]) -> int:
    """The peak of Python and NumPy allocations during the call."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def show(duration: float) -> str:
    return f"{duration:.3g} s" if duration >= 1 else f"{1000 * duration:.3g} ms"


def report(what: str, value: float, target: str = "", detail: str = "") -> None:
    """Print a figure; `target` is a comparison such as "<= 1.6"."""
    verdict = ""
    if target:
        test, limit = target.split()
        verdict = f" [target {target}: {'met' if _TESTS[test](value, float(limit)) else 'MISSED'}]"
    print(f"{what}: {value:.4g}{verdict}{f' ({detail})' if detail else ''}", flush=True)


def report_share(what: str, outcomes: Sequence[Any], target: str = "", detail: str = "") -> None:
    """With its binomial standard error."""
    share = statistics.fmean(map(float, outcomes))
    error = f"SE {(share * (1 - share) / len(outcomes)) ** 0.5:.3f} of {len(outcomes)}"
    report(what, share, target, "; ".join(filter(None, [error, detail])))


def simulate(function: Callable[[int], Any], count: int, first_seed: int = 0) -> list[Any]:
    return Parallel(n_jobs=-1)(delayed(function)(seed) for seed in range(first_seed, first_seed + count))


def compare(what: str, top: float, bottom: float, target: str = "") -> None:
    report(what, top / bottom, target, f"{show(top)} / {show(bottom)}")
