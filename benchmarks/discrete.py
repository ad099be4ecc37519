"""DiscreteCCA: the time to a proof, on 500 rows, as medians over five seeds."""

import warnings
from functools import partial
from statistics import median

from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from skcca import DiscreteCCA, LinearCCA
from skcca._core.types import Array

from .baselines import eigenproblem_per_node
from .measure import compare, extra_bytes, race, report, seconds, show
from .workloads import noise, views

CAP = 20.0


def baseline(X: Array, y: Array, reorder: bool) -> tuple[float, bool]:
    outcome = []
    with threadpool_limits(1):
        duration = seconds(lambda: outcome.extend(eigenproblem_per_node(X, y, CAP, reorder=reorder)))
    best, finished = outcome
    exact = DiscreteCCA().fit(X, y).objective_[0]
    assert abs(best - exact) < 1e-8 if finished else best < exact + 1e-8
    return duration, finished


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    for make in (views, noise):
        name = make.__name__

        def data(width: int, make: object = make) -> list:
            return [make(500, [width, width], seed) for seed in range(5)]

        def proofs(width: int, **options: object) -> tuple[float, str]:
            models = [DiscreteCCA(**options) for _ in range(5)]
            times = [seconds(partial(model.fit, *each)) for model, each in zip(models, data(width))]
            proved = sum(model.is_optimal_[0] for model in models)
            gap = median(model.upper_bound_[0] - model.objective_[0] for model in models)
            return median(times), f"{proved} of 5 proved, slowest {show(max(times))}, median gap {gap:.4f}"

        for width in (5, 8):
            fits = [[partial(m.fit, *each) for m in (DiscreteCCA(), LinearCCA())] for each in data(width)]
            ours, linear = map(median, zip(*(race(*pair, rounds=2, repeats=20) for pair in fits)))
            compare(f"{name} {width}+{width}: DiscreteCCA / LinearCCA", ours, linear, "<= 10")
        for reorder, label, target in ((False, "paper's algorithm", ">= 200"), (True, "the same, reordered", "")):
            durations, finished = zip(*(baseline(*each, reorder) for each in data(20)))
            paper, bound = median(durations), " (a lower bound: capped)" if sum(finished) < 3 else ""
            compare(f"{name} 20+20: {label} / ours{bound}", paper, proofs(20)[0], target)
        duration, detail = proofs(30)
        report(f"{name} 30+30: seconds", duration, f"< {paper:.1f}", detail)
        peak = max(extra_bytes(partial(DiscreteCCA().fit, *each)) for each in data(30))
        report(f"{name} 30+30: peak MB", peak / 1e6, "< 500")
        for width, target, options in ((40, "< 60", {"n_jobs": 2}), (200, "< 10", {})):
            duration, detail = proofs(width, **options)
            report(f"{name} {width}+{width} {options or ''}: seconds", duration, target, detail)


if __name__ == "__main__":
    main()
