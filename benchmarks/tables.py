"""Covariates, factors and gaps."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, SimpleImputer

from skcca import DiscreteCCA, LinearCCA, PartialConstrainedRA

from .measure import compare, race, report, seconds
from .workloads import views


def factors() -> None:
    for model, width in ((LinearCCA(5), 100), (PartialConstrainedRA(5), 100), (DiscreteCCA(solver="local"), 100)):
        X, y = views(100_000, [width, width])
        plain = pd.DataFrame(X).add_prefix("x")
        table = plain.iloc[:, :-10].assign(site=pd.Categorical(np.arange(len(X)) // 10_000))
        given = type(model)(**{**model.get_params(), "covariates": ["x0", "x1", "x2", "site"]})
        times = race(partial(given.fit, table, y), partial(model.fit, plain, y), repeats=3)
        compare(f"{type(model).__name__}: three covariates and a factor / plain columns", *times, "<= 1.3")


def gaps() -> None:
    rows = np.hstack(views(1000, [100, 100]))
    rows[np.random.default_rng(0).uniform(size=rows.shape) < 0.1] = np.nan
    ours = race(partial(LinearCCA(5, missing="em").fit, rows[:, :100], rows[:, 100:]), rounds=3)[0]
    peer = seconds(partial(IterativeImputer(max_iter=2).fit_transform, rows))
    compare("two of IterativeImputer's ten rounds / EM", peer, ours, ">= 10")


def errors() -> None:
    """Rows that are high on a complete column of X lose 40% of their other values, and the rest 5%."""
    found = []
    for seed in range(200):
        X, y = views(500, [5, 5], seed)
        rows, rng = np.hstack([X, y]), np.random.default_rng([1, seed])
        rows[:, 1:][rng.uniform(size=(500, 9)) < np.where(X[:, :1] > 0, 0.4, 0.05)] = np.nan
        fits = [(X, y, "raise"), (*np.hsplit(rows, 2), "em"), (*np.hsplit(rows, 2), "drop")]
        fits.append((*np.hsplit(SimpleImputer().fit_transform(rows), 2), "raise"))
        whole, *others = (LinearCCA(2, missing=missing).fit(a, b).correlations_ for a, b, missing in fits)
        found.append(np.array(others) - whole)
    for name, error in zip(("EM", "dropping rows", "filling in means"), np.swapaxes(found, 0, 1)):
        for k, each in enumerate(error.T):
            report(
                f"{name}, correlation {k + 1}: root mean square error",
                np.sqrt(np.mean(each**2)),
                detail=f"bias {each.mean():+.3f}",
            )


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    for part in (factors, gaps, errors):
        part()


if __name__ == "__main__":
    main()
