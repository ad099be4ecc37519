"""Frames whose columns have a MultiIndex, as `pd.concat(views, axis=1)` makes them. Its first level names the views."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..alerts import note
from ..types import Array
from .frames import is_dask


def view_positions(X: Any) -> dict[Any, Array]:
    """The columns under each label of the first level, in order of appearance. It is empty for any other X."""
    columns = getattr(X, "columns", None)
    if getattr(columns, "nlevels", 1) < 2:
        return {}
    codes, labels = X.columns.get_level_values(0).factorize(use_na_sentinel=False)
    return {label: np.flatnonzero(codes == code) for code, label in enumerate(labels)}


def split_views(X: Any, positions: Mapping[Any, Array]) -> dict[Any, Any]:
    if is_dask(X):
        return {key: X.map_partitions(_view, key, each) for key, each in positions.items()}
    return {key: _view(X, key, each) for key, each in positions.items()}


def _view(frame: Any, key: Any, positions: Array) -> Any:
    is_run = positions[-1] - positions[0] == len(positions) - 1  # a slice is no copy
    view = frame.iloc[:, slice(positions[0], positions[-1] + 1) if is_run else positions].droplevel(0, axis=1)
    # pandas gives a column that was added as X["age"] an empty name on the second level.
    return view.set_axis([key], axis=1) if view.columns.tolist() == [""] else view


def check_side_by_side(positions: Mapping[Any, Array], selections: Mapping[str, Any]) -> None:
    """Splitting puts each view's columns together, which would change what a position means."""
    scattered = [key for key, each in positions.items() if (np.diff(each) > 1).any()]
    if not scattered:
        return
    fault = f"The columns of the view {scattered[0]!r} are not side by side in X"
    for argument, selection in selections.items():
        if not _is_by_name(selection):
            raise ValueError(
                f"{fault}, so the positions in {argument} are ambiguous. Select by name, or put each view's columns "
                "together first, with X[X.columns.unique(0)]."
            )
    note(f"{fault}. They are put together, and the results list them in that order.")


def _is_by_name(selection: Any) -> bool:
    if selection is None or isinstance(selection, str) or callable(selection):
        return True
    return isinstance(selection, Iterable) and all(isinstance(each, str | tuple) for each in selection)
