"""Studies that between them hold every pair of options: a covering array, and how to run each of its rows."""

from itertools import combinations

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skcca
from skcca import inference, plot
from tests.helpers import frames

N = 120
ROWS = np.arange(N)
ESTIMATORS = {
    "linear": skcca.LinearCCA(2),
    "tuned linear": skcca.LinearCCACV([1.0, 30.0], n_components=2, cv=2),
    "discrete": skcca.DiscreteCCA(2, n_init=2),
    "ordinal": skcca.OrdinalCCA(2, n_init=0, handle_unknown="ignore"),
    "stepwise": skcca.StepwiseCCA(2),
    "views": skcca.GeneralizedCCA(2),
    "iterated views": skcca.GeneralizedCCA(2, criterion="genvar", n_init=0, tol=1e-3),
    "ordinal views": skcca.GeneralizedOrdinalCCA(2, n_init=0, handle_unknown="ignore"),
    "sparse views": skcca.SparseCCA(2, max_nonzero=2, n_init=2),
    "redundancy": skcca.RidgeRedundancy(2, alpha=0),
    "partial": skcca.PartialConstrainedRA(2),
    "tuned redundancy": skcca.RedundancyCV([1.0, 30.0], ranks=[2], cv=2),
    "classifier": skcca.RedundancyClassifier(2, alpha=0),
}
FEW = {"n_resamples": 3, "random_state": 0}
RESAMPLING = {
    "test": lambda s: inference.permutation_test(s.estimator, s.X, s.y, **s.plan, **FEW),
    "shuffles": lambda s: inference.permutation_test(s.estimator, s.X, s.y, scheme="shuffle", **s.plan, **FEW),
    "shifts": lambda s: inference.permutation_test(s.estimator, s.X, s.y, scheme="shift", **s.plan, **FEW),
    "bootstrap": lambda s: inference.bootstrap(s.estimator, s.X, s.y, **s.plan, **FEW),
    "shrinkage": lambda s: inference.shrinkage(s.estimator, s.X, s.y, cv=3, random_state=0, **s.plan),
    "influence": lambda s: inference.influence(s.estimator, s.X, s.y, sample_weight=s.weights),
    "terms": lambda s: inference.term_tests(s.estimator, s.X, s.y, **s.plan, **FEW),
    "partition": lambda s: inference.partition_variance(
        s.estimator, s.X, s.y, {"p": [0], "q": [1]}, sample_weight=s.weights
    ),
    "selector": lambda s: skcca.RedundancySelector(s.model, n_resamples=19).fit(s.X, s.y, **s.plan).summary(),
    "null display": lambda s: plot.PermutationDisplay.from_result(RESAMPLING["test"](s)),
    "intervals display": lambda s: plot.LoadingsDisplay.from_estimator(
        s.fitted(), intervals=RESAMPLING["bootstrap"](s)
    ),
}
OF_A_FIT = {
    "summary": lambda s: s.fitted(last=True).summary(),
    "normal theory": lambda s: inference.canonical_tests(s.fitted()),
    "sensitivity": lambda s: plot.IndifferenceRegionDisplay.from_estimator(s.fitted()),
    "biplot": lambda s: plot.BiplotDisplay.from_estimator(s.fitted(), max_labels=1),
    "samples": lambda s: plot.SamplesDisplay.from_estimator(s.fitted(), s.X, s.y, space="sets"),
    "scores": lambda s: plot.ScoresDisplay.from_estimator(s.fitted(), s.X, s.y),
    "triplot": lambda s: plot.TriplotDisplay.from_estimator(
        s.fitted(), s.X, s.y, max_labels=1, sample_weight=s.weights
    ),
    "categories": lambda s: plot.CategoryScoresDisplay.from_estimator(s.fitted(), items=[0]),
    "path": lambda s: plot.EliminationPathDisplay.from_estimator(s.fitted()),
    "grid": lambda s: plot.CrossValidationDisplay.from_estimator(s.fitted()),
    "view correlations": lambda s: plot.ViewCorrelationsDisplay.from_estimator(s.fitted()),
}
CALLS = RESAMPLING | OF_A_FIT
CONTAINERS = {
    "pandas": lambda table: table,
    "nullable": lambda table: table.convert_dtypes(),
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "numpy": lambda table: table.apply(
        lambda each: each.cat.codes.replace(-1, np.nan) if each.dtype == "category" else each
    ).to_numpy(float),
}
OPTIONS = {
    "estimator": list(ESTIMATORS),
    "call": list(CALLS),
    "container": list(CONTAINERS),
    "around": ["nothing", "pipeline", "search", "both"],
    "covariates": ["none", "numeric", "factor"],
    "missing": ["raise", "drop", "model"],
    "weights": ["none", "unequal", "zeros"],
    **{name: [False, True] for name in ("factor", "ridge", "axes", "blocks", "clusters")},
}
# The calls that serve some estimators alone. Pairs with the others are refused, which tests/test_options.py shows.
_REDUNDANCY = {"redundancy", "partial", "classifier"}
SERVES = {
    **dict.fromkeys(["terms", "partition", "selector"], _REDUNDANCY),
    "triplot": _REDUNDANCY | {"tuned redundancy"},
    "normal theory": {"linear"},
    "sensitivity": {"linear", "discrete", "stepwise"},
    "scores": {name for name in ESTIMATORS if "views" not in name},
    "categories": {"ordinal", "ordinal views"},
    "path": {"stepwise"},
    "grid": {"tuned linear", "tuned redundancy"},
    "view correlations": {name for name in ESTIMATORS if "views" in name},
}


def is_possible(row):
    name = row["estimator"]
    parameters = _PARAMETERS[name]
    return (
        name in SERVES.get(row["call"], ESTIMATORS)
        and (not row["ridge"] or "alpha" in parameters)
        and (not row["axes"] or "pca_components" in parameters)
        and not (row["factor"] and name in ("discrete", "stepwise"))
    )


_PARAMETERS = {name: set(each.get_params()) for name, each in ESTIMATORS.items()}


def covering_array(seed=0):
    """From many possible rows, greedily take the one that holds the most pairs that none so far has."""
    rng = np.random.default_rng(seed)
    sizes = np.array([len(values) for values in OPTIONS.values()])
    codes = rng.integers(sizes, size=(40_000, len(sizes)))
    rows = [{name: OPTIONS[name][code] for name, code in zip(OPTIONS, each)} for each in codes.tolist()]
    possible = [i for i, row in enumerate(rows) if is_possible(row)]
    levels = codes[possible] + sizes.cumsum() - sizes
    pairs = np.column_stack([levels[:, i] * sizes.sum() + levels[:, j] for i, j in combinations(range(len(sizes)), 2)])
    wanted, chosen = np.bincount(pairs.ravel()) > 0, []
    while wanted.any():
        chosen.append(int(wanted[pairs].sum(axis=1).argmax()))
        wanted[pairs[chosen[-1]]] = False
    return [rows[possible[i]] for i in chosen]


class Study:
    def __init__(self, row):
        name = row["estimator"]
        X, y = frames(N)
        y["u"] = (y.u + X.b) // 3
        if row["factor"]:
            X["kind"] = pd.Categorical(np.array(list("fgh"))[(ROWS // 2 + (y.v > 2)) % 3], ordered=True)
        members = list(range(X.shape[1]))
        if row["covariates"] != "none":
            X["z"] = (
                X.a + np.cos(ROWS)
                if row["covariates"] == "numeric"
                else pd.Categorical(np.array(list("pqr"))[ROWS % 3])
            )
        if row["missing"] != "raise":
            X.loc[::11, "b"] = y.loc[5::13, "w"] = np.nan
            if row["call"] in RESAMPLING and "display" not in row["call"]:  # scikit-learn stratifies no missing label
                y.loc[7::29, "u"] = np.nan
            if row["factor"] or (row["covariates"] == "factor" and "ordinal" not in name):
                X.loc[3::17, "kind" if row["factor"] else "z"] = np.nan
        options = {"covariates": [X.shape[1] - 1]} if "z" in X else {}
        options["missing"] = {"model": "category" if "ordinal" in name else "em"}.get(row["missing"], row["missing"])
        options |= {"alpha": 7.0} if row["ridge"] else {}
        options |= {"pca_components": 2} if row["axes"] else {}
        if row["container"] == "numpy":
            factors = [j for j, column in enumerate(X) if X[column].dtype == "category"]
            options["categorical_features"] = [j for j in factors if "ordinal" not in name or j not in members]
        if "ordinal" in name and row["factor"] and row["container"] == "polars":  # which drops the order
            options["levels" if "views" in name else "x_levels"] = {"kind": "nominal"}
        if "views" in name:
            options["views"] = [members[:2], members[2:], [-3, -2, -1]]
            X, y = X.join(y), None
        convert = CONTAINERS[row["container"]]
        self.X = convert(X)
        self.y = None if y is None else y.u.to_numpy() if name == "classifier" else convert(y)
        self.model = self.estimator = clone(ESTIMATORS[name]).set_params(**options)
        self.prefix = ""
        if row["around"] in ("pipeline", "both"):
            self.estimator = make_pipeline(FunctionTransformer(), self.model)
            self.prefix = f"{self.estimator.steps[-1][0]}__"
        self.unsearched = self.estimator
        if row["around"] in ("search", "both"):
            self.estimator = GridSearchCV(self.estimator, {f"{self.prefix}missing": [options["missing"]]}, cv=2)
        self.weights = {"none": None, "unequal": 0.5 + ROWS % 5 / 4, "zeros": ROWS % 7 / 3}[row["weights"]]
        self.plan = {
            "sample_weight": self.weights,
            "blocks": ROWS // 40 if row["blocks"] else None,
            "clusters": ROWS // 2 if row["clusters"] else None,
        }

    def fitted(self, *, last=False):
        weights = None if self.weights is None else self.weights / self.weights[self.weights > 0].mean()
        penalized = getattr(self.model, "alpha", 0) or hasattr(self.model, "alphas")
        options = {} if weights is None else {f"{self.prefix}sample_weight": self.weights if penalized else weights}
        if last or self.estimator is self.unsearched:
            fit = clone(self.unsearched).fit(self.X, self.y, **options)
            return fit[-1] if last and self.prefix else fit
        return clone(self.estimator).fit(self.X, self.y, **options)
