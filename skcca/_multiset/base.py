"""The base of the estimators that optimise one of Kettenring's criteria, and so have a common factor."""

from typing import Any

import numpy as np

from .._core.algebra.linalg import leading_signs, mean_square
from .._core.algebra.moments import Moments
from .._core.estimators.views import ViewsEstimator
from .._core.fitted.components import Components, Effort
from .._core.params import check_choice
from .._core.types import Array
from .common_factors import criterion_factors, factor_weights, unit_factors, variables_on_factors
from .criteria import Criterion

COMMON_FACTORS = """\
view_names_ : list of str
    The names of the views.
correlations_ : ndarray of shape (n_components, n_views, n_views)
    For each component, the correlation matrix Φ of the views' scores.
redundancy_ : ndarray of shape (n_components, n_views, n_views)
    Entry (k, i, j) says how much of view i can be predicted from view j in component k. It is the share of view i's
    standardised variance that its own score explains, times the squared correlation of the two views' scores.
eigenvalues_ : ndarray of shape (n_components, n_views)
    The eigenvalues of each Φ, from the largest to the smallest.
eigenvectors_ : ndarray of shape (n_components, n_views, n_views)
    The eigenvectors of each Φ, as columns.
criterion_values_ : ndarray of shape (n_components,)
    The value of the criterion for each component. A sum over Φ includes the ones on its diagonal.
factor_weights_ : ndarray of shape (n_views, n_components)
    The weights of the views' scores in each common factor.
factor_loadings_ : list of ndarray of shape (width, n_components)
    For each view, the correlations of its variables with the common factors.
explained_variance_ratio_ : ndarray of shape (n_views, n_components)
    The share of each view's standardised variance that its own score explains.
"""


class CriterionEstimator(ViewsEstimator):
    output: str
    criterion_values_: Array

    @property
    def _criterion(self) -> Criterion:
        raise NotImplementedError

    def _output_scores(self, scores: list[Array]) -> Array:
        return self._factor_scores(scores) if self.output == "factors" else super()._output_scores(scores)

    def transform_factors(self, X: Any) -> Any:
        """The common factor of each stage, with unit variance, of shape (n_samples, n_components).

        It is the sum of the views' scores for SUMCOR (3.4), and otherwise their first principal component (3.5).
        Under ``restriction="factor"`` it is the principal component that the stage's criterion belongs to.
        """
        return self._map_scores(X, type(self)._factor_scores, by_view=False)

    def _factor_scores(self, scores: list[Array]) -> Array:
        """Of X's views, without a y."""
        m = len(scores)
        return np.einsum("vrk,vk->rk", scores, unit_factors(self.factor_weights_[:m], self.correlations_[:, :m, :m]))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The names of the columns that `transform` returns.

        A name such as ``view0_1`` gives the view and then the component. Common factors are named ``factor0`` and so
        on.
        """
        names = super().get_feature_names_out(input_features)
        if self.output == "factors":
            return np.array([f"factor{k}" for k in range(self.n_components_)], dtype=object)
        return names

    def _configure(self, headers: list[Any]) -> None:
        check_choice("output", self.output, ("scores", "factors"))
        super()._configure(headers)

    def _estimate(self, moments: Moments, effort: Effort) -> Components:
        components = super()._estimate(moments, effort)
        if moments.presence is not None:  # the solver has seen values that the views lent one another
            self.criterion_values_ = self._measured_criterion()
        return components

    def _measured_criterion(self) -> Array:
        if getattr(self, "restriction", None) != "factor":
            return self._criterion.value(self.correlations_)
        eigenvalues = np.linalg.eigvalsh(self.correlations_).clip(0)
        return eigenvalues[np.arange(len(eigenvalues)), criterion_factors(eigenvalues, self.criterion_values_)]

    def _describe(self, moments: Moments, components: Components) -> None:
        assert components.variables is not None and components.scores is not None
        eigenvalues, axes = np.linalg.eigh(self.correlations_)
        self.eigenvalues_ = eigenvalues[:, ::-1].clip(0)
        self.eigenvectors_ = np.array([each * leading_signs(each) for each in axes[:, :, ::-1]])
        self.factor_weights_ = factor_weights(vars(self), self._criterion.name)
        self.factor_loadings_: list[Array] | None = variables_on_factors(
            components.variables, components.scores, self.factor_weights_, moments.presence
        )
        self.explained_variance_ratio_ = np.array(list(map(mean_square, self.loadings_, components.varies)))

    @staticmethod
    def _from_format_3(state: dict[str, Any]) -> None:
        for attribute, parameter in (("_criterion_", "criterion"), ("_links_", "connections")):
            if parameter not in state:  # the attribute was then a constant
                state.pop(attribute, None)
