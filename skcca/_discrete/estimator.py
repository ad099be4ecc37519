"""DiscreteCCA."""

from typing import Any

import numpy as np
from scipy.special import logsumexp
from sklearn.exceptions import ConvergenceWarning

from .._core.alerts import note, warn
from .._core.algebra.linalg import leading_signs, residual, unit_columns
from .._core.algebra.moments import Moments
from .._core.algebra.overfitting import log_subsets, noise_could_reach, note_chance, warn_if_choice_is_free
from .._core.algebra.whitening import whiten
from .._core.estimators.paired import PairedEstimator
from .._core.fitted.codebook import NumericCodebook
from .._core.fitted.components import Components, Effort
from .._core.help import EVERY_FIT, FACTORS_AS_COVARIATES, TWO_SETS, WEIGHTED_SUMS, with_shared_help
from .._core.input.labelled import for_each_set, ridges
from .._core.params import check_choice, check_count, check_flag, check_jobs, check_number, seed_from
from .._core.tables.table import Table
from .._core.types import Array, TooLittleData
from ..exceptions import DataWarning
from .adapter import DiscreteAdapter
from .budget import Budget
from .incumbents import MARGIN, Solution
from .problem import ColumnSet, Problem, make_side
from .screening import MAX_VARIABLES, check_size, screen
from .search import SOLVERS, Outcome, Settings, search
from .summary import correlation_tables, formula_tables
from .sums import correlations_of_sums
from .ties import tied_exchange
from .values import as_values, check_orthogonal, read_values


@with_shared_help(TWO_SETS, WEIGHTED_SUMS, EVERY_FIT, parameters=FACTORS_AS_COVARIATES)
class DiscreteCCA(PairedEstimator):
    """Canonical correlation with weights from a small set of values, such as -1, 0 and 1.

    With those three values each variable is added, subtracted or left out, so the scores are easy to read. The fit
    finds the pair of such sums with the largest correlation (DeSarbo, Hausman, Lin and Thompson, 1982). If its budget
    allows, it also proves that no other pair is better. It takes up to 1,000 variables in all. With `max_nonzero` it
    takes up to 50,000 in each set, but then searches only a selection of them, and proves nothing.

    Read more in the :doc:`user guide </methods/discrete>`.

    Parameters
    ----------
    n_components : int or None, default=1
        The number of components. If fewer exist, those are kept with a note.
    values : sequence of float, default=(-1, 0, 1)
        The values that a weight may take. A constant column always gets the weight 0, even if that is not among them.
    solver : {"auto", "branch_and_bound", "enumerate", "local"}, default="auto"
        How to search for the best weights. "local" improves a guess by changing one or two weights at a time, which is
        fast but proves nothing. "enumerate" tries every pair of sums, if there are at most 2e9 pairs.
        "branch_and_bound" starts from the best local solution, and skips every group of sums that cannot beat it.
        "auto" does the same, with a quicker variant for small sets, but does not attempt a proof that is plainly beyond
        `max_nodes`.
    deflation : {"orthogonal", "partial", "partial-orthogonal"}, default="orthogonal"
        How a later component must differ from the earlier ones. With "orthogonal", its weights are orthogonal to the
        earlier weights of their set. With "partial", it maximises the partial correlation, given the earlier scores.
        "partial-orthogonal" asks for both.
    max_nonzero : int or pair, optional
        The largest number of variables that a sum may use. Give one number for both sets, or a pair with one for each.
    alpha : float or pair of float, default=0.0
        The size of the ridge penalty, as in :class:`LinearCCA`. With a ridge, the search maximises the penalised
        correlation, and its proof and bounds refer to that. Data with more columns than rows need a ridge, and the
        number of rows is a good value.
    n_solutions : int, default=1
        How many of the best solutions to list in `solutions_`. Solutions that differ only in their sign or by a common
        factor count as one.
    scale : bool, default=True
        Whether the weights apply to standardised variables, or to the original units.
    time_limit : float, optional
        The longest time, in seconds, to search for each component. A fit that is stopped by this limit may give another
        result next time.
    max_nodes : int or None, default=4_000_000_000
        The budget of the search. It is the number of nodes, or groups of candidate sums, that the search may examine
        for each component.
    n_init : int, default=32
        The number of starting points of the local search. Before a hard proof, the fit runs that search with further
        starting points.
    n_jobs : int, optional
        The number of processes that share a long proof, up to 8. The result does not depend on it.
    covariates : column selection, optional
        Columns of X whose effects are removed from both sets. The search then maximises the partial correlation.

    Attributes
    ----------
    x_weights_, y_weights_ : ndarray of shape (n_variables, n_components)
        The chosen weights, as numbers from `values`. The raw weights, in contrast, are rescaled so that the scores have
        a variance of 1.
    score_correlations_ : ndarray of shape (2 * n_components, 2 * n_components)
        The correlations among all the sums: X's, and then y's. Unlike ordinary canonical variates, the sums of
        different components are correlated (the paper's Table 8).
    objective_ : ndarray of shape (n_components,)
        The quantity that the search maximised. It is the correlation or the partial correlation, and is penalised if
        there is a ridge.
    is_optimal_ : ndarray of bool of shape (n_components,)
        Whether it is proved that no other solution beats the listed ones by more than 1e-10.
    upper_bound_ : ndarray of shape (n_components,)
        A value of the objective that no solution can exceed, given the earlier components. If it is close to
        `objective_`, a longer search could gain little.
    solutions_ : list of list of dict
        For each component, a list of the best solutions, with the best one first. Each is a dict with the keys
        "objective", "x_weights" and "y_weights".
    n_nodes_ : ndarray of shape (n_components,)
        The number of nodes that the search examined.

    See Also
    --------
    skcca.LinearCCA : Ordinary canonical correlation, with an optional ridge.
    skcca.SparseCCA : Selects a given number of variables from each of two or more views.
    skcca.inference.sensitivity : Shows how far the weights can move at little cost.
    skcca.plot.SelectionDisplay : Draws how often the bootstrap selects each variable.

    References
    ----------
    - DeSarbo, W. S., Hausman, R. E., Lin, S. and Thompson, W. (1982). Constrained canonical correlation.
      *Psychometrika*, 47. https://doi.org/10.1007/BF02293711

    Examples
    --------
    >>> from skcca import DiscreteCCA
    >>> from skcca.datasets import load_wharton
    >>> data = load_wharton()
    >>> model = DiscreteCCA().fit_covariance(data.correlation, x=data.x, y=data.y)
    >>> model.x_weights_.ravel(), model.is_optimal_
    (array([-1.,  1.,  1.,  1.,  0.]), array([ True]))
    """

    _adapter = DiscreteAdapter
    _ridge_parameter = "alpha"
    _codebook = NumericCodebook

    solutions_: list[list[dict[str, Any]]]
    is_optimal_: Array
    upper_bound_: Array

    def __init__(
        self,
        n_components: int | None = 1,
        *,
        values: Any = (-1, 0, 1),
        solver: str = "auto",
        deflation: str = "orthogonal",
        max_nonzero: Any = None,
        alpha: Any = 0.0,
        n_solutions: int = 1,
        scale: bool = True,
        time_limit: float | None = None,
        max_nodes: int | None = 4_000_000_000,
        n_init: int = 32,
        n_jobs: int | None = None,
        random_state: Any = 0,
        covariates: Any = None,
        categorical_features: Any = "from_dtype",
        missing: str = "raise",
    ) -> None:
        self.n_components = n_components
        self.values = values
        self.solver = solver
        self.deflation = deflation
        self.max_nonzero = max_nonzero
        self.alpha = alpha
        self.n_solutions = n_solutions
        self.scale = scale
        self.time_limit = time_limit
        self.max_nodes = max_nodes
        self.n_init = n_init
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.covariates = covariates
        self.categorical_features = categorical_features
        self.missing = missing

    def _configure(self, headers: list[Any]) -> None:
        check_choice("solver", self.solver, SOLVERS)
        check_choice("deflation", self.deflation, ("orthogonal", "partial", "partial-orthogonal"))
        check_count("n_solutions", self.n_solutions)
        check_count("n_init", self.n_init)
        check_count("max_nodes", self.max_nodes, optional=True)
        check_flag("scale", self.scale)
        check_jobs(self.n_jobs)
        ridges(self.alpha)
        if self.time_limit is not None:
            check_number("time_limit", self.time_limit)
        self._values_ = read_values(self.values)
        self._seed_ = seed_from(self.random_state)
        self._limits_ = []
        widths = list(map(len, self._columns.set_variables))
        for limit, width in zip(for_each_set("max_nonzero", self.max_nonzero), widths):
            check_count("max_nonzero", limit, optional=True)
            self._limits_.append(limit or width)
            if self._limits_[-1] < width and 0 not in self._values_:
                raise ValueError(
                    "max_nonzero needs 0 among the values, since a variable is left out by giving it a weight of 0. "
                    "Add 0 to values, or leave max_nonzero at None."
                )
        check_size(widths, self._limits_, self.solver)

    def _solve(self, moments: Moments, effort: Effort) -> Components:
        columns = self._predictors, self._targets
        roots = [moments.columns(each) for each in columns]
        # A column that the covariates explain counts as constant.
        scales = [
            np.where(root.any(axis=0), 1.0 if self.scale else moments.sd[each], 0) for root, each in zip(roots, columns)
        ]
        tolerances = [moments.tolerance(each) for each in columns]
        penalties = list(map(moments.search_ridge, ridges(self.alpha)))
        count = self._count_components(min(moments.whiten(each).rank for each in columns), effort)
        n_unpenalized = sum(int(np.count_nonzero(each)) for each, penalty in zip(scales, penalties) if not penalty)
        cure = f"Set alpha to the number of rows, {moments.n:g}.{self._dropped_rows(moments)}"
        warn_if_choice_is_free(n_unpenalized, moments, cure)
        settings = Settings(
            self.solver, 1 if effort is Effort.DRAW else self.n_solutions, self.n_init, self.n_jobs, self._seed_
        )
        weights = [np.zeros((len(each), 0)) for each in columns]
        scores = [np.zeros((len(moments.root), 0))] * 2
        listed: list[list[dict[str, Any]]] = []
        outcomes, n_nodes = [], []
        for k in range(count):
            budget = Budget(self.max_nodes, self.time_limit)
            sets = list(map(ColumnSet, self._deflated(roots, scores, max(tolerances)), scales, tolerances, penalties))
            outcome, searched = self._search_component(sets, weights, budget, settings)
            if not outcome.solutions:
                self._report_none(k, count, outcome.finished)
                break
            self._report_gap(k, outcome)
            listed.append([self._present(each, roots[0], searched) for each in outcome.solutions])
            best = listed[k][0]
            if effort is Effort.FULL:
                self._report_tie(k, listed[k], sets, weights)
            for earlier, side in zip(weights, "xy") if "orthogonal" in self.deflation else ():
                check_orthogonal(best[f"{side}_weights"], earlier)
            weights = [np.column_stack([old, best[f"{side}_weights"]]) for old, side in zip(weights, "xy")]
            scores = [root @ (each * scale[:, None]) for root, each, scale in zip(roots, weights, scales)]
            outcomes.append(outcome)
            n_nodes.append(budget.nodes)

        extras = {
            "solutions_": listed,
            "objective_": np.array([solutions[0]["objective"] for solutions in listed]),
            "is_optimal_": np.array([outcome.finished for outcome in outcomes]),
            "upper_bound_": np.minimum([outcome.upper_bound for outcome in outcomes], 1),
            "n_nodes_": np.array(n_nodes),
        }
        standardised = [each * scale[:, None] for each, scale in zip(weights, scales)]
        return Components(standardised, extras, scores, is_oriented=True, shown_weights=weights)

    def _describe(self, moments: Moments, components: Components) -> None:
        if len(self._predictors) + len(self._targets) < moments.rows:
            return  # the sums are then among LinearCCA's, and are overfitted no more than it is
        n_nonzero = np.count_nonzero(self._values_)
        log_choices = 0.0
        for variables, limit in zip(self._columns.set_variables, self._limits_):
            sizes = range(1, min(limit, len(variables)) + 1)
            log_choices += logsumexp([log_subsets(len(variables), k) + k * np.log(n_nonzero) for k in sizes])
        note_chance([k for k, r in enumerate(self.correlations_) if noise_could_reach(r, moments, (1, 1), log_choices)])

    @property
    def _screens(self) -> bool:
        return len(self._predictors) + len(self._targets) > MAX_VARIABLES

    def _deflated(self, roots: list[Array], scores: list[Array], tolerance: float) -> list[Array]:
        if "partial" not in self.deflation or not scores[0].size:
            return roots
        earlier = whiten(unit_columns(np.hstack(scores)), tolerance).basis
        return [residual(root, earlier) for root in roots]  # equation 51

    def _search_component(
        self, sets: list[ColumnSet], weights: list[Array], budget: Budget, settings: Settings
    ) -> tuple[Outcome, list[Array]]:
        """The outcome, and the scales with 0 for the columns that took no part."""
        starts = None
        if self._screens:
            earlier = [np.logical_and(each.any(axis=1), "orthogonal" in self.deflation) for each in weights]
            kept, starts = screen(sets, self._values_ / np.abs(self._values_).max(), self._limits_, earlier)
            sets = [each._replace(scale=each.scale * mask) for each, mask in zip(sets, kept)]
            settings = settings._replace(solver="local")
        problem = self._component_problem(sets, weights)
        outcome = search(problem, budget, settings, starts) if problem else Outcome([], True, -np.inf)
        outcome = outcome._replace(finished=False, upper_bound=1.0) if self._screens else outcome
        return outcome, [each.scale for each in sets]

    def _component_problem(self, sets: list[ColumnSet], weights: list[Array]) -> Problem | None:
        """The next component's problem, without the constant columns; None if no admissible sum varies."""
        size = np.abs(self._values_).max()
        sides, maps = [], []
        for each, limit, earlier in zip(sets, self._limits_, weights):
            varies = each.scale > 0
            earlier = earlier[varies, : 0 if self.deflation == "partial" else None].T / size
            own = each._replace(root=each.root[:, varies], scale=each.scale[varies])
            side, to_root = make_side(own, self._values_ / size, limit, earlier)
            if not to_root.any():
                return None
            sides.append(side)
            maps.append(to_root)
        return Problem((sides[0], sides[1]), maps[0].T @ maps[1], is_penalized=any(each.ridge for each in sets))

    def _present(self, solution: Solution, x_root: Array, scales: list[Array]) -> dict[str, Any]:
        """A solution in the user's values and columns, with the usual sign if the values allow it."""
        varies = scales[0] > 0
        loadings = x_root.T @ (x_root[:, varies] @ (solution.x * scales[0][varies]))
        sign = leading_signs(unit_columns(loadings[:, None]))[0]
        pair = [as_values(sign * each, self._values_) for each in (solution.x, solution.y)]
        if pair[0] is None or pair[1] is None:
            pair = [as_values(each, self._values_) for each in (solution.x, solution.y)]
        presented: dict[str, Any] = {"objective": min(solution.correlation, 1.0)}
        for name, values, scale in zip(("x_weights", "y_weights"), pair, scales):
            presented[name] = np.zeros(len(scale))
            presented[name][scale > 0] = values
        return presented

    def _report_none(self, k: int, count: int, proved: bool) -> None:
        finding = "exists" if proved else "was found. Raise n_init or max_nodes to search further"
        if not k:
            raise TooLittleData(
                f"A correlation needs two sums that both vary, and with these values no such pair {finding}."
            )
        if self.n_components is not None or not proved:
            message = f"Keeping {k} of {count} components, because no further one {finding}."
            if proved:
                note(message)
            else:
                warn(message, ConvergenceWarning)

    def _report_gap(self, k: int, outcome: Outcome) -> None:
        if self._screens and self.solver != "local":
            warn(
                f"Component {k + 1} is not proved optimal, because with over {MAX_VARIABLES:,} variables only a part "
                "of the possible sums is searched. A choice among so many variables finds a high correlation even in "
                'noise, so judge the fit with skcca.inference.shrinkage or permutation_test. solver="local" runs the '
                "same search without this warning.",
                ConvergenceWarning,
            )
        elif not outcome.finished and self.solver != "local":
            warn(
                f"Component {k + 1} is not proved optimal. The best correlation found is "
                f"{outcome.solutions[0].correlation:.6f}, and a better one could reach the upper bound "
                f"{outcome.upper_bound:.6f}. To finish the proof, raise max_nodes or time_limit, set alpha, or use "
                'fewer columns. If you need no proof, pass solver="local".',
                ConvergenceWarning,
            )

    def _report_tie(self, k: int, listed: list[dict[str, Any]], sets: list[ColumnSet], earlier: list[Array]) -> None:
        best, *others = listed
        if others:
            if others[0]["objective"] >= best["objective"] - MARGIN * abs(best["objective"]):
                note(f"Another solution ties with component {k + 1}; solutions_ lists it.")
            return
        weights = best["x_weights"], best["y_weights"]
        for j, names in enumerate((self.x_names_, self.y_names_)):
            orthogonal_to = earlier[j] if "orthogonal" in self.deflation else earlier[j][:, :0]
            target = sets[1 - j].root @ (sets[1 - j].scale * weights[1 - j])
            if pair := tied_exchange(sets[j], weights[j], target, self._values_, orthogonal_to):
                return warn(
                    f"Another solution ties with component {k + 1}: {names[pair[0]]!r} and {names[pair[1]]!r} can "
                    "change places, so the choice between them is arbitrary. Drop one if they are copies, or raise "
                    "n_solutions to list both.",
                    DataWarning,
                )

    @property
    def score_correlations_(self) -> Array:
        sets = self._sets
        weights = sets["weights"]
        if not self.scale:
            # The weights are on the original units. A fit of storage format 3 or less lacks the spreads of y.
            spreads = [np.nan if sd is None else sd[:, None] for sd in sets.standard_deviations]
            weights = list(map(np.multiply, weights, spreads))
        return correlations_of_sums(weights, sets["loadings"], sets["cross_loadings"][0])

    def _summary_tables(self) -> dict[str, Table]:
        return formula_tables(self) | super()._summary_tables() | correlation_tables(self)
