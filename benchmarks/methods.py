"""The ordinal, multi-set and stepwise methods against their baselines."""

from functools import partial

import numpy as np
from cca_zoo.linear import MCCA

from skcca import GeneralizedCCA, OrdinalCCA, StepwiseCCA

from .baselines import refit_at_each_step, slsqp_increasing
from .measure import compare, extra_bytes, race, report
from .workloads import likert, views


def ordinal() -> None:
    X, y = likert(100_000, [20, 20])
    fit = partial(OrdinalCCA().fit, X, y)
    compare(
        "OrdinalCCA with the direction search / one SLSQP solve", *race(fit, partial(slsqp_increasing, X, y)), "<= 1"
    )
    increasing = OrdinalCCA(x_levels="increasing", y_levels="increasing").fit(X, y).correlations_[0]
    report("  increasing: our correlation less SLSQP's", increasing - slsqp_increasing(X, y))
    report("  extra memory / input", extra_bytes(fit) / (X.nbytes + y.nbytes))


def multiset() -> None:
    data = views(20_000, [50] * 5)
    criteria = ("maxvar", "sumcor", "ssqcor", "minvar", "genvar")
    fits = [partial(GeneralizedCCA(3, criterion=criterion).fit, data) for criterion in criteria]
    peer, *ours = race(partial(MCCA(3).fit, data), *fits)
    for criterion, duration in zip(criteria, ours):
        compare(f"cca-zoo MCCA / {criterion}", peer, duration, ">= 3" if criterion == "maxvar" else ">= 1")


def stepwise() -> None:
    R = np.corrcoef(np.hstack(views(2000, [100, 100])).T)
    indices = ("first", "weighted", "wilks")
    models = [StepwiseCCA(index=index, n_features_to_select=20) for index in indices]
    fits = [partial(model.fit_covariance, R, x=slice(100), y=slice(100, None), n_samples=2000) for model in models]
    for index, fit in zip(indices, fits):
        refit = partial(refit_at_each_step, R, 100, 20, index)
        compare(f"StepwiseCCA {index} / refitting by the same index", *race(fit, refit, rounds=3), "< 1")


def main() -> None:
    ordinal()
    multiset()
    stepwise()


if __name__ == "__main__":
    main()
