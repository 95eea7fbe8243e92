"""Dates and clock times, written as text or packed into numbers. All become days."""

import contextlib
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simstudy.basics.times import Clock, clock_of_dates
from simstudy.basics.types import Array
from simstudy.basics.units import SECONDS_A_DAY
from simstudy.recordings.sheets.cells import CLOCK, DATE, ZONE

Period = float | Sequence[float]

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_AND_CLOCK = re.compile(rf"(?i)(?P<day>.*?)(?:(?:^|T|,? |_)(?P<clock>-?{CLOCK}){ZONE})?")
_OFFSET = re.compile(r"(?i):\d\d.*?([-+])(\d\d?):?(\d\d)?$")
_RESPELLINGS = {  # to forms that the rest of this module knows
    r"^\[(\S+) ?(\S*)\]$": r"\2 \1",  # PhysioNet's [time date]
    r"^(\d{8})[T:_ ](\d\d)(\d\d)Z?$": r"\1 \2:\3",
    r"^\w+ (\w+) +(\d+) (\S+:.*) (\d{4})$": r"\2 \1 \4 \3",  # C's asctime
    r"(?i)^(q\d)\W(\d{4})$": r"\2-\1",
    r"(?i)^(\d{4})(?:m(?=\d)| (?=q))": r"\1-",
    r"(?i)^([a-z]+)[- ](\d\d)$": r"1 \1 20\2",  # Excel's Jan-01
}
_CLOCK_FIELDS = re.compile(r"(?i)(-?)(\d+):(\d\d)(?::(\d\d))?(?:[.,:](\d+))? ?([ap]m)?")
_LOCAL_MIDNIGHT = re.compile(r"(.*[T ]00:00(?::00(?:\.0+)?)?) ?[-+]\d\d(?::?\d\d)?")
_CENTURY = 36525
_A_MONDAY = 4  # 5 January 1970


def unwrapped(times: Array, periods: Sequence[Period], slack: float = 20) -> Array:
    """The times of a clock that starts again after one of the periods, made to run on. Other times are unchanged.

    The step across each new start must be at most `slack` usual steps, so that a second run from 0 isn't joined on.
    A period may have several lengths, as a month has.
    """
    if not (np.any(times[1:] < times[:-1]) and np.any(times[1:] > times[:-1])):
        return times
    steps = np.diff(times)
    direction = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    steps = steps * direction
    back, usual = steps < 0, np.median(steps[steps > 0])
    for lengths in map(np.atleast_1d, periods):
        across = steps[back, None] + lengths
        fits = (across > 0) & (across <= np.minimum(slack * usual, lengths / 2))
        if fits.any(axis=1).all():
            added = np.zeros(len(times))
            added[1:][back] = lengths[fits.argmax(axis=1)]
            return np.asarray(times + direction * np.cumsum(added))
    return times


def time_of_day(clocks: Sequence[str], minutes_first: bool = False) -> Array:
    """In days, from h:mm:ss, h:mm, and m:ss where there is a fraction or `minutes_first` says so."""
    seconds = np.zeros(len(clocks))
    for row, clock in enumerate(clocks):
        if fields := _CLOCK_FIELDS.fullmatch(clock):
            sign, first, second, third, fraction, half = fields.groups()
            if third is None and not half and (fraction or minutes_first):
                first, second, third = "0", first, second
            hours = float(first) % 12 + 12 * (half.lower() == "pm") if half else float(first)
            whole = 3600 * hours + 60 * float(second) + float(third or 0)
            seconds[row] = (whole + float(f"0.{fraction or 0}")) * (-1 if sign else 1)
    return seconds / SECONDS_A_DAY


def is_hours_and_minutes(clocks: Sequence[str]) -> bool:
    """Whether times such as 1:30 could be h:mm. They are m:ss if they pass 24, or later gain a field for the hours."""
    return all(re.fullmatch(r"(?:[01]?\d|2[0-4]):\d\d(?: ?[ap]m)?", clock, re.IGNORECASE) for clock in clocks)


def _pandas_dates(texts: Sequence[str], **options: object) -> Clock | None:
    import pandas as pd  # slow to import, and most files have no dates

    try:
        with warnings.catch_warnings(action="ignore"):
            clock = clock_of_dates(pd.to_datetime(list(texts), utc=True, **options).tz_localize(None))
    except (ValueError, OverflowError):
        return None
    return clock if clock and np.isfinite(clock.times).all() else None


def _iso_dates(texts: Sequence[str]) -> Clock | None:
    clock = _pandas_dates(texts, format="ISO8601")
    # Before version 3, pandas knows only the years from 1677 to 2262.
    if clock is None and all(re.fullmatch(r"\d{4}-\d\d(-\d\d)?", text) for text in texts):
        with contextlib.suppress(ValueError):
            return clock_of_dates(np.array(texts, "M8[D]"))
    return clock


def _disorder(clock: Clock) -> tuple[int, float]:
    steps = np.diff(clock.times)
    return int(min(np.sum(steps < 0), np.sum(steps > 0))), float(steps.std()) if len(steps) else 0


def _century_ahead(days: Array) -> int:
    """What to take from days since 1970 whose years had two digits, so that they don't end in the future."""
    return _CENTURY if np.nanmax(days) > np.datetime64("today", "D").astype(float) + 366 else 0


def _calendar_dates(texts: Sequence[str]) -> Clock | None:
    """Where day, month and year could stand in several orders, the reading that runs most steadily one way."""
    distinct = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    spelled = list(distinct)
    if all(re.fullmatch(r"(?i)\d{4}(-?w\d\d|-\d{3})", text) for text in spelled):
        year, part = np.array([(text[:4], re.sub(r"\D", "", text[4:])) for text in texts], float).T
        days = days_of_parts(year, part, "week" if "w" in spelled[0].lower() else "day")
        return None if days is None else Clock(days, "day", dated=True)
    orders: list[dict[str, bool]] = [{}]
    if re.match(r"\d\d?\W", spelled[0]):
        orders += [{"dayfirst": True}, {"yearfirst": True}]
    readings = [
        replace(clock, times=unwrapped(clock.times, [_CENTURY, _CENTURY - 1]))  # years of two digits
        for order in orders
        if (clock := _pandas_dates(spelled, format="mixed", **order))
    ]
    if not readings:
        return None
    best = min(readings, key=_disorder)
    ahead = 0 if re.search(r"\d{4}", spelled[0]) else _century_ahead(best.times + best.start)
    return replace(best, times=best.times[[distinct[text] for text in texts]], start=best.start - ahead)


def are_local_midnights(cells: Sequence[str]) -> bool:
    """Such stamps stand for whole days, whatever their zone and summer time."""
    return all(map(_LOCAL_MIDNIGHT.fullmatch, cells))


def _offsets(cells: Sequence[str]) -> Array:
    """How far each time's zone is ahead of UTC, in days."""
    found = [_OFFSET.search(cell) for cell in cells]
    return np.array([float(f"{m[1]}1") * (int(m[2]) + int(m[3] or 0) / 60) / 24 if m else 0 for m in found])


def _dates(cells: Sequence[str], minutes_first: bool) -> Clock | None:
    for pattern, respelled in _RESPELLINGS.items():
        if re.search(pattern, cells[0]):
            cells = [re.sub(pattern, respelled, cell).strip() for cell in cells]
    if are_local_midnights(cells):
        cells = [_LOCAL_MIDNIGHT.sub(r"\1", cell) for cell in cells]
    if clock := _iso_dates(cells):
        return clock
    parts = [found for cell in cells if (found := _DAY_AND_CLOCK.fullmatch(cell))]
    dates, clocks = [part["day"] for part in parts], [part["clock"] or "" for part in parts]
    if len(parts) < len(cells):
        return None
    if not any(dates):
        minutes_first = minutes_first or not is_hours_and_minutes(clocks)
        return Clock(unwrapped(time_of_day(clocks, minutes_first), [1, 1 / 2, 1 / 24]), "day")
    clock = _calendar_dates(dates)
    return clock and replace(clock, times=clock.times + time_of_day(clocks) - _offsets(cells))


def parse_dates(cells: Sequence[str], heading: str = "") -> Clock:
    """The cells as days from the first, with NaN for all that are no date or time."""
    days = np.full(len(cells), np.nan)
    rows = [row for row, cell in enumerate(cells) if DATE.fullmatch(cell)]
    minutes_first = bool(re.search(r"(?i)(?<![h:m])m+(in)?:s", heading))
    found = _dates([cells[row] for row in rows], minutes_first) if rows else None
    if not found:
        return Clock(days, "day")
    days[rows] = found.times - found.times[0]
    return replace(found, times=days, start=found.start + found.times[0])


def calendar_days(year: Array, month: Array | int = 1, day: Array | int = 1, by_year: bool = False) -> Array | None:
    """Days from 1970, or None if one of the dates doesn't exist. `by_year` counts the day from 1 January."""
    if not np.all((np.abs(year) < 10000) & (month >= 1) & (month <= 12) & (day >= 1)):
        return None
    start = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    stop = start + np.timedelta64(12 if by_year else 1, "M")
    first, beyond = (edge.astype("M8[D]").astype(float) for edge in (start, stop))
    return np.asarray(first + day - 1) if np.all(day - 1 < beyond - first) else None


def days_of_parts(year: Array, part: Array, unit: str) -> Array | None:
    """Days from a year and the number of a quarter, month, week or day in it. None if one of them doesn't exist."""
    if unit == "day":
        return calendar_days(year, 1, part, by_year=True)
    if unit != "week":
        return calendar_days(year, 3 * part - 2 if unit == "quarter" else part)
    if part.min() < 1 or part.max() > 53:
        return None
    long_years = np.unique(year[part == 53])  # calendars differ on which years have 53 weeks, so the file must tell
    weeks = 52 * year + np.searchsorted(long_years, year) + part
    new_year = calendar_days(year[:1], 1, 4)  # the first week is the one with 4 January in it
    if new_year is None:
        return None
    first_monday = new_year[0] - (new_year[0] - _A_MONDAY) % 7
    return np.asarray(first_monday + 7 * (weeks - weeks[0] + part[0] - 1))


def _packed_clock(numbers: Array, digits: int) -> Array | None:
    """hh, hhmm or hhmmss as days."""
    hours, rest = np.divmod(numbers * 10 ** (6 - digits), 10000)
    minutes, seconds = np.divmod(rest, 100)
    if hours.max() > 24 or minutes.max() >= 60 or seconds.max() >= 60:
        return None
    return np.asarray((3600 * hours + 60 * minutes + seconds) / SECONDS_A_DAY)


def _packed_readings(numbers: Array) -> Iterator[Array | None]:
    if numbers.min() >= 1000 and numbers.max() < 2300:  # 2001.4 or 2001.12
        tenths = np.round(numbers * 10, 6)
        numbers = np.round(numbers * 100, 6) if np.any(tenths % 1) else tenths
    digits = len(f"{numbers[0]:.0f}")
    if not 3 <= digits <= 14 or np.any(numbers % 1):
        return
    if digits > 4 and 1000 <= numbers[0] // 10 ** (digits - 4) < 2300:
        year, rest = np.divmod(numbers, 10 ** (digits - 4))
        for unit in {5: ["quarter"], 6: ["month", "week"], 7: ["day"]}.get(digits, []):
            yield days_of_parts(year, rest, unit)
        if digits in (8, 10, 12, 14):
            date, clock = np.divmod(rest, 10 ** (digits - 8))
            days, within = calendar_days(year, date // 100, date % 100), _packed_clock(clock, digits - 8)
            yield None if days is None or within is None else days + within
    if numbers.max() < 1e6:
        short = calendar_days(2000 + numbers // 10000, numbers // 100 % 100, numbers % 100)
        if short is not None:
            days = unwrapped(short, [_CENTURY])
            yield days - _century_ahead(days)


def packed_dates(numbers: Array) -> Iterator[Array]:
    """Each valid reading of numbers as a year and a part of it, or as [YY]YYMMDD with or without a time.

    They are in days from 1970.
    """
    if any(days is not None for days in _packed_readings(numbers[:200])):
        yield from (days for days in _packed_readings(numbers) if days is not None)


def packed_clocks(numbers: Array) -> Iterator[Array]:
    """Each valid reading of numbers as hhmm or hhmmss, in days."""
    for digits in (4, 6):
        if numbers.min() >= 0 and numbers.max() >= 100 and (days := _packed_clock(numbers, digits)) is not None:
            yield days
