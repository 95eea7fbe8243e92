"""The times in one column: dates, numbers that pack a date, or plain numbers."""

import re
from dataclasses import dataclass, replace

import numpy as np

from simstudy.basics.evenness import STEP_TOLERANCE
from simstudy.basics.times import AGES, Clock, clock_of_numbers, clock_of_unix_times
from simstudy.basics.types import Array
from simstudy.basics.units import DAYS_IN, SECONDS_A_DAY, unit_of_heading
from simstudy.recordings.sheets.columns import JULIAN_DAYS, is_named
from simstudy.recordings.sheets.dates import (
    Period,
    is_hours_and_minutes,
    packed_clocks,
    packed_dates,
    unwrapped,
)
from simstudy.recordings.sheets.sheet import Column, Sheet

YEARS = re.compile(r"(?i)(years?|yr|jahr|date|datum)(?!.*(\bb\.?[pc]\b|ago|b2k))([\W_].*)?")
_NEW_DAY = (24, 1440, SECONDS_A_DAY, 1000 * SECONDS_A_DAY)  # midnight, on clocks that count hours ... milliseconds
_NEW_YEAR = (365, 366)
_OTHER_CYCLES: tuple[Period, ...] = (128, 256, 65536, 12, (28, 29, 30, 31))  # of counters, months and days


@dataclass(frozen=True)
class FoundClock:
    """Its times are NaN where a row has none. They are days, or else the column's own numbers."""

    clock: Clock
    columns: tuple[Column, ...] = ()
    is_calendar: bool = True  # later times are surely larger, which isn't so of ages or depths
    is_negated: bool = False  # ages that fall, so that they rise
    note: str = ""

    @property
    def times(self) -> Array:
        return self.clock.times

    @property
    def in_days(self) -> bool:
        return self.clock.unit == "day"

    def with_units(self, times: Array) -> Clock:
        """The clock of some of its times, in the units that the heading or the numbers give."""
        if self.in_days:
            return replace(self.clock, times=times)
        clock = clock_of_numbers(-times if self.is_negated else times, self.clock.name)
        return replace(clock, anchored=self.clock.anchored or clock.dated)


def _irregularity(times: Array) -> float:
    """The share of steps that are far from the usual one."""
    steps = np.diff(times)
    steps = steps[steps != 0]
    return (
        float(np.mean(np.abs(steps - np.median(steps)) > STEP_TOLERANCE * abs(np.median(steps)))) if len(steps) else 1
    )


def _doubt_about_hours(column: Column) -> str:
    """A clock that starts at 0:00 may be a stopwatch."""
    if re.fullmatch(r"0?0:\d\d", str(column.cells[0])) and ":" not in column.name:
        texts = list(map(str, column.cells))
        if is_hours_and_minutes(texts):
            return f"Took times such as {texts[1]} as h:mm, not m:ss."
    return ""


def _packed_clock(column: Column, numbers: Array) -> Clock | None:
    """Numbers are read as packed dates or times if they are valid and steadier as such."""
    start = slice(5000)
    irregular = _irregularity(numbers[start])
    for days in packed_dates(numbers):
        if _irregularity(days[start]) < irregular or numbers[0] > 1e7 or (is_named(column, YEARS) and numbers[0] > 1e5):
            return Clock(days - days[0], "day", days[0], dated=True)
    if irregular and not np.all(np.abs(np.diff(numbers[start])) < 40):
        for days in packed_clocks(numbers):
            if _irregularity(unwrapped(days[start], [1])) < irregular / 2:
                return Clock(unwrapped(days, [1]) - days[0], "day", days[0])
    return None


def column_clock(sheet: Sheet, column: Column, keep_units: bool = False) -> FoundClock:
    """The times in one column."""
    if column.kind == "dates":
        return FoundClock(sheet.dates(column), (column,), note=_doubt_about_hours(column))
    values, heading = sheet.values_or_gaps(column), " ".join(column.names[:1] + _units_below(column))
    known = np.isfinite(values)
    numbers = values if known.all() else values[known]
    if len(numbers) < 3:
        return FoundClock(Clock(values, name=heading), (column,), is_calendar=False)

    def in_all_rows(clock: Clock) -> Clock:
        if len(numbers) == len(values):
            return clock
        times = np.full(len(values), np.nan)
        times[known] = clock.times
        return replace(clock, times=times)

    if dates := _packed_clock(column, numbers) or (None if keep_units else clock_of_unix_times(numbers)):
        return FoundClock(in_all_rows(dates), (column,))
    if not keep_units and is_named(column, AGES) and numbers[0] > numbers[-1]:
        return FoundClock(Clock(-values, name=heading), (column,), is_calendar=False, is_negated=True)
    periods: list[Period] = [*_NEW_DAY, _NEW_YEAR, *(() if column.names else _OTHER_CYCLES)]
    running = Clock(unwrapped(numbers, periods, slack=1.5), name=heading)
    return FoundClock(in_all_rows(running), (column,), is_named(column, YEARS) or is_named(column, JULIAN_DAYS))


def _units_below(column: Column) -> tuple[str, ...]:
    """A second heading, such as ms, in brackets."""
    units = [name.strip("[]()") for name in column.names[1:2] if name not in column.names[0]]
    return tuple(f"({unit})" for unit in units if unit_of_heading(f"({unit})") in DAYS_IN)
