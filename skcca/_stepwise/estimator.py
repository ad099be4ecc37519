"""StepwiseCCA."""

from typing import Any

import numpy as np

from .._core.alerts import note, warn
from .._core.algebra.linalg import dependent_columns, take, unit_columns
from .._core.algebra.moments import Moments
from .._core.estimators.paired import PairedEstimator
from .._core.fitted.codebook import NumericCodebook
from .._core.fitted.components import Components, Effort
from .._core.help import EVERY_FIT, FACTORS_AS_COVARIATES, TWO_SETS, WEIGHTED_SUMS, with_shared_help
from .._core.input.labelled import by_name
from .._core.input.selection import select
from .._core.params import check_choice, check_count, check_number, is_sequence, per_set
from .._core.tables.table import Table, table_of_tests
from .._core.types import Array
from .._linear.solver import canonical_pairs
from ..exceptions import OverfitWarning
from .adapter import StepwiseAdapter
from .elimination import Rules, Step, eliminate

_STOPPED_BECAUSE = {
    "significance": "the last deletion weakened the relation significantly, and was undone",
    "min_retained": "the last deletion kept less of the relation than min_retained, and was undone",
    "n_features_to_select": "n_features_to_select was reached",
    "exhausted": "no further variable could be deleted",
    "singular": "Wilks' lambda is 0, so that the effect of a deletion cannot be measured",
}


@with_shared_help(TWO_SETS, WEIGHTED_SUMS, EVERY_FIT, parameters=FACTORS_AS_COVARIATES)
class StepwiseCCA(PairedEstimator):
    """Canonical correlation of the variables that remain after backward elimination.

    Variables are deleted one at a time, from either set, until a deletion weakens the relation too much (Rim, 1972).
    That last deletion is undone. Constant columns, and those that earlier columns of their set explain exactly, are
    removed beforehand, since nothing is lost with them.

    Read more in the :doc:`user guide </methods/stepwise>`.

    Parameters
    ----------
    n_components : int or None, default=None
        The number of components. Each set keeps at least this many variables. None gives as many components as the
        remaining variables allow.
    index : {"weighted", "first", "wilks"}, default="weighted"
        How the next variable to delete is chosen. "first" takes the one with the smallest absolute weight in the first
        component. "weighted" uses the absolute weights in all the significant components, where each component counts
        by its squared correlation. "wilks" takes the variable whose deletion changes the logarithm of Wilks' lambda
        least.
    significance : float, default=0.05
        The significance level of the F test that stops the deletions, and of Bartlett's test of which components are
        significant.
    min_retained : float, default=0.9
        The share of the relation that must remain. The relation is measured by 1 minus Wilks' lambda, and the deletions
        stop before it falls below this share of its value for all the variables.
    x_keep, y_keep : column selection, optional
        Columns that are never deleted.
    n_features_to_select : int or pair of ints, optional
        The number of variables to keep, in total or as a pair with one number for each set. If you give it, it replaces
        the F test and `min_retained` as the rule for stopping.
    covariates : column selection, optional
        Columns of X whose effects are removed from both sets. They are never deleted.

    Attributes
    ----------
    x_support_, y_support_ : ndarray of bool
        True for each variable that was kept. A deleted variable has a weight of 0, but still has loadings.
    path_ : dict of ndarray
        The steps of the elimination, which ``pandas.DataFrame`` turns into a table. The keys are "set", "variable",
        "index", "wilks", "log_wilks", "f", "df1", "df2", "pvalue", "retained" and "deleted". The last is false for a
        step that was undone.
    redundant_ : list of str
        The columns that were removed before the first step, because they are constant or follow exactly from other
        columns. They do not appear in `path_`.
    stop_reason_ : str
        Why the deletions stopped. "significance", "min_retained" and "n_features_to_select" name the rule that applied.
        "exhausted" means that nothing more could be deleted. "singular" means that Wilks' lambda is 0, so that no
        deletion could be judged.

    See Also
    --------
    skcca.LinearCCA : Ordinary canonical correlation, with an optional ridge.
    skcca.SparseCCA : Selects a given number of variables from each of two or more views.
    skcca.plot.EliminationPathDisplay : Draws how much of the relation is left after each deletion.

    References
    ----------
    - Rim, E.-D. (1972). A stepwise canonical procedure and the shrinkage of canonical correlations. Research for Better
      Schools.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import StepwiseCCA
    >>> X, y = load_linnerud(return_X_y=True, as_frame=True)
    >>> StepwiseCCA(n_features_to_select=4, index="wilks").fit(X, y).path_["variable"].tolist()
    ['Pulse', 'Chins']
    """

    _adapter = StepwiseAdapter
    _codebook = NumericCodebook

    path_: dict[str, Array]
    redundant_: list[str]
    stop_reason_: str

    def __init__(
        self,
        n_components: int | None = None,
        *,
        index: str = "weighted",
        significance: float = 0.05,
        min_retained: float = 0.9,
        x_keep: Any = None,
        y_keep: Any = None,
        n_features_to_select: Any = None,
        covariates: Any = None,
        categorical_features: Any = "from_dtype",
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.index = index
        self.significance = significance
        self.min_retained = min_retained
        self.x_keep = x_keep
        self.y_keep = y_keep
        self.n_features_to_select = n_features_to_select
        self.covariates = covariates
        self.categorical_features = categorical_features
        self.missing = missing

    def _configure(self, headers: list[Any]) -> None:
        check_choice("index", self.index, ("weighted", "first", "wilks"))
        check_number("significance", self.significance, high=1)
        check_number("min_retained", self.min_retained, high=1)
        kept = [select(self.x_keep, headers[0], "x_keep"), select(self.y_keep, headers[1], "y_keep")]
        for j in np.intersect1d(kept[0], self._columns.covariates):
            raise ValueError(
                f"x_keep holds {self._columns.names[j]!r}, a covariate, which is always kept. Leave it out."
            )
        members = self._columns.sets["X"], np.arange(headers[1].shape[1])
        widths = list(map(len, members))
        self._protected_ = np.concatenate([np.isin(own, each) for own, each in zip(members, kept)])
        self._floors_ = [max(len(each), self.n_components or 1) for each in kept]
        self._target_ = wanted = by_name(self.n_features_to_select, ("X", "y"), "n_features_to_select")
        if wanted is None:
            return
        spans = [(wanted, sum(self._floors_), sum(widths))]
        if is_sequence(wanted):
            spans = list(zip(per_set("n_features_to_select", wanted), self._floors_, widths))
        for count, low, high in spans:
            check_count("n_features_to_select", count)
            if not low <= count <= high:
                raise ValueError(
                    f"n_features_to_select asks for {count} where {low} to {high} are possible: each set keeps "
                    "its protected columns, and at least n_components."
                )
        if is_sequence(wanted):
            self._floors_ = list(wanted)
            self._target_ = sum(wanted)

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        columns = self._predictors, self._targets
        n = moments.known_size("Stepwise selection") - moments.covariate_rank
        # From here on a variable is counted among those of the two sets.
        root = moments.columns(np.concatenate(columns))
        root = unit_columns(root) if moments.covariate_rank else root
        tolerance = moments.tolerance(*columns)
        side = np.repeat([0, 1], [len(each) for each in columns])
        redundant = [
            j
            for each in (np.flatnonzero(side == 0), np.flatnonzero(side == 1))
            for j in dependent_columns(root, each[np.argsort(~self._protected_[each], kind="stable")], tolerance)
        ]
        independent = np.setdiff1d(np.arange(len(side)), redundant)
        ranks = np.bincount(side[independent], minlength=2)
        self._count_components(int(ranks.min()))
        support, spared = self._drop_redundant(redundant, side)
        floors = [max(floor - extra, self.n_components or 1) for floor, extra in zip(self._floors_, spared)]
        target = None if self._target_ is None else self._target_ - int(spared.sum())
        rules = Rules(self.index, self.significance, self.min_retained, floors, target)
        steps, stop_reason = eliminate(
            take(root, independent), int(ranks[0]), n, self._protected_[independent], rules, tolerance
        )
        steps = [step._replace(column=int(independent[step.column])) for step in steps]
        if stop_reason == "singular":
            support[:] = root.any(axis=0)
            support |= self._protected_
            warn(
                "Nothing was deleted: Wilks' lambda is 0, because the sets share a variable or there are too few "
                "rows, so correlations are forced to 1."
                + (self._dropped_rows(moments) or " Use fewer columns, or LinearCCA with alpha above 0."),
                OverfitWarning,
            )
        elif stop_reason == "exhausted" and target is not None:
            note(
                "n_features_to_select was not reached, because the remaining variables are protected by x_keep or "
                "y_keep, or are needed for n_components."
            )
        redundant_labels = [label for label, kept in zip(self._reader.variable_labels(), support) if not kept]
        support[[step.column for step in steps if step.deleted]] = False
        x_support, y_support = np.split(support, [len(self._predictors)])
        extras = {
            "x_support_": x_support,
            "y_support_": y_support,
            "path_": self._path(steps, side),
            "redundant_": redundant_labels,
            "stop_reason_": stop_reason,
        }
        return self._fit_core(moments, [x_support, y_support], effort)._replace(extras=extras)

    def _drop_redundant(self, redundant: list[int], side: Array) -> tuple[Array, Array]:
        """The support without the redundant columns, and how many of them each set has to keep."""
        support = np.ones(len(side), dtype=bool)
        sizes = np.bincount(side)
        spared = np.zeros(2, dtype=int)
        for j in reversed(redundant):
            if self._protected_[j] or sizes[side[j]] <= self._floors_[side[j]] or sizes.sum() == self._target_:
                spared[side[j]] += 1
            else:
                support[j] = False
                sizes[side[j]] -= 1
        return support, spared

    def _path(self, steps: list[Step], side: Array) -> dict[str, Array]:
        path = {
            name: np.array([step[i] for step in steps], dtype=kind)
            for i, (name, kind) in enumerate(Step.__annotations__.items())
        }
        deleted = path.pop("column")
        return {
            "set": np.array(["X", "y"])[side[deleted]],
            "variable": np.array(self.x_names_ + self.y_names_)[deleted],
            "index": path.pop("value"),
            "wilks": np.exp(path["log_wilks"]),
            **path,
        }

    def _fit_core(self, moments: Moments, supports: list[Array], effort: Effort) -> Components:
        x, y = (moments.whiten(each[kept]) for each, kept in zip(self._columns.set_variables, supports))
        count = self._count_components(min(x.rank, y.rank))
        pairs = canonical_pairs(x, y, count)
        # A resample may leave too few variables for a later component. That is a result, and counts as zeros.
        width = max(count, self.n_components_) if effort.is_rough else count
        weights = [np.zeros((len(kept), width)) for kept in supports]
        for whole, kept, found in zip(weights, supports, pairs.weights):
            whole[kept, :count] = found
        return Components(weights, scores=[np.pad(each, ((0, 0), (0, width - count))) for each in pairs.scores])

    def _summary_tables(self) -> dict[str, Table]:
        steps = [f"step {i + 1}" for i in range(len(self.path_["set"]))]
        note = (
            f"The elimination stopped because {_STOPPED_BECAUSE[self.stop_reason_]}. The p-values only steer the "
            "search, and should not be reported as tests of the variables."
        )
        if self.redundant_:
            note += (
                f" {len(self.redundant_)} redundant column(s) were removed before the first step, and are listed in "
                "redundant_."
            )
        path = {name: values for name, values in self.path_.items() if name != "log_wilks"}
        return {"path": table_of_tests("Elimination path", steps, path, note), **super()._summary_tables()}
