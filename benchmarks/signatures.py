"""Short lists of variables: held-out correlations and stability beside cca-zoo's, optima found, and speed."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy.optimize import minimize
from sklearn.model_selection import RepeatedKFold

import skcca
from skcca._core.types import Array
from skcca.inference import bootstrap

from .files import nutrimouse, tcga
from .measure import extra_bytes, race, report, report_share, seconds, simulate
from .workloads import views


def planted(n: int, widths: list[int], seed: int = 0) -> list[Array]:
    """In each view ten scattered columns are half a common factor, and half noise. The rest is noise."""
    rng = np.random.default_rng(seed)
    factor, found = rng.normal(size=(n, 1)), [rng.normal(size=(n, width)) for width in widths]
    for view in found:
        view[:, :: view.shape[1] // 10] += factor
    return found


def _models(counts: list[int], n: int) -> dict[str, Any]:
    from cca_zoo.sparse import OrthogonalMatchingPursuitCCA, SpanCCA

    return {
        "SparseCCA": skcca.SparseCCA(max_nonzero=counts),
        "unit weights": skcca.SparseCCA(max_nonzero=counts, unit_weights=True),
        "alpha 10 n": skcca.SparseCCA(max_nonzero=counts, alpha=10 * n),
        "SpanCCA": SpanCCA(span=counts, random_state=0),
        "matching pursuit": OrthogonalMatchingPursuitCCA(n_nonzero_coefs=counts, random_state=0),
    }


def _fold(model: Any, data: list[Array], splits: list[tuple[Array, Array]], i: int) -> tuple[float, Array]:
    """The mean held-out correlation of the views, and the variables used. All get standardised columns."""
    train, test = splits[i]
    data = [(each - each[train].mean(axis=0)) / each[train].std(axis=0) for each in data]
    with warnings.catch_warnings(action="ignore"):
        weights = model.fit([each[train] for each in data]).weights_
    fitted, held_out = (np.corrcoef([each[rows] @ w[:, 0] for each, w in zip(data, weights)]) for rows in (train, test))
    return (held_out * np.sign(fitted))[np.triu_indices(len(data), 1)].mean(), np.vstack(weights)[:, 0] != 0


def held_out() -> None:
    cases = {f"planted, {n} x (300 + 300)": (planted(n, [300] * 2), [10] * 2) for n in (100, 300)}
    shared = [each + views(100, [300], 1 + j)[0] for j, each in enumerate(planted(100, [300] * 2))]
    cases["planted, 100 x (300 + 300), correlated noise"] = shared, [10] * 2
    cases["planted, 100 x (500 + 500 + 500)"] = planted(100, [500] * 3), [10] * 3
    if real := {name: each.to_numpy() for name, each in tcga().items()}:
        for names in (*combinations(real, 2), tuple(real)):
            cases[f"TCGA {' + '.join(names)}"] = [real[name] for name in names], [10] * len(names)
    if mice := [each.to_numpy() for each in nutrimouse().values()]:
        cases["nutrimouse"] = mice, [10, 5]
    for title, (data, counts) in cases.items():
        splits, means = list(RepeatedKFold(n_splits=5, n_repeats=2, random_state=0).split(data[0])), {}
        for name, model in _models(counts, len(splits[0][0])).items():
            scores, used = zip(*simulate(partial(_fold, model, data, splits), len(splits)))
            overlap = np.mean([(a & b).sum() / (a | b).sum() for a, b in combinations(used, 2)])
            means[name] = np.mean(scores)
            report(f"{title}: {name}", means[name], "", f"Jaccard {overlap:.2f}")
        report("  lead over the better peer", means["SparseCCA"] - max(list(means.values())[-2:]), ">= 0")


def brute_force(data: list[Array], count: int, *, unit_weights: bool = False) -> float:
    """The best mean penalised correlation, at alpha = n. Unless the weights are ±1, for two or three views."""
    data = [(each - each.mean(axis=0)) / each.std(axis=0) / np.sqrt(len(each)) for each in data]
    pairs = list(combinations(range(len(data)), 2))
    if unit_weights:
        scores = []
        for each in data:
            sums = np.array(
                [w for w in product((-1, 0, 1), repeat=each.shape[1]) if 0 < np.count_nonzero(w) <= count]
            ).T
            scores.append(each @ sums / np.sqrt(((each @ sums) ** 2).sum(axis=0) + (sums**2).sum(axis=0)))
        others = [[k for k in range(len(data)) if k not in pair] for pair in pairs]
        return np.max(sum(np.expand_dims(scores[i].T @ scores[j], rest) for (i, j), rest in zip(pairs, others))) / len(
            pairs
        )

    def whitened(columns: Array) -> Array:
        return columns @ np.linalg.inv(np.linalg.cholesky(columns.T @ columns + np.eye(count))).T

    def bound(bases: tuple[Array, ...]) -> float:
        return np.mean([np.linalg.norm(bases[i].T @ bases[j], 2) for i, j in pairs])

    def negative(weights: Array, bases: tuple[Array, ...]) -> float:
        scores = [basis @ w / np.linalg.norm(w) for basis, w in zip(bases, weights.reshape(-1, count))]
        return -np.mean([scores[i] @ scores[j] for i, j in pairs])

    subsets = ([whitened(each[:, list(own)]) for own in combinations(range(each.shape[1]), count)] for each in data)
    best, starts = 0.0, np.random.default_rng(0).normal(size=(4, count * len(data)))
    for reach, bases in sorted(((bound(each), each) for each in product(*subsets)), key=lambda each: -each[0]):
        if reach > best:
            best = reach if len(data) == 2 else max(best, *(-minimize(negative, each, (bases,)).fun for each in starts))
    return best


def _finds(widths: list[int], count: int, unit_weights: bool, seed: int) -> bool:
    """Every other table is pure noise."""
    data = views(60, widths, seed)
    data = [np.random.default_rng([seed, j]).permutation(each) for j, each in enumerate(data)] if seed % 2 else data
    found = skcca.SparseCCA(max_nonzero=count, unit_weights=unit_weights).fit(data).objective_[0]
    return found > brute_force(data, count, unit_weights=unit_weights) - 1e-6


def optimum() -> None:
    for (widths, count), unit in product((([8, 8], 3), ([5, 5, 5], 2)), (False, True)):
        found = simulate(partial(_finds, widths, count, unit), 100)
        report_share(f"{count} of {widths}{', unit weights' * unit}: the optimum", found, ">= 0.95")


def speed() -> None:
    model = skcca.SparseCCA()
    if real := tcga():
        report("three TCGA views: seconds to fit", race(partial(model.fit, real))[0], "<= 0.2")
        call: Callable[[], Any] = partial(bootstrap, model, real, n_jobs=2, random_state=0)
        report("  1,000 replicates", seconds(call), "<= 60")
    wide = planted(200, [20_000] * 3)
    report("three views of 200 x 20,000: seconds", seconds(partial(model.fit, wide)), "<= 10")
    report("  planted variables found, of 30", sum(np.count_nonzero(each[::2000]) for each in model.weights_))
    report("  GB beyond the input", extra_bytes(partial(model.fit, wide)) / 1e9, "<= 0.9")


def proofs() -> None:
    for width in (50, 60, 70, 80) if (real := tcga()) else ():
        model = skcca.DiscreteCCA(alpha=150, n_jobs=2, time_limit=60, max_nodes=None)
        with warnings.catch_warnings(action="ignore"):
            taken = seconds(partial(model.fit, real["mrna"].iloc[:, :width], real["protein"].iloc[:, :width]))
        gap = model.upper_bound_[0] - model.objective_[0]
        report(f"{width} + {width} TCGA columns: seconds", taken, "<= 60" * (width <= 60), f"gap {gap:.4f}")


PARTS = {each.__name__: each for each in (held_out, optimum, speed, proofs)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
