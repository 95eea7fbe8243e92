"""The times of a sheet's rows, from one column or from several."""

import re
from dataclasses import dataclass, replace

import numpy as np

from simstudy.basics.times import spread_coarse_stamps
from simstudy.basics.types import Array
from simstudy.recordings.sheets.columns import TIME, folded, is_axis, is_named
from simstudy.recordings.sheets.dates import (
    MONTHS,
    SECONDS_A_DAY,
    Period,
    calendar_days,
    days_of_parts,
    is_hours_and_minutes,
    packed_clocks,
    packed_dates,
    time_of_day,
    unwrapped,
)
from simstudy.recordings.sheets.sheet import Column, Sheet

_FIELDS = {
    "year": re.compile(r"years?|yr|yy|yyyy|jahr|a[nñ]n?o|ann[eé]e|jaar"),
    "quarter": re.compile(r"quarter|qtr|q|quartal"),
    "week": re.compile(r"(epi_?)?week|wk|woche"),
    "month": re.compile(r"month|mon?|mm|mn|mth|monat|m[eê]se?|mois|maand|period|seas(on)?"),
    "day": re.compile(r"d[aíi][ya]?|dd|dy|tag|jour|doy|ddd|yday|jd|j(ulian)?[ _]?day|day[ _]?of[ _]?year"),
    "hour": re.compile(r"hours?|hr|hh|hhmm|time|stunde"),
    "minute": re.compile(r"minutes?|min|mm|mn|mi"),
    "second": re.compile(r"seconds?|secs?|ss"),
}
_PER_DAY = {"hour": 24, "minute": 1440, "second": SECONDS_A_DAY}
YEARS = re.compile(r"(?i)(years?|yr|jahr|date|datum)(?!.*(\bb\.?[pc]\b|ago|b2k))([\W_].*)?")
_CLOCK = re.compile(r"(?i)time|zeit|uhrzeit")
_AGES = re.compile(r"(?i)age([\W_].*)?|.*(\bb\.?[pc]\b|ago|b2k).*")
_COUNTER = re.compile(r"(?i)(sample|index|idx|n|i|count|counter|tick|frame|ms|millis\w*|quarter|season)([\W_].*)?")
_NEW_DAY = (24, 1440, SECONDS_A_DAY, 1000 * SECONDS_A_DAY)  # midnight, on clocks that count hours ... milliseconds
_NEW_YEAR = (365, 366)
_OTHER_CYCLES: tuple[Period, ...] = (128, 256, 65536, 12, (28, 29, 30, 31))  # of counters, months and days
_NAMED_PARTS = {name: n for n, month in enumerate(MONTHS, 1) for name in (month, f"m{n:02}", f"m{n}", f"q{n}")}
_NAMED_PARTS |= {"djfmamjjasondj"[n : n + 3]: n + 1 for n in range(12)}  # seasons, by their middle month


@dataclass(frozen=True)
class Clock:
    times: Array  # NaN where a row has none
    columns: tuple[Column, ...] = ()
    in_days: bool = False
    is_calendar: bool = False  # later times are surely larger, which isn't so of ages or depths
    note: str = ""


def _irregularity(times: Array) -> float:
    """The share of steps that are far from the usual one."""
    steps = np.diff(times)
    steps = steps[steps != 0]
    return float(np.mean(np.abs(steps - np.median(steps)) > 0.26 * abs(np.median(steps)))) if len(steps) else 1


def _doubt_about_hours(column: Column) -> str:
    """A clock that starts at 0:00 may be a stopwatch."""
    if re.fullmatch(r"0?0:\d\d", str(column.cells[0])) and ":" not in column.name:
        texts = list(map(str, column.cells))
        return f"Took times such as {texts[1]} as h:mm, not m:ss." * is_hours_and_minutes(texts)
    return ""


def column_clock(sheet: Sheet, column: Column, keep_units: bool = False) -> Clock:
    """The times in one column. Numbers are read as packed dates or times if they are valid and steadier as such."""
    values = sheet.values_or_gaps(column)
    if column.kind == "dates":
        return Clock(values, (column,), True, True, _doubt_about_hours(column))
    known = np.isfinite(values)
    numbers = values if known.all() else values[known]
    if len(numbers) < 3:
        return Clock(values, (column,))

    def clock(times: Array, in_days: bool, is_calendar: bool) -> Clock:
        filled = times
        if len(times) < len(values):
            filled = np.full(len(values), np.nan)
            filled[known] = times
        return Clock(filled, (column,), in_days, is_calendar)

    start = slice(5000)
    irregular = _irregularity(numbers[start])
    for days in packed_dates(numbers):
        if _irregularity(days[start]) < irregular or numbers[0] > 1e7 or (is_named(column, YEARS) and numbers[0] > 1e5):
            return clock(days - days[0], True, True)
    if irregular and not np.all(np.abs(np.diff(numbers[start])) < 40):
        for days in packed_clocks(numbers):
            if _irregularity(unwrapped(days[start], [1])) < irregular / 2:
                return clock(unwrapped(days, [1]) - days[0], True, True)
    for per_day in SECONDS_A_DAY * 1000.0 ** np.arange(4):
        if not keep_units and 7000 * per_day < numbers.min() and numbers.max() < 50000 * per_day:  # Unix times
            return clock((numbers - numbers[0]) / per_day, True, True)
    if not keep_units and is_named(column, _AGES) and numbers[0] > numbers[-1]:
        return clock(-numbers, False, False)
    periods: list[Period] = [*_NEW_DAY, _NEW_YEAR, *(() if column.names else _OTHER_CYCLES)]
    return clock(unwrapped(numbers, periods, slack=1.5), False, is_named(column, YEARS))


def _field_values(sheet: Sheet, column: Column) -> Array:
    if column.kind == "text":
        return np.array([_NAMED_PARTS.get(str(cell)[:3].lower(), np.nan) for cell in column.cells])
    return sheet.values_or_gaps(column)


def _next_field(sheet: Sheet, columns: list[Column], role: str, used: list[Column]) -> Column | None:
    """The column named for a part of the date. Without a header, it can only be the one after the last part."""
    for column in columns:
        if column not in used and column.kind != "empty":
            names = [re.sub(r"\s*[(\[].*", "", folded(name)) for name in column.names]
            if any(map(_FIELDS[role].fullmatch, names)):
                return column
            if not column.names and column.position == (used[-1].position + 1 if used else 1):
                return column
    return None


def _whole_between(values: Array, low: float, high: float) -> bool:
    known = values[np.isfinite(values)]
    return 2 * len(known) > len(values) and known.min() >= low and known.max() <= high and not np.any(known % 1)


def _repeats(times: Array) -> bool:
    return bool(np.count_nonzero(times[1:] == times[:-1]) > 0.1 * (len(times) - 1))


def _is_orderly(times: Array) -> bool:
    steps = np.diff(times[np.isfinite(times)])
    return bool(min(np.sum(steps < 0), np.sum(steps > 0)) <= 0.02 * len(steps))


def _is_time_of_day(column: Column) -> bool:
    return bool(re.match(r"\d\d?[:.]\d\d(?!\.\d{4})" if is_named(column, _CLOCK) else r"\d\d?:", str(column.cells[0])))


def _clock_texts(column: Column) -> list[str]:
    """The cells, with 18.30.00 as 18:30:00."""
    return [cell if ":" in cell else cell.replace(".", ":") for cell in map(str, column.cells)]


def _split_date(sheet: Sheet, columns: list[Column]) -> Clock | None:
    """Days from a column of years and one of quarters, months, weeks or days, or two of months and days."""
    column = _next_field(sheet, columns, "year", [])
    if not column or column.kind != "numbers":
        return None
    year = sheet.values_or_gaps(column)
    if not _whole_between(year, 0 if column.names else 1000, 2500) or not _repeats(year):
        return None
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    used, fields = [column], dict[str, Array]()
    for role, most in (("month", 12), ("day", 366), ("week", 53), ("quarter", 4)):
        column = _next_field(sheet, columns, role, used)
        if not column or (fields and role != "day"):
            continue
        needed = column.names or not fields or _repeats(year * 12 + fields["month"])
        if needed and _whole_between(values := _field_values(sheet, column), 1, most):
            used.append(column)
            fields[role] = values
    known = np.isfinite(year + sum(fields.values()))
    if not fields or not known.any():
        return None
    days = _days_of_fields(year[known], {role: values[known] for role, values in fields.items()})
    if days is None or not (used[0].names or _is_orderly(days)):
        return None
    times = np.full(len(year), np.nan)
    times[known] = days
    return Clock(times, tuple(used), True, True)


def _days_of_fields(year: Array, fields: dict[str, Array]) -> Array | None:
    """A part's range may correct its name: months that end at 4 are quarters, and days that end at 52 are weeks."""
    if len(fields) == 2 and fields["day"].max() <= 31:
        return calendar_days(year, fields["month"], fields["day"])
    unit, part = list(fields.items())[-1]
    if np.ptp(year) > 0:
        unit = {("month", 4): "quarter", ("day", 52): "week", ("day", 53): "week"}.get((unit, part.max()), unit)
    return days_of_parts(year, part, unit)


def _with_time_of_day(sheet: Sheet, columns: list[Column], clock: Clock) -> Clock:
    """Adds the columns that tell apart the rows of one day, for as long as the times repeat."""
    times, used = clock.times, list(clock.columns)
    for column in columns:
        if column.kind == "dates" and column not in used and _repeats(times) and _is_time_of_day(column):
            return Clock(times + time_of_day(_clock_texts(column)), (*used, column), True, True)
    for role, per_day in _PER_DAY.items():
        part = _next_field(sheet, columns, role, used) if _repeats(times) else None
        if not part or part.kind != "numbers":
            break
        values = sheet.values_or_gaps(part)
        if role == "hour" and np.isfinite(values).all():
            values = next((24 * days for days in packed_clocks(values)), values)
        finer = times + values / per_day
        if np.any(values < 0) or np.any(values > (24 if role == "hour" else 60)) or not _is_orderly(finer):
            break
        times, used = finer, [*used, part]
    return Clock(times, tuple(used), True, True)


def _split_time(sheet: Sheet, columns: list[Column]) -> Clock | None:
    """The time of day from columns named for hours, minutes and perhaps seconds."""
    named = [column for column in columns if column.names]
    if not _next_field(sheet, named, "minute", []):
        return None
    clock = _with_time_of_day(sheet, named, Clock(np.zeros(columns[0].length)))
    return replace(clock, times=unwrapped(clock.times, [1])) if len(clock.columns) > 1 else None


def _may_be_dates(sheet: Sheet, column: Column) -> bool:
    return not column.days and bool(np.all(sheet.values_or_gaps(column)[:20] > 10_000))


def _find_clock(sheet: Sheet, length: int) -> Clock | None:
    columns = [column for column in sheet.columns if column.length == length]
    dates = [column for column in columns if column.kind == "dates"]
    dates.sort(key=_is_time_of_day)
    clock = _split_date(sheet, columns) if not dates or _is_time_of_day(dates[0]) else None
    clock = clock or (None if dates else _split_time(sheet, columns))
    if not clock:
        numeric = [column for column in columns if column.kind == "numbers"]
        likely = [*dates, *(column for column in numeric if is_named(column, TIME))]
        likely += [column for column in numeric[:1] if column.position == 1 and not column.names and len(columns) > 1]
        clocks = [column_clock(sheet, column) for column in likely[:4] if is_axis(sheet, column)]
        if not clocks and len(columns) > 1:  # packed dates tell by their values, whatever their name
            others = (column_clock(sheet, c) for c in numeric[:2] if _may_be_dates(sheet, c) and is_axis(sheet, c))
            clocks = [clock for clock in others if clock.in_days]
        clocks = [clock for clock in clocks if 2 * np.count_nonzero(np.isfinite(clock.times)) > length]
        clock = next(
            (clock for clock in clocks if clock.in_days or not _repeats(clock.times)), next(iter(clocks), None)
        )
    return _with_time_of_day(sheet, columns, clock) if clock and clock.in_days and _repeats(clock.times) else clock


def sheet_clock(sheet: Sheet, length: int) -> Clock | None:
    """The clock of the columns that have this length, if any of them seems to give times."""
    if ("clock", length) not in sheet.memo:
        sheet.memo["clock", length] = _find_clock(sheet, length) if length > 2 else None
    clock: Clock | None = sheet.memo["clock", length]
    return clock


def named_clock(sheet: Sheet, column: Column) -> Clock:
    """The clock of a column that the user named. If it is but one part of the date, the others are added."""
    if column.kind != "dates":
        sheet.values(column)  # raises what is wrong with it
    clock, whole = column_clock(sheet, column, keep_units=True), sheet_clock(sheet, column.length)
    steps = np.diff(clock.times[np.isfinite(clock.times)])
    is_part = whole and len(whole.columns) > 1 and column in whole.columns and not np.all(steps > 0)
    return whole if whole and is_part else clock


def _interleaves_series(sheet: Sheet, clock: Clock, rows: Array, times: Array) -> bool:
    """Whether another column gives the same labels in turn under each stamp: stations or sensors, not samples."""
    edges = np.flatnonzero(np.diff(times))[:3] + 1
    for column in sheet.columns[:50]:
        if column not in clock.columns and column.length == len(clock.times) and not is_named(column, _COUNTER):
            first, second = ([column.cells[row] for row in rows[a:b]] for a, b in (edges[:2], edges[1:]))
            if len(set(first)) == len(first) > 1 and set(first) == set(second):
                return True
    return False


def finer_times(sheet: Sheet, clock: Clock, rows: Array, times: Array) -> Array | None:
    """Rising times for these rows, if their stamps repeat only because the clock is coarse."""
    spread = spread_coarse_stamps(times, clock.in_days)
    return None if spread is None or _interleaves_series(sheet, clock, rows, times) else spread
