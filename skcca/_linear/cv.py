"""LinearCCACV."""

from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core.alerts import warn
from .._core.algebra.imputers import imputer_of
from .._core.algebra.linalg import reciprocal
from .._core.algebra.moments import Moments
from .._core.algebra.pooling import pooled_correlations, score_products
from .._core.estimators.tuned import fit_tuned, read_ridges, routed_to_splitter
from .._core.help import EVERY_FIT, TWO_SETS, WEIGHTED_SUMS, with_shared_help
from .._core.input.folds import Fold, fold_moments, without_new_levels
from .._core.input.sheet import Sheet
from .._core.params import is_sequence
from .._core.tables.table import Table
from .._core.threads import single_threaded
from .._core.types import Array, TooLittleData
from .adapter import TunedLinearAdapter
from .base import LinearModel
from .grid import grid_coordinates

_VISIBLE_RISE = 0.005  # of a correlation that is printed to two decimals
_Fold = tuple[Moments, Sheet, Array]  # of the training rows; the test rows and their weights


@with_shared_help(TWO_SETS, WEIGHTED_SUMS, EVERY_FIT)
class LinearCCACV(LinearModel):
    """Ridge canonical correlation that chooses the ridge of each set by cross-validation.

    Use it when there are many columns for the number of rows. The results are those of refitting :class:`LinearCCA` for
    every pair of ridges in every fold, but take far less time. The held-out scores of all folds are pooled before they
    are correlated, so a fold may be as small as one row.

    Read more in the :doc:`user guide </methods/linear>`.

    Parameters
    ----------
    alphas : array-like or pair of array-likes, default=(0.1, 1, 10, 100, 1000, 10000, 100000)
        The sizes of the ridge to try. Give one list for both sets, or a pair of lists with one for each.
    n_components : int or None, default=1
        The number of components. The ridges are chosen to maximise the mean held-out correlation of these components.
    covariates, x_design, y_design, categorical_features, pca_components, missing
        As in :class:`LinearCCA`.

    Attributes
    ----------
    alpha_ : tuple of two floats
        The best ridges of X and y.
    alphas_ : tuple of two ndarrays
        The values tried.
    cv_correlations_ : ndarray of shape (n_x_alphas, n_y_alphas, n_components)
        The held-out correlations for each pair of ridges. The best of them is a little too high, because it was picked
        as the best. For an honest figure use :func:`~skcca.inference.shrinkage`, which repeats the choice in each of
        its folds.
    singular_values_ : ndarray of shape (n_components,)
        The penalised correlations. This attribute and those below it come from a fit to all rows, with the best ridges.

    See Also
    --------
    skcca.LinearCCA : Ordinary canonical correlation, with an optional ridge.
    skcca.plot.CrossValidationDisplay : Draws the held-out results of every setting that was tried.
    skcca.inference.shrinkage : Estimates the correlations in held-out rows.

    References
    ----------
    - Vinod, H. D. (1976). Canonical ridge and econometrics of joint production. *Journal of Econometrics*, 4.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import LinearCCACV
    >>> LinearCCACV([0, 10, 1e5]).fit(*load_linnerud(return_X_y=True)).alpha_
    (10.0, 0.0)
    """

    _adapter = TunedLinearAdapter
    _needs_rows = True
    _ridge_parameter = "alphas"

    def __init__(
        self,
        alphas: Any = (0.1, 1, 10, 100, 1000, 10_000, 100_000),
        *,
        n_components: int | None = 1,
        cv: Any = 5,
        covariates: Any = None,
        x_design: Any = None,
        y_design: Any = None,
        categorical_features: Any = "from_dtype",
        pca_components: Any = None,
        missing: str = "raise",
    ) -> None:
        self.alphas = alphas
        self.n_components = n_components
        self.cv = cv
        self.covariates = covariates
        self.x_design = x_design
        self.y_design = y_design
        self.categorical_features = categorical_features
        self.pca_components = pca_components
        self.missing = missing

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Choose the ridges, then fit all rows. `groups` goes to the splitter."""
        fit_tuned(self, X, y, sample_weight, groups, LinearCCACV._select_from_moments)
        return self

    def get_metadata_routing(self) -> Any:
        """As for any estimator, but `groups` is requested if the splitter requests it."""
        return routed_to_splitter(super().get_metadata_routing(), self.cv)

    def _configure(self, headers: list[Any]) -> None:
        super()._configure(headers)
        paired = is_sequence(self.alphas) and len(self.alphas) == 2 and all(map(is_sequence, self.alphas))
        grids = self.alphas if paired else [self.alphas] * 2
        refusal = f"alphas must be a list of ridges, or one list for each set; got {self.alphas!r}."
        self.alphas_ = tuple(read_ridges(each, refusal) for each in grids)

    def _select_locally(self, sheet: Sheet, weights: Array | None, splits: Iterable[Any]) -> None:
        self._select(self._reader.encoder().moments(sheet, weights), self._local_folds(sheet, weights, splits))

    def _select_from_moments(self, total: Moments, folds: list[Fold]) -> None:
        self._select(total, [(train, *_stand_ins(tests[0][0])) for train, tests in folds])

    def _local_folds(self, sheet: Sheet, weights: Array | None, splits: Iterable[Any]) -> Iterator[_Fold]:
        encoder = self._reader.encoder()
        positions = np.arange(len(sheet))
        complete = sheet.complete()
        for split in splits:
            train, test = (positions[np.asarray(rows)] for rows in split)
            moments = fold_moments(encoder, sheet, weights, train)
            test = test[self._scorable(sheet.rows(test)) if self.missing == "em" else complete[test]]
            if moments.is_regularised:  # which cannot impute a covariate, so its effect would stay in both scores
                test = test[~self._reader.lacks_covariate(sheet.rows(test))]
            yield moments, sheet.rows(test), np.ones(len(test)) if weights is None else weights[test]

    def _select(self, total: Moments, folds: Iterable[_Fold]) -> None:
        total.check_enough()
        count = self.n_components or self._count_components(
            min(each.rank for each in self._whiten(self._adjusted(total))[0])
        )
        shape = (*map(len, self.alphas_), count)
        products = np.zeros((np.prod(shape), 3, 3))
        held_out = 0
        reference = None
        for train, test, weights in folds:
            if train.rows < 2:
                raise TooLittleData(
                    f"cv leaves a fold only {train.rows} sample(s) to train on. Use more rows, or more folds."
                )
            test = without_new_levels(test, weights, train, self._columns.covariate_variables)
            scores, reference = self._fold_scores(train, test, count, reference)
            products += score_products(scores, weights)
            held_out += int(np.count_nonzero(weights))
        if held_out < 3:
            raise TooLittleData(
                f"cv holds out {held_out} sample(s), too few to correlate. Pass a list of splits, or more rows."
            )
        self.cv_correlations_ = pooled_correlations(products)[:, 0, 1].reshape(shape)
        self._choose(self.cv_correlations_.mean(axis=2))
        self._finish(total)

    def _scorable(self, sheet: Sheet) -> Array:
        return np.all([self._reader.has_set(sheet, j) for j in (0, 1)], axis=0)

    def _fold_scores(
        self, train: Moments, test: Sheet, count: int, reference: list[Array] | None
    ) -> tuple[Array, list[Array] | None]:
        """The held-out scores as (sets, rows, grid), and the raw weights of the first fold that had any.

        Each pair of scores is turned to agree with that `reference`, or pooling would mix scores of opposite meaning.
        """
        adjusted = self._adjusted(train)
        sets, bases = self._whiten(adjusted)
        imputer = None if test.complete().all() else imputer_of(train, self._reader.layout)
        maps = []
        split = len(self._columns.covariate_variables)
        for j, (whitener, basis) in enumerate(zip(sets, bases)):
            variables = self._reader.informants(j)
            rows = test.columns(variables).astype(float)
            rows = rows if imputer is None else imputer.fill(rows, variables)
            rows = (rows - train.mean[variables]) * reciprocal(train.sd[variables])
            own = rows[:, split:]
            if adjusted.adjustment is not None:
                slopes = adjusted.adjustment.covariates.coefficients(train.columns(variables[split:]))
                own = own - rows[:, :split] @ slopes
            maps.append(whitener.coordinates(own if basis is None else own @ basis))
        if not all(each.rank for each in sets):
            return np.zeros((2, len(test), count * len(self.alphas_[0]) * len(self.alphas_[1]))), reference
        with single_threaded():
            coordinates = grid_coordinates(sets[0], sets[1], [each / train.weight for each in self.alphas_], count)
        coordinates = [each.reshape(len(each), -1) for each in coordinates]
        members = self._columns.set_variables
        if reference is None:
            weights = [whitener.weights(each) for whitener, each in zip(sets, coordinates)]
            weights = [each if basis is None else basis @ each for each, basis in zip(weights, bases)]
            reference = [each * reciprocal(train.sd[own, None]) for each, own in zip(weights, members)]
        agreement = np.zeros(coordinates[0].shape[1])
        for whitener, own, raw, each in zip(sets, members, reference, coordinates):
            earlier_scores = adjusted.columns(own) @ (raw * train.sd[own, None])
            agreement += np.einsum("ig,ig->g", whitener.basis.T @ earlier_scores, each)
        scores = np.stack([rows @ each for rows, each in zip(maps, coordinates)])
        return scores * np.where(agreement < 0, -1, 1), reference

    def _choose(self, means: Array) -> None:
        best = np.argwhere(means >= means.max() - 1e-12)[0]
        self.alpha_ = tuple(float(grid[i]) for grid, i in zip(self.alphas_, best))
        self._alphas_ = list(self.alpha_)
        for name, grid, alpha, curve in zip("Xy", self.alphas_, self.alpha_, (means[:, best[1]], means[best[0]])):
            # The ridge has a limit at both ends, so the edge of the grid matters only while the curve still rises.
            if len(grid) < 2 or not alpha:
                continue
            rises = curve.max() > curve[np.argsort(grid)] + _VISIBLE_RISE
            if alpha == grid.max() and rises[-2]:
                warn(
                    f"The best alpha of {name}, {alpha:g}, is the largest tried, so a still larger one may be better. "
                    "Add larger values to alphas.",
                    ConvergenceWarning,
                )
            elif alpha == grid.min() and rises[1]:
                warn(
                    f"The best alpha of {name}, {alpha:g}, is the smallest tried, so a still smaller one may be "
                    "better. Add smaller values, or 0, to alphas.",
                    ConvergenceWarning,
                )

    def _summary_tables(self) -> dict[str, Table]:
        means = self.cv_correlations_.mean(axis=2)
        held_out = Table(
            "Held-out correlation",
            [f"X alpha {alpha:g}" for alpha in self.alphas_[0]],
            {f"y alpha {alpha:g}": column for alpha, column in zip(self.alphas_[1], means.T)},
            f"The best alpha is {self.alpha_[0]:g} for X and {self.alpha_[1]:g} for y.",
        )
        return {"cv_correlations": held_out, **super()._summary_tables()}


def _stand_ins(moments: Moments) -> tuple[Sheet, Array]:
    """A few weighted rows that have these moments."""
    offsets = np.sqrt(len(moments.root)) * moments.root * moments.spread
    rows = moments.mean + np.vstack([offsets, -offsets])
    return Sheet([rows]), np.full(len(rows), moments.weight / max(len(rows), 1))
