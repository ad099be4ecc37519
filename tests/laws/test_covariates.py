"""Without a ridge, whatever the covariates add to the numeric columns is removed again."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skcca import LinearCCA
from skcca.inference import shrinkage
from tests.cases import CASES
from tests.helpers import allows, sets
from tests.laws.harness import (
    SEED,
    assert_same,
    each_study,
    fit_of,
    numbers_of,
    rows_of,
    small_studies,
    study_of,
    tolerance,
)
from tests.studies import PLAIN

pytestmark = small_studies


def with_effects(rows, case):
    """A multiple of the covariate, or a shift for each of its levels."""
    rng = np.random.default_rng(SEED)
    basis = pd.get_dummies(rows.X.z).to_numpy(float) if rows.X.z.dtype == "category" else rows.X[["z"]].to_numpy()

    def shifted(table):
        numeric = [name for name in table if name != "z" and table[name].dtype != "category"]
        return table.assign(**{name: table[name] + basis @ rng.normal(size=basis.shape[1]) for name in numeric})

    return replace(rows, X=shifted(rows.X), y=rows.y if "classes" in case else shifted(rows.y))


def free_of_units(case):
    """Variables are standardised before the covariates are removed, so their variances are part of these models."""
    settings = {"scale": False, "scale_y": False, "alpha": 0, "alphas": [0.0]}
    settings |= dict.fromkeys(["x_levels", "y_levels", "levels"], "numeric") | {"max_categories": 3}
    return {name: value for name, value in settings.items() if case.takes(name)}


def has_its_covariate(row):
    """In a row that lacks the covariate, the effect cannot be removed exactly.

    Nor can that on a missing answer: it is a category, or is predicted from the items' bins, which the effect moves.
    """
    if row["missing"] in ("raise", "drop"):
        return True
    return "items" not in CASES[row["estimator"]] and (row["covariates"] == "numeric" or row["factor"])


@each_study(
    but={"ridge": "a ridge acts on the variables as given"},
    covariates=["numeric", "factor"],
    ridge=[False],
    axes=[False],  # like a ridge, the principal axes are those of the variables in their given units
    around=["nothing", "pipeline"],  # a search's R² is a share of all the variance of y
    call=["test", "bootstrap", "shrinkage", "influence", "terms"],  # and so are a partition's and a selector's
    where=has_its_covariate,
)
def test_effects_of_the_covariates_change_nothing(row):
    rows, case = rows_of(row), CASES[row["estimator"]]
    plain, shifted = (study_of(row, each, **free_of_units(case)) for each in (rows, with_effects(rows, case)))
    assert_allclose(np.abs(fit_of(shifted).correlations_), np.abs(fit_of(plain).correlations_), atol=1e-6)
    without = ["leverage"] if "items" in case else []  # which is that of the rows' categories
    assert_same(numbers_of(shifted), numbers_of(plain), tolerance(plain), without)


@each_study(
    but={"ridge": "a ridge acts on the variables as given"},
    covariates=["numeric", "factor"],
    ridge=[False],
    axes=[False],
    around=["nothing"],
    call=["replication", "groups"],
    where=has_its_covariate,
)
def test_effects_of_the_covariates_change_nothing_in_other_rows(row):
    rows, case = rows_of(row), CASES[row["estimator"]]
    plain, shifted = (study_of(row, each, **free_of_units(case)) for each in (rows, with_effects(rows, case)))
    without = ["congruence"]  # a loading belongs to the variable as given, with its covariates' effects
    assert_same(numbers_of(shifted), numbers_of(plain), tolerance(plain), without)


@pytest.mark.xfail(reason="An inverted limit rests on random probes, whose basis turns when the units change.")
def test_an_inverted_limit_of_a_weak_component():
    options = {"covariates": "numeric", "missing": "drop", "weights": "zeros", "clusters": True}
    test_effects_of_the_covariates_change_nothing(PLAIN | {"estimator": "classifier", "call": "bootstrap"} | options)


@allows("Neighbouring rows", "The blocks' means")
def test_the_effects_of_levels_that_are_held_out_whole():
    X, y = sets(160, (2, 2), signal=0)
    subject = np.arange(160) // 4
    effect = 3 * np.random.default_rng(0).normal(size=(40, 1))[subject]
    found = [
        shrinkage(
            LinearCCA(1, covariates=[2], categorical_features=[2]),
            pd.DataFrame(X + each).assign(subject=pd.Categorical(subject)).rename(columns=str),
            y + each,
            clusters=subject,
            cv=5,
            random_state=0,
        ).pooled
        for each in (0, effect)
    ]
    assert_allclose(*found, atol=1e-6)


def test_a_sparse_fold_in_which_one_list_has_rival_weights():
    """A search that keeps one start for each list, before their weights have settled, drops the best."""
    options = {"covariates": "numeric", "missing": "em", "weights": "unequal", "factor": True}
    test_effects_of_the_covariates_change_nothing(PLAIN | {"estimator": "sparse", "call": "shrinkage"} | options)
