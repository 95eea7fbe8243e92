"""Named arrays of any shape as a sheet: a vector is one column, and a matrix `x` gives `x:1`, `x:2`, ..."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.dates import SECONDS_A_DAY
from simstudy.recordings.sheets.sheet import Column, Sheet, array_column, listed, require_size

_SHORTEST = 3  # shorter arrays are settings
_MOST_COLUMNS = 100_000
_RATE = re.compile(r"(?i)(.*[./])?(fs|sr|srate|sfreq|rate|sampl(e|ing)_?(rate|freq|frequency))")


@dataclass(frozen=True)
class Variable:
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    load: Callable[[], Array]
    time_axis: int | None = None
    days: Callable[[], Array] | None = None  # the times along that axis
    is_coordinate: bool = False


def in_memory(name: str, array: Array) -> Iterator[Variable]:
    """The array as a variable, or each of its fields as one."""
    if array.dtype.names:
        for field in array.dtype.names:
            yield from in_memory(f"{name}.{field}", array[field])
    else:
        yield Variable(name, array.shape, array.dtype, lambda: array)


def at_rate(rate: float) -> Callable[[Array], Array] | None:
    """The days of given rows, for a sampling rate in hertz."""
    return (lambda rows: rows / (rate * SECONDS_A_DAY)) if 0 < rate < math.inf else None


def _time_axis(variable: Variable, layout: str | None) -> tuple[int, str]:
    """The axis along which time runs, and a note if that is a guess and not the first."""
    long_axes = [axis for axis, size in enumerate(variable.shape) if size > 1]
    if layout in ("columns", "rows", "wrapped") and variable.time_axis is None:
        return long_axes[-1 if layout == "rows" else 0], ""
    if variable.time_axis is not None:
        return variable.time_axis, ""
    axis = int(np.argmax(variable.shape))
    note = f"Transposed {variable.name!r} {variable.shape}, taking its longest axis as time; --layout columns keeps it."
    return axis, note * (axis != long_axes[0])


def _columns(variable: Variable, first: int, layout: str | None) -> list[Column]:
    axis, note = _time_axis(variable, layout)
    length = variable.shape[axis]
    others = [size for other, size in enumerate(variable.shape) if other != axis and size > 1]
    last_part = re.split(r"[/.]", variable.name)[-1]

    @functools.cache
    def table() -> Array:
        require_size(cells=math.prod(variable.shape))
        return np.moveaxis(variable.load(), axis, 0).reshape(length, -1)

    def values(index: int) -> Array:
        return np.asarray(table()[:, index], float)

    if variable.dtype.kind in "mM":
        return [] if others else [array_column(first, variable.name, table()[:, 0])]
    times = variable.days and functools.cache(variable.days)
    columns = []
    for index, place in enumerate(np.ndindex(*others)):
        suffix = ":" + ",".join(str(number + 1) for number in place) if place else ""
        names = tuple(dict.fromkeys([variable.name + suffix, last_part + suffix]))
        load = functools.partial(values, index)
        days = (lambda rows: times()[rows]) if times else None
        columns.append(Column(first + index, names, "numbers", length, load, days, variable.is_coordinate, note))
    return columns


def _stated_rate(variables: Sequence[Variable]) -> float:
    """The sampling rate, if one scalar is named as such."""
    rates = [v for v in variables if math.prod(v.shape) == 1 and v.dtype.kind in "fiu" and _RATE.fullmatch(v.name)]
    return float(rates[0].load().item()) if len(rates) == 1 else 0


def sheet_of_variables(found: Iterable[Variable], dialect: Dialect, unread: Sequence[str] = ()) -> Sheet:
    """`unread` names what the file holds in a form that can't be read."""
    variables, unread = list(found), list(unread)
    rate = _stated_rate(variables)
    series = []
    for variable in variables:
        if max(variable.shape, default=0) >= _SHORTEST and all(variable.shape):
            length = variable.shape[_time_axis(variable, dialect.layout)[0]]
            if variable.dtype.kind == "c":
                unread.append(f"{variable.name!r} (complex)")
            elif variable.dtype.kind in "fiubmM" and math.prod(variable.shape) > _MOST_COLUMNS * length:
                unread.append(f"{variable.name!r} (over {_MOST_COLUMNS:,} series)")
            elif variable.dtype.kind in "fiubmM":
                series.append(variable)
    if dialect.table is not None:
        named = [v for v in series if dialect.table.strip("/") in (v.name, re.split(r"[/.]", v.name)[-1])]
        inside = [v for v in series if re.match(re.escape(dialect.table.strip("/")) + r"[/.]", v.name)]
        if not (named or inside):
            raise InputError(f"--table {dialect.table!r} must be one of {listed([repr(v.name) for v in series])}.")
        series = named or inside
    columns: list[Column] = []
    for variable in sorted(series, key=lambda variable: variable.is_coordinate):
        columns += _columns(variable, len(columns) + 1, dialect.layout)
        if len(columns) > 5 * _MOST_COLUMNS:
            raise InputError("The file holds too many series. Choose a variable or group with --table.")
    notes = [f"Can't read {listed(unread, 5)}."] * bool(unread)
    return Sheet(columns, notes=notes, rate=rate)
