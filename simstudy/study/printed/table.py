"""The entries of a printed table, long or wide, each with the labels that say which cell it is."""

import math
import re
import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Literal, NamedTuple

from simstudy.errors import InputError, unknown
from simstudy.recordings.layout.delimited import SPACES
from simstudy.recordings.sheets.cells import decimal_evidence
from simstudy.study.design.settings import Published
from simstudy.study.printed.files import PrintedRows, Row, grids_in
from simstudy.study.printed.numbers import Number, digits_of, is_blank, looks_like_number, plain, read_number
from simstudy.study.printed.places import Places, folded, named

# Columns that say more about a row's entries, and columns that are there for a reader alone.
_DETAILS = ("quantity", "table", "reading", "low", "high")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "source", "page", "se", "mcse")
_COMMENT = re.compile(r"(?i)[#%*\u2020\u2021]+(?:\s|$)|#(?!n/a)|(?:notes?|source)\s*[:.]")
_IN_PERCENT = re.compile(r"(?<=[^\d\s])\s*(?:\((?:in )?%\)|\[%\]|,? (?:in )?%)$")
_DITTO = ("", '"', "''", "\u3003")


class PrintedNumber(NamedTuple):
    line: int
    labels: dict[str, str]  # by the design's key
    quantity: str
    text: str  # empty for an entry that can't be read in the paper
    band: tuple[float, float] | None  # the values that it stands for, unless it is a word
    table: str
    reading: str


class _Column(NamedTuple):
    """What a heading means."""

    kind: Literal["key", "detail", "entries", "remark"]
    name: str | None = None  # of the key, the detail, or the entries' quantity
    label: str | None = None  # the entries' value of the key that runs across
    is_percent: bool = False


@dataclass(frozen=True)
class Vocabulary:
    """What a table may say."""

    published: Published
    places: Places
    quantities: Mapping[str, str]  # by each name that they go by
    words: Collection[str]  # that may stand in place of a number

    @property
    def across(self) -> str | None:
        name = self.published.across
        if name in (None, "quantity"):  # headings that name quantities are always understood
            return None
        if key := name if name in self.places.keys else self.places.key_named(name):
            return key
        raise unknown("key for published.across", name, self.places.keys)

    def quantity_named(self, text: str) -> str | None:
        names = [(self.published.aliases.get(name, name), own) for name, own in self.quantities.items()]
        return next(iter(named(text, names)), None)

    def column(self, heading: str) -> _Column | None:
        bare = _IN_PERCENT.sub("", plain(heading))
        is_percent, across = bare != plain(heading), self.across
        for label in (heading, bare):
            if across and self.places.having(across, label):
                return _Column("entries", None, label, is_percent and label is bare)
        if key := self.places.key_named(heading):
            return _Column("key", key)
        if detail := named(heading, [(self.published.aliases.get(name, name), name) for name in _DETAILS]):
            return _Column("detail", detail[0])
        if folded(bare) == folded(self.published.aliases.get("value", "value")):
            return _Column("entries", None, None, is_percent)
        if quantity := self.quantity_named(bare):
            return _Column("entries", quantity, None, is_percent)
        return _Column("remark") if folded(heading) in _REMARKS else None


def _without_comments(grid: PrintedRows) -> PrintedRows:
    rows = [row for row in grid.rows if any(row.cells) and not _COMMENT.match(next(filter(None, row.cells)))]
    return grid._replace(rows=rows)


def _likeness_to_headings(row: Row, vocabulary: Vocabulary) -> float:
    """The count of cells that are known headings, times their share, so that a title's few words don't win."""
    filled = [cell for cell in row.cells if cell]
    return sum(vocabulary.column(cell) is not None for cell in filled) ** 2 / len(filled)


def _from_headings_on(grids: Sequence[PrintedRows], vocabulary: Vocabulary) -> PrintedRows:
    """The grid that has the best row of headings, without the rows above it."""
    most_titles = 30
    found = [
        (_likeness_to_headings(row, vocabulary), grid._replace(rows=grid.rows[index:]))
        for grid in map(_without_comments, grids)
        for index, row in enumerate(grid.rows[:most_titles])
    ]
    likeness = max((own for own, _ in found), default=0)
    if not likeness:
        raise InputError(f"No row has headings. They are value and keys such as {', '.join(vocabulary.places.keys)}.")
    best = [grid for own, grid in found if own == likeness]
    if len(sheets := dict.fromkeys(repr(grid.sheet) for grid in best)) > 1:
        raise InputError(f"The sheets {', '.join(sheets)} each hold a table. Choose one with published.sheet.")
    return max(best, key=lambda grid: sum(len(row.cells) == len(grid.rows[0].cells) for row in grid.rows))


def _unknown_heading(heading: str, fitting: Sequence[str], vocabulary: Vocabulary) -> InputError:
    if fitting:
        alias = f"If it means {fitting[0]}, add aliases: {{{fitting[0]}: {heading}}} under published."
        return InputError(f"The heading {heading!r} is no key of the design. {alias}")
    if across := vocabulary.across:
        values = ", ".join(vocabulary.places.values_of(across))
        return InputError(f"The heading {heading!r} matches no cell: it is no key, and {across} is one of {values}.")
    if wide := [key for key in vocabulary.places.keys if vocabulary.places.having(key, heading)]:
        return InputError(f"The heading {heading!r} is a value of {wide[0]}. Add across: {wide[0]} under published.")
    return unknown("heading", heading, [*vocabulary.places.keys, "value", *vocabulary.quantities, *_DETAILS, "note"])


def _column_under(heading: str, cells: Sequence[str], vocabulary: Vocabulary) -> _Column:
    """A column without a heading is of the one key that has its labels, as a printed table's first often is."""
    if heading and (column := vocabulary.column(heading)):
        return column
    labels, places = [cell for cell in cells if not is_blank(cell)], vocabulary.places
    fitting = [key for key in places.keys if 2 * sum(bool(places.having(key, cell)) for cell in labels) > len(labels)]
    if heading:
        raise _unknown_heading(heading, fitting, vocabulary)
    counts_rows = len(labels) > 1 and labels in ([str(start + n) for n in range(len(labels))] for start in (0, 1))
    if counts_rows or not labels:
        return _Column("remark")
    if len(fitting) != 1:
        raise InputError(f"The column that holds {labels[0]!r} needs a heading.")
    return _Column("key", fitting[0])


def _body(grid: PrintedRows, vocabulary: Vocabulary) -> list[Row]:
    """The rows below the headings, at their width, without repeated headings and the notes beneath."""
    headings, *rows = grid.rows
    width, rows = len(headings.cells), [row for row in rows if row.cells != headings.cells]

    def is_prose(row: Row) -> bool:
        labels, places = row.cells[:1] if grid.separator == SPACES else row.cells, vocabulary.places
        has_entry = any(looks_like_number(cell) or plain(cell) in vocabulary.words for cell in row.cells)
        return not has_entry and not any(places.having(key, cell) for key in places.keys for cell in labels)

    rows = [row for row in rows if not is_prose(row) and not all(map(is_blank, row.cells))]
    for row in rows:
        if any(row.cells[width:]) or (grid.separator == SPACES and len(row.cells) < width):
            cause = "Put a dash in each empty cell" if len(row.cells) < width else "Quote a cell that has the separator"
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells under {width} headings. {cause}; begin a note with #."
            )
    return [Row(row.line, (row.cells + [""] * width)[:width]) for row in rows]


def _columns(headings: Row, body: Sequence[Row], vocabulary: Vocabulary) -> list[_Column]:
    columns = [
        _column_under(heading, [row.cells[index] for row in body], vocabulary)
        for index, heading in enumerate(headings.cells)
    ]
    for heading, column in zip(headings.cells, columns, strict=True):
        if column.kind != "remark" and columns.count(column) > 1:
            raise InputError(f"Line {headings.line} has the heading {heading or column.name!r} twice.")
    if not any(column.kind == "entries" for column in columns):
        raise InputError(f"Line {headings.line} has no heading for the printed numbers. Call their column value.")
    return columns


def _decimal_mark(cells: Sequence[str], separator: str | None) -> str:
    evidence = decimal_evidence(digits_of(cells))
    if "." in evidence and "," in evidence:
        raise InputError(f"It has both {cells[evidence['.']]!r} and {cells[evidence[',']]!r}. Use one decimal mark.")
    if "." in evidence or not evidence.keys() & {",", ",?"}:
        return "."
    if "," in evidence or separator == ";":
        return ","
    raise InputError(f"The comma in {cells[evidence[',?']]!r} could mark decimals or thousands. Use a point, or none.")


class _Reader:
    """Reads the entries of one table, whose cells tell its decimal mark, its digits and what a dash means."""

    def __init__(self, grid: PrintedRows, vocabulary: Vocabulary, table: str) -> None:
        self._vocabulary, self._table = vocabulary, table
        self._body = _body(grid, vocabulary)
        self._columns = _columns(grid.rows[0], self._body, vocabulary)
        cells = [cell for row in self._body for _, cell in self._cells(row, "entries")]
        self._decimal = _decimal_mark(cells, grid.separator)
        numbers = filter(None, (read_number(cell, self._decimal) for cell in cells))
        self._usual_decimals = statistics.median_low([number.decimals for number in numbers if number.decimals] or [0])
        self._has_words = any(plain(cell) in vocabulary.words and not is_blank(cell) for cell in cells)

    def _cells(self, row: Row, kind: str) -> list[tuple[_Column, str]]:
        return [(column, cell) for column, cell in zip(self._columns, row.cells, strict=True) if column.kind == kind]

    def _number(self, cell: str, line: int) -> Number:
        if number := read_number(cell, self._decimal):
            return number
        raise InputError(f"Line {line} has {cell!r} in place of a number. Leave it empty if there is none.")

    def _text_and_band(self, cell: str, column: _Column, quantity: str, line: int) -> tuple[str, tuple[float, float]]:
        number, times = self._number(cell, line), self._vocabulary.published.times
        if not number.decimals and abs(number.digits) <= 1:  # a bare 0 or 1 stands for 0.000 or 1.000
            number = number._replace(digits=Decimal(f"{number.digits:.{self._usual_decimals}f}"))
        number = number._replace(is_percent=number.is_percent or column.is_percent)
        return number.in_our_units(times.get(quantity, 1) if isinstance(times, Mapping) else times)

    def _quantity(self, column: _Column, details: Mapping[str, str], line: int) -> str:
        if column.name:
            return column.name
        if not (name := details.get("quantity") or self._vocabulary.published.quantity):
            names = ", ".join(dict.fromkeys(self._vocabulary.quantities.values()))
            raise InputError(
                f"Say what line {line} holds, by a heading, a column quantity or published.quantity: {names}."
            )
        if quantity := self._vocabulary.quantity_named(name):
            return quantity
        raise unknown(f"quantity for line {line}", name, self._vocabulary.quantities)

    def _entries(self, row: Row, labels: dict[str, str], details: Mapping[str, str]) -> Iterator[PrintedNumber]:
        for column, cell in self._cells(row, "entries"):
            text, band, quantity = plain(cell), None, self._quantity(column, details, row.line)
            if details.get("low") or details.get("high"):
                low, high = (details.get(end) and self._number(details[end], row.line) for end in ("low", "high"))
                band = low.value if low else -math.inf, high.value if high else math.inf
            elif self._has_words and text in self._vocabulary.words:
                pass
            elif not is_blank(cell):
                text, band = self._text_and_band(cell, column, quantity, row.line)
            elif details.get("reading"):
                text = ""
            else:
                continue
            across = {str(self._vocabulary.across): column.label} if column.label else {}
            table, reading = details.get("table") or self._table, details.get("reading") or "printed"
            yield PrintedNumber(row.line, labels | across, quantity, text, band, table, reading)

    def entries(self) -> Iterator[PrintedNumber]:
        above, wanted = dict[_Column, str](), self._vocabulary.published.tables
        for row in self._body:
            cells = dict(zip(self._columns, row.cells, strict=True))
            for column in self._columns:  # a row's first labels may be printed only where they change
                if column.kind == "key" or column in (_Column("detail", "quantity"), _Column("detail", "table")):
                    if cells[column] not in _DITTO:
                        break
                    cells[column] = above.get(column, "")
            above = cells
            labels = {str(column.name): cell for column, cell in cells.items() if column.kind == "key"}
            details = {str(column.name): cell for column, cell in cells.items() if column.kind == "detail"}
            if not wanted or details.get("table", wanted[0]) in wanted:
                yield from self._entries(row, labels, details)


def read_table(path: Path, vocabulary: Vocabulary) -> list[PrintedNumber]:
    """The entries of the tables that are asked for. A file without the column `table` is one, named after it."""
    published = vocabulary.published
    for name in published.times if isinstance(published.times, Mapping) else ():
        if name not in vocabulary.quantities.values():
            raise unknown("quantity under published.times", name, vocabulary.quantities.values())
    grid = _from_headings_on(grids_in(str(path), published.sheet), vocabulary)
    entries = list(_Reader(grid, vocabulary, path.stem).entries())
    if not entries:
        raise InputError(f"There are no printed numbers below the headings on line {grid.rows[0].line}.")
    return entries
