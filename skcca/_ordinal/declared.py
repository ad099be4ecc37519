"""The levels and categories that an estimator's parameters declare for its items."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.input.frames import columns_of, subtable
from .._core.input.views import header_of_x
from .._core.params import is_sequence
from .scales import Scale, by_column, declared_scale, is_shared


def declared_scales(model: Any, headers: list[Any]) -> list[Scale]:
    """For each item, set by set."""
    return _of_two_sets(model, headers) if model._is_paired else _of_views(model, headers)


def _of_two_sets(model: Any, headers: list[Any]) -> list[Scale]:
    scales: list[Scale] = []
    members = model._columns.sets["X"], np.arange(headers[1].shape[1])
    for (label, names), header, own in zip(model._reader.set_labels().items(), headers, members):
        side = label.lower()
        levels, categories = getattr(model, f"{side}_levels"), getattr(model, f"{side}_categories")
        scales += map(
            declared_scale,
            by_column(levels, "monotone", header, own, f"{side}_levels", shared=not is_sequence(levels)),
            by_column(categories, "auto", header, own, f"{side}_categories", shared=is_shared(categories)),
            columns_of(subtable(header, own)),
            [f"{label} column {name!r}" for name in names],
        )
    return scales


def _of_views(model: Any, headers: list[Any]) -> list[Scale]:
    views, names = model._columns.sets, model._columns.names
    header = header_of_x(model._columns, headers)
    columns = [column for table in headers for column in columns_of(table)]
    positions = np.concatenate(list(views.values()))

    def by_item(argument: str, default: Any, *, shared: bool) -> list[Any]:
        """In a dict, the entry of a column goes before that of its view."""
        setting, of_views = getattr(model, argument), {}
        if isinstance(setting, Mapping):
            of_views = {key: each for key, each in setting.items() if key in views and key not in names}
            setting = {key: each for key, each in setting.items() if key not in of_views}
        entries = by_column(setting, ..., header, positions, argument, shared=shared)
        defaults = [of_views.get(view, default) for view, each in views.items() for _ in each]
        return [own if entry is ... else entry for entry, own in zip(entries, defaults)]

    return list(
        map(
            declared_scale,
            by_item("levels", "monotone", shared=not is_sequence(model.levels)),
            by_item("categories", "auto", shared=is_shared(model.categories)),
            [columns[j] for j in positions],
            [f"view {view!r}, column {names[j]!r}" for view, each in views.items() for j in each],
        )
    )
