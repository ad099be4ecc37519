"""A small study for any choice of options: its rows, its estimator and its design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from tests.calls import CALLS, RESAMPLING
from tests.cases import CASES, names_but
from tests.helpers import frames


def _as_numbers(table):
    def codes(column):
        return column.cat.codes.replace(-1, np.nan) if column.dtype == "category" else column

    return table.apply(codes).to_numpy(float)


CONTAINERS = {
    "pandas": lambda table: table,
    "nullable": lambda table: table.convert_dtypes(),
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "numpy": _as_numbers,
}
AS_AN_OPTION = {"ridge": "it is the linear case with the option ridge, which the arrays hold"}
# The first value of each is the plain one.
OPTIONS = {
    "estimator": names_but(**AS_AN_OPTION),
    "call": list(CALLS),
    "container": list(CONTAINERS),
    "around": ["nothing", "pipeline", "search", "both"],
    "covariates": ["none", "numeric", "factor"],
    "missing": ["raise", "drop", "em", "category"],
    "weights": ["none", "unequal", "zeros"],
    **{name: [False, True] for name in ("factor", "ridge", "axes", "blocks", "clusters")},
}
PLAIN = {name: values[0] for name, values in OPTIONS.items()}
N_FOR_INFLUENCE = 54  # it fits once for each row
_PARAMETERS = {name: set(case.estimator.get_params()) for name, case in CASES.items()}
_PAIRS = {(call, name) for call in CALLS for name in CASES if CALLS[call].applies_to(name)}


def is_possible(row):
    name = row["estimator"]
    return (
        (row["call"], name) in _PAIRS
        and (not row["ridge"] or "alpha" in _PARAMETERS[name])
        and (not row["axes"] or "pca_components" in _PARAMETERS[name])
        and (row["missing"] != "category" or "items" in CASES[name])
        and not (row["factor"] and "no_factors" in CASES[name])
    )


@dataclass(frozen=True)
class Rows:
    """The data of a study, with every column known by its name, so that a law can move or rename them."""

    X: pd.DataFrame
    y: pd.DataFrame
    covariates: list
    views: list  # three lists of columns, for the estimators that take several; the last is y
    label: str  # the column of y that serves as a class
    weights: np.ndarray | None
    blocks: np.ndarray | None
    clusters: np.ndarray | None
    folds: np.ndarray | None = None  # 0 to 3, which halve the rows for a tuned estimator and again for a search
    held_out: np.ndarray | None = None  # the folds of a law's cross-validation
    groups: np.ndarray | None = None  # a mask of the first of two groups


def rows_for(row, n=120, seed=0):
    """Five-point answers, with what the options ask for."""
    places = np.arange(n)
    X, y = frames(n, seed)
    y["u"] = (y.u + X.b) // 3
    if row["factor"]:
        X["kind"] = pd.Categorical(np.array(list("fgh"))[(places // 2 + (y.v > 2)) % 3], ordered=True)
    views = [list(X)[:2], list(X)[2:], list(y)]
    if row["covariates"] == "numeric":
        X["z"] = X.a + np.cos(places)
    elif row["covariates"] == "factor":
        X["z"] = pd.Categorical(np.array(list("pqr"))[places % 3])
    if row["missing"] != "raise":
        X.loc[::11, "b"] = y.loc[5::13, "w"] = np.nan
        if (
            row["call"] in RESAMPLING and row["call"] != "replication"
        ):  # scikit-learn's own search stratifies no missing label
            y.loc[7::29, "u"] = np.nan
        if row["factor"] or (row["covariates"] == "factor" and row["missing"] != "category"):
            X.loc[3::17, "kind" if row["factor"] else "z"] = np.nan
    return Rows(
        X,
        y,
        ["z"] if "z" in X else [],
        views,
        "u",
        {"none": None, "unequal": 0.5 + places % 5 / 4, "zeros": places % 7 / 3}[row["weights"]],
        places * 3 // n if row["blocks"] else None,
        places // 2 if row["clusters"] else None,
    )


class Study:
    """`model` is the estimator itself, and `estimator` the same within any Pipeline or search."""

    def __init__(self, row, rows=None, **parameters):
        self.row = row = PLAIN | row
        self.case = case = CASES[row["estimator"]]
        self.rows = rows = rows_for(row) if rows is None else rows
        self.table = rows.X.join(rows.y) if "views" in case and "classes" not in case else rows.X
        convert = CONTAINERS[row["container"]]
        self.X = convert(self.table)
        self.y = self._second_argument(convert)
        self.design = {"sample_weight": rows.weights, "blocks": rows.blocks, "clusters": rows.clusters}
        self.cv, search_cv = (2, 2) if rows.folds is None else map(PredefinedSplit, np.divmod(rows.folds, 2))
        self.model = case.make(**(case.in_studies | self._parameters() | parameters))

        self.unsearched = self.model
        self.prefix = ""
        if row["around"] in ("pipeline", "both"):
            self.unsearched = make_pipeline(FunctionTransformer(), self.model)
            self.prefix = f"{self.unsearched.steps[-1][0]}__"
        self.estimator = self.unsearched
        if row["around"] in ("search", "both"):
            self.estimator = GridSearchCV(
                self.unsearched, {f"{self.prefix}missing": [self.model.missing]}, cv=search_cv
            )

    @property
    def held_out(self):
        """A code from 0 to 2 for each row."""
        return np.arange(len(self.table)) // 2 % 3 if self.rows.held_out is None else self.rows.held_out

    @property
    def in_first_group(self):
        return np.arange(len(self.table)) // 8 % 2 == 0 if self.rows.groups is None else self.rows.groups

    def positions(self, names):
        return [list(self.table).index(name) for name in names]

    def _second_argument(self, convert):
        if "classes" in self.case:
            labels = self.rows.y[self.rows.label]
            return labels.astype("category") if "views" in self.case else labels.to_numpy()
        return None if "views" in self.case else convert(self.rows.y)

    def _parameters(self):
        row, case, rows = self.row, self.case, self.rows
        factors = [name for name in self.table if self.table[name].dtype == "category"]
        members = [name for name in factors if name not in rows.covariates]
        found = {"covariates": self.positions(rows.covariates) or None, "missing": row["missing"]}
        if row["ridge"]:
            found["alpha"] = 7.0
        if row["axes"]:
            found["pca_components"] = 2
        if "tuned" in case:
            found["cv"] = self.cv
        if "views" in case:
            found["views"] = [self.positions(view) for view in rows.views if view[0] in self.table]
        if row["container"] == "numpy":
            found["categorical_features"] = self.positions(
                [name for name in factors if "items" not in case or name not in members]
            )
        if "items" in case and row["container"] == "polars":  # which drops the order of a categorical
            found["levels" if "views" in case else "x_levels"] = dict.fromkeys(members, "nominal")
        return found

    @property
    def fit_weights(self):
        """As the resampling functions scale them."""
        weights = self.rows.weights
        if weights is None or getattr(self.model, "alpha", 0) or "tuned" in self.case:
            return weights
        return weights / weights[weights > 0].mean()

    def fitted(self, *, last=False):
        """With `last`, the estimator itself, without any search or Pipeline."""
        options = {} if self.rows.weights is None else {f"{self.prefix}sample_weight": self.fit_weights}
        fit = clone(self.unsearched if last else self.estimator).fit(self.X, self.y, **options)
        return fit[-1] if last and self.prefix else fit
