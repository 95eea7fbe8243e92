"""One series that runs on from row to row: a year of months in each, say, or a day of hours."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.basics.words import counted
from simstudy.errors import InputError
from simstudy.recordings.sheets.cells import GAP
from simstudy.recordings.sheets.columns import folded, is_axis, is_named
from simstudy.recordings.sheets.dates import calendar_days
from simstudy.recordings.sheets.sheet import Column, Sheet
from simstudy.recordings.time.clocks import sheet_clock
from simstudy.recordings.time.column_clocks import YEARS

_FEWEST_COLUMNS = 5  # a year and its quarters
_INITIALS = "jfmamjjasond"
_OTHER_INITIALS = ("efmamjjasond", "gfmamglasond")  # Spanish and Italian
_NUMBERED = re.compile(r"(?:m|q|h|d|he|hr|qtr|day|hour|month|quarter)?[ _.]?(\d\d?)(?::00)?h?")


def _are_months(names: Sequence[str]) -> bool:
    """Twelve months by name, or twelve overlapping seasons such as DJF, JFM, ..."""
    initials = "".join(name[:1] for name in names)
    return len(names) == 12 and (initials in _OTHER_INITIALS or (len(initials) == 12 and initials in _INITIALS * 2))


def _named_run(columns: Sequence[Column], count: int) -> list[Column]:
    """The first `count` adjacent columns whose names are months, or numbers in order."""
    for first in range(len(columns) - count + 1):
        run = columns[first : first + count]
        for depth in (0, -1):
            names = [folded(column.names[depth]) if column.names else "" for column in run]
            numbers = [int(found[1]) for name in names if (found := _NUMBERED.fullmatch(name))]
            in_order = numbers in (list(range(count)), list(range(1, count + 1)))
            goes_on = any(_NUMBERED.fullmatch(folded(name)) for c in columns[first + count :][:1] for name in c.names)
            if _are_months(names) or (in_order and not goes_on and (count != 4 or names[0][0] == "q")):
                return list(run)
    return []


def _bare_months(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    """Twelve columns without names. If more follow, one of those must be their mean or their sum."""
    if len(columns) < 12 or any(column.names for column in columns):
        return []
    if len(columns) > 12:
        table = np.array([sheet.values_or_gaps(column) for column in columns[:20]])
        with np.errstate(all="ignore"):
            months, summary = table[:12], table[12:]
            close = 0.1 * months.std(axis=0)
            agree = (np.abs(summary - months.mean(axis=0)) < close) | (np.abs(summary - months.sum(axis=0)) < close)
        if agree.mean(axis=1).max() < 0.6:
            return []
    return list(columns[:12])


def _mostly_by_one(years: Array) -> bool:
    steps = np.diff(np.unique(years))
    return bool(len(steps) and np.median(steps) == 1 and 3 * len(steps) > len(years) - 3)


def _row_starts(sheet: Sheet, rows: Array) -> tuple[Clock, Array | None, int] | None:
    """For the given rows: their days, their years if each is a whole year, and the last column that tells the time."""
    for column in sheet.columns[:3]:
        if column.kind == "numbers":
            years = sheet.values_or_gaps(column)[rows]
            in_range = np.all((years >= (1 if is_named(column, YEARS) else 1000)) & (years < 2500))
            if in_range and not np.any(years % 1) and _mostly_by_one(years):
                days = calendar_days(years)
                return None if days is None else (Clock(days, "day", dated=True), years, column.position)
    found = sheet_clock(sheet, sheet.columns[0].length)
    if found and found.in_days and np.isfinite(found.times[rows]).all():
        return found.with_units(found.times[rows]), None, max(column.position for column in found.columns)
    return None


def _calendar_layout(sheet: Sheet, rows: Array) -> tuple[list[Column], Clock, str] | None:
    """The columns that divide each row's period, the time of each cell, and the period's name."""
    if len(rows) < 2 or not (found := _row_starts(sheet, rows)):
        return None
    clock, years, last_key = found
    starts, rest = clock.times, sheet.columns[last_key:]
    step = np.median(np.abs(np.diff(starts)))
    if years is not None:
        run = _named_run(rest, 12) or _named_run(rest, 4) or _bare_months(sheet, rest)
        days = calendar_days(years[:, None], np.arange(1, 13, 12 // len(run))) if run else None
        return None if days is None else (run, replace(clock, times=days), "year")
    if 28 <= step <= 31 and (run := _named_run(rest, 31)):
        days = starts[:, None] + np.arange(31.0)
        dates = (days + clock.start).astype(np.int64).astype("M8[D]")
        months = dates.astype("M8[M]")
        if np.all(dates[:, 0] == months[:, 0]):
            return run, replace(clock, times=np.where(months == months[:, :1], days, np.nan)), "month"
    if step == 1 and (run := _named_run(rest, 24)):
        return run, replace(clock, times=starts[:, None] + np.arange(24) / 24), "day"
    return None


def _joined(sheet: Sheet, run: Sequence[Column], rows: Array, clock: Clock | None, note: str) -> Sheet:
    """The cells of these columns and rows as one column, less days that don't exist and the blanks at its ends."""
    row_of, column_of = np.repeat(rows, len(run)), np.tile(np.arange(len(run)), len(rows))
    values = np.column_stack([sheet.values(column)[rows] for column in run]).ravel()
    kept = np.flatnonzero(np.isfinite(clock.times.ravel())) if clock else np.arange(len(values))

    def cell_at(index: int) -> str | float:
        cell: str | float = run[column_of[index]].cells[row_of[index]]
        return cell

    def is_blank(index: int) -> bool:
        cell = cell_at(index)
        return bool(GAP.fullmatch(cell) if isinstance(cell, str) else np.isnan(cell))

    first = next((place for place, index in enumerate(kept) if not is_blank(int(index))), 0)
    last = next((place for place in range(len(kept) - 1, -1, -1) if not is_blank(kept[place])), 0)
    if blanks := first + len(kept) - 1 - last:
        note += f" Left out {counted(blanks, 'empty cell')} before the first value or after the last."
    kept = kept[first : last + 1]
    times = (lambda: replace(clock, times=clock.times.ravel()[kept])) if clock else None
    column = Column(1, (), "numbers", len(kept), lambda: values[kept], times, origin=f"columns {run[0]} to {run[-1]}")
    unread = (place for place in np.flatnonzero(np.isnan(values[kept])) if not is_blank(kept[place]))
    faults = {int(place): f"the text {cell_at(kept[place])!r:.60}, not a number" for place in unread}
    lines = row_of[kept] + 1 if sheet.lines is None else sheet.lines[row_of[kept]]
    notes = [note, *sheet.notes]
    return replace(sheet, columns=[column], lines=lines, rows=None, notes=notes, faults=faults, starts_late=True)


def _sound_rows(sheet: Sheet, fewest_columns: int) -> Array | None:
    """The rows that fit the table. None if the sheet is no table of so many columns."""
    if len({column.length for column in sheet.columns}) != 1 or len(sheet.columns) < fewest_columns:
        return None
    return np.delete(np.arange(sheet.columns[0].length), list(sheet.faults))


def one_of_each_period(sheet: Sheet, column: Column) -> str:
    """Advice, if the column is one month of each year, say."""
    rows = None if column.clock else _sound_rows(sheet, _FEWEST_COLUMNS)
    found = None if rows is None else _calendar_layout(sheet, rows)
    if not found or column not in found[0]:
        return ""
    run, _, period = found
    part = {4: "quarter", 12: "month", 24: "hour", 31: "day"}[len(run)]
    return (
        f"Each row seems to hold a {period}, so column {column} has one {part} of each {period}; "
        f"leave out --column to join all the {part}s."
    )


def unwrapped_sheet(sheet: Sheet, insist: bool) -> Sheet:
    """The sheet as one series, if its rows are periods of the calendar or the user insists. Otherwise unchanged."""
    if (rows := _sound_rows(sheet, 2 if insist else _FEWEST_COLUMNS)) is None:
        return sheet
    clock, steps = None, np.empty(0)
    if found := _calendar_layout(sheet, rows):
        run, clock, period = found
        if np.mean(np.diff(clock.times[:, 0]) < 0) > 0.5:
            rows, clock = rows[::-1], replace(clock, times=clock.times[::-1])
        steps = np.diff(clock.times[:, 0])
        if len(wrong := np.flatnonzero(steps <= 0)):
            raise InputError(
                f"Each row seems to hold a {period}, but {sheet.place(rows[wrong[0] + 1])} goes back or repeats one, "
                f"as if a second table began there. Keep one row for each {period}, or take one column with --column."
            )
        note = f"Read a {period} from each row; --column takes one column alone."
    elif insist:
        run = [column for column in sheet.columns if column.kind == "numbers"]
        run = run[1:] if len(run) > 1 and is_axis(sheet, run[0]) else run
        if not run:
            return sheet
        note = "Read them row by row."
    else:
        return sheet
    if sheet.faults:
        row = min(sheet.faults)
        if not clock or steps.max() > 1.2 * steps.min():
            raise InputError(f"{sheet.place(row).capitalize()} has {sheet.faults[row]}.")
        note += f" Skipped {counted(len(sheet.faults), sheet.unit)} between them, the first at {sheet.place(row)}."
    return _joined(sheet, run, rows, clock, note)
