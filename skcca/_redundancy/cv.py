"""RedundancyCV."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core.alerts import warn
from .._core.algebra.moments import Moments
from .._core.estimators.tuned import fit_tuned, read_ridges, routed_to_splitter
from .._core.fitted.components import Effort
from .._core.help import with_shared_help
from .._core.input.folds import Fold, local_folds
from .._core.input.sheet import Sheet
from .._core.params import check_count, is_sequence
from .._core.tables.table import Table
from .._core.types import Array
from .adapter import TunedAdapter
from .base import ATTRIBUTES, RedundancyRegressor
from .folds import fold_errors

_VISIBLE_GAIN = 0.005  # of an error that is printed to two decimals


@with_shared_help(*ATTRIBUTES)
class RedundancyCV(RedundancyRegressor):
    """Redundancy analysis that chooses its ridge and its rank by cross-validation.

    The errors are those of refitting :class:`PartialConstrainedRA` for every pair of a ridge and a rank in every fold
    (Takane and Jung, 2008). They take little more time than one fit for each fold.

    Read more in the :doc:`user guide </methods/redundancy>`.

    Parameters
    ----------
    alphas : array-like, default=(0, 1, 5, 10, 20, 50, 100, 1000)
        The ridges to try.
    ranks : array-like of int, optional
        The ranks to try. By default, all that the data allow.
    covariates, design, restrictions, y_design, penalize_covariates, scale_x, scale_y, categorical_features, missing
        As in :class:`PartialConstrainedRA`.

    Attributes
    ----------
    alpha_ : float
        The best ridge. ``n_components_`` is the best rank.
    alphas_, ranks_ : ndarray
        The values tried.
    errors_ : ndarray of shape (n_alphas, n_ranks)
        The held-out error for each ridge and rank. It is the sum of the squared errors of all folds, divided by the
        total sum of squares of y, with y scaled as in the fit to all rows. A perfect prediction gives 0, and a useless
        one about 1.
    null_error_ : float
        The error of a model without any component, for comparison. That model predicts from the training means and from
        any covariates, with the best ridge.

    See Also
    --------
    skcca.PartialConstrainedRA : Redundancy analysis with covariates and constraints.
    skcca.plot.CrossValidationDisplay : Draws the held-out results of every setting that was tried.

    References
    ----------
    - Takane, Y. and Jung, S. (2008). Regularized partial and/or constrained redundancy analysis. *Psychometrika*, 73.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import RedundancyCV
    >>> model = RedundancyCV().fit(*load_linnerud(return_X_y=True))
    >>> model.alpha_, model.n_components_
    (20.0, 1)
    """

    _adapter = TunedAdapter
    _needs_rows = True
    _ridge_parameter = "alphas"
    n_components = None

    def __init__(
        self,
        alphas: Any = (0, 1, 5, 10, 20, 50, 100, 1000),
        *,
        ranks: Any = None,
        cv: Any = 5,
        covariates: Any = None,
        design: Any = None,
        restrictions: Any = None,
        y_design: Any = None,
        penalize_covariates: bool = True,
        scale_x: bool = True,
        scale_y: bool = True,
        categorical_features: Any = "from_dtype",
        missing: str = "raise",
    ) -> None:
        self.alphas = alphas
        self.ranks = ranks
        self.cv = cv
        self.covariates = covariates
        self.design = design
        self.restrictions = restrictions
        self.y_design = y_design
        self.penalize_covariates = penalize_covariates
        self.scale_x = scale_x
        self.scale_y = scale_y
        self.categorical_features = categorical_features
        self.missing = missing

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Choose the ridge and rank, then fit all rows. `groups` goes to the splitter."""
        fit_tuned(self, X, y, sample_weight, groups, RedundancyCV._select)
        return self

    def get_metadata_routing(self) -> Any:
        """As for any estimator, but `groups` is requested if the splitter requests it."""
        return routed_to_splitter(super().get_metadata_routing(), self.cv)

    def _configure_ridge(self) -> None:
        self.alphas_ = read_ridges(self.alphas, f"alphas must be a list of at least one value; got {self.alphas!r}.")
        if self.ranks is not None:
            if not is_sequence(self.ranks) or not len(self.ranks):
                raise ValueError(f"ranks must be a list of at least one value; got {self.ranks!r}.")
            for rank in self.ranks:
                check_count("Each of ranks", rank)

    def _select_locally(self, sheet: Sheet, weights: Array | None, splits: Iterable[Any]) -> None:
        encoder = self._reader.encoder()
        total = encoder.moments(sheet, weights)
        self._select(total, local_folds(encoder, sheet, weights, total, splits))

    def _select(self, total: Moments, folds: Iterable[Fold]) -> None:
        total.check_enough()
        problem = self._problem(total)
        alpha = self.alphas_.min()
        most = super()._count_components(min(problem.regression(alpha).predictors.rank, problem.target_rank(alpha)))
        self.ranks_ = np.arange(1, most + 1) if self.ranks is None else np.array(self.ranks, dtype=int)
        if self.ranks_.max() > most:
            raise ValueError(f"ranks goes up to {self.ranks_.max()}, but the data allow at most {most}.")
        errors, held_out = np.zeros((len(self.alphas_), self.ranks_.max() + 1)), np.zeros(len(self._targets))
        scaling = problem.to_analysis[self._targets]
        for train, tests in folds:
            if train.rows < 2:
                raise ValueError(
                    f"cv leaves a fold only {train.rows} sample(s) to train on. Use other folds or more rows."
                )
            fitted = self._problem(train)
            for test, mask in tests:
                errors += fold_errors(fitted, test, self.alphas_, self.ranks_.max(), scaling * mask)
                held_out += test.weight * mask
        if not held_out.any():
            raise ValueError(
                "cv holds out no rows. If it is a generator, it may already have been used up. Pass a list of splits "
                "instead."
            )
        # Scaled by the weight held out, so that repeated and partial splits stay comparable with 1.
        errors /= held_out @ (total.spread[self._targets] * scaling) ** 2
        self.errors_ = errors[:, self.ranks_]
        best_alpha, best_rank = np.argwhere(self.errors_ <= self.errors_.min() * (1 + 1e-12))[0]
        self.alpha_ = float(self.alphas_[best_alpha])
        self.n_components_ = int(self.ranks_[best_rank])
        self._alpha_ = self.alpha_
        self.null_error_ = float(errors[best_alpha, 0])
        if self.alpha_ == self.alphas_.max() > alpha:
            warn(
                f"The best alpha, {self.alpha_:g}, is the largest tried, so a still larger one may be better. Add "
                "larger values to alphas.",
                ConvergenceWarning,
            )
        elif 0 < self.alpha_ == alpha < self.alphas_.max():
            next_error = self.errors_[np.argsort(self.alphas_)[1], best_rank]
            if next_error > self.errors_.min() + _VISIBLE_GAIN:
                warn(
                    f"The best alpha, {self.alpha_:g}, is the smallest tried, so a still smaller one may be better. "
                    "Add smaller values, or 0, to alphas.",
                    ConvergenceWarning,
                )
        self._finish(total)

    def _count_components(self, most: int, effort: Effort = Effort.FULL, reason: str = "") -> int:
        return min(super()._count_components(most), self.n_components_)

    def _summary_tables(self) -> dict[str, Table]:
        errors = Table(
            "Cross-validated prediction error",
            [f"alpha {alpha:g}" for alpha in self.alphas_],
            {f"rank {rank}": column for rank, column in zip(self.ranks_, self.errors_.T)},
            f"The error is lowest with alpha {self.alpha_:g} and rank {self.n_components_}. With rank 0, which uses "
            f"no predictors, it is {self.null_error_:.4f}.",
        )
        return {"errors": errors, **super()._summary_tables()}
