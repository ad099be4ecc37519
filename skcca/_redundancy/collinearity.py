"""How far the predictors repeat one another."""

from typing import Any

import numpy as np

from .._core.algebra.linalg import dependent_columns, triangular_root
from .._core.algebra.moments import Moments
from .._core.input.columns import Columns
from .._core.types import Array
from .solver import Model, Problem


def inflation(moments: Moments, columns: Columns) -> tuple[Array, list[str]]:
    """Each predictor's generalised variance inflation, and the columns that earlier ones explain wholly or in part."""
    predictors = columns.set_variables[0]
    covariates = columns.covariate_variables
    order = np.concatenate([covariates, predictors])
    vif = np.full(len(predictors), np.nan)
    if len(order) >= moments.rows:
        return vif, []
    varying = order[moments.spread[order] > 0]
    # The last level of a factor always follows from the others.
    last = {position: j for j, position in zip(varying, columns.owners[varying]) if position in columns.levels}
    varying = varying[~np.isin(varying, list(last.values()))]
    dependent = dependent_columns(moments.root, varying, max(moments.tolerance(order), 1e-9))
    kept = varying[~np.isin(varying, dependent)]
    upper = triangular_root(moments.root[:, kept])
    owners = columns.owners[kept]
    inverse = np.linalg.inv(upper)
    by_column = dict(zip(owners.tolist(), np.einsum("ij,ij->i", inverse, inverse)))
    for position in by_column.keys() & columns.levels.keys():
        own, rows = upper[:, owners == position], inverse[owners == position]
        by_column[position] = np.exp(np.linalg.slogdet(own.T @ own)[1] + np.linalg.slogdet(rows @ rows.T)[1])
    vif[:] = [by_column.get(position, np.nan) for position in columns.owners[predictors].tolist()]
    return vif, [columns.names[position] for position in dict.fromkeys(columns.owners[dependent].tolist())]


def stored_collinearity(state: dict[str, Any]) -> dict[str, Any]:
    """For a fit of format 1, which lacks these unless it kept its moments."""
    columns = state["_columns_"]
    if "_moments_" not in state:
        vif = np.full(len(state["x_names_"]), np.nan)
        return {"vif_": vif, "_aliased_": [], "rank_": None, "condition_number_": np.nan}
    moments = Moments(**state["_moments_"])
    predictors, targets = columns.set_variables
    model = Model(
        predictors, columns.covariate_variables, targets, state["_constraints_"], state["scale_x"], True, False
    )
    lengths = Problem(moments, model).given_covariates.lengths
    vif, aliased = inflation(moments, columns)
    condition = float(lengths.max() / lengths.min()) if len(lengths) else np.inf
    return {"vif_": vif, "_aliased_": aliased, "rank_": len(lengths), "condition_number_": condition}
