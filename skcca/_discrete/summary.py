"""The tables that a discrete fit adds to its summary."""

from typing import Any

from .._core.input.labelled import ridges
from .._core.tables.labels import component_labels
from .._core.tables.table import Table
from .values import formula


def formula_tables(model: Any) -> dict[str, Table]:
    """The best sums of each component, and the runners-up if several solutions were asked for."""
    components = component_labels(model.n_components_)

    def formulas(solutions: list[dict[str, Any]]) -> dict[str, list[Any]]:
        return {
            "X": [formula(each["x_weights"], model.x_names_) for each in solutions],
            "y": [formula(each["y_weights"], model.y_names_) for each in solutions],
            "objective": [each["objective"] for each in solutions],
        }

    best = formulas([solutions[0] for solutions in model.solutions_])
    proof = {"upper bound": model.upper_bound_, "proved optimal": model.is_optimal_}
    title = f"Sums of the {'standardised' if model.scale else 'centred'} variables"
    about = ""
    if any(ridges(model.alpha)):
        proof["correlation"] = model.correlations_
        about = "With a ridge, the objective, its upper bound and the proof all refer to the penalised correlation."
    tables = {"formulas": Table(title, components, {**best, **proof}, about)}
    if model.n_solutions > 1:
        labels = [f"{name}, rank {i + 1}" for name, each in zip(components, model.solutions_) for i in range(len(each))]
        listed = [solution for solutions in model.solutions_ for solution in solutions]
        tables["solutions"] = Table("The best solutions", labels, formulas(listed))
    return tables


def correlation_tables(model: Any) -> dict[str, Table]:
    """The correlations among the sums, if there are several components."""
    if model.n_components_ == 1:
        return {}
    sums = [f"{name}, {component}" for name in "Xy" for component in component_labels(model.n_components_)]
    title = "Correlations among the sums"
    return {"score_correlations": Table.from_matrix(title, sums, sums, model.score_correlations_)}
