"""One object of every public class, with every option that is stored. Run as a module, this writes a release's file."""

import sys
import warnings

import joblib
import numpy as np
import pandas as pd
from sklearn.base import clone

import skcca
from skcca import inference, plot
from tests.helpers import frames
from tests.release.results import contents
from tests.release.surface import DATA

ROWS = np.arange(120)
VIEWS = {"p": ["a", "b", "site"], "q": ["c", "d"], "r": ["u", "v", "w"]}
WORDS = {"a": {0: "never", 4: "always"}}


def tables():
    X, y = frames()
    study = X.assign(age=X.a + np.cos(ROWS), site=pd.Categorical(np.array(list("pqr"))[ROWS % 3]))
    incomplete = study.assign(b=X.b.mask(ROWS % 11 == 0))
    return {
        "linear": (incomplete, y),
        "tuned linear": (study, y),
        "discrete": (study, y),
        "ordinal": (incomplete, y),
        "stepwise": (study, y),
        "views": (incomplete.join(y), None),
        "redundancy": (incomplete, y),
        "partial": (study, y),
        "tuned redundancy": (study, y),
        "classifier": (study, np.where(y.u > 2, "high", "low")),
        "selector": (study, y),
        "ridge discrete": (study, y),
        "ridge ordinal": (study, y.rename(columns={"w": "trust_pvalue"})),
        "ordinal views": (incomplete.join(y), None),
        "sparse": ({"p": X, "q": y[["v", "w"]], "age": study[["age"]]}, np.where(y.u > 2, "high", "low")),
        "unit sparse": (incomplete[list(X)], y),
        "sparse views": (study.join(y), None),
        "sparse classifier": ({"p": incomplete[list(X)], "q": y[["v", "w"]]}, np.where(y.u > 2, "high", "low")),
    }


def fits():
    given = {"covariates": ["age", "site"]}
    models = {
        "linear": skcca.LinearCCA(2, covariates=["age"], pca_components=(3, None), missing="em"),
        "tuned linear": skcca.LinearCCACV([1.0, 10.0], **given),
        "discrete": skcca.DiscreteCCA(2, **given),
        "ordinal": skcca.OrdinalCCA(n_init=2, missing="category", free_answers=[4], **given),
        "stepwise": skcca.StepwiseCCA(**given),
        "views": skcca.GeneralizedCCA(
            2, views=VIEWS, covariates=["age"], designs={"r": {"pair": ["u", "v"]}}, missing="em", output="factors"
        ),
        "redundancy": skcca.RidgeRedundancy(2, missing="drop"),
        "partial": skcca.PartialConstrainedRA(y_design={"pair": ["u", "w"]}, **given),
        "tuned redundancy": skcca.RedundancyCV(**given),
        "classifier": skcca.RedundancyClassifier(**given),
        "selector": skcca.RedundancySelector(n_resamples=99, scheme="flip"),
        "ridge discrete": skcca.DiscreteCCA(2, alpha=(50.0, 0), n_solutions=2, **given),
        "ridge ordinal": skcca.OrdinalCCA(
            2, alpha=30.0, n_init=2, x_levels={"b": "nominal", "c": "numeric"}, value_labels=WORDS, **given
        ),
        "ordinal views": skcca.GeneralizedOrdinalCCA(
            2, views=VIEWS, covariates=["age"], levels={"site": "nominal"}, alpha=5.0, n_init=2, missing="category"
        ),
        "sparse": skcca.SparseCCA(2, max_nonzero={"p": 2, "q": None}, n_init=3, covariates="age"),
        "unit sparse": skcca.SparseCCA(2, max_nonzero=2, unit_weights=True, n_init=3, missing="em"),
        "sparse views": skcca.SparseCCA(2, views=VIEWS, max_nonzero=2, alpha=9.0, n_init=3, output="factors"),
        "sparse classifier": skcca.SparseCCAClassifier(max_nonzero=2, n_init=3, missing="em"),
    }
    return {name: models[name].fit(*data) for name, data in tables().items()}


def begun():
    """Fits that have had their first batch, of one row and of sixty. The rest of `frames` completes each."""
    X, y = frames()
    models = {
        "sparse": skcca.SparseCCA(2, max_nonzero=2, n_init=3),
        "ordinal": skcca.OrdinalCCA(n_init=2, x_categories=range(5), y_categories=range(5)),
        "discrete": skcca.DiscreteCCA(alpha=9.0),
        "redundancy": skcca.PartialConstrainedRA(alpha=9.0, covariates=["a"]),
    }
    return {(name, n): clone(model).partial_fit(X[:n], y[:n]) for name, model in models.items() for n in (1, 60)}


def results(models):
    (X, y), model = frames(), skcca.PartialConstrainedRA()
    options = {"n_resamples": 40, "random_state": 0}
    plain = skcca.LinearCCA(2).fit(X, y)
    test = inference.permutation_test(plain, X, y, blocks=ROWS % 2, **options)
    intervals = inference.bootstrap(plain, X, y, simultaneous=True, **options)
    return {
        "flips": inference.permutation_test(skcca.LinearCCA(), X, y, scheme="flip", **options),
        "bootstrap": inference.bootstrap(skcca.LinearCCA(2), X, y, **options),
        "views": inference.bootstrap(skcca.GeneralizedCCA(views=[2, 1, 1]), X, **options),
        "shrinkage": inference.shrinkage(skcca.LinearCCA(), X, y, cv=5, random_state=0),
        "terms": inference.term_tests(model, X, y, **options),
        "partition": inference.partition_variance(model, X, y, {"first": ["a", "b"], "second": ["c"]}),
        "influence": inference.influence(skcca.LinearCCA(), X, y),
        "ordination": model.fit(X, y).ordination_scores(X, y),
        "blocks": test,
        "simultaneous": intervals,
        "estimate": intervals["x_loadings"],
        "report": plain.summary(test, intervals),
        "normal theory": inference.canonical_tests(plain),
        "sensitivity": inference.sensitivity(plain),
        "replication": inference.replication_test(skcca.LinearCCA(2).fit(X[:60], y[:60]), X[60:], y[60:], **options),
        "groups": inference.compare_groups(plain, X, y, by=ROWS % 2, **options),
        "signature": inference.bootstrap(models["sparse"], *tables()["sparse"], n_resamples=5, random_state=0),
        "items": inference.bootstrap(
            models["ordinal views"], *tables()["ordinal views"], n_resamples=5, random_state=0
        ),
        **{
            f"summary of {name}": models[name].summary() for name in ("stepwise", "selector", "ridge ordinal", "sparse")
        },
    }


def displays(models, found):
    """Without their figures, which belong to a version of matplotlib."""
    data = tables()
    drawn = [
        plot.BiplotDisplay.from_estimator(models["linear"]),
        plot.CategoryScoresDisplay.from_estimator(models["ordinal"]),
        plot.CrossValidationDisplay.from_estimator(models["tuned redundancy"]),
        plot.EliminationPathDisplay.from_estimator(models["stepwise"]),
        plot.IndifferenceRegionDisplay.from_estimator(models["discrete"]),
        plot.LoadingsDisplay.from_estimator(models["views"]),
        plot.PermutationDisplay.from_result(found["flips"]),
        plot.SelectionDisplay.from_result(found["signature"]),
        plot.SamplesDisplay.from_estimator(models["linear"], *data["linear"]),
        plot.ScoresDisplay.from_estimator(models["linear"], *data["linear"]),
        plot.TriplotDisplay.from_estimator(models["partial"], *data["partial"]),
        plot.ViewCorrelationsDisplay.from_estimator(models["views"]),
    ]
    for display in drawn:
        for name in [name for name in vars(display) if name.endswith("_")]:
            delattr(display, name)
    return {type(display).__name__: display for display in drawn}


def snapshot():
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        models = fits()
        found = results(models)
        objects = {"fits": models, "results": found, "displays": displays(models, found), "begun": begun()}
        scores = {name: np.asarray(model.transform(tables()[name][0]), dtype=object) for name, model in models.items()}
        summaries = {name: model.summary().to_frame().to_numpy().tolist() for name, model in models.items()}
    printed = {name: repr(result) for name, result in found.items()}
    return {
        "objects": objects,
        "contents": contents(objects),
        "scores": scores,
        "summaries": summaries,
        "printed": printed,
    }


if __name__ == "__main__":
    with (DATA / f"exports_{sys.argv[1]}.joblib").open("xb") as file:
        joblib.dump(snapshot(), file, compress=True)
