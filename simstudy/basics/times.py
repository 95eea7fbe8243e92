"""Sampling times: numbers or dates, and the clock that gives a series its units."""

import datetime
import functools
import re
import sys
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from simstudy.basics import units
from simstudy.basics.evenness import STEP_TOLERANCE, are_trading_days, spread_coarse_stamps
from simstudy.basics.evenness import is_uneven as is_uneven
from simstudy.basics.types import Array, Positive
from simstudy.basics.units import DAYS_IN, SECONDS_A_DAY, YEAR
from simstudy.basics.validation import as_real_array, checked
from simstudy.errors import InputError

_LOOKED_AT = 100_000  # the step of a longer series is judged by its start
_CALENDAR_SLACK = 2.5  # in days: how far some months or years may be from their mean length
_LIKELY_YEARS = (1600, 2200)
_JULIAN_1970, _MODIFIED_JULIAN_1970 = 2440587.5, 40587
_SPREADSHEET_1970, _SPREADSHEET_2050 = 25569, 54789
_MAINS_HERTZ, _MAINS_HARMONICS, _MAINS_DRIFT = (50, 60), (1, 2, 3), 0.006
AGES = re.compile(r"(?i)age([\W_].*)?|.*(\bb\.?[pc]\b|ago|b2k).*")


def clock_of_dates(times: Any) -> "Clock | None":
    """Dates or durations as days from the first, with NaN for a missing one. None if they are something else."""
    array = np.asarray(times)
    if array.ndim != 1 or not array.size:
        return None
    if array.dtype.kind == "O" and not isinstance(array[0], str | float | int):
        array = _as_datetime64(array)
    if array.dtype.kind not in "mM":
        return None
    if np.datetime_data(array.dtype)[0] in ("Y", "M"):
        array = array.astype(f"{array.dtype.kind}8[D]")
    first = array[np.argmin(np.isnat(array))]
    dated, day = array.dtype.kind == "M", np.timedelta64(1, "D")
    start = (first - np.datetime64(0, "D") if dated else first) / day
    return Clock(np.asarray((array - first) / day), "day", float(start), dated)


def _as_datetime64(objects: Array) -> Array:
    """Python's and pandas' dates, periods and durations as numpy's. Other objects stay as they are."""
    import pandas as pd  # slow to import, and most series have no dates

    try:
        if isinstance(objects[0], pd.Period):
            return np.asarray(pd.PeriodIndex(objects).to_timestamp())
        if isinstance(objects[0], datetime.date):
            return np.asarray(pd.to_datetime(objects, utc=True).tz_localize(None))
        if isinstance(objects[0], datetime.timedelta):
            return np.asarray(pd.to_timedelta(objects))
    except (TypeError, ValueError) as error:
        raise InputError(f"Can't read the times as dates: {error}.") from None
    return objects


def as_times(times: Any, length: int) -> Array:
    """Sampling times: one for each value, strictly rising. Dates and durations become days from the first."""
    dates = None if isinstance(times, list | tuple) and not all(map(_is_single, times)) else clock_of_dates(times)
    days = dates.times if dates else None
    array = as_real_array(times if days is None else days, "the times")
    if array.shape != (length,):
        raise InputError(f"There are {array.size} times for {length} values.")
    wrong = np.flatnonzero(np.diff(array) <= 0)
    if len(wrong):
        shown = [
            f"{t:.12g}" if days is None else t for t in np.asarray(array if days is None else times)[wrong[0] :][:2]
        ]
        fault = "repeated" if array[wrong[0]] == array[wrong[0] + 1] else "unsorted"
        raise InputError(f"The times are {fault}: {shown[1]} follows {shown[0]}, at index {wrong[0] + 1}.")
    return array


def _is_single(item: object) -> bool:
    return not isinstance(item, list | tuple | np.ndarray)


def _index_clock(series: Any) -> "Clock | None":
    """The clock in the index of a pandas object. Labels, and row numbers out of order, are no times."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(series, pandas.Series | pandas.DataFrame) or len(series) < 3:
        return None
    index = series.index
    if getattr(index, "tz", None) is not None and (index == index.normalize()).all():
        index = index.tz_localize(None)  # local midnights are whole days apart, summer time or not
    clock = clock_of_dates(index)
    if clock is None and index.dtype.kind in "fiu" and index.is_monotonic_increasing:
        clock = clock_of_numbers(np.asarray(index, float), str(index.name or ""))
        if index.dtype.kind != "f" and not (clock.name or clock.dated):
            clock = replace(clock, anchored=False)  # row numbers, which stay when a series is cut
    if clock is None or not np.isfinite(clock.times).all() or not np.ptp(clock.times[[0, -1]]):
        return None
    spread = spread_coarse_stamps(clock.times, clock.unit == "day")
    return clock if spread is None else replace(clock, times=spread)


def index_times(series: Any) -> Array | None:
    """The times in the index of a pandas object: its own numbers, or days from the first date."""
    clock = _index_clock(series)
    if clock is not None and clock.dated and series.index.dtype.kind in "fiu":
        return np.asarray(series.index, float)
    return None if clock is None else clock.times


def _dates(days: Array) -> Array:
    return np.rint(days * (1e6 * SECONDS_A_DAY)).astype("M8[us]")


@dataclass(frozen=True, eq=False)
class Clock:
    """When each value of a series was taken, and where it stands in its file. Periods and lags are in values."""

    times: Array = field(default_factory=lambda: np.empty(0))  # one for each value, or none at all
    unit: str = ""  # of the times: a key of `DAYS_IN`, a unit such as metres of depth, or nothing
    start: float = 0  # what must be added to the times; for dates that gives days from 1970
    dated: bool = False
    anchored: bool = True  # a rate alone gives the step, but doesn't say when the series began
    name: str = ""  # the heading of the times
    rows: range | Array = range(0)  # of each value, counted from 1
    row_word: str = "value"
    year: float = YEAR  # in days; models have calendars of their own

    def reads_as(self, other: "Clock") -> bool:
        same_scale = (self.unit, self.start, self.dated) == (other.unit, other.start, other.dated)
        return same_scale and (self.times is other.times or np.array_equal(self.times, other.times, equal_nan=True))

    def __getitem__(self, part: slice | Array) -> "Clock":
        rows = self.rows[part] if isinstance(part, slice) else np.asarray(self.rows)[part]
        return replace(self, times=self.times[part] if len(self.times) else self.times, rows=rows)

    @functools.cached_property
    def is_even(self) -> bool:
        return len(self.times) > 1 and not is_uneven(self.times[:_LOOKED_AT])

    @functools.cached_property
    def is_on_grid(self) -> bool:
        """Even, but for gaps."""
        if self.is_even or not self.step:
            return self.is_even
        steps = np.abs(np.diff(self.times[:_LOOKED_AT])) / self.step
        return bool(
            np.mean(np.abs(steps - 1) <= STEP_TOLERANCE) > 0.5 and np.mean(np.abs(steps - np.rint(steps)) < 0.1) > 0.9
        )

    @functools.cached_property
    def counts_trading_days(self) -> bool:
        if self.unit != "day" or not self.is_even:
            return False
        steps = np.abs(np.diff(self.times[:_LOOKED_AT]))
        return bool(steps.max() > 1.5 and np.median(steps) < 1.1 and are_trading_days(self.times[:_LOOKED_AT]))

    @functools.cached_property
    def step(self) -> float | None:
        """The usual time from one value to the next, in `unit`, leaving out gaps."""
        if len(self.times) < 2:
            return None
        steps = np.abs(np.diff(self.times[:_LOOKED_AT]))
        usual = np.quantile(steps, 0.5, method="lower")
        if not usual > 0:
            return None
        step = float(np.mean(steps if self.is_even else steps[np.abs(steps - usual) <= STEP_TOLERANCE * usual]))
        months = round(step / (self.year / 12)) if self.dated else 0
        if months and abs(step - months * self.year / 12) < _CALENDAR_SLACK and np.any(steps % 7):
            return months * self.year / 12
        return step

    @property
    def step_days(self) -> float | None:
        return self.step * DAYS_IN[self.unit] if self.step and self.unit in DAYS_IN else None

    @property
    def months_a_step(self) -> int:
        """For monthly, quarterly and yearly values. Otherwise 0."""
        months = 12 * self.step / self.year if self.dated and self.step else 0
        return round(months) if abs(months - round(months)) < 1e-9 else 0

    @property
    def rate(self) -> float | None:
        """In hertz."""
        return DAYS_IN["s"] / self.step_days if self.step_days else None

    def duration(self, count: float) -> str:
        """How long so many values last, such as "1 year". It is empty if the times have no unit."""
        if not self.step or not self.unit or not count:
            return ""
        count = abs(count)
        if self.counts_trading_days and count * self.step < DAYS_IN["month"]:
            return units.amount(count, "trading day")
        lasting = count * (self.step if self.is_on_grid else float(np.ptp(self.times)) / (len(self.times) - 1))
        if self.unit in DAYS_IN:
            days = lasting * DAYS_IN[self.unit]
            text = units.duration(days * YEAR / self.year if days >= self.year / 12 else days)
        else:
            text = units.amount(lasting, self.unit)
        return text if self.is_even else f"about {text}"

    def span(self, count: float) -> str:
        """Such as "12 values (1 year)"."""
        values, lasting = f"{float(f'{count:.4g}'):g} {'value' if count == 1 else 'values'}", self.duration(count)
        return f"{values} ({lasting})" if lasting else values

    def samples(self, period: float | str) -> float:
        """The number of values in a period such as "1year", "24h" or "50Hz". A bare number already counts values."""
        try:
            return float(period)
        except (TypeError, ValueError):
            days = units.days_in_period(str(period))
        if days is None:
            raise InputError(
                f"Can't read the period {period!r}. Give a number of values, or a time such as 24h or 1year."
            )
        if not self.step_days:
            raise InputError(
                f"The period {period} needs the series' time step, which isn't known. "
                "Give the period as a number of values, or the sampling rate with --rate."
            )
        if days >= DAYS_IN["month"] and days % DAYS_IN["month"] == 0:
            days *= self.year / YEAR
        count = days / self.step_days
        if self.counts_trading_days and days < DAYS_IN["month"]:
            return float(round(count) if days % 7 == 0 else days)
        return float(f"{count:.7g}")

    def cycles(self) -> dict[str, float]:
        """The year, the week and the day in values, where they are at least two values long and fit in the series."""
        if not self.step_days or not self.is_even:
            return {}
        counts = {name: self.samples(name) for name in ("year", "week", "day")}
        return {name: count for name, count in counts.items() if 2 <= count <= len(self.times)}

    def hum(self, period: float) -> str:
        """Such as "50 Hz mains hum", if a cycle of so many values is that or one of its first harmonics."""
        hertz = (self.rate or 0) / period
        for harmonic in _MAINS_HARMONICS:
            for mains in _MAINS_HERTZ:
                if abs(hertz / (harmonic * mains) - 1) < _MAINS_DRIFT:
                    return f"{mains} Hz mains hum" if harmonic == 1 else f"a harmonic of {mains} Hz mains hum"
        return ""

    def axis(self, length: int) -> tuple[Array, str]:
        """Where to draw each value, and the axis' label."""
        if len(self.times) != length or not self.step or not (self.unit or self.name):
            return np.asarray(self.rows if len(self.rows) == length else range(1, length + 1)), self.row_word
        times = self.times + self.start
        if self.dated:
            return _dates(times), "date"
        if self.year != YEAR:
            return times / self.year, "model year"
        if self.name:
            return times, self.name
        unit = units.fitting_unit(float(np.ptp(times)) * DAYS_IN[self.unit] / 3)
        return times * (DAYS_IN[self.unit] / DAYS_IN[unit]), f"time ({units.plural(unit)})"

    def lag_axis(self) -> tuple[float, str]:
        """What one value's lag comes to, and in which unit."""
        if self.counts_trading_days:
            return 1, "trading days"
        if not self.step or not self.unit or not self.is_even:
            return 1, "values"
        if not self.step_days:
            return self.step, self.unit
        unit = units.fitting_unit(self.step_days)
        return self.step_days / DAYS_IN[unit], units.plural(unit)

    def row(self, index: int) -> int:
        """The row of a value, counted from 1 as `--rows` counts, whichever rows were chosen."""
        return int(self.rows[index]) if index < len(self.rows) else index + 1

    def within_rows(self, first: int, last: int) -> Array:
        rows = np.asarray(self.rows)
        return (rows >= first) & (rows <= last)

    def moment(self, index: int) -> str:
        """When a value was taken, as finely as the step calls for. It is empty if the times have no name or unit."""
        if not self.step or not (self.unit or self.name) or index >= len(self.times):
            return ""
        time = self.times[index] + self.start
        if self.dated:
            finest = {"Y": YEAR, "M": DAYS_IN["month"], "D": 0.99, "m": 0.99 * DAYS_IN["min"], "s": 0.99 * DAYS_IN["s"]}
            shown = next((code for code, days in finest.items() if self.step >= days), "ms")
            half_a_millisecond = np.timedelta64(500, "us")
            return str((_dates(np.asarray(time)) + half_a_millisecond).astype(f"M8[{shown}]")).replace("T", " ")
        if self.year != YEAR:
            return f"day {time % self.year + 1:.6g} of model year {time // self.year:.0f}"
        if self.name:
            return f"{self.name} {time:.10g}"
        unit = units.fitting_unit(max(self.step_days or 0, DAYS_IN["s"]))
        return f"{time * DAYS_IN[self.unit] / DAYS_IN[unit]:.7g} {units.plural(unit)}"

    def place(self, index: int) -> str:
        """Such as "row 120 (2001-04)"."""
        row, moment = f"{self.row_word} {self.row(index)}", self.moment(index)
        return f"{row} ({moment})" if moment else row


def clock_of_rate(rate: float, length: int) -> Clock:
    return Clock(np.arange(length) / (rate * SECONDS_A_DAY), "day", anchored=False)


def days_of_years(years: Array) -> Array:
    """Days from 1970, for years with fractions. Where the steps are months, a twelfth of a year is a month."""

    def first_days(count: Array, code: str) -> Array:
        return count.astype(np.int64).astype(f"M8[{code}]").astype("M8[D]").astype(float)

    months = 12 * np.abs(np.diff(years))
    if len(months) and np.abs(months - np.maximum(np.rint(months), 1)).max() < 0.15:
        return first_days(np.floor(12 * (years - 1970) + 0.1), "M")  # 1990.08 was rounded down from February
    whole, fraction = np.divmod(years - 1970, 1)
    first = first_days(whole, "Y")
    return np.asarray(first + fraction * (first_days(whole + 1, "Y") - first))


def clock_of_unix_times(numbers: Array) -> Clock | None:
    """If the numbers are seconds, or their thousandths down to nanoseconds, from 1970 to a date since 1989."""
    first, low, high = numbers[np.isfinite(numbers).argmax()], np.nanmin(numbers), np.nanmax(numbers)
    for per_day in SECONDS_A_DAY * 1000.0 ** np.arange(4):
        if 7000 * per_day < low and high < 50000 * per_day:
            return Clock((numbers - first) / per_day, "day", float(first / per_day), dated=True)
    return None


def clock_of_numbers(times: Array, heading: str = "") -> Clock:
    """Times under a heading, which may give their unit. Years, Julian days and serial dates are dates."""
    unit = units.unit_of_heading(heading)
    if len(times) < 2 or not np.isfinite(times).all() or AGES.fullmatch(heading):
        return Clock(times, unit, name=heading)
    low, high = float(times.min()), float(times.max())
    likely_years = _LIKELY_YEARS[0] < low < high < _LIKELY_YEARS[1] and np.median(np.abs(np.diff(times))) <= 1
    if (unit == "year" and low > 0 and 1000 < high < 3000) or (not unit and likely_years):
        return Clock(days_of_years(times), "day", dated=True)
    if unit in ("", "day") and 2.3e6 < low < high < 2.5e6 and (unit or np.any(times % 1)):
        return Clock(times, "day", -_JULIAN_1970, dated=True)
    if "mjd" in heading.lower() and 1e4 < low < high < 1e5:
        return Clock(times, "day", -_MODIFIED_JULIAN_1970, dated=True)
    if heading.lower() in ("date", "datum", "datetime") and _SPREADSHEET_1970 < low < high < _SPREADSHEET_2050:
        return Clock(times, "day", -_SPREADSHEET_1970, dated=True)
    return clock_of_unix_times(times) or Clock(times, unit, name=heading)


def clock_of(x: Any, times: Any = None, rate: float | None = None) -> Clock:
    """The clock of a recording, a pandas object or an array. `times`, or else `rate` in hertz, replace its times."""
    try:
        length = len(x)
    except TypeError:
        return Clock()  # the checks of the series will say what is wrong
    own = getattr(x, "clock", None)
    if not isinstance(own, Clock) or len(own.rows) != length:
        own = replace(_index_clock(x) or Clock(), rows=range(1, length + 1))
    if times is not None and rate is not None:
        raise InputError("Give the times or the sampling rate, not both.")
    if times is not None:
        numbers = as_times(times, length)
        given = clock_of_dates(times) or clock_of_numbers(numbers, str(getattr(times, "name", None) or ""))
    elif rate is not None:
        given = clock_of_rate(checked(Positive, rate, "rate"), length)
    else:
        return own
    return replace(given, rows=own.rows, row_word=own.row_word)


def with_gaps(values: Array, clock: Clock) -> tuple[Array, Clock]:
    """The values with NaN at each step that the clock skips.

    They stay as they are if the times lie on no grid, or if most of the grid would be empty.
    """
    if not clock.step or len(clock.times) != len(values) or not is_uneven(clock.times):
        return values, clock
    steps = np.diff(clock.times) / clock.step * np.sign(clock.times[-1] - clock.times[0])
    counts = np.rint(steps)
    if counts.min() < 1 or np.abs(steps - counts).max() > STEP_TOLERANCE or counts.sum() >= 2 * len(values):
        return values, clock
    slots = np.r_[0, np.cumsum(counts)].astype(np.int64)
    grid = np.arange(slots[-1] + 1)
    filled = np.full((len(grid), *values.shape[1:]), np.nan)
    filled[slots] = values
    rows = np.asarray(clock.rows)[np.searchsorted(slots, grid, "right") - 1]  # a skipped step goes by the row before it
    return filled, replace(clock, times=np.interp(grid, slots, clock.times), rows=rows)
