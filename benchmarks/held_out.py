"""How often the held-out interval holds what the fit to all rows would show in the population."""

import warnings
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import skcca
from skcca.inference import shrinkage
from skcca.inference._held_out import pooled

from .coverage import SHAPES, Design
from .measure import report_share, simulate

TALL = [Design(200, 5, 5, roots) for roots in ((), (0.3,), (0.8,))]
NEARLY_WIDE = [Design(50, 8, 8, roots) for roots in ((), (0.6,), (0.9,))]
WIDE = [Design(40, 60, 4, roots) for roots in ((), (0.9, 0.8))]
CASES = {
    "linear": (skcca.LinearCCA(1), TALL + NEARLY_WIDE),
    "ridge": (skcca.LinearCCA(1, alpha=40), TALL + NEARLY_WIDE + WIDE),
    "discrete": (skcca.DiscreteCCA(max_nonzero=2), TALL + NEARLY_WIDE + WIDE),
    "stepwise": (skcca.StepwiseCCA(1), TALL + NEARLY_WIDE),
}


def true_correlation(fit: Any, design: Design) -> float:
    x, y, k = fit.x_raw_weights_[:, 0], fit.y_raw_weights_[:, 0], len(design.roots)
    return float(x[:k] * y[:k] @ design.roots / np.linalg.norm(x) / np.linalg.norm(y))


def outcome(estimator: Any, design: Design, cv: int | None, constant: float, seed: int) -> tuple[bool, float]:
    X, y = design.draw(np.random.default_rng([11, seed]), SHAPES[seed % 3])
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        patch.object(pooled, "SHARED_TRAINING", constant),
    ):
        found, truth = (
            shrinkage(estimator, X, y, cv=cv, random_state=seed),
            true_correlation(estimator.fit(X, y), design),
        )
    return found.low[0] <= truth <= found.high[0], found.high[0] - found.low[0]


def planned_outcome(seed: int) -> bool:
    """Families of three in four sites, with weights. Sites shift the first column of X alone, and are a covariate."""
    rng, design, family = np.random.default_rng([12, seed]), Design(60, 4, 4, (0.5,)), np.arange(180) // 3
    X, y = (shared[family] + own for shared, own in zip(design.draw(rng), design._replace(n=180).draw(rng)))
    X, weights = np.column_stack([X + family[:, None] % 4, family % 4]), rng.lognormal(0, 0.5, 180)
    model = skcca.LinearCCA(1, covariates=4, categorical_features=4)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found = shrinkage(
            model, X, y, cv=10, clusters=family, blocks=family % 4, sample_weight=weights, random_state=seed
        )
    return found.low[0] <= true_correlation(model.fit(X, y, weights), design) <= found.high[0]


def held_out(count: int = 200) -> None:
    for name, (estimator, designs) in CASES.items():
        settings = [(10, pooled.SHARED_TRAINING), (None, pooled.SHARED_TRAINING)] + [(10, 0.0)] * (name == "linear")
        for cv, constant in settings:
            for design in designs:
                covered, widths = zip(*simulate(partial(outcome, estimator, design, cv, constant), count))
                title = f"{name}, cv={cv}{'' if constant else ', no allowance'}, {design}"
                report_share(title, covered, ">= 0.9" if constant else "", f"width {np.mean(widths):.2f}")
    report_share("linear, families in sites with weights", simulate(planned_outcome, count), ">= 0.9")
