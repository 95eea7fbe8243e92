"""A user's series out of a file: format, table, columns, rows and times, in that order."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simstudy.basics.types import MAX_LENGTH, Array
from simstudy.errors import InputError
from simstudy.recordings.formats import open_sheet
from simstudy.recordings.layout.rows import usable_rows
from simstudy.recordings.layout.wrapped import unwrapped_sheet
from simstudy.recordings.options import Dialect, Selection
from simstudy.recordings.recording import Recording, step_text
from simstudy.recordings.sheets.columns import FORMULAS, choose_column, data_columns, find_column, has_formulas
from simstudy.recordings.sheets.dates import SECONDS_A_DAY
from simstudy.recordings.sheets.sheet import Column, Sheet, counted, listed
from simstudy.recordings.time.clocks import Clock, finer_times, named_clock, sheet_clock


def _shown(path: str) -> str:
    return "Standard input" if path == "-" else path


@contextlib.contextmanager
def _naming(path: str) -> Iterator[None]:
    """Puts the file's name before an error. Overflow on absurd numbers is for the checks of the series to report."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{_shown(path)}: {error}") from None


def _open(path: str, selection: Selection, dialect: Dialect) -> Sheet:
    sheet = open_sheet(path, dialect, selection.columns)
    if dialect.layout == "wrapped" or not (dialect.layout == "columns" or selection.columns or selection.time):
        return unwrapped_sheet(sheet, insist=dialect.layout == "wrapped")
    return sheet


def _found_clock(sheet: Sheet, channels: Sequence[Column]) -> Clock | None:
    if channels[0].days:
        return None
    clock = sheet_clock(sheet, channels[0].length)
    if not clock and 0 < sheet.rate < np.inf:
        return Clock(np.arange(channels[0].length) / (sheet.rate * SECONDS_A_DAY), in_days=True)
    return None if clock and any(column in clock.columns for column in channels) else clock


def _at_rows(values: Array, rows: Array) -> Array:
    """The values at rows that run one way. Most often those are all the rows, and nothing need be copied."""
    return values if len(rows) == len(values) and rows[0] == 0 else values[rows]


def _timed(
    sheet: Sheet, column: Column, clock: Clock | None, rows: Array, notes: list[str]
) -> tuple[Array, Array | None]:
    """The rows from the oldest to the newest, and their times."""
    if clock:
        times = _at_rows(clock.times, rows)
    elif column.days:
        times = column.days(rows)
    else:
        return rows, None
    if not np.isfinite(times).all():
        if clock and clock.columns and (timeless := rows[~np.isfinite(times)]).size:
            notes.append(f"The times went unused, since {sheet.place(timeless[0])} has a value but no time.")
        return rows, None
    if np.all(times[1:] > times[:-1]):
        return rows, times
    steps = np.diff(times)
    if (not clock or clock.is_calendar) and len(rows) > 2 and times[0] > times[-1] and np.mean(steps <= 0) > 0.98:
        notes.append("The rows run backwards, newest first, so they were reversed.")
        rows, times = rows[::-1], times[::-1]
    if clock and not steps.all() and (finer := finer_times(sheet, clock, rows, times)) is not None:
        notes.append("The time stamps are coarser than the sampling, so the values were spread evenly between them.")
        times = finer
    return rows, times


def _require_rising(sheet: Sheet, times: Array, rows: Array) -> None:
    if len(wrong := np.flatnonzero(np.diff(times) <= 0)):
        fault = "repeated" if times[wrong[0]] == times[wrong[0] + 1] else "unsorted"
        raise InputError(f"The times are {fault} at {sheet.place(rows[wrong[0] + 1])}. They must rise from row to row.")


def _require_alike(columns: Sequence[Column], channels: Sequence[Column]) -> None:
    for column in channels:
        if column.kind == "dates":
            raise InputError(f"Column {column} holds dates, not values.")
    if len({column.length for column in columns}) > 1:
        lengths = listed([f"{column} has {column.length}" for column in columns])
        raise InputError(f"The channels differ in length or sampling rate: {lengths} values.")


def _read(path: str, sheet: Sheet, channels: Sequence[Column], named: Column | None, selection: Selection) -> Recording:
    _require_alike([*channels, *filter(None, [named])], channels)
    notes = [*dict.fromkeys(column.note for column in channels if column.note), *sheet.notes]
    clock = named_clock(sheet, named) if named else _found_clock(sheet, channels)

    notes += [clock.note] if clock and clock.note else []

    def times_of(rows: Array) -> Array | None:
        in_order, times = _timed(sheet, channels[0], clock, rows, [])
        return times if times is None or in_order is rows else times[::-1]

    required = (named, clock.times) if named and clock else None
    rows = usable_rows(sheet, channels, required, selection, times_of, notes)
    if len(rows) > MAX_LENGTH:
        raise InputError(f"The series is too large: the limit is {MAX_LENGTH:,} values. Choose some with --rows.")
    rows, times = _timed(sheet, channels[0], clock, rows, notes)
    in_days = clock.in_days if clock else True
    if named and times is not None:
        _require_rising(sheet, times, rows)
    elif len(rows) < 3:
        times = None
    if times is not None and in_days and times[0]:
        times = times - times[0]
    taken = [_at_rows(sheet.values(column), rows) for column in channels]
    values = np.column_stack(taken) if len(taken) > 1 else np.require(taken[0], requirements=["C", "W"])

    which = channels[0].origin or f"column{'s' * (len(channels) > 1)} {listed(channels, 6)}"
    size = counted(len(values), "value") + " each" * (len(channels) > 1)
    span = f"between {values.min():.6g} and {values.max():.6g}"
    source = "the standard input" if path == "-" else path
    summary = " ".join([f"Read {source}, {which}: {size}, {span}; {step_text(times, in_days)}.", *notes])
    return Recording(values, times, [column.name for column in channels], notes, bool(named), summary)


def _clock_columns(sheet: Sheet) -> tuple[Column, ...]:
    """The columns that together give the date. One alone is known by its own steps, or is the series itself."""
    numeric = [column for column in sheet.columns if column.kind == "numbers"]
    clock = sheet_clock(sheet, max(column.length for column in numeric)) if len(numeric) > 1 else None
    return clock.columns if clock and len(clock.columns) > 1 else ()


def read_recording(path: str, selection: Selection, dialect: Dialect) -> Recording:
    with _naming(path):
        sheet = _open(path, selection, dialect)
        named = find_column(sheet, selection.time) if selection.time else None
        channels = [find_column(sheet, name) for name in selection.columns]
        if not channels:
            channels = [choose_column(sheet, named, _clock_columns(sheet))]
            unsaved = [column for column in sheet.columns if column not in channels and has_formulas(column)]
            sheet.notes.extend(f"Column {column} has {FORMULAS}." for column in unsaved[:1])
        return _read(path, sheet, channels, named, selection)


def read_each_column(path: str, selection: Selection, dialect: Dialect) -> list[tuple[str, Recording | InputError]]:
    """Each column of data by its name, as a recording or as the error that it alone has."""
    with _naming(path):
        sheet = _open(path, selection, dialect)
        named = find_column(sheet, selection.time) if selection.time else None
        columns = [find_column(sheet, name) for name in selection.columns]
        columns = columns or data_columns(sheet, [*_clock_columns(sheet), *filter(None, [named])])
        columns = columns or [choose_column(sheet, named, ())]
    found: list[tuple[str, Recording | InputError]] = []
    for column in columns:
        try:
            with _naming(path):
                found.append((column.name, _read(path, sheet, [column], named, selection)))
        except InputError as error:
            found.append((column.name, error))
    return found


def read_all_columns(path: str, dialect: Dialect) -> Array:
    """Every column of data, with each value as it stands."""
    with _naming(path):
        sheet = open_sheet(path, replace(dialect, layout=dialect.layout or "columns"))
        columns = data_columns(sheet, _clock_columns(sheet)) or [choose_column(sheet, None, ())]
        as_they_stand = Selection(rows=slice(0, None), keep_sentinels=True)
        return _read(path, sheet, columns, None, as_they_stand).values.reshape(-1, len(columns))
