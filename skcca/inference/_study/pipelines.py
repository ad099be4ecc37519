"""An estimator that may be the last step of a Pipeline."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from ..._core.alerts import all_quietly
from ..._core.contract.adapter import Adapter, adapt


@dataclass
class EarlierSteps:
    """The steps before the model, perhaps none. A Pipeline of them would look unfitted if the last has no state."""

    steps: list[Any]
    found_nothing: bool = False  # whether a selector kept no term; it is then passed over

    def fit_transform(self, X: Any, y: Any) -> Any:
        for step in self.steps:
            selected = step.fit_transform(X, y) if hasattr(step, "fit_transform") else step.fit(X, y).transform(X)
            if hasattr(step, "global_pvalue_") and not step.selected_:
                self.found_nothing = True
            else:
                X = selected
        return X

    def transform(self, X: Any) -> Any:
        for step in self.steps:
            X = step.transform(X)
        return X

    def ignores_y(self, X: Any, features: Any) -> bool:
        """Whether the steps give the same `features` without y."""
        if any(get_tags(step).target_tags.required for step in self.steps if hasattr(step, "__sklearn_tags__")):
            return False
        try:
            with all_quietly():
                without = EarlierSteps(clone(self.steps)).fit_transform(X, None)
        except (TypeError, ValueError, AttributeError):
            return False
        first, second = np.asarray(features), np.asarray(without)
        return first.shape == second.shape and bool(((first == second) | (first != first)).all())


def split_pipeline(estimator: Any) -> tuple[EarlierSteps, Adapter]:
    steps = []
    while isinstance(estimator, Pipeline):
        steps += [step for _, step in estimator.steps[:-1] if step is not None and step != "passthrough"]
        estimator = estimator.steps[-1][1]
    return EarlierSteps(steps), adapt(estimator)


def fitted_adapter(estimator: Any) -> Adapter:
    fit = split_pipeline(estimator)[1]
    check_is_fitted(fit.model)
    return fit
