"""Which of a sheet's columns is the series, and which gives its times."""

import re
import unicodedata

import numpy as np

from simstudy.errors import InputError, unknown
from simstudy.recordings.sheet import Column, Sheet

_TIME = re.compile(r"(?i)(t|time|times|timestamp|date|datetime|year|yr|age|seconds?|secs?|zeit|datum|jahr)([\W_].*)?")
_INDEX = re.compile(
    r"(?i)(index|idx|id|i|n|no|nr|row|sample|step|depth|month|day|hour|unnamed|__index_level_\d+__)([\W_].*)?"
)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_column(sheet: Sheet, wanted: str) -> Column:
    """By position, counted from 1, or else by name."""
    if wanted.isascii() and wanted.isdigit() and 1 <= int(wanted) <= len(sheet.columns):
        return sheet.columns[int(wanted) - 1]
    for same in (lambda name: name == wanted, lambda name: _folded(name) == _folded(wanted)):
        found = [column for column in sheet.columns if any(map(same, column.names))]
        if len(found) > 1:
            raise InputError(f"Columns {' and '.join(map(str, found))} have the same name. Give a position.")
        if found:
            return found[0]
    names = [name for column in sheet.columns for name in column.names]
    if not names or wanted.lstrip("-").isdigit():
        raise InputError(f"There is no column {wanted!r}: give a position from 1 to {len(sheet.columns)}.")
    raise unknown("column", wanted, names)


def _named(column: Column, pattern: re.Pattern[str]) -> bool:
    return bool(column.names and pattern.fullmatch(column.names[0]))


def _is_axis(sheet: Sheet, column: Column) -> bool:
    """Whether a column counts or times the rows. A name alone isn't proof: T may be a temperature."""
    if column.kind == "dates":
        return True
    try:
        steps = np.diff(sheet.values(column))
    except InputError:
        return _named(column, _TIME) or _named(column, _INDEX)
    steps = steps[np.isfinite(steps)]
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)) if steps.any() else 0
    if _named(column, _TIME) or _named(column, _INDEX):
        return bool(one_way > 0.8) or column.names[0].lower() in (
            "time",
            "timestamp",
            "date",
            "year",
            "index",
            "month",
            "day",
        )
    return bool(one_way > 0.97 and np.mean(steps != 0) > 0.9)


def choose_column(sheet: Sheet, taken: Column | None) -> Column:
    numeric = [column for column in sheet.columns if column.kind == "numbers" and column is not taken]
    if not numeric:
        raise InputError("No column holds numbers, so the series is empty.")
    left = numeric if len(numeric) == 1 else [column for column in numeric if not _is_axis(sheet, column)]
    if len(left) != 1:
        listed = [str(column) for column in left or numeric]
        shown = ", ".join(listed[:20]) + ", ..." * (len(listed) > 20)
        raise InputError(f"Several columns could be the series: {shown}. Choose with --column.{sheet.hint}")
    others = [column for column in sheet.columns if column is not left[0] and column is not taken]
    suspect = _named(left[0], _TIME) or _named(left[0], _INDEX) or any(column.kind != "dates" for column in others)
    if suspect and _is_axis(sheet, left[0]):
        raise InputError(
            f"The only column of numbers, {left[0]}, seems to count or time the rows. "
            f"If it is the series, say so with --column {left[0].position}."
        )
    return left[0]


def time_column(sheet: Sheet, chosen: list[Column]) -> Column | None:
    """The column that most likely gives the times, if any does."""
    others = [column for column in sheet.columns if all(column is not one for one in chosen)]
    dates = [column for column in others if column.kind == "dates"]
    if len(dates) > 1 or any(name.lower() in ("month", "day", "hour") for column in others for name in column.names):
        return None  # the time is split over several columns
    numeric = [column for column in others if column.kind == "numbers"]
    likely = [*dates, *(column for column in numeric if _named(column, _TIME))]
    likely += [column for column in numeric[:1] if column.position == 1 and not column.names]
    return next((column for column in likely if _is_axis(sheet, column)), None)
