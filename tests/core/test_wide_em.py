"""missing="em" on tables that are too wide for maximum likelihood."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from skcca import LinearCCA
from skcca._core.algebra.effects import fitted_effects
from skcca._core.contract.adapter import adapt
from skcca.inference import shrinkage
from tests.helpers import correlation, sets, with_gaps


def test_the_effects_of_many_patterns_are_each_columns_own_regression():
    (values,), rng = with_gaps(sets(40, (300,)), 0.2), np.random.default_rng(1)
    design = np.column_stack([np.ones(40), rng.normal(size=40), np.arange(40) % 2, 1 - np.arange(40) % 2])
    weights = rng.uniform(size=40)
    for found, column in zip(fitted_effects(values, design, weights).T, values.T):
        scale = np.sqrt(weights * ~np.isnan(column))
        assert_allclose(found, design @ np.linalg.lstsq(design * scale[:, None], np.nan_to_num(column) * scale)[0])


def test_held_out_rows_that_lack_a_covariate_do_not_bring_its_effect_back():
    z = np.random.default_rng(0).normal(size=(200, 1))
    x, y = (each + 10 * z for each in sets(200, (2, 2), signal=0))
    z[::4] = np.nan
    found = shrinkage(LinearCCA(1, covariates=[0], missing="em"), np.hstack([z, x]), y, cv=4, random_state=0)
    kept = ~np.isnan(z[:, 0])
    assert abs(found.pooled) < 0.2
    model = LinearCCA(1, covariates=[0], missing="em").fit(np.hstack([z, x]), y)
    reader = adapt(model).reader
    assert_array_equal(np.isfinite(reader.scores(reader.read(np.hstack([z, x]), y))[1][:, 0]), kept)


def test_new_rows_that_lack_a_covariate_are_not_correlated():
    x, y = sets(200, signal=0)
    z = np.cos(np.arange(200.0))[:, None]
    table, y = np.hstack([z, x + 5 * z]), y + 5 * z
    model = LinearCCA(1, covariates=[0], missing="em").fit(table, y)
    table[:3, 0] = np.nan
    found = model.correlate(table[:8], y[:8])  # too few for maximum likelihood
    assert_allclose(found, correlation(*model.transform(table[3:8], y[3:8]))[0])
