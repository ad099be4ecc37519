"""Second cohorts whose truth is known, for `replication_test`."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

import skcca
from skcca._core.types import Array
from skcca.inference import replication_test

_POPULATION = 40_000  # rows that give a fit's true correlation, to about .005


class Design(NamedTuple):
    n: int = 150
    n_sites: int = 1  # each of which shifts every column alike, and is a covariate
    site_sd: float = 0.0  # of those shifts
    family_size: int = 1  # the largest; half of the variance is shared within a family
    weights: str = ""
    shape: str = "normal"
    missing: float = 0.0  # of the cells, in the same third of the rows of both sets


EVERYTHING = "new sites, families and weights"
# An item's categories are those of the first cohort, and a site with a large shift can lie beyond them all.
NEAR_SITES = "new sites with small shifts, families and weights"
DESIGNS = {
    "normal rows": Design(),
    "30 rows": Design(n=30),
    "sets skewed in opposite ways": Design(shape="skewed"),
    "heteroscedastic rows": Design(shape="heteroscedastic"),
    "new sites": Design(n_sites=3, site_sd=3),
    "40 new subjects": Design(n=160, n_sites=40, site_sd=3),
    "families": Design(family_size=5),
    "about 10 families": Design(n=60, family_size=11),
    "weights": Design(weights="lognormal"),
    "weights that follow the first column": Design(weights="informative"),
    "missing values": Design(n_sites=3, site_sd=3, missing=0.4),
    EVERYTHING: Design(n=200, n_sites=4, site_sd=3, family_size=5, weights="lognormal"),
    NEAR_SITES: Design(n=200, n_sites=4, site_sd=0.5, family_size=5, weights="lognormal"),
}
ESTIMATORS = {
    "linear": skcca.LinearCCA(1),
    "redundancy": skcca.PartialConstrainedRA(1),
    "discrete": skcca.DiscreteCCA(),
    "stepwise": skcca.StepwiseCCA(1),
    "ordinal": skcca.OrdinalCCA(n_init=0, max_categories=5),
    "three views": skcca.GeneralizedCCA(1, views=[2, 2, 4]),
    "sparse": skcca.SparseCCA(max_nonzero=2, n_init=2),
}


def rows(n: int, shape: str, is_related: bool, rng: np.random.Generator) -> Array:
    """4 + 4 columns, which share one factor if they are related."""
    loadings = np.tile([0.8, 0.6, 0.4, 0], 2) if is_related else 0
    values = rng.normal(size=(n, 8)) + loadings * rng.normal(size=(n, 1))
    if shape == "skewed":
        return np.exp(0.6 * values) * np.repeat([1, -1], 4)
    return values * np.sqrt(rng.gamma(2, 0.5, size=(n, 1))) if shape == "heteroscedastic" else values


def cohort(design: Design, is_related: bool, first_site: int, rng: np.random.Generator) -> tuple[Array, Array, Any]:
    n, options = design.n, {}
    values = rows(n, design.shape, is_related, rng)
    family = np.arange(n).repeat(rng.integers(1, design.family_size + 1, size=n))[:n]
    if design.family_size > 1:
        values = (values + rows(n, design.shape, is_related, rng)[family]) / 2**0.5
        options["clusters"] = family
    if design.weights == "lognormal":
        options["sample_weight"] = rng.lognormal(0, 0.7, size=n)
    elif design.weights == "informative":  # rows with a high first column are sampled a quarter as often
        values = rows(4 * n, design.shape, is_related, rng)
        values = values[(values[:, 0] < 0) | (rng.random(4 * n) < 0.25)][:n]
        options["sample_weight"] = np.where(values[:, 0] < 0, 1, 4)
    values[(rng.random((n, 8)) < design.missing) & (rng.random((n, 1)) < 1 / 3)] = np.nan
    return values, first_site + family % design.n_sites, options


def as_arguments(name: str, values: Array, site: Array, effects: Array) -> tuple[pd.DataFrame, Any]:
    table = pd.DataFrame(values + effects[site, None]).add_prefix("v")
    if name == "three views":
        return table.assign(site=site), None
    return table.iloc[:, :4].assign(site=site), table.iloc[:, 4:]


def outcome(name: str, design_name: str, is_related: bool, seed: int) -> tuple[bool, bool, bool, bool]:
    """Whether the test rejects, the interval covers, it warned, and it is defined. The first cohort is related."""
    rng, design = np.random.default_rng([22, is_related, seed]), DESIGNS[design_name]
    effects = design.site_sd * rng.normal(size=2 * design.n_sites)
    model = clone(ESTIMATORS[name])
    model.set_params(covariates="site", categorical_features="site", missing="em" if design.missing else "raise")
    values, site, _ = cohort(design._replace(n=200, missing=0), True, 0, rng)
    model.fit(*as_arguments(name, values, site, effects))
    values, site, options = cohort(design, is_related, design.n_sites, rng)
    with warnings.catch_warnings(record=True, action="always") as caught:
        new = as_arguments(name, values, site, effects)
        result = replication_test(model, *new, n_resamples=99, random_state=seed, **options)
    truth = 0.0
    if is_related:
        site = design.n_sites + np.arange(_POPULATION) % (design.n_sites if name == "ordinal" else 1)
        population = as_arguments(name, rows(_POPULATION, design.shape, True, rng), site, effects)
        truth = model.score(*population) if hasattr(model, "view_names_") else model.correlate(*population)[0]
    return result.pvalue[0] <= 0.05, result.low[0] <= truth <= result.high[0], bool(caught), not np.isnan(result.low[0])
