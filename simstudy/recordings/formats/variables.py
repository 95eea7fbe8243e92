"""Named arrays of any shape as a sheet: a vector is one column, and a matrix `x` gives `x:1`, `x:2`, ..."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simstudy.basics.system import command_line
from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.layout.orientation import smooth_axes
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Column, Sheet, array_column, require_size, with_commas

_SHORTEST = 3  # shorter arrays are settings
_MOST_COLUMNS = 100_000
_MOST_INSPECTED = 20_000_000  # a larger array isn't loaded just to see which way it runs
_RATE = re.compile(r"(?i)(.*[./])?(fs|sr|srate|sfreq|rate|sampl(e|ing)_?(rate|freq|frequency))")


@dataclass(frozen=True)
class NamedArray:
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    load: Callable[[], Array]
    time_axis: int | None = None
    clock: Callable[[], Clock] | None = None  # along that axis
    is_coordinate: bool = False


def in_memory(name: str, array: Array) -> Iterator[NamedArray]:
    """The array as a variable, or each of its fields as one."""
    if array.dtype.names:
        for field in array.dtype.names:
            yield from in_memory(f"{name}.{field}", array[field])
    else:
        yield NamedArray(name, array.shape, array.dtype, lambda: array)


def _time_axis(variable: NamedArray, layout: str | None) -> tuple[int, str]:
    """The axis along which time runs, and a note if that is a guess and not the first."""
    long_axes = [axis for axis, size in enumerate(variable.shape) if size > 1]
    if layout in ("columns", "rows", "wrapped") and variable.time_axis is None:
        return long_axes[-1 if layout == "rows" else 0], ""
    if variable.time_axis is not None:
        return variable.time_axis, ""
    axis = int(np.argmax(variable.shape))
    if len(long_axes) > 2 and math.prod(variable.shape) <= _MOST_INSPECTED:  # there may be more epochs than samples
        smooth = smooth_axes(variable.load())
        if len(smooth) == 1 and smooth != [axis]:
            note = f"Took axis {smooth[0] + 1} of {variable.name!r} {variable.shape} as time: only it is smooth."
            return smooth[0], note
    note = f"Transposed {variable.name!r} {variable.shape}, taking its longest axis as time; --layout columns keeps it."
    return axis, "" if axis == long_axes[0] else note


def _columns(variable: NamedArray, first: int, layout: str | None) -> list[Column]:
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
    clock = variable.clock and functools.cache(variable.clock)
    columns = []
    for index, place in enumerate(np.ndindex(*others)):
        suffix = ":" + ",".join(str(number + 1) for number in place) if place else ""
        names = tuple(dict.fromkeys([variable.name + suffix, last_part + suffix]))
        load = functools.partial(values, index)
        columns.append(Column(first + index, names, "numbers", length, load, clock, variable.is_coordinate, note))
    return columns


def _stated_rate(variables: Sequence[NamedArray]) -> float:
    """The sampling rate, if one scalar is named as such."""
    rates = [v for v in variables if math.prod(v.shape) == 1 and v.dtype.kind in "fiu" and _RATE.fullmatch(v.name)]
    return float(rates[0].load().item()) if len(rates) == 1 else 0


def _hint_on_epochs(columns: Sequence[Column]) -> str:
    first = next((column.name for column in columns if column.name.endswith(":1,1")), "")
    if not first:
        return ""
    return (
        f"The two numbers count along the axes other than time, such as epochs and channels. With diagnose --each "
        f"or --pool, {command_line('--column', first.removesuffix('1,1') + '*,1')} takes all that end in 1."
    )


def sheet_of_variables(found: Iterable[NamedArray], dialect: Dialect, unread: Sequence[str] = ()) -> Sheet:
    """`unread` names what the file holds in a form that can't be read."""
    variables, unread = list(found), list(unread)
    rate = _stated_rate(variables)
    series = []
    for variable in variables:
        if max(variable.shape, default=0) >= _SHORTEST and all(variable.shape):
            if variable.dtype.kind == "c":
                unread.append(f"{variable.name!r} (complex)")
            elif variable.dtype.kind in "fiubmM":
                variable = replace(variable, load=functools.cache(variable.load))
                length = variable.shape[_time_axis(variable, dialect.layout)[0]]
                if math.prod(variable.shape) > _MOST_COLUMNS * length:
                    unread.append(f"{variable.name!r} (over {_MOST_COLUMNS:,} series)")
                else:
                    series.append(variable)
    if dialect.table is not None and (dialect.table != "all" or any(v.name.startswith("all") for v in series)):
        named = [v for v in series if dialect.table.strip("/") in (v.name, re.split(r"[/.]", v.name)[-1])]
        inside = [v for v in series if re.match(re.escape(dialect.table.strip("/")) + r"[/.]", v.name)]
        if not (named or inside):
            raise InputError(f"--table {dialect.table!r} must be one of {with_commas([repr(v.name) for v in series])}.")
        series = named or inside
    columns: list[Column] = []
    for variable in sorted(series, key=lambda variable: variable.is_coordinate):
        columns += _columns(variable, len(columns) + 1, dialect.layout)
        if len(columns) > 5 * _MOST_COLUMNS:
            raise InputError("The file holds too many series. Choose a variable or group with --table.")
    notes = [f"Can't read {with_commas(unread, 5)}."] if unread else []
    return Sheet(columns, notes=notes, rate=rate, hint=_hint_on_epochs(columns))
