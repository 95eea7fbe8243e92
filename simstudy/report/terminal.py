"""A report for the terminal."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from simstudy.report.document import Document
from simstudy.report.tables import Entry, Table
from simstudy.report.text import printable

_MOST_LISTED = 30


def plain(text: str, style: str = "") -> Text:
    """Text that rich takes literally."""
    return Text(printable(text), style)


def simple_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name in header:
        table.add_column(plain(name), overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    return table


def _cell(entry: Entry | None) -> Text:
    if entry is None:
        return Text()
    colour = "" if not entry.tone else " blue" if entry.tone < 0 else " yellow" if entry.tone == 1 else " red"
    lines = [
        plain(entry.mark, "bold" + colour),
        plain(entry.with_error.replace(" ± ", "±")),
        plain(entry.comparison.replace("paper: ", "paper "), "bold reverse" if entry.differs else "dim"),
        *(plain(note, "italic") for note in entry.note.split(", ")),
    ]
    return Text("\n").join(line for line in lines if line)


def _tables(table: Table, width: int) -> Iterator[RenderableType]:
    texts = [line for _, entries in table.rows for entry in entries for line in _cell(entry).plain.split("\n")]
    column = 2 + max(map(cell_len, [*texts, *(word for name in table.columns for word in name.split())]))
    labels = zip(table.corner, *(labels for labels, _ in table.rows), strict=True)
    margin = sum(2 + max(map(cell_len, names)) for names in labels)
    for part in table.parts(max(1, (width - margin + 2) // column)):
        spacious = any("\n" in _cell(entry).plain for _, entries in part.rows for entry in entries)
        shown = RichTable(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False, show_lines=spacious)
        for name in (*part.corner, *part.columns):
            shown.add_column(plain(name), overflow="fold")
        for row_labels, entries in part.rows:
            shown.add_row(*map(plain, row_labels), *map(_cell, entries))
        yield from (Text(), plain(part.title, "bold"), shown)


def render_terminal(document: Document, width: int) -> Iterator[RenderableType]:
    yield plain(document.title, "bold")
    yield from map(plain, document.overview)
    for table in document.tables:
        yield from _tables(table, width)
    yield from (Text(), *map(plain, document.legend))
    for heading, lines in document.sections.items():
        yield from (Text(), plain(heading, "bold"), *(plain(f"- {line}") for line in lines[:_MOST_LISTED]))
        if len(lines) > _MOST_LISTED:
            yield plain("- ... and more: see the report.")
