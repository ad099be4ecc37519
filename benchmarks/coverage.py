"""How often 95% bootstrap intervals hold the truth."""

import warnings
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from skcca import OrdinalCCA
from skcca._core.types import Array
from skcca.inference import bootstrap

SHAPES = ("normal", "skewed", "t8")


class Design(NamedTuple):
    n: int
    p: int
    q: int
    roots: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.n} x ({self.p} + {self.q}), roots {self.roots or 'none'}"

    def draw(self, rng: np.random.Generator, shape: str = "normal") -> tuple[Array, Array]:
        """Both sets have identity covariance, and column k of each carries root k."""
        size = self.n, self.p + self.q
        rows = rng.exponential(size=size) - 1 if shape == "skewed" else rng.normal(size=size)
        if shape == "t8":
            rows /= np.sqrt(rng.chisquare(8, (self.n, 1)) / 6)
        X, y = np.hsplit(rows, [self.p])
        for k, root in enumerate(self.roots):
            y[:, k] = root * X[:, k] + np.sqrt(1 - root**2) * y[:, k]
        return X, y


DESIGNS = [
    Design(500, 10, 10, (0.4,)),
    Design(100, 8, 8, (0.5, 0.3)),
    Design(200, 8, 8, (0.3,)),
    Design(200, 8, 8, ()),
    Design(100, 8, 4, (0.5,)),
    Design(100, 4, 3, (0.6, 0.55)),
    Design(500, 4, 3, (0.7, 0.3)),
    Design(1000, 100, 100, (0.6,)),
]


@cache
def binned_truth(design: Design, shape: str, bins: int) -> OrdinalCCA:
    """Binning weakens a relation, and steps can pick up spreads, so a fit to many rows stands for the population."""
    design = design._replace(p=min(design.p, 10), q=min(design.q, 10))  # further columns of noise would add nothing
    with warnings.catch_warnings(action="ignore"):
        return OrdinalCCA(max_categories=bins).fit(*design._replace(n=200_000).draw(np.random.default_rng(4), shape))


def truth_of(estimator: Any, design: Design, shape: str) -> dict[str, Any]:
    root, first = (*design.roots, 0)[0], 1.0 * (np.arange(design.p) == 0)
    if not isinstance(estimator, OrdinalCCA):
        return {"correlations": root, "explained_variance": root**2, "weights": first, "loadings": first}
    fit = binned_truth(design, shape, estimator.max_categories)
    weights, loadings = (np.pad(each[:, 0], (0, design.p - len(each))) for each in (fit.x_weights_, fit.x_loadings_))
    return {"correlations": fit.correlations_[0], "weights": weights, "loadings": loadings}


def outcome(
    estimator: Any, design: Design, shape: str, truth: dict[str, Any], n_resamples: int, seed: int
) -> dict[str, float]:
    """For the first component: whether each quantity is covered, the root's width, and whether doubt was cast."""
    X, y = design.draw(np.random.default_rng([3, seed]), shape)
    several = hasattr(estimator, "views")
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = bootstrap(estimator, *([[X, y]] if several else [X, y]), n_resamples=n_resamples, random_state=seed)
    found = {
        "warned": float(any("Raise n_resamples" not in str(each.message) for each in caught)),
        "noted": float(any("weights and loadings" in each for each in result.notes)),
    }
    for name in ("correlations", "explained_variance"):
        if name in result:
            low, high = (each[0, 0, 1] if several else each[0] for each in (result[name].low, result[name].high))
            found[name], found[f"{name} width"] = low <= truth[name] <= high, high - low
    for name in ("weights", "loadings") if design.roots else ():
        each = result[name if several else f"x_{name}"]
        true = np.sign(each.estimate[0, 0] * truth[name][0] or 1) * truth[name]
        inside = (each.low[: design.p, 0] <= true + 1e-9) & (true - 1e-9 <= each.high[: design.p, 0])
        found[f"main {name}"], found[f"zero {name}"] = inside[0], inside[1:].mean()
    return found
