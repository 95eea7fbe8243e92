"""The rows that were taken, from the oldest to the newest, with their times."""

from dataclasses import replace

import numpy as np

from simstudy.basics.evenness import spread_coarse_stamps
from simstudy.basics.times import Clock, clock_of_rate
from simstudy.basics.types import Array
from simstudy.basics.units import SECONDS_A_DAY
from simstudy.errors import InputError
from simstudy.recordings.sheets.columns import is_named
from simstudy.recordings.sheets.sheet import Sheet
from simstudy.recordings.time.column_clocks import FoundClock
from simstudy.recordings.time.split_dates import COUNTER

_SAME_RATE = 0.01


def _interleaves_series(sheet: Sheet, found: FoundClock, rows: Array, times: Array) -> bool:
    """Whether another column gives the same labels in turn under each stamp: stations or sensors, not samples."""
    edges = np.flatnonzero(np.diff(times))[:3] + 1
    for column in sheet.columns[:50]:
        if column not in found.columns and column.length == len(found.times) and not is_named(column, COUNTER):
            first, second = ([column.cells[row] for row in rows[a:b]] for a, b in (edges[:2], edges[1:]))
            if len(set(first)) == len(first) > 1 and set(first) == set(second):
                return True
    return False


def in_time_order(sheet: Sheet, found: FoundClock | None, rows: Array, notes: list[str]) -> tuple[slice, Array | None]:
    """Whether to take the rows as they are or backwards, and their times in that order."""
    order = slice(None)
    if not found:
        return order, None
    times = found.times if len(rows) == len(found.times) else found.times[rows]
    if not np.isfinite(times).all():
        if found.columns:
            timeless = rows[~np.isfinite(times)][0]
            notes.append(f"The times went unused, since {sheet.place(timeless)} has a value but no time.")
        return order, None
    if np.all(times[1:] > times[:-1]):
        return order, times
    steps = np.diff(times)
    if found.is_calendar and len(rows) > 2 and times[0] > times[-1] and np.mean(steps <= 0) > 0.98:
        notes.append("The rows run backwards, newest first, so they were reversed.")
        order = slice(None, None, -1)
    times = times[order]
    spread = None if steps.all() or not found.columns else spread_coarse_stamps(times, found.in_days)
    if spread is None or _interleaves_series(sheet, found, rows[order], times):
        return order, times
    notes.append("The time stamps are coarser than the sampling, so the values were spread evenly between them.")
    return order, spread


def require_rising(sheet: Sheet, times: Array, rows: Array) -> None:
    if len(wrong := np.flatnonzero(np.diff(times) <= 0)):
        fault = "repeated" if times[wrong[0]] == times[wrong[0] + 1] else "unsorted"
        raise InputError(f"The times are {fault} at {sheet.place(rows[wrong[0] + 1])}. They must rise from row to row.")


def at_rate(clock: Clock, rate: float, rows: Array, notes: list[str]) -> Clock:
    """The clock at the user's rate. The file's own stays if it agrees; otherwise only its gaps do."""
    if clock.rate and abs(clock.rate / rate - 1) < _SAME_RATE:
        return clock
    if clock.rate:
        notes.append(f"Took the rate of {rate:g} Hz that was given, though the file's times show {clock.rate:.5g} Hz.")
    steps = (
        np.abs(clock.times - clock.times[0]) / clock.step if clock.step and clock.is_on_grid else abs(rows - rows[0])
    )
    if clock.is_even:
        steps = np.arange(len(rows))
    return replace(clock_of_rate(rate, 0), times=(rows.min() + steps) / (rate * SECONDS_A_DAY))
