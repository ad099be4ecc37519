"""Indexes that disagree about which row is which."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GroupKFold, train_test_split

from skcca import GeneralizedCCA, LinearCCA, RedundancyCV
from skcca.inference import bootstrap, permutation_test, shrinkage
from skcca.plot import ScoresDisplay
from tests.helpers import each_but, frames

IDS = {
    "text": pd.Index([f"s{i:03}" for i in range(120)]),
    "numbers": pd.RangeIndex(1000, 1120),
    "dates": pd.date_range("2020", periods=120),
    "pairs": pd.MultiIndex.from_product([range(12), range(10)]),
}


def labelled(kind="text"):
    return [each.set_axis(IDS[kind]) for each in frames()]


def paired_by_position():
    return pytest.warns(UserWarning, match="paired by position")


def lazy(frame, n=4):
    return dd.from_pandas(frame, n, sort=False)


@each_but("multiset")
@pytest.mark.parametrize("kind", IDS)
@pytest.mark.parametrize("lacking", [(5, 90), (5, 6)])
def test_each_lacks_a_different_sample(case, kind, lacking):
    X, y = (each.drop(each.index[i]) for each, i in zip(labelled(kind), lacking))
    with paired_by_position():
        case.fit(X, y)


def test_any_two_views_are_compared():
    X, y = labelled()
    with paired_by_position():
        GeneralizedCCA().fit([X.to_numpy(), y[["u"]], y[["v"]][::-1]])


@pytest.mark.parametrize("change", [lambda X, y: (X[1:], y[:-1]), lambda X, y: (X, y[::-1])])
@pytest.mark.parametrize("partitions", [4, 3])
def test_on_dask(change, partitions):
    X, y = change(*labelled())
    with paired_by_position() as caught:
        LinearCCA().fit(lazy(X), lazy(y, partitions))
    assert len(caught) == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda X, y, given: LinearCCA().fit(X, y, given),
        lambda X, y, given: LinearCCA().fit(lazy(X), lazy(y), lazy(given)),
        lambda X, y, given: LinearCCA().fit(X, y).score(X, y, given),
        lambda X, y, given: RedundancyCV([1], cv=GroupKFold(2)).fit(X, y, groups=given),
        lambda X, y, given: permutation_test(LinearCCA(), X, y, groups=given, n_resamples=2),
        lambda X, y, given: bootstrap(LinearCCA(), X, y, groups=given, n_resamples=2),
        lambda X, y, given: shrinkage(LinearCCA(), X, y, groups=given),
        lambda X, y, given: shrinkage(LinearCCA(), X, given),
        lambda X, y, given: ScoresDisplay.from_estimator(LinearCCA().fit(X, y), X, y, groups=given),
    ],
)
def test_a_series_in_another_order(call):
    X, y = labelled()
    with paired_by_position():
        call(X, y, pd.Series(1 + np.arange(120) % 30, X.index)[::-1])


@pytest.mark.parametrize("place", [lambda each: each, lazy])
def test_ordinary_input_is_quiet(place):
    X, y = frames()
    x_train, _, y_train, _ = train_test_split(X, y, random_state=0)
    files = pd.concat([X[:50], X[50:].reset_index(drop=True)]), pd.concat([y[:80], y[80:].reset_index(drop=True)])
    pairs = [
        (x_train, y_train),
        (x_train.reset_index(drop=True), y_train),
        (X[X.a > 0], y[X.a > 0].reset_index(drop=True)),
        (labelled()[0], y),
        (labelled()[0], labelled("dates")[1]),
        files,
    ]
    with warnings.catch_warnings(action="error", category=UserWarning):
        fits = [LinearCCA().fit(place(a), place(b), pd.Series(np.ones(len(a)))) for a, b in pairs]
    assert [each.n_samples_ for each in fits] == [len(a) for a, _ in pairs]
