"""Classic NetCDF, and the CF conventions that NetCDF-4 shares with it: packing, fill values and time axes."""

import functools
import io
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.formats.source import Source, reading_as
from simstudy.recordings.formats.variables import Variable, sheet_of_variables
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Sheet

Attributes = Mapping[str, Any]

_DAYS_IN = {"year": 365.25, "month": 30.4375, "day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86400}
_DAYS_IN |= {"millisecond": 1e-3 / 86400, "microsecond": 1e-6 / 86400, "nanosecond": 1e-9 / 86400}
_DEFAULT_FILLS = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": -32767, "i4": -2147483647}


def text_attribute(attributes: Attributes, name: str) -> str:
    value = attributes.get(name, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _numbers(attributes: Attributes, name: str) -> Array:
    numbers = np.ravel(attributes.get(name, []))
    return numbers if numbers.dtype.kind in "fiu" else np.array([])


def unpacked(stored: Array, attributes: Attributes, is_netcdf: bool = True) -> Array:
    """The physical values, with NaN for those that the attributes mark as missing."""
    fills = [*_numbers(attributes, "_FillValue"), *_numbers(attributes, "missing_value")]
    if is_netcdf and "_FillValue" not in attributes and stored.dtype.str[1:] in _DEFAULT_FILLS:
        fills.append(_DEFAULT_FILLS[stored.dtype.str[1:]])
    missing = np.isin(stored, np.array(fills, stored.dtype if stored.dtype.kind == "f" else float))
    if text_attribute(attributes, "_Unsigned").lower() == "true" and stored.dtype.kind == "i":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    scale, offset = (_numbers(attributes, name) for name in ("scale_factor", "add_offset"))
    values = stored.astype(float) * (scale[0] if len(scale) else 1) + (offset[0] if len(offset) else 0)
    return np.where(missing, np.nan, values)


def days_per_unit(attributes: Attributes) -> float | None:
    """For a time axis, whose units are such as 'hours since 1900-01-01'."""
    found = re.match(r"\s*([a-z]+?)s?\s+since\b", text_attribute(attributes, "units").lower())
    return _DAYS_IN.get(found[1]) if found else None


def helper_names(all_attributes: Sequence[Attributes]) -> set[str]:
    """The variables that only describe others: their coordinates, bounds and quality flags."""
    keys = ("coordinates", "bounds", "climatology", "ancillary_variables")
    return {name for attributes in all_attributes for key in keys for name in text_attribute(attributes, key).split()}


def time_axis(axes: Sequence[tuple[Attributes, Callable[[], Array]] | None]) -> tuple[int | None, Any]:
    """Of a variable's axes, each given by its coordinate, the one of time and a loader of its days."""
    for axis, coordinate in enumerate(axes):
        if coordinate and (unit := days_per_unit(coordinate[0])):
            return axis, functools.partial(lambda load, unit: np.ravel(load()) * unit, coordinate[1], unit)
    return None, None


def read_netcdf(source: Source, dialect: Dialect) -> Sheet:
    from scipy.io import netcdf_file

    if source.data[3] == 5:
        raise InputError("This is NetCDF in the CDF-5 form, which can't be read. Convert it with: nccopy -k nc4")
    variables = []
    with reading_as("NetCDF"), netcdf_file(io.BytesIO(source.data), mmap=False) as file:
        stored = {name: (own.data, dict(own._attributes), own.dimensions) for name, own in file.variables.items()}
    loaders = {name: functools.partial(unpacked, data, attributes) for name, (data, attributes, _) in stored.items()}
    helpers = helper_names([attributes for _, attributes, _ in stored.values()])
    for name, (data, attributes, dimensions) in stored.items():
        axes = [
            (stored[own][1], loaders[own]) if own in stored and stored[own][2] == (own,) else None for own in dimensions
        ]
        is_coordinate = dimensions == (name,) or name in helpers or bool(days_per_unit(attributes))
        variables.append(Variable(name, data.shape, data.dtype, loaders[name], *time_axis(axes), is_coordinate))
    return sheet_of_variables(variables, dialect)
