"""Indexes that disagree about which row is which."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GroupKFold, train_test_split

from skcca import DiscreteCCA, GeneralizedCCA, LinearCCA, OrdinalCCA, RedundancyCV, StepwiseCCA
from skcca.exceptions import DataWarning
from skcca.inference import bootstrap, permutation_test, shrinkage
from skcca.plot import ScoresDisplay
from tests.cases import each_but
from tests.helpers import frames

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


@each_but(no_y="it takes no y")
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


def test_labelled_parameters_are_matched_by_name():
    X, y = frames()
    table, names = X.join(y), ["p", "q", "r"]
    links, alphas = np.array([[0, 1, 0], [1, 0, 3], [0, 3, 0]]), [0, 30, 900]
    model = GeneralizedCCA(views=dict(zip(names, (["a", "b"], ["c", "d"], list(y)))), criterion="sumcor")
    expected = model.set_params(connections=links, alpha=alphas).fit(table).transform(table)
    frame, series = pd.DataFrame(links, names, names), pd.Series(alphas, names)
    turned = ["r", "p", "q"]
    for connections in (frame.loc[turned, turned], frame.loc[turned], frame.loc[turned, turned].reset_index(drop=True)):
        assert_allclose(model.set_params(connections=connections, alpha=series[turned]).fit_transform(table), expected)
    with pytest.raises(ValueError, match=r"alpha is labelled \['p', 'q', 'z'\]"):
        model.set_params(alpha=series.rename({"r": "z"})).fit(table)
    for given, plain in [
        (LinearCCA(alpha=pd.Series({"y": 0, "X": 90})), LinearCCA(alpha=(90, 0))),
        (LinearCCA(covariates=pd.Series([True, False, False, False], list("dabc"))), LinearCCA(covariates="d")),
        (DiscreteCCA(max_nonzero=pd.Series({"y": 1, "X": 3})), DiscreteCCA(max_nonzero=(3, 1))),
        (StepwiseCCA(n_features_to_select=pd.Series({"y": 1, "X": 3})), StepwiseCCA(n_features_to_select=(3, 1))),
        (
            OrdinalCCA(y_levels=pd.Series(["numeric", *["monotone"] * 2], list("wuv"))),
            OrdinalCCA(y_levels={"w": "numeric"}),
        ),
    ]:
        assert_allclose(given.fit_transform(X, y), plain.fit_transform(X, y))


@each_but(no_y="it takes no y")
@pytest.mark.parametrize("place", [lambda each: each, lazy])
@pytest.mark.parametrize("spell", ["TCGA.{}".format, lambda i: 7 * i + 1000], ids=["text", "numbers"])
def test_sample_names_that_share_none(case, place, spell):
    X, y = frames()
    X, y = case.data(X.set_axis([f"TCGA-{i}" for i in X.index]), y.set_axis(list(map(spell, y.index))))
    with pytest.warns(DataWarning, match="name different samples.*reset_index"):
        case.make().fit(place(X), place(y))
