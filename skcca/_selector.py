"""RedundancySelector."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._core.alerts import taking_notes, warn
from ._core.contract.adapter import adapt
from ._core.contract.null_model import Term
from ._core.input.frames import as_table, subtable
from ._core.input.numbers import check_finite, naming
from ._core.params import check_flag, check_number, seed_from
from ._core.storage import Stored
from ._core.tables.numbers import format_pvalue
from ._core.tables.table import Summary, table_of_tests
from ._core.threads import single_threaded
from ._core.types import Array
from ._redundancy.estimators import PartialConstrainedRA
from .exceptions import AssumptionWarning, DataWarning
from .inference._study.adjusted_r2 import AdjustedR2
from .inference._study.confounding import confounded_with_clusters
from .inference._study.sampling import read_plan
from .inference._study.subject import Subject
from .inference._tests.assumptions import Assumptions
from .inference._tests.monte_carlo import PermutationOptions
from .inference._tests.terms import run_terms, term_subject

_PATH = {"term": str, "df": float, "adjusted_r2": float, "f": float, "pvalue": float, "selected": bool}

_STOPPED_BECAUSE = {
    "global test": "the model of all terms was not significant",
    "significance": "the best remaining term was not significant",
    "no gain": "no remaining term raised the adjusted R2",
    "ceiling": "the best remaining term would raise the adjusted R2 above that of all terms",
    "exhausted": "every term had been selected",
}


class RedundancySelector(Stored, SelectorMixin, BaseEstimator):
    """Forward selection of the predictors, or terms, of a redundancy analysis.

    Nothing is selected unless the model of all terms is significant. Each step then adds the term that raises the
    adjusted R² most, and a factor enters with all its levels. The selection stops when that term is not significant, or
    when the adjusted R² would exceed that of all terms (Blanchet, Legendre and Borcard, 2008).

    Read more in the :doc:`user guide </methods/redundancy>`.

    Parameters
    ----------
    estimator : redundancy estimator with a given ridge, optional
        The model whose terms are selected. Its settings decide the scaling, the covariates, the factors and the
        treatment of missing values. The default is ``PartialConstrainedRA()``.
    significance : float, default=0.05
        The significance level, both for the test of the model of all terms and for the test of each step.
    n_resamples : int, default=999
        The number of permutations in each test.
    scheme : {"auto", "shuffle", "flip", "serial", "shift"}, default="auto"
        How the draws are made, as in :func:`~skcca.inference.permutation_test`.
    r2_ceiling : bool, default=True
        Whether to stop when the adjusted R² would pass that of all terms. It guards against selecting too many, but
        can refuse a real term when most candidates are noise.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the draws.

    Attributes
    ----------
    selected_ : list
        The selected columns, in the order in which they entered. They are given by name, or by position if X has no
        names.
    support_ : ndarray of bool of shape (n_features,)
        The columns that ``transform`` keeps: those selected, and the covariates.
    path_ : dict of ndarray
        The steps of the selection, with the keys "term", "df", "adjusted_r2", "f", "pvalue" and "selected". The last is
        false for a term that was tested and refused. Each term was picked as the best of several, so do not report its
        p-value as evidence for it.
    global_pvalue_, global_adjusted_r2_ : float
        The p-value and the adjusted R² of the model of all terms.
    stop_reason_ : str
        Why the selection stopped: "global test", "significance", "no gain", "ceiling" or "exhausted".
    notes_ : tuple of str
        What a reader should know about this selection, including any warnings that it gave.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of str
        Their names, if it has any.

    See Also
    --------
    skcca.PartialConstrainedRA : Redundancy analysis with covariates and constraints.
    skcca.inference.term_tests : Tests each predictor of a redundancy analysis.
    skcca.StepwiseCCA : Deletes variables one at a time, while the relation survives.

    References
    ----------
    - Blanchet, F. G., Legendre, P. and Borcard, D. (2008). Forward selection of explanatory variables. *Ecology*, 89.
      https://doi.org/10.1890/07-0986.1

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from skcca import RedundancySelector
    >>> patients = load_diabetes(as_frame=True).data
    >>> RedundancySelector(scheme="flip").fit(patients.iloc[:, :4], patients.iloc[:, 4:]).selected_[:2]
    ['bmi', 'sex']
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        significance: float = 0.05,
        n_resamples: int = 999,
        scheme: str = "auto",
        r2_ceiling: bool = True,
        random_state: Any = 0,
    ) -> None:
        self.estimator = estimator
        self.significance = significance
        self.n_resamples = n_resamples
        self.scheme = scheme
        self.r2_ceiling = r2_ceiling
        self.random_state = random_state

    def fit(self, X: Any, y: Any, *, blocks: Any = None, clusters: Any = None, sample_weight: Any = None) -> Self:
        """Select the terms. `blocks`, `clusters` and `sample_weight` go to the tests, as in ``permutation_test``."""
        check_number("significance", self.significance, high=1)
        check_flag("r2_ceiling", self.r2_ceiling)
        if y is None:
            raise ValueError("RedundancySelector requires y to be passed, but the target y is None.")
        table = as_table(X, "X")
        estimator = PartialConstrainedRA() if self.estimator is None else self.estimator
        adapt(estimator)
        y = y if hasattr(y, "shape") or isinstance(y, list) else np.asarray(y)
        plan = read_plan(table, y, sample_weight, None, "blocks", blocks=blocks, clusters=clusters)
        options = PermutationOptions(self.n_resamples, self.scheme, None, None, seed_from(self.random_state), False)
        options.check(plan)
        if self.significance < 1 / (1 + self.n_resamples):
            raise ValueError(
                f"With only {self.n_resamples} draws, no p-value can be as small as the significance level. Raise "
                "n_resamples."
            )
        with single_threaded(), taking_notes() as notes:
            subject = term_subject(estimator, table, y, plan)
            search = _Forward(subject, options)
            reason = search.run(self.significance, use_ceiling=self.r2_ceiling)
            search.check_assumptions(self.significance, reason)
        columns = subject.fit.reader.columns
        validate_data(self, table, skip_check_array=True)
        self.selected_ = [columns.names[j] if columns.named[0] else j for j in search.chosen]
        self.support_ = np.isin(np.arange(table.shape[1]), [*search.chosen, *columns.covariates])
        self.path_: dict[str, Array] = {
            name: np.array([step[i] for step in search.steps], dtype=kind)
            for i, (name, kind) in enumerate(_PATH.items())
        }
        self.global_pvalue_ = search.global_pvalue
        self.global_adjusted_r2_ = search.ceiling
        self.stop_reason_ = reason
        self.notes_ = tuple(notes)
        return self

    def summary(self) -> Summary:
        """The steps of the selection, as a table named "path"."""
        check_is_fitted(self)
        path = table_of_tests(
            "Forward selection",
            [f"step {i + 1}" for i in range(len(self.path_["term"]))],
            self.path_,
            f"The selection stopped because {_STOPPED_BECAUSE[self.stop_reason_]}. The model of all terms has an "
            f"adjusted R2 of {self.global_adjusted_r2_:.4f}, with a p-value of {format_pvalue(self.global_pvalue_)}. "
            "The p-values of the steps only steer the selection, and should not be reported as tests of the terms.",
        )
        return Summary(f"RedundancySelector, {len(self.selected_)} term(s) selected", {"path": path}, self.notes_)

    @staticmethod
    def _from_format_2(state: dict[str, Any]) -> None:
        if "support_" in state:
            state["notes_"] = ()

    def transform(self, X: Any) -> Any:
        """The kept columns. A data frame stays one, so that the next step knows their names and types."""
        check_is_fitted(self)
        table = as_table(X, "X")
        validate_data(self, table, reset=False, skip_check_array=True)
        if not self.selected_:
            warn(
                f"No term was selected, because {_STOPPED_BECAUSE[self.stop_reason_]}. No predictor is left for the "
                "next step. summary() shows the details. To fit all the terms, leave the selector out.",
                DataWarning,
            )
        kept = subtable(table, np.flatnonzero(self.support_))
        if not isinstance(table, np.ndarray):
            return kept
        allows_nan = self.__sklearn_tags__().input_tags.allow_nan
        check_finite(table, naming(table, "X"), None if allows_nan else lambda _: 'Give the estimator missing="em".')
        return kept.copy()

    def _get_support_mask(self) -> Array:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.target_tags.multi_output = True
        tags.input_tags.allow_nan = getattr(self.estimator, "missing", "raise") != "raise"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class _Forward:
    def __init__(self, subject: Subject, options: PermutationOptions) -> None:
        self.subject = subject
        self.options = options
        self.columns = subject.fit.reader.columns
        self.adjusted_r2 = AdjustedR2(subject.fit, subject.sheet, subject.weights)
        if confounded_with_clusters(subject, self.columns.set_variables[0], np.arange(0)):
            raise ValueError(
                "The terms tell the clusters apart, so their effect cannot be separated from that of the clusters, "
                "and the model cannot be tested. Name the column that labels the clusters in the estimator's "
                "covariates."
            )
        self.assumptions = Assumptions(subject, options, 1)
        self.pvalues: dict[str, Array] = {}  # of each test on which the selection rests, by every scheme
        self.chosen: list[int] = []
        self.steps: list[tuple[Any, ...]] = []
        self.ceiling = self._adjusted_r2(self.columns.sets["X"].tolist())
        if np.isnan(self.ceiling):
            raise ValueError(
                "The model of all terms fits y exactly and leaves no residual, so it cannot be tested. Offer fewer "
                "terms."
            )
        self.global_pvalue = self._test(self.columns.sets["X"].tolist())[2]

    def run(self, significance: float, *, use_ceiling: bool) -> str:
        """Fill `chosen` and `steps`, and say why the search stopped."""
        if not self.global_pvalue <= significance:
            return "global test"
        current = 0.0
        while candidates := [j for j in self.columns.sets["X"].tolist() if j not in self.chosen]:
            values = np.array([self._adjusted_r2([*self.chosen, j]) for j in candidates])
            best = int(np.argmax(values >= values.max() - 1e-12))
            df, f, pvalue = self._test([candidates[best]])
            reason = ""
            if values[best] <= current + 1e-12:
                reason = "no gain"
            elif use_ceiling and values[best] > self.ceiling + 1e-12:
                reason = "ceiling"
            elif not pvalue <= significance:
                reason = "significance"
            if reason == "ceiling" and not self.chosen and pvalue <= significance:
                warn(
                    f"Nothing is selected, although {self.columns.names[candidates[best]]!r} is significant, because "
                    "its adjusted R² exceeds that of the model of all terms. That is common when the other terms are "
                    "noise. Pass r2_ceiling=False to turn this rule off.",
                    AssumptionWarning,
                )
            self.steps.append((self.columns.names[candidates[best]], df, values[best], f, pvalue, not reason))
            if reason:
                return reason
            self.chosen.append(candidates[best])
            current = values[best]
        return "exhausted"

    def _adjusted_r2(self, positions: list[int]) -> float:
        return self.adjusted_r2(self.columns.variables(np.sort(positions)))

    def check_assumptions(self, significance: float, stop_reason: str) -> None:
        """A term that was refused for its adjusted R² would have been so whatever its p-value."""
        claims = list(self.pvalues)[:-1] if stop_reason in ("no gain", "ceiling") else list(self.pvalues)
        self.assumptions.report(np.column_stack([self.pvalues[each] for each in claims]), claims, significance)

    def _test(self, positions: list[int]) -> tuple[float, float, float]:
        own, given = (self.columns.variables(np.array(each, dtype=int)) for each in (positions, self.chosen))
        term = Term(own, given, np.concatenate([given, own]))
        run, pvalues = run_terms(self.subject, [term], self.assumptions.schemes, self.options)
        claim = f"the term {self.columns.names[positions[0]]!r}" if self.pvalues else "the model"
        self.pvalues[claim] = pvalues[:, 0]
        return float(run.df[0]), float(run.f[0]), float(pvalues.max())
