"""The hard cases of the searches: local optima, constraints, correlated columns, wide sets and grids of ridges."""

import sys
import warnings
from functools import partial
from statistics import median

import numpy as np
from sklearn.model_selection import GridSearchCV

from skcca import DiscreteCCA, GeneralizedCCA, LinearCCA, LinearCCACV, OrdinalCCA
from skcca.inference import bootstrap, permutation_test

from .measure import compare, extra_bytes, race, report, seconds, show
from .workloads import likert, neighbours, noise, views


def ridges() -> None:
    X, y = views(200, [2000, 100])
    alphas = np.logspace(0, 5, 10)
    grid = GridSearchCV(LinearCCA(1), {"alpha": [(a, b) for a in alphas for b in alphas]})
    ours = race(partial(LinearCCACV(alphas).fit, X, y))[0]
    compare("GridSearchCV / LinearCCACV", seconds(partial(grid.fit, X, y)), ours, ">= 30")


def signatures() -> None:
    X, y = noise(200, [20_000, 50])
    common, planted = np.random.default_rng(1).normal(size=(200, 1)), np.arange(10) * 1999
    X[:, planted] += common
    y[:, :10] += common
    model = DiscreteCCA(max_nonzero=10)
    fit = partial(model.fit, X, y)
    compare("10 of 20,000 / ridge fit", *race(fit, partial(LinearCCA(1, alpha=10).fit, X, y), rounds=2), "<= 100")
    report("  extra memory / input", extra_bytes(fit) / (X.nbytes + y.nbytes), "<= 5")
    report("  planted columns found, of 10", np.count_nonzero(model.x_weights_[planted]))


def ordinal() -> None:
    tables = [np.random.default_rng(seed).integers(5, size=(2, 200, 10)) for seed in range(100)]
    models = [OrdinalCCA() for _ in tables]
    duration = median(seconds(partial(model.fit, *table)) for model, table in zip(models, tables))
    best = [OrdinalCCA(n_init=160, random_state=1).fit(*table).correlations_[0] for table in tables]
    reached = sum(model.correlations_[0] > each - 1e-6 for model, each in zip(models, best))
    report("tables of 100 on which the default equals 5,120 starts", reached, ">= 97", show(duration))


def resampling() -> None:
    X, y = likert(2400, [10, 15])
    for function in (permutation_test, bootstrap):
        report(f"OrdinalCCA, {function.__name__}: seconds", seconds(partial(function, OrdinalCCA(), X, y)))
    for criterion in ("sumcor", "genvar"):
        test = partial(permutation_test, GeneralizedCCA(criterion=criterion), likert(2400, [5] * 5))
        report(f"{criterion}, 999 shuffles: seconds", seconds(test))


def proofs() -> None:
    cases = [
        ("noise 60+60, max_nonzero=3", noise(500, [60, 60]), {"max_nonzero": 3}),
        ("noise 30+30, values=(0, 1)", noise(500, [30, 30]), {"values": (0, 1)}),
        *((f"neighbours 30+30, seed {seed}", neighbours(500, [30, 30], seed), {}) for seed in range(4)),
        ("views 50+50", views(500, [50, 50]), {"max_nodes": None, "time_limit": 60}),
    ]
    for name, data, options in cases:
        model = DiscreteCCA(n_jobs=2, **options)
        duration = seconds(partial(model.fit, *data))
        report(f"{name}: seconds", duration, detail=f"gap {model.upper_bound_[0] - model.objective_[0]:.4f}")


PARTS = {each.__name__: each for each in (ridges, signatures, ordinal, resampling, proofs)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
