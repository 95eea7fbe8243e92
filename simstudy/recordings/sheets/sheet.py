"""The form that every format is read into: columns, which are loaded when they are first needed."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simstudy.basics.times import clock_of_dates
from simstudy.basics.types import MAX_LENGTH, Array
from simstudy.errors import InputError
from simstudy.recordings.sheets.cells import Kind, kind_of, parse_numbers, without_unit
from simstudy.recordings.sheets.dates import parse_dates

MAX_CELLS = 10 * MAX_LENGTH
Cells = Sequence[str] | Array  # text, or floats in which dates are days


def require_size(rows: int = 0, cells: int = 0) -> None:
    if rows > MAX_LENGTH + 1000 or cells > MAX_CELLS:  # the margin is for headers
        raise InputError(f"The file is too large: the limit is {MAX_LENGTH:,} rows and {MAX_CELLS:,} cells.")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[object], most: int = 20) -> str:
    return ", ".join(map(str, items[:most])) + f" and {len(items) - most} more" * (len(items) > most)


@dataclass(frozen=True, eq=False)
class Column:
    position: int  # counted from 1
    names: tuple[str, ...]  # the first is the one to show
    kind: Kind
    length: int
    load: Callable[[], Cells]
    days: Callable[[Array], Array] | None = None  # the times of given rows, where the format itself has them
    is_coordinate: bool = False  # the format says that it is an axis, not data
    note: str = ""  # to be told if this column is read
    origin: str = ""  # the file's columns, if this one was put together from several

    @functools.cached_property
    def cells(self) -> Cells:
        return self.load()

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
        return Column(position, names, "dates", len(array), lambda: clock.times)
    texts = (cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in array)
    return text_column(position, names, ["" if cell is None else str(cell).strip() for cell in texts])


@dataclass(frozen=True, eq=False)
class Sheet:
    columns: list[Column]
    lines: Array | None = None  # where each row is in the file, if not at its own number
    unit: str = "row"  # what `lines` counts
    notes: list[str] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)  # rows that don't fit the table, and what they have
    declared_codes: Sequence[float] = ()  # numbers that the header names as marks of a missing value
    rate: float = 0  # the sampling rate in hertz that the file states beside its arrays
    may_have_codes: bool = True
    starts_late: bool = False  # codes may pad the start of the first row, as they do the end of the last
    decimal: str | None = None  # the decimal mark that the user gave
    usual_mark: str | None = None  # the one that the table mostly shows
    hint: str = ""  # about a doubt that matters if the columns turn out to be ambiguous
    memo: dict[object, Any] = field(default_factory=dict, init=False)  # what has been worked out about the sheet
    _parsed: dict[Column, Array] = field(default_factory=dict, init=False)

    def place(self, row: int) -> str:
        return f"{self.unit} {row + 1 if self.lines is None else self.lines[row]}"

    def values(self, column: Column) -> Array:
        """Floats, with NaN where there is no number. Dates become days."""
        cells = column.cells
        if isinstance(cells, np.ndarray):
            return cells
        if column not in self._parsed:
            if column.kind == "dates":
                self._parsed[column] = parse_dates(cells, " ".join(column.names))
            else:
                lines = np.arange(1, len(cells) + 1) if self.lines is None else self.lines
                self._parsed[column] = parse_numbers(cells, lines, self.decimal, self.usual_mark)
        return self._parsed[column]

    def values_or_gaps(self, column: Column) -> Array:
        """For a column that is only looked at, whose faults must not stop the reading of another."""
        try:
            return self.values(column)
        except InputError:
            return np.full(column.length, np.nan)
