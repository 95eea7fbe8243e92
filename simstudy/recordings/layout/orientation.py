"""Whether time runs down the columns of a wide table, or along its rows."""

import re

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.sheets.sheet import Column, Sheet

_SHORTEST_SERIES = 20
_SMOOTH = 0.8  # of the step between distant values, at most, for the step between neighbours
_FAR_WIDER = 50
_SHORTEST_EPOCH = 16


def is_wide(rows: int, columns: int) -> bool:
    """Any other table has its series in columns, unless the user says otherwise."""
    return columns > max(rows, _SHORTEST_SERIES)


def _columns_are_alike(table: Array) -> bool:
    """Whether all columns have one spread, as a table of surrogates has."""
    spreads = table.std(axis=0)
    return bool(np.ptp(spreads) < 1e-4 * spreads.mean())


def _is_smooth(series: Array) -> bool:
    """Whether neighbours in each row are more alike than distant values, as they are in time."""
    lags = (1, max(1, series.shape[1] // 3), max(1, series.shape[1] // 2))
    steps = [np.abs(series[:, lag:] - series[:, :-lag]) for lag in lags]
    near, *far = (own[np.isfinite(own)].mean() if np.isfinite(own).any() else np.nan for own in steps)
    return bool(near < _SMOOTH * np.mean(far))


def runs_along_rows(table: Array, has_headings: bool = False) -> tuple[bool, str]:
    """For a wide table: whether each row is a series, and a note that says what was decided.

    If the values don't tell, headings or an index speak for columns. Without those, this stops.
    """
    rows, columns = table.shape
    corner = np.asarray(table[:300, :2000], float)
    with np.errstate(all="ignore"):
        if rows > 3 and _columns_are_alike(np.asarray(table[:, :50], float)):
            return False, ""
        along, down = _is_smooth(corner), _is_smooth(corner.T)
    shape = f"{rows} rows of {columns} values"
    if (rows < _SHORTEST_SERIES and not has_headings) or (along and (not down or columns > _FAR_WIDER * rows)):
        return True, f"Transposed {shape}, taking each row as a series; --layout columns keeps them."
    if has_headings or (down and not along):
        return False, f"In {shape}, took each column as a series; --layout rows transposes them."
    raise InputError(
        f"There are {shape}, and time could run either way. "
        "If each row is a series, transpose them with --layout rows. If each column is, give --layout columns."
    )


def smooth_axes(array: Array) -> list[int]:
    """The axes along which time could run, by their length and their values."""
    corner = np.asarray(array[(slice(100),) * array.ndim], float)
    long_axes = [axis for axis, size in enumerate(corner.shape) if size >= _SHORTEST_EPOCH]
    with np.errstate(all="ignore"):
        return [axis for axis in long_axes if _is_smooth(np.moveaxis(corner, axis, -1).reshape(-1, corner.shape[axis]))]


def doubt_about_rows(sheet: Sheet, column: Column) -> str:
    """Advice for a table with more epochs than samples, whose shape hides that its rows are the series."""

    def stem(one: Column) -> str:
        return re.sub(r"[-\d.]+$", "", "".join(one.names[:1]))

    if column.note or sheet.unit == "value" or column.length < _SHORTEST_EPOCH:
        return ""  # it has been transposed already
    if "along rows" not in sheet.memo:
        alike = [
            c for c in sheet.columns[:64] if (c.kind, c.length, stem(c)) == ("numbers", column.length, stem(column))
        ]
        corner = [sheet.values_or_gaps(one)[:100] for one in alike] if len(alike) >= _SHORTEST_EPOCH else []
        sheet.memo["along rows"] = bool(corner) and smooth_axes(np.transpose(corner)) == [1]
    if not sheet.memo["along rows"]:
        return ""
    return "The values are smooth along the rows, not down the columns; if each row is a series, give --layout rows."
