"""The form that every format is read into: columns, which are loaded when they are first needed."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simstudy.basics.times import Clock, clock_of_dates
from simstudy.basics.types import MAX_LENGTH, Array
from simstudy.errors import InputError
from simstudy.recordings.sheets.cells import Kind, kind_of, parse_numbers, without_unit
from simstudy.recordings.sheets.dates import parse_dates

MAX_CELLS = 10 * MAX_LENGTH
_FIRST_CELLS = 200
Cells = Sequence[str] | Array  # text, or floats in which dates are days


def require_size(rows: int = 0, cells: int = 0) -> None:
    if rows > MAX_LENGTH + 1000 or cells > MAX_CELLS:  # the margin is for headers
        raise InputError(f"The file is too large: the limit is {MAX_LENGTH:,} rows and {MAX_CELLS:,} cells.")


def with_commas(items: Sequence[object], most: int = 20) -> str:
    shown = ", ".join(map(str, items[:most]))
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


@dataclass(frozen=True, eq=False)
class Column:
    position: int  # counted from 1
    names: tuple[str, ...]  # the first is the one to show
    kind: Kind
    length: int
    load: Callable[[], Cells]
    clock: Callable[[], Clock] | None = None  # where the format itself has the times
    is_coordinate: bool = False  # the format says that it is an axis, not data
    note: str = ""  # to be told if this column is read
    advice: str = ""  # likewise, about a doubt
    origin: str = ""  # the file's columns, if this one was put together from several
    known_start: Sequence[str] = ()  # the first cells of a long text, if they are at hand without loading it

    @functools.cached_property
    def cells(self) -> Cells:
        return self.load()

    @property
    def first_words(self) -> Sequence[str]:
        """The first cells, if they are text."""
        return (self.known_start or list(self.cells[:_FIRST_CELLS]))[:_FIRST_CELLS] if self.kind == "text" else ()

    @property
    def name(self) -> str:
        return self.names[0] if self.names else str(self.position)

    def __str__(self) -> str:
        return f"{self.position} ({self.names[0]!r})" if self.names else str(self.position)


def text_column(position: int, names: tuple[str, ...], cells: Sequence[str]) -> Column:
    kind = kind_of(cells)
    if kind == "text" and (measurements := without_unit(cells)):
        kind, cells = "numbers", measurements
    return Column(position, names, kind, len(cells), lambda: cells)


def array_column(position: int, name: str, array: Array) -> Column:
    """A column of numbers, dates or text, as the array's type says."""
    names = (name,) if name else ()
    if array.ndim != 1 or array.dtype.kind == "c":
        raise InputError(f"Column {position} must hold one real number in each row.")
    if array.dtype.kind in "fiub":
        return Column(position, names, "numbers", len(array), lambda: np.asarray(array, float))
    if array.dtype.kind in "mM" and (clock := clock_of_dates(array)):
        return Column(position, names, "dates", len(array), lambda: clock.times, lambda: clock)
    texts = (cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in array)
    return text_column(position, names, ["" if cell is None else str(cell).strip() for cell in texts])


@dataclass(frozen=True, eq=False)
class Sheet:
    columns: list[Column]
    lines: Array | None = None  # where each row is in the file, if not at its own number
    unit: str = "row"  # what `lines` counts
    rows: Array | None = None  # the number of each row of data, from 0, if the sheet has only some of the file's
    notes: list[str] = field(default_factory=list)  # what was skipped or rearranged
    advice: list[str] = field(default_factory=list)  # on doubts that changed nothing
    is_one_of_several: bool = False  # the file has other tables
    group: str = ""  # which series of a long table this is, such as tag=7
    faults: dict[int, str] = field(default_factory=dict)  # rows that don't fit the table, and what they have
    declared_codes: Sequence[float] = ()  # numbers that the header names as marks of a missing value
    rate: float = 0  # the sampling rate in hertz that the file states beside its arrays
    header_rate: float = 0  # one that a text's header states: it gives results their units, but no times
    may_have_codes: bool = True
    starts_late: bool = False  # codes may pad the start of the first row, as they do the end of the last
    decimal: str | None = None  # the decimal mark that the user gave
    usual_mark: str | None = None  # the one that the table mostly shows
    hint: str = ""  # about a doubt that matters if the columns turn out to be ambiguous
    memo: dict[object, Any] = field(default_factory=dict, init=False)  # what has been worked out about the sheet

    def place(self, row: int) -> str:
        return f"{self.unit} {row + 1 if self.lines is None else self.lines[row]}"

    def row_numbers(self, rows: Array) -> Array:
        """As `--rows` counts them."""
        return (rows if self.rows is None else self.rows[rows]) + 1

    def values(self, column: Column) -> Array:
        """Floats, with NaN where there is no number. Dates become days."""
        cells = column.cells
        if isinstance(cells, np.ndarray):
            return cells
        if column.kind == "dates":
            return self.dates(column).times
        if column not in self.memo:
            lines = np.arange(1, len(cells) + 1) if self.lines is None else self.lines
            self.memo[column] = parse_numbers(cells, lines, self.decimal, self.usual_mark)
        return np.asarray(self.memo[column])

    def dates(self, column: Column) -> Clock:
        if column.clock:
            return column.clock()
        if column not in self.memo:
            self.memo[column] = parse_dates(list(column.cells), " ".join(column.names))
        clock: Clock = self.memo[column]
        return clock

    def values_or_gaps(self, column: Column) -> Array:
        """For a column that is only looked at, whose faults must not stop the reading of another."""
        try:
            return self.values(column)
        except InputError:
            return np.full(column.length, np.nan)

    def at_rows(self, rows: Array, length: int) -> "Sheet":
        """Some rows of the columns that have this length."""

        def shortened(column: Column) -> Column:
            def cells() -> Cells:
                whole = column.cells
                return whole[rows] if isinstance(whole, np.ndarray) else [whole[row] for row in rows]

            def clock() -> Clock:
                whole = self.dates(column)
                return replace(whole, times=whole.times[rows])

            if column.length != length:
                return column
            return replace(column, length=len(rows), load=cells, known_start=(), clock=clock if column.clock else None)

        faulty = np.flatnonzero(np.isin(rows, list(self.faults)))
        return replace(
            self,
            columns=list(map(shortened, self.columns)),
            lines=rows + 1 if self.lines is None else self.lines[rows],
            rows=self.row_numbers(rows) - 1,
            notes=list(self.notes),
            advice=list(self.advice),
            faults={int(place): self.faults[int(rows[place])] for place in faulty},
        )
