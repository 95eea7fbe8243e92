"""Classic NetCDF, and the CF conventions that NetCDF-4 shares with it: packing, missing values and time axes."""

import functools
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.basics.times import Clock, clock_of_numbers, days_of_years
from simstudy.basics.types import Array
from simstudy.basics.units import DAYS_IN, YEAR, time_unit
from simstudy.errors import InputError
from simstudy.recordings.formats.source import FileBytes, reading_as
from simstudy.recordings.formats.variables import NamedArray, sheet_of_variables
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Sheet

Attributes = Mapping[str, Any]

# Bytes have defaults too, but the format's guide says that readers must not assume them.
_DEFAULT_FILLS = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": 1 - 2**15, "i4": 1 - 2**31}
_DEFAULT_FILLS |= {"i8": 2 - 2**63, "u2": 2**16 - 1, "u4": 2**32 - 1, "u8": 2**64 - 2}
_MODEL_YEARS = {"noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366, "360_day": 360}
_SINCE = re.compile(
    r"\s*(?P<unit>\w+)(?:\s+(?:since|after|from|ref)\b\s*(?:(?P<date>\d{1,4}(?:-\d\d?){0,2})(?![\d])"
    r"(?:[T ]\s*(?P<clock>\d\d?(?::\d\d?){0,2}(?:\.\d+)?))?\s*(?P<zone>[-+]\d\d?:?(?:\d\d)?)?)?.*)?\s*",
    re.IGNORECASE,
)
_TIME_NAME = re.compile(r"(?i)t|.*time.*|date|day|month|year")


def text_attribute(attributes: Attributes, name: str) -> str:
    value = attributes.get(name, "")
    value = value.flat[0] if isinstance(value, np.ndarray) and value.size == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _numbers(attributes: Attributes, name: str) -> Array:
    numbers = np.ravel(attributes.get(name, []))
    return numbers if numbers.dtype.kind in "fiu" else np.array([])


def unpacked(stored: Array, attributes: Attributes, is_netcdf: bool = True) -> Array:
    """The physical values, with NaN for those that are marked as missing or lie outside the valid range."""
    fills = [*_numbers(attributes, "_FillValue"), *_numbers(attributes, "missing_value")]
    if is_netcdf and "_FillValue" not in attributes and stored.dtype.str[1:] in _DEFAULT_FILLS:
        fills.append(stored.dtype.type(_DEFAULT_FILLS[stored.dtype.str[1:]]))
    missing = np.zeros(stored.shape, bool)
    for fill in fills:
        missing |= stored == (stored.dtype.type(fill) if stored.dtype.kind == "f" else fill)

    def unsigned(numbers: Array) -> Array:
        is_meant = text_attribute(attributes, "_Unsigned").lower() == "true" and numbers.dtype.kind == "i"
        return numbers.view(numbers.dtype.str.replace("i", "u")) if is_meant else numbers

    stored = unsigned(stored)
    scale, offset = (_numbers(attributes, name) for name in ("scale_factor", "add_offset"))
    values = stored.astype(float) * (scale[0] if len(scale) else 1) + (offset[0] if len(offset) else 0)
    both = _numbers(attributes, "valid_range")
    for name, end, is_beyond in (("valid_min", both[:1], np.less), ("valid_max", both[1:2], np.greater)):
        limit = unsigned(end if len(both) == 2 else _numbers(attributes, name)[:1])
        # Limits are in stored units. But some archives give physical ones for packed integers, and then as floats.
        if limit.size and stored.dtype.kind == "f":
            missing |= is_beyond(stored, limit.astype(stored.dtype)[0])
        elif limit.size:
            missing |= is_beyond(values if limit.dtype.kind == "f" else stored, limit[0])
    return np.where(missing, np.nan, values)


def _days_from_1970(year: int, month: int, day: int, calendar: str) -> float:
    """The standard calendar is the Julian one before October 1582."""
    days = (np.datetime64(0, "M") + np.timedelta64(12 * (year - 1970) + month - 1, "M")).astype("M8[D]").astype(float)
    if calendar == "julian" or (calendar != "proleptic_gregorian" and (year, month, day) < (1582, 10, 15)):
        march_year = year - (month < 3)
        days += march_year // 100 - march_year // 400 - 2
    return float(days + day - 1)


def _hours(text: str) -> float:
    """Of 12:30:00, or of a zone such as -06:00 or +0530."""
    fields = re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text.lstrip("+-")).split(":")
    hours = sum(float(field or 0) / 60**place for place, field in enumerate(fields))
    return -hours if text.startswith("-") else hours


@dataclass(frozen=True)
class Stored:
    """A variable as the file describes it."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    dimensions: tuple[str, ...]  # empty names for those that have none
    attributes: Attributes
    load: Callable[[], Array]

    def text(self, attribute: str) -> str:
        return text_attribute(self.attributes, attribute)

    @property
    def last_name(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def has_dates(self) -> bool:
        found = _SINCE.fullmatch(self.text("units"))
        return bool(found and found["date"] and time_unit(found["unit"]))

    def clock(self) -> Clock:
        numbers, found = np.ravel(self.load()), _SINCE.fullmatch(self.text("units"))
        unit, calendar = time_unit(found["unit"]) if found else "", self.text("calendar").lower()
        if not (found and unit):
            return clock_of_numbers(numbers, self.last_name)
        days = numbers * DAYS_IN[unit]
        if not self.has_dates or not np.isfinite(days).all():
            return clock_of_numbers(numbers, unit) if unit == "year" else Clock(days, "day")
        year, month, day = (*map(int, found["date"].split("-")), 1, 1)[:3]
        within = (_hours(found["clock"] or "") - _hours(found["zone"] or "")) / 24
        length = YEAR if unit in ("month", "year") else _MODEL_YEARS.get(calendar)
        if not length:
            return Clock(days, "day", _days_from_1970(year, month, day, calendar) + within, dated=True)
        start = (year + (month - 1) / 12) * length + day - 1 + within
        if len(days) > 1 and np.abs(np.diff(days)).min() > 27 and np.abs(start + days).max() < 1e7:
            return Clock(days_of_years((start + days) / length), "day", dated=True)  # all calendars share their months
        return Clock(days, "day", start, year=length)


def _time_of(variable: Stored, vectors: Sequence[Stored]) -> tuple[int | None, Callable[[], Clock] | None]:
    """The axis of time and its clock, from the coordinate that is most surely time."""
    ranked, sizes = [], dict(zip(variable.dimensions, variable.shape, strict=False))
    for other in vectors:
        (dimension,) = other.dimensions
        if other.shape[0] > 1 and sizes.get(dimension) == other.shape[0]:
            is_declared = other.text("axis").upper() == "T" or other.text("standard_name") == "time"
            is_named, is_main = bool(_TIME_NAME.fullmatch(other.last_name)), other.name == dimension
            is_coordinate = is_main or other.last_name in variable.text("coordinates").split()
            has_unit = other.has_dates or bool(time_unit(other.text("units").strip()))
            if (is_coordinate and (is_declared or has_unit or is_named)) or (other.has_dates and is_named):
                ranked.append(((is_declared, other.has_dates, is_main, is_named), dimension, other))
    if ranked:
        _, dimension, best = max(ranked, key=lambda entry: entry[0])
        return variable.dimensions.index(dimension), best.clock
    named = (axis for axis, name in enumerate(variable.dimensions) if _TIME_NAME.fullmatch(name.rpartition("/")[2]))
    return next((axis for axis in named if variable.shape[axis] > 1), None), None


def with_time_axes(stored: Sequence[Stored]) -> list[NamedArray]:
    keys = ("coordinates", "bounds", "climatology", "ancillary_variables")
    helpers = {name for variable in stored for key in keys for name in variable.text(key).split()}
    vectors = [one for one in stored if len(one.dimensions) == 1 and one.dimensions[0] and one.dtype.kind in "fiu"]
    return [
        NamedArray(
            one.name,
            one.shape,
            one.dtype,
            one.load,
            *_time_of(one, vectors),
            is_coordinate=one.dimensions == (one.name,) or one.last_name in helpers or one.has_dates,
        )
        for one in stored
    ]


def read_netcdf(source: FileBytes, dialect: Dialect) -> Sheet:
    from scipy.io import netcdf_file

    if source.data[3] == 5:
        raise InputError("The file is NetCDF in the CDF-5 form. Convert it with: nccopy -k nc4 FILE series.nc")
    stored = []
    with reading_as("NetCDF"), netcdf_file(io.BytesIO(source.data), mmap=False) as file:
        for name, own in file.variables.items():
            data, attributes = own.data, dict(own._attributes)
            load = functools.partial(unpacked, data, attributes)
            stored.append(Stored(name, data.shape, data.dtype, own.dimensions, attributes, load))
    return sheet_of_variables(with_time_axes(stored), dialect)
