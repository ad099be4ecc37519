"""What `analyze` returns, and the order of its parts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from .._core.params import check_count
from .._core.storage import Stored
from .._core.tables.html import html_block
from .._core.tables.paper import PaperTable
from .._core.tables.table import Summary
from ..inference import BootstrapResult, PermutationResult, ShrinkageResult
from .figures import AnalysisFigure
from .references import reference_runs
from .writers import HtmlWriter, LatexWriter, MarkdownWriter, TextWriter, WordWriter, Writer

W = TypeVar("W", bound=Writer)
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Canonical analysis</title>
</head>
<body style="max-width:62em;margin:2em auto;padding:0 1em;line-height:1.45">
{}
</body>
</html>
"""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Stored):
    """The outcome of :func:`analyze`, written up for a paper.

    It shows, in this order: what was found, what to be careful of, the tables, the figures, and a methods paragraph
    with its references. Plain text, Markdown and LaTeX have no figures.

    Attributes
    ----------
    model : estimator or Pipeline
        The fit to all rows. For a search it is the estimator that the search chose.
    test : :class:`~skcca.inference.PermutationResult`
        The test of the components.
    intervals : :class:`~skcca.inference.BootstrapResult` or None
        The bootstrap. It is None for a Pipeline whose earlier steps use y.
    held_out : :class:`~skcca.inference.ShrinkageResult` or None
        The cross-validation. It is None if a ``RedundancySelector`` kept no term.
    text : str
        What was found, in sentences for a results section.
    methods : str
        The methods paragraph.
    notes : tuple of str
        The warnings of all the steps, each listed once, and then their notes.
    """

    model: Any
    test: PermutationResult
    intervals: BootstrapResult | None
    held_out: ShrinkageResult | None
    text: str
    methods: str
    notes: tuple[str, ...]
    _n_warnings: int
    _tables: Mapping[str, PaperTable]
    _figures: tuple[AnalysisFigure, ...]
    _references: tuple[str, ...]

    def to_html(self, digits: int = 2) -> str:
        """As a whole page that needs no other file. The tables have this many decimals."""
        return _PAGE.format(html_block("\n".join(self._written(HtmlWriter(), digits).parts)))

    def to_docx(self, path: Any, digits: int = 2) -> None:
        """Write a Word file. This needs python-docx."""
        self._written(WordWriter(path), digits).file.save()

    def to_markdown(self, digits: int = 2) -> str:
        """As Markdown, without the figures."""
        return "\n\n".join(self._written(MarkdownWriter(), digits).parts) + "\n"

    def to_latex(self, digits: int = 2) -> str:
        """As LaTeX for the body of a document, without the figures. It needs no package."""
        return "\n\n".join(self._written(LatexWriter(), digits).parts) + "\n"

    def to_frame(self) -> Any:
        """The numbers of all the tables, in one long pandas DataFrame with the columns table, row, column and value."""
        return Summary("", self._tables).to_frame()

    def __repr__(self) -> str:
        return "\n\n".join(self._written(TextWriter()).parts)

    def _repr_html_(self) -> str:
        return html_block("\n".join(self._written(HtmlWriter()).parts))

    def _written(self, writer: W, digits: int = 2) -> W:
        check_count("digits", digits, low=0)
        writer.heading("What was found")
        for paragraph in self.text.split("\n\n"):
            writer.paragraph(paragraph)
        writer.heading("What to be careful of")
        self._write_cautions(writer)
        writer.heading("Tables")
        for table in self._tables.values():
            writer.table(table._cells(digits, whole=True))
        if writer.shows_figures and self._figures:
            writer.heading("Figures")
            for i, figure in enumerate(self._figures, 1):
                writer.figure(f"Figure {i}", figure)
        writer.heading("Methods")
        writer.paragraph(self.methods)
        writer.heading("References", level=2)
        for entry in self._references:
            writer.reference(reference_runs(entry))
        return writer

    def _write_cautions(self, writer: Writer) -> None:
        warnings, notes = self.notes[: self._n_warnings], self.notes[self._n_warnings :]
        if warnings:
            writer.paragraph("The conclusions may be wrong until you have dealt with these warnings:")
            writer.bullets(warnings)
        else:
            writer.paragraph("There were no warnings.")
        if notes:
            writer.paragraph("These notes may help you to read the results:")
            writer.bullets(notes)
