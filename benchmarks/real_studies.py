"""How often the default calls warn on real tables, and reject unrelated ones in silence."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import skcca
from skcca._core.types import Array
from skcca.inference import bootstrap, permutation_test

from .measure import report_share
from .real_tables import RealTable, tables, unrelated

_STRETCHES = 20


def _heard(function: Callable[..., Any], model: Any, *data: Any, **options: Any) -> tuple[Any, bool]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(model, *data, n_resamples=199, random_state=0, **options), bool(caught)


def _warned(table: RealTable) -> list[bool]:
    data = table._replace(numbers=table.numbers.dropna()).halves()
    calls = (
        (permutation_test, skcca.LinearCCA(1)),
        (permutation_test, skcca.LinearCCA()),
        (bootstrap, skcca.LinearCCA(1)),
    )
    return [_heard(*call, *data)[1] for call in calls]


def _rejected(X: Array, y: Array) -> list[tuple[bool, bool]]:
    calls = {}, {"scheme": "shift"}, {"clusters": np.arange(len(X)) * _STRETCHES // len(X)}
    found = (_heard(permutation_test, skcca.LinearCCA(1), X, y, **call) for call in calls)
    return [(result.pvalue[0] <= 0.05, warned) for result, warned in found]


def real() -> None:
    warned = np.array(Parallel(n_jobs=-1)(map(delayed(_warned), tables())))
    targets = {"test of one component": "<= 0.25", "test of all": "<= 0.25", "bootstrap": "<= 0.3333"}
    for (name, target), each in zip(targets.items(), warned.T):
        report_share(f"real tables, {name}: warned", list(each), target)
    found = np.array(Parallel(n_jobs=-1)(delayed(_rejected)(*pair) for pair in unrelated(400)))
    for name, (rejected, warned) in zip(("default", "shifts", "stretches as clusters"), found.transpose(1, 2, 0)):
        silent = list(rejected & ~warned)
        report_share(
            f"unrelated tables, {name}: rejected in silence", silent, "<= 0.06", f"in all {rejected.mean():.3f}"
        )
