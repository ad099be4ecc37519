"""Cross-validation, permutation tests and the bootstrap against their peers."""

import warnings
from functools import partial

import numpy as np
from cca_zoo.linear import CCA
from cca_zoo.model_selection import permutation_test_significance
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import GridSearchCV

from skcca import LinearCCA, RedundancyCV, RidgeRedundancy
from skcca._core.types import Array
from skcca.inference import bootstrap, permutation_test

from .measure import compare, race, seconds
from .vegan import vegan_seconds
from .workloads import views


def bare_bootstrap(X: Array, y: Array) -> None:
    rng = np.random.default_rng(0)
    for _ in range(1000):
        rows = rng.integers(len(X), size=len(X))
        CCA(3).fit([X[rows], y[rows]])


def cross_validation() -> None:
    X, y = views(5000, [100, 20])
    alphas, ranks = np.geomspace(0.1, 1e4, 20), list(range(1, 21))
    ridge = GridSearchCV(Ridge(), {"alpha": alphas}, cv=10)
    ours, peer = race(partial(RedundancyCV(alphas, ranks=ranks, cv=10).fit, X, y), partial(ridge.fit, X, y))
    compare("GridSearchCV(Ridge()) / RedundancyCV", peer, ours, ">= 20")
    closed = RidgeCV(alphas)
    ours, peer = race(partial(RedundancyCV(alphas, ranks=ranks, cv=10).fit, X, y), partial(closed.fit, X, y))
    compare("RidgeCV / RedundancyCV", peer, ours)
    grid = GridSearchCV(RidgeRedundancy(), {"alpha": alphas, "n_components": ranks}, cv=10)
    compare("GridSearchCV(RidgeRedundancy()) / RedundancyCV", seconds(partial(grid.fit, X, y)), ours, ">= 100")


def permutations_and_bootstrap() -> None:
    X, y = views(1000, [20, 20])
    peer = partial(permutation_test_significance, CCA(3), [X, y], 999)
    compare(
        "permutations: cca-zoo / LinearCCA",
        *race(peer, partial(permutation_test, LinearCCA(3), X, y), rounds=3),
        ">= 15",
    )
    if vegan := vegan_seconds('anova(model, by = "axis", cutoff = 0.05, permutations = 999)', X, y):
        ours = race(partial(permutation_test, RidgeRedundancy(3, alpha=0), X, y))[0]
        compare("permutations: vegan / RidgeRedundancy", vegan, ours, ">= 20")
    times = race(partial(bare_bootstrap, X, y), partial(bootstrap, LinearCCA(3), X, y, method="percentile"), rounds=3)
    compare("bootstrap: a loop of cca-zoo fits, unmatched / ours, matched", *times, ">= 3")


def designs() -> None:
    X, y = views(1000, [20, 20])
    test, model = partial(permutation_test, X=X, y=y), LinearCCA(3)
    for name, each in {"LinearCCA": model, "RidgeRedundancy": RidgeRedundancy(3, alpha=0)}.items():
        compare(f"{name}: flips / shuffles", *race(partial(test, each, scheme="flip"), partial(test, each)), "<= 3")
    for name, each in {
        "LinearCCA(3)": model,
        "LinearCCA()": LinearCCA(),
        "redundancy": RidgeRedundancy(3, alpha=0),
    }.items():
        runs = (partial(bootstrap, each, X, y, method=method) for method in ("calibrated", "percentile"))
        compare(f"{name}: calibrated / percentile bootstrap", *race(*runs, rounds=2), "<= 3")


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    cross_validation()
    permutations_and_bootstrap()
    designs()


if __name__ == "__main__":
    main()
