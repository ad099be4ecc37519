"""Tall, wide, tiny and ill-conditioned data."""

import warnings
from functools import partial

import numpy as np
from cca_zoo.linear import CCA, RidgeCCA
from sklearn import cross_decomposition
from statsmodels.multivariate.cancorr import CanCorr

from skcca import LinearCCA, PartialConstrainedRA, RedundancyCV, RidgeRedundancy
from skcca.datasets import make_canonical
from skcca.inference import bootstrap, permutation_test

from .measure import compare, extra_bytes, race, report, seconds
from .workloads import views


def tall() -> None:
    X, y = views(100_000, [100, 100])
    Z = np.hstack([X, y])
    models = [LinearCCA(5), RidgeRedundancy(5), PartialConstrainedRA(5, covariates=[0, 1, 2])]
    fits = [partial(model.fit, X, y) for model in models]
    floor, peer, *ours = race(lambda: Z.T @ Z, partial(CCA(5).fit, [X, y]), *fits, repeats=3)
    for model, fit, duration in zip(models, fits, ours):
        compare(f"{type(model).__name__} / Z.T @ Z", duration, floor, "<= 1.6")
        report("  extra memory / input", extra_bytes(fit) / Z.nbytes, "< 0.15")
    compare("cca-zoo / LinearCCA", peer, ours[0], "> 3")
    compare("statsmodels / LinearCCA", seconds(partial(CanCorr, y, X)), ours[0])
    compare("scikit-learn / LinearCCA", seconds(partial(cross_decomposition.CCA(5).fit, X, y)), ours[0])
    copied = np.column_stack([X[:, 1:], X[:, 1]])
    compare("with a copied column / without", *race(partial(LinearCCA(5).fit, copied, y), fits[0]))
    longer = partial(LinearCCA(5).fit, *views(1_000_000, [100, 100]))
    compare("ten times the rows: time", *race(longer, fits[0], repeats=2), "<= 11")
    report("ten times the rows: extra memory", round(extra_bytes(longer) / extra_bytes(fits[0]), 2), "<= 1")


def wide() -> None:
    X, y = views(200, [20_000, 50])
    fits = [partial(model.fit, X, y) for model in (LinearCCA(5, alpha=100), RidgeRedundancy(5, alpha=100))]
    peer, *ours = race(partial(RidgeCCA(5, shrinkage=0.33).fit, [X, y]), *fits)
    for name, fit, duration in zip(("LinearCCA", "RidgeRedundancy"), fits, ours):
        compare(f"wide {name} / cca-zoo RidgeCCA", duration, peer, "<= 1")
        report("  extra memory / input", extra_bytes(fit) / (X.nbytes + y.nbytes), "< 4")
    everything = extra_bytes(partial(RidgeRedundancy(alpha=100).fit, X, y))
    report("  with all 50 components", everything / (X.nbytes + y.nbytes), "< 4")
    model = LinearCCA(2, alpha=100)
    report("wide RedundancyCV: seconds", seconds(partial(RedundancyCV().fit, X, y)))
    report("wide permutation_test, 999: seconds", seconds(partial(permutation_test, model, X, y)))
    report("wide bootstrap, 100: seconds", seconds(partial(bootstrap, model, X, y, n_resamples=100)))


def tiny() -> None:
    X, y = views(100, [5, 5])
    compare(
        "tiny LinearCCA / cca-zoo",
        *race(partial(LinearCCA().fit, X, y), partial(CCA(5).fit, [X, y]), repeats=200),
        "<= 1",
    )


def accuracy() -> None:
    truth = [0.9, 0.7, 0.5, 0.3]
    for condition in (1e1, 1e2, 1e4, 1e6, 1e8, 1e10):
        errors = []
        for seed in range(10):
            X, y = make_canonical(2000, 8, correlations=truth, condition_number=condition, random_state=seed)
            x_basis, y_basis = (np.linalg.qr(each - each.mean(axis=0))[0] for each in (X, y))
            reference = np.linalg.svd(x_basis.T @ y_basis, compute_uv=False)[:4]
            errors.append([np.abs(each - truth).max() for each in (LinearCCA(4).fit(X, y).correlations_, reference)])
        ours, reference = np.transpose(errors)
        detail = f"largest error {ours.max():.1e}"
        report(f"condition {condition:.0e}: worst error / QR's", (ours / reference).max(), "<= 100", detail)


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    for part in (tall, wide, tiny, accuracy):
        part()


if __name__ == "__main__":
    main()
