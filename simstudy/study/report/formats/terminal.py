"""A report's first screen, for the terminal. The files have the detail."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from rich import box
from rich.cells import cell_len
from rich.console import RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from simstudy.render.text import plain_text, printable
from simstudy.study.report.document import ASSUMPTIONS, DIFFERENCES, PARTS, Document
from simstudy.study.report.legends import errors_in_short
from simstudy.study.report.tables.entries import Entry, Estimate
from simstudy.study.report.tables.grid import Table, without_repeats

_TABLE_LINES = 44  # for all tables together
_FEWEST_ROWS, _MOST_ROWS = 4, 22  # that are shown of a table that doesn't fit
_MOST_LISTED = 3
_READABLE_WIDTH = 100  # a wider table leaves its errors to the report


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


# From the fullest to the narrowest. A bare estimate has no error beside it, and a tight one no spaces or leading zero.
_Form: TypeAlias = Literal["whole", "bare", "tight"]
_FORMS: tuple[_Form, ...] = ("whole", "bare", "tight")


def _number(estimate: Estimate, form: _Form) -> str:
    if form == "whole":
        return estimate.with_error.replace(" ± ", "±")
    return estimate.number.removeprefix("0") if form == "tight" and estimate.is_rate else estimate.number


def _cell(entry: Entry | None, form: _Form) -> Text:
    if entry is None:
        return Text()
    grade, space = entry.grade, " " * (form != "tight")
    cell = Text(_number(entry.estimate, form) + "*" * bool(entry.note))
    if entry.adjusted:
        cell.append(f"{space}({_number(entry.adjusted, form)})")
    if grade.certain or (grade.mark and not grade.nominal):
        colour = "" if not grade.tone else " blue" if grade.tone < 0 else " yellow" if grade.tone == 1 else " red"
        cell.append(" " if len(grade.mark.strip("+-?")) > 2 else space)
        cell.append(plain(grade.mark, ("bold" if grade.certain else "dim") + colour))
    return cell.append(f"{space}≠" * entry.differs, "bold")


class _Block(NamedTuple):
    """A table, or a slice of one, as it will be printed."""

    table: Table
    form: _Form
    header: list[str]
    rows: list[list[Text]]

    @property
    def width(self) -> int:
        words = [max(map(cell_len, name.split()), default=0) for name in self.header]
        cells = [max(text.cell_len for text in column) for column in zip(*self.rows, strict=True)]
        return sum(max(widths) + 2 for widths in zip(words, cells, strict=True)) - 2

    @property
    def height(self) -> int:
        return len(self.rows) + 4 + max(name.count("\n") for name in self.header)


def _block(table: Table, form: _Form) -> _Block:
    separator = "\n" if len(table.header) > 1 else ", "
    names = [re.sub(r", (?![^(]*\))", separator, plain_text(column.name)) for column in table.columns]
    rows = [
        [*(Text(plain_text(label)) for label in labels), *(_cell(entry, form) for entry in entries)]
        for labels, entries in without_repeats(table.rows[:_TABLE_LINES])
    ]
    return _Block(table, form, [*map(plain_text, table.corner), *names], rows)


def _slices(table: Table, form: _Form, width: int) -> list[_Block]:
    for most_columns in range(min(len(table.columns), width // 4), 0, -1):
        blocks = [_block(part, form) for part in table.parts(most_columns)]
        if all(block.width <= width for block in blocks):
            return blocks
    return [_block(part, form) for part in table.parts(4)]  # its labels alone are too wide, and will fold


def _screen(tables: Sequence[Table], form: _Form, width: int) -> list[_Block]:
    """As much of the tables as there are lines for."""
    shown, room = list[_Block](), _TABLE_LINES
    for block in (block for table in tables for block in _slices(table, form, width)):
        if block.height > room:
            fitting = min(len(block.rows) - (block.height - room), _MOST_ROWS)
            return shown + [block._replace(rows=block.rows[:fitting])] * (fitting >= _FEWEST_ROWS)
        shown.append(block)
        room -= block.height
    return shown


def _cell_count(blocks: Sequence[_Block]) -> int:
    return sum(len(block.rows) * len(block.table.columns) for block in blocks)


def _first_screen(tables: Sequence[Table], width: int) -> tuple[list[_Block], bool]:
    """The fullest form that shows most in the fewest slices, and whether it shows all.

    Where room is short, long tables give their means and worst cases.
    """
    chosen = list(tables)
    if sum(len(table.rows) + 4 for table in tables) > _TABLE_LINES:
        chosen = [table.digest or table for table in tables]
    screens = (_screen(chosen, form, min(width, _READABLE_WIDTH) if form == "whole" else width) for form in _FORMS)
    blocks = max(screens, key=lambda screen: (_cell_count(screen), -len(screen)))
    cells = sum(len(table.rows) * len(table.columns) for table in tables)
    return blocks, chosen == list(tables) and _cell_count(blocks) == cells


def _printed(block: _Block) -> Iterator[RenderableType]:
    shown = RichTable(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False, pad_edge=False)
    for name in block.header:
        shown.add_column(Text(name), overflow="fold")
    for row in block.rows:
        shown.add_row(*row)
    yield from (Text(), Text(plain_text(block.table.title), "bold"), shown)
    if more := len(block.table.rows) - len(block.rows):
        yield plain(f"... and {more} more row{'s' * (more > 1)}.")


def _signs(blocks: Sequence[_Block]) -> str:
    """What the signs in these blocks' cells mean."""
    cells = "".join(cell.plain for block in blocks for row in block.rows for cell in row[len(block.table.corner) :])
    meanings = {
        "±": "± Monte Carlo error",
        "[": "[ ] 95% interval",
        "(": "( ) size-adjusted power",
        "≠": "≠ differs from the paper",
        "*": "* lacks trials",
    }
    signs = [meaning for sign, meaning in meanings.items() if sign in cells]
    return "; ".join(signs) + "." * bool(signs)


def render_terminal(document: Document, width: int) -> Iterator[RenderableType]:
    yield plain(plain_text(document.title), "bold")
    yield from map(plain, document.overview)
    blocks, complete = _first_screen(document.tables, width)
    for block in blocks:
        yield from _printed(block)
    remarks = dict.fromkeys(block.table.remark for block in blocks)
    rest = "The report has every table in full." * (not complete)
    bare = [entry for block in blocks if block.form != "whole" for entry in block.table.entries]
    notes = [*remarks, errors_in_short(bare), _signs(blocks), document.short_mark_legend, rest]
    yield from (Text(), *map(plain, filter(None, notes)))
    for heading, lines in document.sections.items():
        if heading not in (DIFFERENCES, ASSUMPTIONS, PARTS):
            yield from (Text(), plain(heading, "bold"))
            yield from (plain(f"- {plain_text(line)}") for line in lines[:_MOST_LISTED])
            if len(lines) > _MOST_LISTED:
                yield plain("- ... and more: see the report.")
