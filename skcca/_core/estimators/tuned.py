"""What the estimators that choose their ridge by cross-validation share.

Each has `alphas`, `cv`, a `fit` that takes groups, and `_select_locally(sheet, weights, splits)`.
"""

from collections.abc import Iterable
from typing import Any, Self, cast

import numpy as np
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import get_routing_for_object

from ..alerts import quietly
from ..algebra.moments import Moments
from ..contract.adapter import Adapter
from ..input.folds import Fold, dask_folds
from ..input.groups import read_groups
from ..input.rows import LocalRows
from ..input.sheet import Sheet
from ..input.source import Source
from ..input.splits import groups_for, lists_rows
from ..input.totals import ends_of, warn_of_totals
from ..params import check_count, check_ridge, is_integer, is_sequence
from ..types import Array


def read_ridges(values: Any, refusal: str) -> Array:
    """One list of ridges to try. `refusal` is the error for anything else."""
    if not is_sequence(values) or not len(values):
        raise ValueError(refusal)
    for value in values:
        check_ridge("Each of alphas", value)
    return np.array(values, dtype=float)


def check_folds(cv: Any) -> None:
    if is_integer(cv):
        check_count("cv", cv, low=2)


def rows_in_memory(model: Any, source: Source, X: Any, groups: Any) -> tuple[Sheet, Array | None]:
    """The checked rows, and their groups."""
    sheet = source.sheet(model._reader.encoder())
    if model.missing == "drop" and not sheet.complete().any():
        source.refuse_empty_columns(model._columns_)
    warn_of_totals(ends_of(sheet, cast(LocalRows, source.rows).weights, whole=True))
    return sheet, read_groups(groups, "groups", X, len(sheet))


def consecutive_folds(model: Any, source: Source, groups: Any) -> tuple[Moments, list[Fold]]:
    """Of Dask input: the moments of all rows, and the folds."""
    if not is_integer(model.cv) or groups is not None:
        raise ValueError("Dask input is split into consecutive folds. Pass an integer cv and no groups.")
    folds = dask_folds(source, model._reader.encoder(), model.cv)
    return folds[0].train.merge(folds[0].tests[0][0]), folds


def model_splits(model: Any, sheet: Sheet, groups: Any) -> Iterable[tuple[Array, Array]]:
    """The splits of the complete rows, or the user's own splits of all rows."""
    splitter = check_cv(model.cv)
    kept = sheet.complete() if model.missing == "drop" else None
    targets = sheet.columns(model._targets)
    if kept is None or lists_rows(model.cv):
        return splitter.split(sheet.parts[0], targets, groups)
    rows = np.flatnonzero(kept)
    splits = splitter.split(rows, targets[rows], None if groups is None else groups[rows])
    return ((rows[train], rows[test]) for train, test in splits)


class Tuned(Adapter):
    def splits(self, sheet: Sheet, groups: Array | None) -> Iterable[tuple[Array, Array]]:
        return model_splits(self.model, sheet, groups_for(self.model.cv, groups))

    def retuned(self, sheet: Sheet, weights: Array | None, splits: Iterable[tuple[Array, Array]]) -> Self:
        replica = self.replica()
        with quietly():
            replica.model._select_locally(sheet, weights, splits)
        return replica


def routed_to_splitter(request: Any, cv: Any) -> Any:
    """A metadata request that asks for groups as the splitter does, unless the user has said otherwise."""
    if request.fit.requests.get("groups") is None:
        asked = get_routing_for_object(cv).split.requests.get("groups") if hasattr(cv, "split") else None
        request.fit.add_request(param="groups", alias=asked or False)
    return request
