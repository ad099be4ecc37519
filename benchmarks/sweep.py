"""Every estimator and resampling function on real tables. Give a count of tables, or none for 80."""

import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import skcca
from skcca import inference

from .measure import report
from .real_tables import RealTable, tables

_INFLUENCE_ROWS = 40  # each costs a fit


def studies(table: RealTable, number: int) -> Iterator[tuple[Any, Any, Any]]:
    """Tables take turns to have a factor as a covariate or a predictor, and to drop or model what is missing."""
    X, y = table.halves()
    options: dict[str, Any] = {"missing": "em" if number % 3 else "drop"}
    with_factor = X
    if table.factors.shape[1]:
        with_factor = X.assign(factor=table.factors.iloc[:, 0])
        if number % 2:
            X, options["covariates"] = with_factor, ["factor"]
    for kind in (skcca.LinearCCA, skcca.RidgeRedundancy, skcca.PartialConstrainedRA):
        yield kind(1, **options), with_factor, y
    yield skcca.LinearCCACV([1, 100], cv=3, **options), with_factor, y
    yield skcca.RedundancyCV([1, 100], cv=3, **options), with_factor, y
    classes = (y.iloc[:, 0] > y.iloc[:, 0].mean()).astype(float).mask(y.iloc[:, 0].isna())
    yield skcca.RedundancyClassifier(**options), with_factor, classes
    yield skcca.DiscreteCCA(**options), X, y
    yield skcca.StepwiseCCA(**options), X, y
    yield skcca.SparseCCA(max_nonzero=2, n_init=2, **options), with_factor, y
    scaling = options | {"missing": "category" if number % 3 else "drop", "n_init": 1, "max_categories": 6}
    scaling["alpha"] = 30 * (number % 4 > 1)
    yield skcca.OrdinalCCA(**scaling), X, y
    columns = list(table.numbers)
    views = [columns[0::3], columns[1::3], columns[2::3]]
    yield skcca.GeneralizedCCA(views=views, criterion=["maxvar", "sumcor"][number % 2], **options), X.join(y), None
    yield skcca.GeneralizedOrdinalCCA(views=views, **scaling), X.join(y), None


def calls(model: Any, X: pd.DataFrame, y: Any) -> Iterator[tuple[str, Callable[[], Any]]]:
    few = {"n_resamples": 3, "random_state": 0}
    yield "permutation_test", partial(inference.permutation_test, model, X, y, **few)
    yield "bootstrap", partial(inference.bootstrap, model, X, y, **few)
    yield "shrinkage", partial(inference.shrinkage, model, X, y, random_state=0)
    if isinstance(model, skcca.LinearCCA | skcca.StepwiseCCA | skcca.RidgeRedundancy):
        rows = np.linspace(0, len(X) - 1, min(len(X), _INFLUENCE_ROWS)).astype(int)
        yield "influence", partial(inference.influence, model, X.iloc[rows], y.iloc[rows])
    if isinstance(model, skcca.PartialConstrainedRA):
        yield "term_tests", partial(inference.term_tests, model, X, y, **few)
        yield "partition_variance", partial(inference.partition_variance, model, X, y, {"a": [0], "b": [1]})
        yield "RedundancySelector", lambda: skcca.RedundancySelector(model, n_resamples=19).fit(X, y).summary()


def attempt(call: Callable[[], Any]) -> str:
    """A refusal is an error that the library raises itself. Any other is a crash."""
    try:
        repr(call())
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        is_ours = Path(skcca.__file__).parent in Path(frame.filename).parents and (frame.line or "").startswith("raise")
        return f"refused: {error}" if is_ours else f"crashed: {error!r} in {frame.name}"
    return "done"


def outcomes(table: RealTable, number: int) -> list[tuple[str, str, str]]:
    found = []
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        warnings.simplefilter("error", RuntimeWarning)
        for model, X, y in studies(table, number):
            name = f"{table.name}, {type(model).__name__}"
            found.append((name, "fit", attempt(lambda: model.fit(X, y).summary())))  # noqa: B023
            if found[-1][2] == "done":
                error = np.abs(model.correlate(X, y) - model.correlations_).max()
                found.append((name, "correlate", "done" if error < 1e-6 else f"differs: by {error:.2g}"))
                found += [(name, function, attempt(call)) for function, call in calls(model, X, y)]
        if table.numbers.isna().any().any():
            found.append((table.name, "em", attempt(partial(skcca.LinearCCA(1, missing="em").fit, *table.halves()))))
    return found


def main(count: int) -> None:
    runs = Parallel(n_jobs=-1)(delayed(outcomes)(table, i) for i, table in enumerate(tables(count)))
    found = [each for run in runs for each in run]
    for name, function, outcome in found:
        if outcome != "done":
            print(f"{name}, {function}: {outcome}")
    kinds = Counter(outcome.partition(":")[0] for *_, outcome in found)
    report("crashes", kinds["crashed"], "<= 0", f"of {len(found)} calls; {kinds['refused']} refused")
    report("fits whose correlate differs from correlations_", kinds["differs"], "<= 0")
    em = [outcome != "done" for _, function, outcome in found if function == "em"]
    report('tables with missing values that missing="em" refuses', sum(em), detail=f"of {len(em)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 80)
