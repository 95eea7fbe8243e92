"""The times of a sheet's rows, from one column or from several."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from simstudy.basics.times import AGES, STEP_TOLERANCE, Clock, clock_of_numbers, clock_of_rate, clock_of_unix_times
from simstudy.basics.types import Array
from simstudy.basics.units import DAYS_IN, SECONDS_A_DAY, unit_of_heading
from simstudy.basics.words import counted
from simstudy.recordings.sheets.columns import JULIAN_DAYS, TIME, folded, is_axis, is_named, speaks_of_time
from simstudy.recordings.sheets.dates import (
    MONTHS,
    Period,
    calendar_days,
    days_of_parts,
    is_hours_and_minutes,
    packed_clocks,
    packed_dates,
    time_of_day,
    unwrapped,
)
from simstudy.recordings.sheets.sheet import Cells, Column, Sheet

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
COUNTER = re.compile(r"(?i)(sample|index|idx|n|i|count|counter|tick|frame|ms|millis\w*|quarter|season)([\W_].*)?")
_PERIOD = re.compile(r"(?i)half|semester|period|term")
_ENDING = re.compile(r"(?i).*(end|close|stop|until|updat|modif|revis|releas).*")
_NUMBERED_TIME = re.compile(rf"{TIME.pattern}|(t|time)\d+")
_MOST_SEARCHED = 20
_FEWEST_TO_TELL = 20  # fewer values may all rise by chance
_NEW_DAY = (24, 1440, SECONDS_A_DAY, 1000 * SECONDS_A_DAY)  # midnight, on clocks that count hours ... milliseconds
_NEW_YEAR = (365, 366)
_OTHER_CYCLES: tuple[Period, ...] = (128, 256, 65536, 12, (28, 29, 30, 31))  # of counters, months and days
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


def _split_date(sheet: Sheet, columns: list[Column]) -> FoundClock | None:
    """Days from a column of years and one of quarters, months, weeks or days, or two of months and days."""
    coded = (one for one, later in itertools.pairwise(columns[:_MOST_SEARCHED]) if _has_period_codes(later))
    column = _next_field(sheet, columns, "year", [])
    if not column or column.kind != "numbers":
        column = next(coded, None)
    if not column or column.kind != "numbers":
        return None
    year = sheet.values_or_gaps(column)
    if not _whole_between(year, 0 if column.names else 1000, 2500) or not _repeats(year):
        return None
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    used, fields = [column], dict[str, Array]()
    for role, most in (("month", 12), ("day", 366), ("week", 53), ("quarter", 4)):
        column = _next_field(sheet, columns, role, used)
        if role == "month" and not column:
            column = next(filter(_has_period_codes, columns[:50]), None)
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
    return FoundClock(Clock(times, "day", dated=True), tuple(used))


def _days_of_fields(year: Array, fields: dict[str, Array]) -> Array | None:
    """A part's range may correct its name: months that end at 4 are quarters, and days that end at 52 are weeks."""
    if len(fields) == 2 and fields["day"].max() <= 31:
        return calendar_days(year, fields["month"], fields["day"])
    unit, part = list(fields.items())[-1]
    if np.ptp(year) > 0:
        unit = {("month", 4): "quarter", ("day", 52): "week", ("day", 53): "week"}.get((unit, part.max()), unit)
    return days_of_parts(year, part, unit)


def _with_time_of_day(sheet: Sheet, columns: list[Column], found: FoundClock) -> FoundClock:
    """Adds the columns that tell apart the rows of one day, for as long as the times repeat."""
    times, used = found.times, list(found.columns)
    for column in columns:
        if column.kind == "dates" and column not in used and _repeats(times) and _is_time_of_day(column):
            return FoundClock(replace(found.clock, times=times + time_of_day(_clock_texts(column))), (*used, column))
    for role, per_day in _PER_DAY.items():
        part = _next_field(sheet, columns, role, used) if _repeats(times) else None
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


def _split_time(sheet: Sheet, columns: list[Column]) -> FoundClock | None:
    """The time of day from columns named for hours, minutes and perhaps seconds."""
    named = [column for column in columns if column.names]
    if not _next_field(sheet, named, "minute", []):
        return None
    found = _with_time_of_day(sheet, named, FoundClock(Clock(np.zeros(columns[0].length), "day")))
    return replace(found, clock=Clock(unwrapped(found.times, [1]), "day")) if len(found.columns) > 1 else None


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
    dates.sort(key=_is_time_of_day)
    found = _split_date(sheet, columns) if not dates or _is_time_of_day(dates[0]) else None
    found = found or (None if dates else _split_time(sheet, columns))
    if not found:
        numeric = [column for column in columns if column.kind == "numbers"]
        likely = [*dates, *(column for column in numeric if is_named(column, TIME))]
        likely += [column for column in numeric[:1] if column.position == 1 and not column.names and len(columns) > 1]
        clocks = [column_clock(sheet, column) for column in likely[:4] if is_axis(sheet, column)]
        if not clocks and len(columns) > 1:
            clocks = _clocks_by_content(sheet, numeric[:_MOST_SEARCHED])
        clocks = [one for one in clocks if 2 * np.count_nonzero(np.isfinite(one.times)) > columns[0].length]
        found = next((one for one in clocks if one.in_days or not _repeats(one.times)), next(iter(clocks), None))
    return _with_time_of_day(sheet, columns, found) if found and found.in_days and _repeats(found.times) else found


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
        return _is_time_of_day(column) if column.kind == "dates" else re.split(r"[\W\d_]", column.names[-1].lower())[0]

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
        found = found if _repeats(own.times) else own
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


def counts_within_a_stamp(column: Column) -> bool:
    """Whether it is a counter or a part of the date, which starts again under each stamp."""
    is_field = any(pattern.fullmatch(folded(column.name)) for pattern in _FIELDS.values())
    return is_field or is_named(column, COUNTER) or _has_period_codes(column)
