"""Which of a sheet's columns are its clock."""

import itertools
import re
from dataclasses import replace

import numpy as np

from simstudy.basics.times import clock_of_rate
from simstudy.basics.units import DAYS_IN
from simstudy.recordings.sheets.columns import TIME, is_axis, is_named, speaks_of_time
from simstudy.recordings.sheets.sheet import Column, Sheet
from simstudy.recordings.time.column_clocks import FoundClock, column_clock
from simstudy.recordings.time.split_dates import is_time_of_day, repeats, split_date, split_time, with_time_of_day

_ENDING = re.compile(r"(?i).*(end|close|stop|until|updat|modif|revis|releas).*")
_NUMBERED_TIME = re.compile(rf"{TIME.pattern}|(t|time)\d+")
_MOST_SEARCHED = 20
_FEWEST_TO_TELL = 20  # fewer values may all rise by chance


def _clocks_by_content(sheet: Sheet, numeric: list[Column]) -> list[FoundClock]:
    """Whatever its heading, a column that runs one way is a clock, unless it only numbers the rows.

    Dates come first, then headings that speak of time. A running total rises too, so a later column without
    either must never step back, and isn't trusted to pair series.
    """
    ranked = []
    for column in numeric:
        if column.clock or not is_axis(sheet, column):
            continue
        found = column_clock(sheet, column)
        times = found.times[np.isfinite(found.times)]
        clock, steps = found.with_units(times), np.diff(times)
        is_timely = clock.unit in DAYS_IN or speaks_of_time(column.name)
        if np.all(steps < 0) and not found.is_calendar and (clock.unit in ("kyr", "Myr") or not is_timely):
            found = replace(found, clock=replace(found.clock, times=-found.times), is_negated=True)  # as depths may
        if clock.dated or found.in_days:
            ranked.append((0, found))
        elif is_timely:
            ranked.append((1, found))
        elif len(times) < _FEWEST_TO_TELL or np.all(np.abs(steps) == 1):
            continue
        elif column is numeric[0]:
            ranked.append((2, found))
        elif np.all(steps > 0) or found.is_negated:
            ranked.append((3, replace(found, clock=replace(found.clock, anchored=False))))
    return [found for _, found in sorted(ranked, key=lambda pair: pair[0])]


def _find_clock(sheet: Sheet, columns: list[Column]) -> FoundClock | None:
    dates = [column for column in columns if column.kind == "dates"]
    dates.sort(key=is_time_of_day)
    found = split_date(sheet, columns) if not dates or is_time_of_day(dates[0]) else None
    found = found or (None if dates else split_time(sheet, columns))
    if not found:
        numeric = [column for column in columns if column.kind == "numbers"]
        likely = [*dates, *(column for column in numeric if is_named(column, TIME))]
        likely += [column for column in numeric[:1] if column.position == 1 and not column.names and len(columns) > 1]
        clocks = [column_clock(sheet, column) for column in likely[:4] if is_axis(sheet, column)]
        if not clocks and len(columns) > 1:
            clocks = _clocks_by_content(sheet, numeric[:_MOST_SEARCHED])
        clocks = [one for one in clocks if 2 * np.count_nonzero(np.isfinite(one.times)) > columns[0].length]
        found = next((one for one in clocks if one.in_days or not repeats(one.times)), next(iter(clocks), None))
    return with_time_of_day(sheet, columns, found) if found and found.in_days and repeats(found.times) else found


def sheet_clock(sheet: Sheet, length: int, first: int = 1) -> FoundClock | None:
    """The clock of the columns that have this length, from the position `first` on, if any seems to give times."""
    if ("clock", length, first) not in sheet.memo:
        columns = [column for column in sheet.columns[first - 1 :] if column.length == length]
        sheet.memo["clock", length, first] = _find_clock(sheet, columns) if length > 2 else None
    found: FoundClock | None = sheet.memo["clock", length, first]
    return found


def _rival_clocks(sheet: Sheet, length: int) -> list[Column]:
    """The columns of times of several series that stand side by side: they are alike, and data lie between them."""

    def sort_of(column: Column) -> object:
        return is_time_of_day(column) if column.kind == "dates" else re.split(r"[\W\d_]", column.names[-1].lower())[0]

    if ("rivals", length) not in sheet.memo:
        timely = [
            c for c in sheet.columns if c.kind == "dates" or (c.kind == "numbers" and is_named(c, _NUMBERED_TIME))
        ]
        timely = [c for c in timely[:_MOST_SEARCHED] if c.length == length and not is_named(c, _ENDING)]
        alike = [column for column in timely if sort_of(column) == sort_of(timely[0])]
        sheet.memo["rivals", length] = [column for column in alike if is_axis(sheet, column)] if len(alike) > 1 else []
    rivals: list[Column] = sheet.memo["rivals", length]
    return rivals


def _family(column: Column) -> tuple[str, str]:
    """What t2 shares with x2, and a/time with a/data."""
    return re.sub(r"[^/.]*$", "", column.name), re.sub(r"^.*?(\d*)$", r"\1", "".join(column.names[:1]))


def clock_for(sheet: Sheet, channel: Column) -> FoundClock | None:
    """Where several series have times of their own, a channel goes by those named like it, or else those before it."""
    if channel.clock:
        return FoundClock(channel.clock())
    rivals = _rival_clocks(sheet, channel.length)
    akin = [column for column in rivals if _family(column) == _family(channel) != ("", "")]
    apart = [later for one, later in itertools.pairwise(rivals) if one.position + 1 < later.position < channel.position]
    found = sheet_clock(sheet, channel.length)
    for column in akin if len(akin) == 1 else apart[-1:]:
        whole = sheet_clock(sheet, channel.length, column.position)
        own = whole if whole and column in whole.columns else column_clock(sheet, column)
        found = found if repeats(own.times) else own
    if not found and 0 < sheet.rate < np.inf:
        return FoundClock(clock_of_rate(sheet.rate, channel.length))
    return found


def named_clock(sheet: Sheet, column: Column) -> FoundClock:
    """The clock of a column that the user named. If it is but one part of the date, the others are added."""
    if column.kind != "dates":
        sheet.values(column)  # raises what is wrong with it
    own, whole = column_clock(sheet, column, keep_units=True), sheet_clock(sheet, column.length)
    steps = np.diff(own.times[np.isfinite(own.times)])
    is_part = whole and len(whole.columns) > 1 and column in whole.columns and not np.all(steps > 0)
    return whole if whole and is_part else own
