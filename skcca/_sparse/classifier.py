"""SparseCCAClassifier."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.special import log_softmax, softmax
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags

from .._core.algebra.moments import Moments
from .._core.algebra.presence import lacking_views
from .._core.fitted.classes import warn_if_column
from .._core.fitted.components import Components
from .._core.help import EVERY_FIT, with_shared_help
from .._core.params import is_sequence
from .._core.tables.labels import component_labels
from .._core.tables.table import Table
from .._core.types import Array, TooLittleData
from .._multiset.base import COMMON_FACTORS
from .absent import check_some_view
from .adapter import ClassifierAdapter
from .discriminant import Discriminant, class_moments, read_priors
from .estimator import SIGNATURES, SparseCCA
from .options import components_listed
from .panel import ChunkScorer, Panel
from .target import ClassViewCodebook


@with_shared_help(SIGNATURES, COMMON_FACTORS, EVERY_FIT)
class SparseCCAClassifier(ClassifierMixin, SparseCCA):
    """A classifier that uses a few variables from each view.

    It runs :class:`SparseCCA` with the class as one more view, and then a linear discriminant analysis of the scores.
    That answers the same question as DIABLO (Singh et al., 2019). A new row is classified by whichever views it has,
    and needs only the selected columns of those. To say that a view was not measured, leave it out of a dict, put None
    in its place in a list, or fill it with NaN.

    Read more in the :doc:`user guide </methods/sparse>`.

    Parameters
    ----------
    n_components : int or None, default=None
        The number of components. None takes one fewer than there are classes, which is enough to tell them all apart.
        If `max_nonzero` gives lists of counts, None takes a component for each count instead.
    views : list of int, list of column selections or dict of them, optional
        As in :class:`SparseCCA`. By default each table of a list or dict is a view, and a single table is one view.
    max_nonzero : int, None, or a list or dict of them by view, default=10
        The largest number of variables that a view may use in each component. A view may also have a list with a number
        for each component, as in ``{"genes": [16, 10], "proteins": 5}``.
    priors : {"equal", "sample"}, or a list or dict of numbers by class, default="equal"
        How common the classes are among the rows to be classified. "equal" gives a rare class the same chance as a
        common one, and so aims at the balanced error. "sample" takes the shares of the fitted rows. Numbers are
        scaled to sum to 1.
    connections : float or array of shape (n_views, n_views), default=0.1
        The weight of each pair of X's views, where each view's link with the class has a weight of 1. At 1, as in
        :class:`SparseCCA`, the views agree more. But they may then agree on something else, such as a batch, and miss
        the class.
    covariates : column selection, optional
        Columns of X whose effects are removed from the scores. They are not used as predictors, so a row is classified
        only by what its selected variables say beyond the covariates.
    unit_weights, alpha, n_init, max_iter, tol, output
        As in :class:`SparseCCA`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels; at most 1,000.
    priors_ : ndarray of shape (n_classes,)
        Their prior probabilities.

    See Also
    --------
    skcca.SparseCCA : Selects a given number of variables from each of two or more views.
    skcca.RedundancyClassifier : Predicts classes by redundancy analysis.
    skcca.plot.SamplesDisplay : Draws the rows on two components.

    References
    ----------
    - Singh, A., Shannon, C. P., Gautier, B., Rohart, F., Vacher, M., Tebbutt, S. J. and Lê Cao, K.-A. (2019). DIABLO:
      an integrative approach for identifying key molecular drivers from multi-omics assays. *Bioinformatics*, 35.
      https://doi.org/10.1093/bioinformatics/bty1054
    - Chen, Y., Wiesel, A., Eldar, Y. C. and Hero, A. O. (2010). Shrinkage algorithms for MMSE covariance estimation.
      *IEEE Transactions on Signal Processing*, 58.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from skcca import SparseCCAClassifier
    >>> X, y = load_wine(return_X_y=True, as_frame=True)
    >>> model = SparseCCAClassifier(max_nonzero=2).fit(X, y)
    >>> panel = X[model.selected_[0]]
    >>> model.predict(panel.iloc[[0, 100, 170]])
    array([0, 1, 2])
    """

    _adapter = ClassifierAdapter
    _codebook = ClassViewCodebook
    _needs_rows = True
    classes_: Array

    def __init__(
        self,
        n_components: int | None = None,
        *,
        views: Any = None,
        max_nonzero: Any = 10,
        priors: Any = "equal",
        unit_weights: bool = False,
        alpha: Any = "auto",
        connections: Any = 0.1,
        n_init: int = 30,
        max_iter: int = 5000,
        tol: float = 1e-8,
        random_state: Any = 0,
        covariates: Any = None,
        categorical_features: Any = "from_dtype",
        output: str = "scores",
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.views = views
        self.max_nonzero = max_nonzero
        self.priors = priors
        self.unit_weights = unit_weights
        self.alpha = alpha
        self.connections = connections
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.covariates = covariates
        self.categorical_features = categorical_features
        self.output = output
        self.missing = missing

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit to one table, or to a list or dict of tables with the same rows, and to the class `y` of each row."""
        return self._fit(X, y, sample_weight)

    def predict(self, X: Any) -> Any:
        """The most probable class of each row, given the views that it has."""
        return self._from_log_odds(X, lambda classes, log_odds: classes[log_odds.argmax(axis=1)])

    def predict_proba(self, X: Any) -> Any:
        """The probability of each class, in the order of `classes_`.

        The variables were chosen to separate the classes in the training rows, so in a small study these probabilities
        are too close to 0 and 1. scikit-learn's ``CalibratedClassifierCV`` corrects them with held-out rows.
        """
        return self._from_log_odds(X, lambda _, log_odds: softmax(log_odds, axis=1))

    def predict_log_proba(self, X: Any) -> Any:
        """The logarithms of those probabilities."""
        return self._from_log_odds(X, lambda _, log_odds: log_softmax(log_odds, axis=1))

    def decision_function(self, X: Any) -> Any:
        """The discriminant function of each class; for two classes, the log odds of the second."""
        return self._from_log_odds(X, _decisions)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """The share of rows that are classified correctly. For the correlations of the views, see :meth:`correlate`.

        Unless `missing` is "raise", rows without a label or without any view are left out.
        """
        self._require_y(y)
        source, score = Panel(self, X, y, sample_weight).scorer(imputes_views=False)
        count = partial(_count_correct, self._discriminant, score, needs_views=self.missing == "raise")
        correct, total = source.rows.reduce(count, operator.add)
        if not total:
            raise TooLittleData("No row has a label, a view and a positive weight, so there is nothing to score.")
        return float(correct / total)

    def _from_log_odds(self, X: Any, derive: Callable[[Array, Array], Array]) -> Any:
        """What `derive(classes, log_odds)` gives. A lazy result must not change if the estimator is fitted again."""
        panel = Panel(self, X)
        classes, discriminant = self.classes_, self._discriminant

        def classify(scores: Array) -> list[Array]:
            check_some_view(lacking_views(scores))
            return [derive(classes, discriminant.log_odds(scores))]

        return panel.map(classify, imputes_views=False)[0]

    @property
    def _discriminant(self) -> Discriminant:
        return Discriminant(self._class_means_, self._within_classes_, self.priors_)

    def _check_call(self, X: Any, y: Any) -> None:
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        warn_if_column(y)

    def _configure(self, headers: list[Any]) -> None:
        n_views = len(self._columns.sets) - 1
        is_list = is_sequence(self.max_nonzero) and not hasattr(self.max_nonzero, "keys")
        if is_list and len(self.max_nonzero) != n_views:
            raise ValueError(
                f"max_nonzero has {len(self.max_nonzero)} entries, but X has {n_views} view(s). Give one for each "
                "view. A view's counts by component go in a list of their own, as in [[16, 10]] for a single view."
            )
        super()._configure(headers)

    def _default_components(self) -> int:
        return components_listed(self._counts_) or len(self.classes_) - 1

    @property
    def _limiting_views(self) -> list[int]:
        """A view too narrow for all the components repeats a score, so that a few clinical columns cost no contrast."""
        columns = self._columns.without_y()
        n_factors = [np.isin(view, list(columns.levels)).sum() for view in columns.sets.values()]
        dimensions = np.array(list(map(len, columns.set_variables))) - n_factors
        wanted = self.n_components or self._default_components()
        return np.flatnonzero(dimensions >= min(wanted, dimensions.max())).tolist()

    def _describe(self, moments: Moments, components: Components) -> None:
        super()._describe(moments, components)
        assert components.scores is not None
        indicators = self._views[-1]
        self._class_shares_ = moments.mean[indicators]
        self._class_means_, self._within_classes_ = class_moments(np.array(components.scores[:-1]), indicators, moments)
        priors = read_priors(self.priors, self.classes_)
        self.priors_ = self._class_shares_ if priors is None else priors

    def _summary_tables(self) -> dict[str, Table]:
        centres = self._factor_scores(list(self._class_means_.swapaxes(0, 1)))
        classes = Table(
            "Classes",
            self._reader.set_labels()["y"],
            {"share": self._class_shares_, "prior": self.priors_}
            | dict(zip(component_labels(self.n_components_), centres.T)),
            "Each component's column holds the means of its common factor, in standard deviations, on the fitted rows.",
        )
        tables = super()._summary_tables()
        return {"selected": tables["selected"], "classes": classes} | tables

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = False
        return tags


def _decisions(classes: Array, log_odds: Array) -> Array:
    return log_odds[:, 1] - log_odds[:, 0] if len(classes) == 2 else log_odds


def _count_correct(
    discriminant: Discriminant, score: ChunkScorer, tables: list[Any], weights: Array | None, *, needs_views: bool
) -> Array:
    """The weight of a chunk's rows that are classified correctly, and that of all which can be judged."""
    scores, sheet = score(tables)
    scores = scores[:-1]  # the last view is the class
    if needs_views:
        check_some_view(lacking_views(scores))
    log_odds = discriminant.log_odds(scores)
    indicators = sheet.columns(np.arange(sheet.width - log_odds.shape[1], sheet.width))
    is_judged = ~np.isnan(log_odds + indicators).any(axis=1)
    is_correct = indicators[np.arange(len(sheet)), log_odds.argmax(axis=1)] == 1
    weights = is_judged * (1.0 if weights is None else weights)
    return np.array([weights @ is_correct, weights.sum()])
