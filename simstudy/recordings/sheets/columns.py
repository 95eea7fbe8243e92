"""Which of a sheet's columns hold data, and which only count or time the rows."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from simstudy.basics.system import command_line
from simstudy.basics.times import AGES, clock_of_numbers
from simstudy.errors import InputError, unknown
from simstudy.recordings.sheets.cells import UNSAVED_FORMULA, is_number, sample_of
from simstudy.recordings.sheets.sheet import Column, Sheet, text_column, with_commas

TIME = re.compile(
    r"(?i)(t|time|times|time ?stamps?|date|datetime|year|yr|age|seconds?|secs?|zeit|datum|jahr|elapsed|x_value"
    r"|y{4}m\w*)([\W_].*)?"
)
_INDEX = re.compile(
    r"(?i)(index|idx|id|i|n|no|nr|row|sample|step|depth|month|day|hour|minute|unnamed|__index_level_\d+__)([\W_].*)?"
)
_TIME_WORD = re.compile(r"(?i).*(time|date|stamp|epoch|year|zeit|(?<![a-z])(age|ts|[mhb]?jd)(?![a-z])).*|t\d+")
JULIAN_DAYS = re.compile(r"(?i)[mhb]?jd([\W_].*)?")
_ALWAYS_AXES = ("time", "timestamp", "date", "year", "index", "month", "day")
_LOOKED_AT = 100_000  # the steps of a longer column are judged by its start
_MANY = 50
_MUCH_LONGER = 10  # beside a variable this many times as long, another is a setting and not a series
_WITHIN_A_CELL = re.compile(r"\s*[;|/,\s]\s*")

FORMULAS = "formulas with no saved value. Open the workbook in a spreadsheet program and save it, to compute them"


def folded(name: str) -> str:
    """A name without the differences of case, spacing and Unicode form that nobody means."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _pieces(cell: str) -> list[str]:
    return _WITHIN_A_CELL.split(cell.strip("[]() "))


def several_in_a_cell(column: Column) -> str:
    """For a column of cells such as 947;12 or 120/80, a sentence that shows one and says how to take a part."""
    sample = sample_of(column.first_words)
    compound = [cell for cell in sample if len(pieces := _pieces(cell)) > 1 and all(map(is_number, pieces))]
    if 2 * len(compound) <= len(sample):
        return ""
    first = command_line("--column", f"{column.name}:1")
    return (
        f"Column {column} has several numbers in a cell, such as {compound[0]!r:.60}; {first} takes the first of each."
    )


def _has_packed_cells(sheet: Sheet) -> bool:
    """Whether a separator parts the numbers in some cells, as it does a logger's readings, and not a ratio."""
    packed = filter(several_in_a_cell, sheet.columns[:_MANY])
    return any(re.search("[;|]", "".join(column.first_words)) for column in packed)


def _part_of_cells(sheet: Sheet, wanted: str) -> Column | None:
    """The column that a name such as reading:2 stands for."""
    name, _, place = wanted.rpartition(":")
    wholes = [column for column in sheet.columns if folded(name) in (folded(column.name), str(column.position))]
    if not (re.fullmatch(r"[1-9]\d?", place) and wholes and several_in_a_cell(wholes[0])):
        return None
    cells = ["".join(_pieces(cell)[int(place) - 1 :][:1]) for cell in wholes[0].cells]
    return text_column(wholes[0].position, (f"{wholes[0].name}:{place}",), cells)


def find_columns(sheet: Sheet, wanted: Sequence[str]) -> list[Column]:
    """A * in a name stands for anything, unless a column has that very name."""
    found = []
    for name in wanted:
        matches = []
        if "*" in name and not any(name in column.names for column in sheet.columns):
            pattern = re.compile(".*".join(map(re.escape, folded(name).split("*", 3))))
            matches = [c for c in sheet.columns if any(pattern.fullmatch(folded(own)) for own in c.names)]
        found += matches or [find_column(sheet, name)]
    return found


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
    if part := _part_of_cells(sheet, wanted):
        return part
    if parts := [c for c in sheet.columns if any(folded(name).startswith(loosely + ":") for name in c.names)]:
        raise InputError(
            f"{wanted!r} holds several series. Choose with --column, from {parts[0].name!r} to {parts[-1].name!r}."
        )
    names = [column.names[0] for column in sheet.columns if column.names]
    if not names or wanted.lstrip("-").isdigit():
        raise InputError(f"There is no column {wanted!r}: give a position from 1 to {len(sheet.columns)}.")
    message = str(unknown("column", wanted, names)).partition(" Choose from")[0]
    raise InputError(f"{message} The file has {with_commas([repr(name) for name in names], 40)}.")


def is_named(column: Column, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(name.rpartition("/")[2]) or pattern.fullmatch(name) for name in column.names[:1])


def is_axis_name(name: str) -> bool:
    return bool(TIME.fullmatch(name) or _INDEX.fullmatch(name))


def _named_as_axis(column: Column) -> bool:
    return is_named(column, TIME) or is_named(column, _INDEX)


def _steps(sheet: Sheet, column: Column) -> np.ndarray:
    values = sheet.values_or_gaps(column)[:_LOOKED_AT]
    return np.diff(values[np.isfinite(values)])


def speaks_of_time(heading: str) -> bool:
    return bool(_TIME_WORD.fullmatch(heading) or AGES.fullmatch(heading))


def _repeats_its_times(sheet: Sheet, column: Column) -> bool:
    """Whether it is a coarse clock or that of a long table: it stands still or runs on, unless it starts again."""
    values = sheet.values_or_gaps(column)[:_LOOKED_AT]
    values = values[np.isfinite(values)]
    steps = np.diff(values)[np.diff(values) != 0]
    if len(steps) < 8 or not (
        speaks_of_time(column.name) or clock_of_numbers(values[np.r_[True, np.diff(values) != 0]]).dated
    ):
        return False
    forwards = steps * np.sign(np.median(steps))
    back = -forwards[forwards < 0]
    starts_again = 5 * len(back) < len(steps) and np.all(back > 3 * np.median(forwards))
    return bool(starts_again and len(np.unique(values)) < 0.95 * len(values))


def is_axis(sheet: Sheet, column: Column) -> bool:
    """Whether a column counts or times the rows. A name alone isn't proof: T may be a temperature."""
    if column.kind == "dates" or column.is_coordinate:
        return True
    if column.clock:
        return False
    if is_named(column, JULIAN_DAYS) and np.all(sheet.values_or_gaps(column)[:20] > 1000):
        return True
    steps = _steps(sheet, column)
    one_way = max(np.mean(steps >= 0), np.mean(steps <= 0)) if steps.any() else 0
    if _named_as_axis(column):
        return bool(one_way > 0.8) or not len(steps) or column.names[0].lower() in _ALWAYS_AXES
    is_running = one_way > 0.97 and np.mean(steps != 0) > 0.9
    return bool(is_running or (one_way > 0.8 and _repeats_its_times(sheet, column)))


def has_formulas(column: Column) -> bool:
    """Whether a workbook's column has nothing but formulas without saved values."""
    return column.kind == "empty" and UNSAVED_FORMULA in column.cells


def data_columns(sheet: Sheet, taken: Collection[Column]) -> list[Column]:
    """Every column that was meant to hold a series, even if it is blank or only rises."""

    def is_index(column: Column) -> bool:
        if not is_axis(sheet, column):
            return False
        if column.position == 1 or column.is_coordinate or _named_as_axis(column) or speaks_of_time(column.name):
            return True
        steps = np.abs(_steps(sheet, column))
        return bool(np.mean(np.abs(steps - np.median(steps)) <= 0.3 * np.median(steps)) > 0.9)

    meant = [c for c in sheet.columns if c.kind == "numbers" or (c.kind == "empty" and c.names)]
    return [column for column in meant if column not in taken and not is_index(column)]


def choose_column(sheet: Sheet, taken: Collection[Column]) -> Column:
    """The one column that can be the series, with advice on any that were passed over but could be wanted."""
    numeric = [column for column in sheet.columns if column.kind == "numbers"]
    unsaved = [f"Column {column} has {FORMULAS}." for column in sheet.columns if has_formulas(column)][:1]
    compound = list(filter(None, map(several_in_a_cell, sheet.columns[:_MANY])))[:1]

    def refusal(*sentences: str) -> InputError:
        return InputError(" ".join(filter(None, [*sentences, *unsaved, *compound])))

    if not numeric:
        raise refusal("No column holds numbers, so the series is empty.")
    left, shorter = [column for column in numeric if column not in taken], list[Column]()
    if not left:
        raise refusal("No column holds numbers but for times and labels, so the series is empty.")
    if len(left) > 1:
        longest = max(column.length for column in left)
        shorter = [c for c in left if _MUCH_LONGER * c.length <= longest and not c.is_coordinate]
        left = [column for column in left if _MUCH_LONGER * column.length > longest]
        looked_at = left if len(left) < _MANY else left[:1]  # of more, one alone won't remain, and each must be loaded
        left = [column for column in left if not (column in looked_at and is_axis(sheet, column))]
        if 1 < len(left) < _MANY:
            left = [column for column in left if column.clock or _steps(sheet, column).any()] or left
    if len(left) != 1:
        wraps = len(left) > 3 and sheet.lines is not None
        raise refusal(
            f"Several columns could be the series: {with_commas(left or numeric)}. Choose with --column.",
            sheet.hint,
            "If one series runs on from row to row, give --layout wrapped." if wraps else "",
        )
    (column,) = left
    if compound and (is_axis(sheet, column) or not _steps(sheet, column).any() or _has_packed_cells(sheet)):
        raise refusal(f"The only plain column of numbers is {column}.")
    others = [other for other in sheet.columns if other is not column and other not in taken]
    if (_named_as_axis(column) or any(other.kind != "dates" for other in others)) and is_axis(sheet, column):
        raise refusal(
            f"The only column of numbers, {column}, seems to count or time the rows. "
            f"If it is the series, say so with --column {column.position}."
        )
    sheet.notes.extend(unsaved)
    passed_over = (
        [f"The file also has {with_commas(shorter, 8)}, with far fewer values; --column takes one."] if shorter else []
    )
    sheet.advice.extend([*passed_over, *compound])
    return column
