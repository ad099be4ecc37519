"""A grid search, or a randomised one, as the estimator of a test."""

from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..._core.input.splits import groups_for
from .sampling import SamplingPlan


def is_search(estimator: Any) -> bool:
    return hasattr(estimator, "estimator") and any(
        hasattr(estimator, name) for name in ("param_grid", "param_distributions")
    )


def best_candidate(search: Any, X: Any, y: Any, plan: SamplingPlan) -> Any:
    """The estimator that the search chooses, not yet fitted."""
    found = _run(search, X, y, plan)
    if not np.isfinite(getattr(found, "best_score_", np.nan)):
        raise ValueError(
            "The search has no finite best_score_ to test. Give it one scorer, or name one in refit, and folds large "
            "enough to be scored."
        )
    return clone(clone(search.estimator).set_params(**found.best_params_))


def best_score(search: Any, X: Any, y: Any, plan: SamplingPlan) -> float:
    return float(_run(search, X, y, plan).best_score_)


def _run(search: Any, X: Any, y: Any, plan: SamplingPlan) -> Any:
    search = clone(search)
    options = {}
    if search.refit is True:
        search.set_params(refit=False)  # the best score is all that is used
    if (groups := groups_for(search.cv, plan.groups)) is not None:
        options["groups"] = groups
    if plan.weights is not None:
        options[_weight_parameter(search.estimator)] = plan.weights
    return search.fit(X, y, **options)


def _weight_parameter(estimator: Any) -> str:
    if isinstance(estimator, Pipeline) and not get_config()["enable_metadata_routing"]:
        return f"{estimator.steps[-1][0]}__{_weight_parameter(estimator.steps[-1][1])}"
    return "sample_weight"
