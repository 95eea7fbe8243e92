"""Dates and times that are spread over several columns, such as a year and a month."""

import itertools
import re
from dataclasses import replace

import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.basics.units import SECONDS_A_DAY
from simstudy.basics.words import counted
from simstudy.recordings.sheets.columns import folded, is_named
from simstudy.recordings.sheets.dates import (
    MONTHS,
    calendar_days,
    days_of_parts,
    packed_clocks,
    time_of_day,
    unwrapped,
)
from simstudy.recordings.sheets.sheet import Cells, Column, Sheet
from simstudy.recordings.time.column_clocks import FoundClock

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
_CLOCK = re.compile(r"(?i)time|zeit|uhrzeit")
COUNTER = re.compile(r"(?i)(sample|index|idx|n|i|count|counter|tick|frame|ms|millis\w*|quarter|season)([\W_].*)?")
_PERIOD = re.compile(r"(?i)half|semester|period|term")
# The month in which a named part of the year begins. A season such as DJF goes by its middle month.
_MONTH_OF = {name: number for number, name in enumerate(MONTHS, 1)}
_MONTH_OF |= {"djfmamjjasondj"[n : n + 3]: n + 1 for n in range(12)}
_MONTH_OF |= {
    f"{letter}{number:0{digits}}": (number - 1) * months + 1
    for letter, months in (("m", 1), ("q", 3), ("s", 6), ("h", 6))
    for number in range(1, 12 // months + 1)
    for digits in (1, 2)
}
_WHOLE_YEAR = ("m13", "q05", "s03", "ann")  # the codes of a row with the year's mean


def _period_codes(cells: Cells) -> list[str]:
    return [str(cell)[:3].lower() for cell in cells]


def _has_period_codes(column: Column) -> bool:
    """Whether it names parts of the year, as Jan, Q01 and M12 do, whatever its heading."""
    codes = set(_period_codes(column.first_words)) - {"", *_WHOLE_YEAR}
    is_station = any(re.fullmatch(r"[smh]\d", code) for code in codes) and not is_named(column, _PERIOD)  # S1, M2
    return len(codes) > 1 and codes <= _MONTH_OF.keys() and not is_station


def without_yearly_means(sheet: Sheet) -> Sheet:
    """Less the rows that give a whole year among its months or quarters."""
    if _next_field(sheet, [column for column in sheet.columns[:50] if column.names], "year", []):
        for column in filter(_has_period_codes, sheet.columns[:50]):
            is_mean = np.isin(_period_codes(column.cells), _WHOLE_YEAR)
            if is_mean.any():
                first = int(is_mean.argmax())
                note = f"Left out {counted(is_mean.sum(), 'row')} for whole years, the first at {sheet.place(first)}."
                sheet = sheet.at_rows(np.flatnonzero(~is_mean), column.length)
                return replace(sheet, notes=[*sheet.notes, note])
    return sheet


def _field_values(sheet: Sheet, column: Column) -> Array:
    if column.kind == "text":
        return np.array([_MONTH_OF.get(code, np.nan) for code in _period_codes(column.cells)])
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


def repeats(times: Array) -> bool:
    return bool(np.count_nonzero(times[1:] == times[:-1]) > 0.1 * (len(times) - 1))


def _is_orderly(times: Array) -> bool:
    steps = np.diff(times[np.isfinite(times)])
    return bool(min(np.sum(steps < 0), np.sum(steps > 0)) <= 0.02 * len(steps))


def is_time_of_day(column: Column) -> bool:
    return bool(re.match(r"\d\d?[:.]\d\d(?!\.\d{4})" if is_named(column, _CLOCK) else r"\d\d?:", str(column.cells[0])))


def _clock_texts(column: Column) -> list[str]:
    """The cells, with 18.30.00 as 18:30:00."""
    return [cell if ":" in cell else cell.replace(".", ":") for cell in map(str, column.cells)]


def split_date(sheet: Sheet, columns: list[Column]) -> FoundClock | None:
    """Days from a column of years and one of quarters, months, weeks or days, or two of months and days."""
    coded = (one for one, later in itertools.pairwise(columns[:50]) if _has_period_codes(later))
    column = _next_field(sheet, columns, "year", [])
    if not column or column.kind != "numbers":
        column = next(coded, None)
    if not column or column.kind != "numbers":
        return None
    year = sheet.values_or_gaps(column)
    if not _whole_between(year, 0 if column.names else 1000, 2500) or not repeats(year):
        return None
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    used, fields = [column], dict[str, Array]()
    for role, most in (("month", 12), ("day", 366), ("week", 53), ("quarter", 4)):
        column = _next_field(sheet, columns, role, used)
        if role == "month" and not column:
            column = next(filter(_has_period_codes, columns[:50]), None)
        if not column or (fields and role != "day"):
            continue
        needed = column.names or not fields or repeats(year * 12 + fields["month"])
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
    return FoundClock(Clock(times, "day", dated=True), tuple(used))


def _days_of_fields(year: Array, fields: dict[str, Array]) -> Array | None:
    """A part's range may correct its name: months that end at 4 are quarters, and days that end at 52 are weeks."""
    if len(fields) == 2 and fields["day"].max() <= 31:
        return calendar_days(year, fields["month"], fields["day"])
    unit, part = list(fields.items())[-1]
    if np.ptp(year) > 0:
        unit = {("month", 4): "quarter", ("day", 52): "week", ("day", 53): "week"}.get((unit, part.max()), unit)
    return days_of_parts(year, part, unit)


def with_time_of_day(sheet: Sheet, columns: list[Column], found: FoundClock) -> FoundClock:
    """Adds the columns that tell apart the rows of one day, for as long as the times repeat."""
    times, used = found.times, list(found.columns)
    for column in columns:
        if column.kind == "dates" and column not in used and repeats(times) and is_time_of_day(column):
            return FoundClock(replace(found.clock, times=times + time_of_day(_clock_texts(column))), (*used, column))
    for role, per_day in _PER_DAY.items():
        part = _next_field(sheet, columns, role, used) if repeats(times) else None
        if not part or part.kind != "numbers":
            break
        values = sheet.values_or_gaps(part)
        if role == "hour" and np.isfinite(values).all():
            values = next((24 * days for days in packed_clocks(values)), values)
        if role == "hour" and not part.names and np.nanmax(values, initial=0) - np.nanmin(values, initial=24) < 12:
            break  # a few small numbers are more likely stations
        finer = times + values / per_day
        if np.any(values < 0) or np.any(values > (24 if role == "hour" else 60)) or not _is_orderly(finer):
            break
        times, used = finer, [*used, part]
    return FoundClock(replace(found.clock, times=times), tuple(used))


def split_time(sheet: Sheet, columns: list[Column]) -> FoundClock | None:
    """The time of day from columns named for hours, minutes and perhaps seconds."""
    named = [column for column in columns if column.names]
    if not _next_field(sheet, named, "minute", []):
        return None
    found = with_time_of_day(sheet, named, FoundClock(Clock(np.zeros(columns[0].length), "day")))
    return replace(found, clock=Clock(unwrapped(found.times, [1]), "day")) if len(found.columns) > 1 else None


def counts_within_a_stamp(column: Column) -> bool:
    """Whether it is a counter or a part of the date, which starts again under each stamp."""
    is_field = any(pattern.fullmatch(folded(column.name)) for pattern in _FIELDS.values())
    return is_field or is_named(column, COUNTER) or _has_period_codes(column)
