"""A table, a summary of several, and results that show themselves as either."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from ..optional import require
from ..storage import Stored
from ..types import Array
from .labels import component_labels, distinct

# What a display shows: rows, columns, the characters of a cell, and the tables of a summary that are not folded.
_MAX_ROWS = 40
_MAX_COLUMNS = 12
_MAX_TEXT = 160
_MAX_OPEN = 2
_NOTE_WIDTH = 100
_ELLIPSIS = "..."
# Inline, so that a saved file has them too.
_TABLE = "border-collapse:collapse;margin:.4em 0;width:auto;font-family:sans-serif;font-size:.9em"
_CELL = "padding:.2em .7em;border-bottom:1px solid #8884;text-align:"


@dataclass(frozen=True, repr=False, eq=False)
class Table(Stored):
    """Named columns with labelled rows. Long and wide tables are shortened for display alone."""

    title: str
    index: Sequence[str]
    columns: Mapping[str, Any]
    note: str = ""
    displayed: Sequence[int] | None = None  # the rows to display, if the others say nothing more

    @classmethod
    def _from_format_2(cls, state: dict[str, Any]) -> None:
        state["displayed"] = None

    @classmethod
    def from_matrix(cls, title: str, index: Sequence[str], header: Sequence[str], values: Array) -> "Table":
        return cls(title, index, dict(zip(distinct(header), values.T)))

    def to_frame(self) -> Any:
        """The whole table as a pandas DataFrame."""
        return require("pandas").DataFrame(dict(self.columns), index=list(self.index))

    def _cells(self) -> tuple[list[list[str]], str]:
        names = list(self.columns)
        offered = range(len(self.index)) if self.displayed is None else self.displayed
        rows = [None if i is None else offered[i] for i in _shown(len(offered), _MAX_ROWS)]
        columns = _shown(len(names), _MAX_COLUMNS)
        cells = [["", *(_ELLIPSIS if j is None else names[j] for j in columns)]]
        for i in rows:
            if i is None:
                cells.append([_ELLIPSIS] * len(cells[0]))
            else:
                entries = (_ELLIPSIS if j is None else _format(self.columns[names[j]][i], names[j]) for j in columns)
                cells.append([self.index[i], *entries])
        size = f"{len(self.index)} rows and {len(names)} columns in all; to_frame() has them."
        return cells, f"{self.note} {size if None in rows + columns else ''}".strip()

    def __repr__(self) -> str:
        cells, note = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells))
        lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in cells]
        return "\n".join([self.title, *lines, note]).rstrip()

    def _repr_html_(self) -> str:
        return _block(self._html(caption=True))

    def _html(self, *, caption: bool) -> str:
        (header, *rows), note = self._cells()
        head = "".join(_cell("th", cell, "right") for cell in header)
        body = "".join(
            f"<tr>{_cell('th', row[0], 'left')}{''.join(_cell('td', cell, 'right') for cell in row[1:])}</tr>"
            for row in rows
        )
        title = f'<caption style="caption-side:top;text-align:left;font-weight:bold">{escape(self.title)}</caption>'
        return (
            f'<table class="dataframe" style="{_TABLE}">{title if caption else ""}'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
            f"{f'<p><small>{escape(note)}</small></p>' if note else ''}"
        )


class Summary(Stored, Mapping[str, Table]):
    """Tables by name, under a title."""

    def __init__(self, title: str, tables: Mapping[str, Table], notes: Sequence[str] = ()) -> None:
        self.title = title
        self._tables = dict(tables)
        self.notes = tuple(notes)

    @classmethod
    def _from_format_2(cls, state: dict[str, Any]) -> None:
        state["notes"] = ()

    def __getitem__(self, name: str) -> Table:
        if name not in self._tables:
            raise KeyError(f"There is no table {name!r}. The tables are: {', '.join(self._tables)}.")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def to_frame(self) -> Any:
        """All tables in one long pandas DataFrame with the columns table, row, column and value."""
        records = [
            (name, row, column, value)
            for name, table in self.items()
            for column, values in table.columns.items()
            for row, value in zip(table.index, values)
        ]
        return require("pandas").DataFrame(records, columns=["table", "row", "column", "value"])

    def __repr__(self) -> str:
        return "\n\n".join([self.title + _notes_text(self.notes), *map(repr, self.values())])

    def _repr_html_(self) -> str:
        tables = [
            table._html(caption=True)
            if len(self) <= _MAX_OPEN
            else f'<details{"" if i else " open"}><summary style="cursor:pointer">{escape(table.title)} '
            f"<code>{escape(name)}</code></summary>{table._html(caption=False)}</details>"
            for i, (name, table) in enumerate(self.items())
        ]
        return _block(f"<p><b>{escape(self.title)}</b></p>{_notes_html(self.notes)}{''.join(tables)}")


class Tabular(Stored):
    """A result that shows itself as the table that `_table` builds."""

    def _table(self) -> Table | Summary:
        raise NotImplementedError

    def _display(self) -> Table | Summary:
        return self._table()

    def to_frame(self) -> Any:
        """The result as a pandas DataFrame."""
        return self._table().to_frame()

    def __repr__(self) -> str:
        return repr(self._display())

    def _repr_html_(self) -> str:
        return self._display()._repr_html_()


class Result(Tabular):
    """The outcome of an inference, which prints its notes below its table."""

    notes: tuple[str, ...]

    @classmethod
    def _from_format_2(cls, state: dict[str, Any]) -> None:
        state["notes"] = ()

    def __repr__(self) -> str:
        return super().__repr__() + _notes_text(self.notes)

    def _repr_html_(self) -> str:
        return super()._repr_html_() + (_block(_notes_html(self.notes)) if self.notes else "")


def component_table(title: str, index: Sequence[str], values: Array) -> Table:
    return Table.from_matrix(title, index, component_labels(values.shape[1]), values)


def report_table(
    index: Sequence[str], weights: Array, by_set: Sequence[Array], correlations: Sequence[Array | None]
) -> Table:
    """`by_set` holds each set's loadings, and `correlations` those of its scores with each other, if known."""
    loadings = np.vstack(by_set)
    shares = [
        np.full(len(each), np.nan) if phi is None else np.sum(each @ np.linalg.pinv(phi, 1e-10, True) * each, axis=1)
        for each, phi in zip(by_set, correlations)
    ]
    columns = {
        f"{name} {k + 1}": values[:, k]
        for k in range(weights.shape[1])
        for name, values in (("weight", weights), ("loading", loadings), ("squared", loadings**2))
    }
    return Table(
        "Weights, loadings and squared loadings by component, and communalities",
        index,
        {**columns, "communality": np.concatenate(shares)},
        "A communality is the share of a variable that its own set's scores explain together.",
    )


def format_pvalue(value: float) -> str:
    return "<0.0001" if value < 1e-4 else f"{value:.4f}"


def _notes_text(notes: Sequence[str]) -> str:
    return "".join("\n" + textwrap.fill(f"Note: {each}", _NOTE_WIDTH, subsequent_indent="  ") for each in notes)


def _notes_html(notes: Sequence[str]) -> str:
    return "".join(f"<p><small>Note: {escape(each)}</small></p>" for each in notes)


def _cell(tag: str, text: str, side: str) -> str:
    return f'<{tag} style="{_CELL}{side}">{escape(text)}</{tag}>'


def _block(html: str) -> str:
    """The classes stop notebooks from reading dollar signs as mathematics. ASCII survives any file's encoding."""
    html = f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto;font-family:sans-serif">{html}</div>'
    return html.encode("ascii", "xmlcharrefreplace").decode()


def _shown(count: int, limit: int) -> list[int | None]:
    if count <= limit + 1:  # the ellipsis takes a place itself
        return list(range(count))
    return [*range(limit // 2), None, *range(count - limit // 2, count)]


def _format(value: Any, column: str) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | np.floating):
        text = str(value)
        return text if len(text) <= _MAX_TEXT else f"{text[:_MAX_TEXT]} {_ELLIPSIS}"
    value = float(value)
    if math.isnan(value):
        return ""
    if column.endswith("pvalue"):
        return format_pvalue(value)
    if "df" in column.replace("_", " ").rstrip("12").split():
        return f"{value:.6g}"
    if abs(value) >= 1e7:
        return f"{value:.1e}"
    return f"{value:z.4f}"
