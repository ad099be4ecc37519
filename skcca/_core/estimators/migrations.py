"""The stored state of estimators, from older formats to the current one."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..algebra.linalg import column_lengths, reciprocal
from ..algebra.moments import Moments
from ..input.columns import Columns
from ..input.frames import ColumnType
from ..types import Array, Weighting


def from_format_1(state: dict[str, Any]) -> None:
    """Format 1 kept the columns in loose attributes, and the moments of unused columns too."""
    if "_labels_" not in state:  # it was never fitted
        return
    columns = _view_columns(state) if "_views_" in state else _paired_columns(state)
    if "_moments_" in state and not columns.used.all():
        moments = state["_moments_"]
        state["_moments_"] = {
            name: value[..., columns.used] if np.ndim(value) else value for name, value in moments.items()
        }
    state["_columns_"] = columns
    if "n_components_" in state:
        state.setdefault("_covariate_mean_", np.empty(0))
        state["_level_shares_"] = {}
        state["n_dropped_"] = 0 if state["missing"] == "raise" else None
        state["_imputed_"], state["_gap_model_"] = False, None
        state.setdefault("_adjustments_", [])
        state["_weighting_"] = int(_weighting(state))
    if "raw_weights_" in state:
        views = zip(columns.set_variables, state["weights_"], state["raw_weights_"])
        state["_sds_"] = [_stored_spread(state, *view) for view in views]
    if "x_raw_weights_" in state:
        for side, variables in zip("xy", columns.set_variables):
            raw = state[f"{side}_raw_weights_"]
            sd = _stored_spread(state, variables, state[f"{side}_weights_"], raw)
            state[f"_{side}_correlations_"] = raw.T * sd @ state[f"{side}_loadings_"]
            state.setdefault("_x_sd_", sd)


def from_format_2(state: dict[str, Any]) -> None:
    for old, new in (("_gap_model_", "_imputation_moments_"), ("_roots_", "_spectrum_")):
        if old in state:
            state[new] = state.pop(old)
    if "n_components_" in state:
        state["notes_"] = ()


def from_format_3(state: dict[str, Any]) -> None:
    """Two sets and several views had different names for the same things. y's standard deviations were not kept."""
    if "_x_sd_" in state:
        state["_sds_"] = [state.pop("_x_sd_"), None]
        state["_score_correlations_"] = [state.pop("_x_correlations_"), state.pop("_y_correlations_")]
    elif "_own_correlations_" in state:
        state["_score_correlations_"] = state.pop("_own_correlations_")
    elif "weights_" in state:
        state["_score_correlations_"] = [each.T @ own for each, own in zip(state["weights_"], state["loadings_"])]


def _stored_spread(state: dict[str, Any], variables: Array, weights: Array, raw_weights: Array) -> Array:
    """The standard deviations of a set, which format 1 did not store."""
    if "_moments_" in state:
        return Moments(**state["_moments_"]).sd[variables]
    return column_lengths(weights.T) * reciprocal(column_lengths(raw_weights.T))


def from_format_5(state: dict[str, Any]) -> None:
    if "_imputation_moments_" in state:
        state["_imputation_axes_"] = None


def _weighting(state: dict[str, Any]) -> Weighting:
    """As far as the total weight shows it."""
    moments = state.get("_moments_", {"weight": 0, "rows": 0})
    if moments["weight"] == moments["rows"]:
        return Weighting.NONE
    return Weighting.COUNTS if moments["weight"] % 1 == 0 and moments["weight"] > moments["rows"] else Weighting.OTHER


def _paired_columns(state: dict[str, Any]) -> Columns:
    labels = state.pop("_labels_")
    p = state["n_features_in_"]
    y_names = ["y0"] if "classes_" in state else labels["y"]
    columns = _columns({"X": p, "y": len(y_names)}, labels["X"] + y_names)
    return replace(
        columns,
        named=["feature_names_in_" in state, state.pop("_y_named_") and "classes_" not in state],
        sets={"X": state.pop("_predictors_"), "y": columns.places[1]},
        covariates=state.pop("_covariates_"),
        levels={p: state["classes_"]} if "classes_" in state else {},
    )


def _view_columns(state: dict[str, Any]) -> Columns:
    widths = state.pop("_table_widths_")
    tables = {"X" if len(widths) == 1 else f"X[{j}]": width for j, width in enumerate(widths)}
    return replace(
        _columns(tables, state.pop("_labels_")),
        named=[state.pop("_named_")] * len(widths),
        sets=dict(zip(state["view_names_"], state.pop("_views_"))),
    )


def _columns(tables: dict[str, int], names: list[str]) -> Columns:
    """The types were not recorded. The stored moments hold the precision that they implied."""
    return Columns(tables, [], names, np.full(len(names), ColumnType.DOUBLE, dtype=np.int8))
