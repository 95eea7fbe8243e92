"""Which of a sheet's columns hold data, and which only count or time the rows."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np

from simstudy.errors import InputError, unknown
from simstudy.recordings.sheets.cells import UNSAVED_FORMULA
from simstudy.recordings.sheets.sheet import Column, Sheet, listed

TIME = re.compile(
    r"(?i)(t|time|times|time ?stamps?|date|datetime|year|yr|age|seconds?|secs?|zeit|datum|jahr|elapsed|x_value"
    r"|y{4}m\w*)([\W_].*)?"
)
_INDEX = re.compile(
    r"(?i)(index|idx|id|i|n|no|nr|row|sample|step|depth|month|day|hour|minute|unnamed|__index_level_\d+__)([\W_].*)?"
)
_ALWAYS_AXES = ("time", "timestamp", "date", "year", "index", "month", "day")
_LOOKED_AT = 100_000  # the steps of a longer column are judged by its start
_MUCH_LONGER = 10  # beside a variable this many times as long, another is a setting and not a series

FORMULAS = "formulas with no saved value. Open the workbook in a spreadsheet program and save it, to compute them"


def folded(name: str) -> str:
    """A name without the differences of case, spacing and Unicode form that nobody means."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_column(sheet: Sheet, wanted: str) -> Column:
    """By position, counted from 1, or else by name. In a group or structure, the name's last part will do."""
    if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(sheet.columns):
        return sheet.columns[int(wanted) - 1]
    loosely = folded(wanted).lstrip("/")
    for same in (lambda name: name == wanted, lambda name: folded(name).lstrip("/") == loosely):
        found = [column for column in sheet.columns if any(map(same, column.names))]
        if len(found) > 1:
            raise InputError(f"Columns {' and '.join(map(str, found[:5]))} have the same name. Give a position.")
        if found:
            return found[0]
    if parts := [c for c in sheet.columns if any(folded(name).startswith(loosely + ":") for name in c.names)]:
        raise InputError(f"{wanted!r} holds several series. Choose from {parts[0].name!r} to {parts[-1].name!r}.")
    names = [column.names[0] for column in sheet.columns if column.names]
    if not names or wanted.lstrip("-").isdigit():
        raise InputError(f"There is no column {wanted!r}: give a position from 1 to {len(sheet.columns)}.")
    message = str(unknown("column", wanted, names)).partition(" Choose from")[0]
    raise InputError(f"{message} The file has {listed([repr(name) for name in names], 40)}.")


def is_named(column: Column, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(name.rpartition("/")[2]) or pattern.fullmatch(name) for name in column.names[:1])


def is_axis_name(name: str) -> bool:
    return bool(TIME.fullmatch(name) or _INDEX.fullmatch(name))


def _named_as_axis(column: Column) -> bool:
    return is_named(column, TIME) or is_named(column, _INDEX)


def _steps(sheet: Sheet, column: Column) -> np.ndarray:
    values = sheet.values_or_gaps(column)[:_LOOKED_AT]
    return np.diff(values[np.isfinite(values)])


def is_axis(sheet: Sheet, column: Column) -> bool:
    """Whether a column counts or times the rows. A name alone isn't proof: T may be a temperature."""
    if column.kind == "dates" or column.is_coordinate:
        return True
    if column.days:
        return False
    steps = _steps(sheet, column)
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)) if steps.any() else 0
    if _named_as_axis(column):
        return bool(one_way > 0.8) or not len(steps) or column.names[0].lower() in _ALWAYS_AXES
    return bool(one_way > 0.97 and np.mean(steps != 0) > 0.9)


def has_formulas(column: Column) -> bool:
    """Whether a workbook's column has nothing but formulas without saved values."""
    return column.kind == "empty" and UNSAVED_FORMULA in column.cells


def data_columns(sheet: Sheet, taken: Collection[Column]) -> list[Column]:
    """Every column that was meant to hold a series, even if it is blank or only rises."""

    def is_index(column: Column) -> bool:
        if not is_axis(sheet, column):
            return False
        if column.position == 1 or column.is_coordinate or _named_as_axis(column):
            return True
        steps = np.abs(_steps(sheet, column))
        return bool(np.mean(np.abs(steps - np.median(steps)) <= 0.3 * np.median(steps)) > 0.9)

    meant = [c for c in sheet.columns if c.kind == "numbers" or (c.kind == "empty" and c.names)]
    return [column for column in meant if column not in taken and not is_index(column)]


def choose_column(sheet: Sheet, named: Column | None, clock: Collection[Column]) -> Column:
    """The one column that can be the series. `named` is the user's column of times, `clock` are those found."""
    numeric = [column for column in sheet.columns if column.kind == "numbers" and column is not named]
    unsaved = [column for column in sheet.columns if has_formulas(column)]
    remark = "".join(f" Column {column} has {FORMULAS}." for column in unsaved[:1])
    if not numeric:
        raise InputError(f"No column holds numbers, so the series is empty.{remark}")
    left = numeric
    if len(numeric) > 1:
        longest = max(column.length for column in numeric)
        left = [column for column in numeric if column not in clock and _MUCH_LONGER * column.length > longest]
        if len(left) < 50:  # with more there is no hope of one remaining, and each would have to be loaded
            left = [column for column in left if not is_axis(sheet, column)]
        if 1 < len(left) < 50:
            left = [column for column in left if column.days or _steps(sheet, column).any()] or left
    if len(left) != 1:
        choices, hint = listed(left or numeric), sheet.hint
        if len(left) > 3 and sheet.lines is not None:
            hint += " If one series runs on from row to row, give --layout wrapped."
        raise InputError(f"Several columns could be the series: {choices}. Choose with --column.{hint}{remark}")
    (column,) = left
    others = [other for other in sheet.columns if other is not column and other is not named]
    if (_named_as_axis(column) or any(other.kind != "dates" for other in others)) and is_axis(sheet, column):
        raise InputError(
            f"The only column of numbers, {column}, seems to count or time the rows. "
            f"If it is the series, say so with --column {column.position}.{remark}"
        )
    return column
