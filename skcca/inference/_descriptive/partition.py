"""The partition of the variance of y among sets of predictors."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._core.input.frames import as_table, subtable
from ..._core.input.selection import select, select_covariates
from ..._core.tables.table import Result, Table
from ..._core.types import Array
from .._study.adjusted_r2 import AdjustedR2
from .._study.notes import keeps_notes
from .._study.pipelines import fit_model, is_search, split_pipeline
from .._study.sampling import read_plan
from .._study.subject import check_estimator
from .._study.terms import read_selections, with_terms


@dataclass(frozen=True, repr=False, eq=False)
class VariancePartition(Result):
    """The outcome of :func:`partition_variance`, as adjusted shares of the variance of y that add up to 1.

    Attributes
    ----------
    fractions : dict
        For each tuple of set names, the share of the variance that all of those sets explain in common, and no other
        set does. A tuple of one name gives what that set alone explains. A fraction can be negative.
    covariates, residual : float
        The share of the variance that the covariates explain, and the share that is left unexplained.
    unions : dict
        For each tuple of set names, the adjusted R² of those sets together.
    """

    fractions: dict[tuple[str, ...], float]
    covariates: float
    residual: float
    unions: dict[tuple[str, ...], float]
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        labels = [f"{names[0]} alone" if len(names) == 1 else " & ".join(map(str, names)) for names in self.fractions]
        shares = dict(zip(labels, self.fractions.values()))
        shares |= ({"covariates": self.covariates} if self.covariates else {}) | {"residual": self.residual}
        return Table("Partition of the variance of y", list(shares), {"adjusted_r2": np.array(list(shares.values()))})


@keeps_notes
def partition_variance(
    estimator: Any, X: Any, y: Any, sets: Mapping[str, Any], *, sample_weight: Any = None
) -> VariancePartition:
    """Split the adjusted R² of a redundancy model into what each set of predictors explains alone and with others.

    To test the fraction that one set explains alone, pass the sets to :func:`term_tests` as ``terms``. A shared
    fraction cannot be tested.

    Read more in the :doc:`user guide </methods/redundancy>`.

    Parameters
    ----------
    estimator : redundancy estimator with a given ridge, or a Pipeline that ends in one
        Copies of it are fitted, so it is not changed. All its components are used, whatever `n_components` is, and the
        effects of its covariates are removed first.
    sets : dict of column selections
        Two to four named sets of the columns of X. A column that is in none of them is not used.

    Returns
    -------
    :class:`VariancePartition`

    See Also
    --------
    skcca.inference.term_tests : Tests each predictor of a redundancy analysis.
    skcca.PartialConstrainedRA : Redundancy analysis with covariates and constraints.

    References
    ----------
    - Peres-Neto, P. R., Legendre, P., Dray, S. and Borcard, D. (2006). Variation partitioning of species data matrices.
      *Ecology*, 87.

    Examples
    --------
    >>> from sklearn.datasets import load_linnerud
    >>> from skcca import PartialConstrainedRA
    >>> from skcca.inference import partition_variance
    >>> X, y = load_linnerud(return_X_y=True, as_frame=True)
    >>> sets = {"strength": ["Chins", "Situps"], "spring": ["Jumps"]}
    >>> round(partition_variance(PartialConstrainedRA(), X, y, sets).fractions["strength",], 3)
    0.189
    """
    plan = read_plan(X, y, sample_weight, None, "blocks", blocks=None, clusters=None)
    check_estimator(estimator, plan)
    if is_search(estimator):
        raise TypeError(
            "A search uses y to choose its parameters, and the adjusted R² cannot allow for that. Pass an estimator "
            "with fixed parameters instead."
        )
    head, fit = split_pipeline(clone(estimator))
    table = as_table(head.fit_transform(X, y, plan), "X")
    covariates = select_covariates(getattr(fit.model, "covariates", None), table)
    chosen = read_selections(sets, "sets", table, covariates)
    if not 2 <= len(chosen) <= 4:
        raise ValueError(f"sets must hold two to four sets; got {len(chosen)}.")
    used = np.sort(np.concatenate([covariates, *chosen.values()]))
    _narrow(fit.model, table, used, covariates)
    table = subtable(table, used)
    weights = plan.weights_for(fit)
    with_terms(fit)
    sheet = fit_model(fit, table, y, weights).reader.read(table, y)
    rows = plan.weighted(fit.reader.usable(sheet))
    adjusted_r2 = AdjustedR2(fit, sheet.rows(rows), None if weights is None else weights[rows])
    groups = [each for size in range(len(chosen)) for each in combinations(chosen, size + 1)]
    variables = {name: fit.reader.columns.variables(used.searchsorted(each)) for name, each in chosen.items()}
    unions = {names: adjusted_r2(np.concatenate([variables[name] for name in names])) for names in groups}
    if np.isnan(whole := unions[groups[-1]]):
        raise ValueError(
            "The sets leave no residual degrees of freedom, so the adjusted R² cannot be computed. Use fewer columns."
        )

    def beyond(names: tuple[str, ...]) -> float:
        """What these sets explain and the others do not."""
        return whole - unions.get(tuple(name for name in chosen if name not in names), 0)

    fractions = {
        names: sum((-1) ** (len(names) - len(part)) * beyond(part) for part in groups if set(part) <= set(names))
        for names in groups
    }
    given = adjusted_r2.of_covariates if len(covariates) else 0.0
    return VariancePartition(fractions, given, 1 - whole - given, unions)


def _narrow(model: Any, table: Any, used: Array, covariates: Array) -> None:
    """Make the model's selections speak of the used columns alone, and keep all its components."""
    settings = {"n_components": None, "covariates": used.searchsorted(covariates)}
    if not (isinstance(factors := model.categorical_features, str) and factors == "from_dtype"):
        settings["categorical_features"] = np.flatnonzero(np.isin(used, select(factors, table, "categorical_features")))
    model.set_params(**{name: value for name, value in settings.items() if name in model.get_params()})
