"""Where a table's data begin and end, and what the lines around them say."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from simstudy.basics.units import time_unit
from simstudy.recordings.layout.delimited import SPACES, Grid, Row
from simstudy.recordings.layout.tables import direction_of, first_cells
from simstudy.recordings.sheets.cells import Kind, is_number, is_text, is_value
from simstudy.recordings.sheets.columns import JULIAN_DAYS, is_axis_name, speaks_of_time

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average)\b.*")
_MISSING = re.compile(r"(?i)missing|no[ _]?data|fill[ _]?value|undef|null|fehl")
_NOTE = re.compile(
    r"(?i)units?|site|title|label|source|author|history|notes?|comments?|description|reference|citation|.*:"
)
_RATE = re.compile(
    r"(?i)(?:^|\W)(?:(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|fs|srate)\W{0,4}(?:hz\W{0,4})?(?P<stated>\d+(?:\.\d+)?)"
    r"(?![,.]?\d)\W?(?P<kilo>khz)?(?!\s*(?!hz|sps)[a-z])|(?P<bare>\d+(?:\.\d+)?) ?sps\b)"
)
_CODE = re.compile(r"(?<![\w.-])(?:-\d+(?:\.\d+)?|99+(?:\.\d+)?)(?:[eE][-+]?\d+)?(?![\w-])")


def _numbers_the_columns(row: Row, below: Sequence[Row]) -> bool:
    """Whether this is the header that pandas writes for columns without names: 0,1,2 with or without an index."""
    if len(row) > 1 and list(row) == ["", *map(str, range(len(row) - 1))]:
        return True
    fractions = bool(below) and all("." in cell for later in below for cell in later if cell)
    return len(row) > 1 and fractions and list(row) == list(map(str, range(len(row))))


def _steps_evenly(rows: Sequence[Row], index: int) -> bool:
    """Whether one row's first cell keeps the step of the others'."""
    keys = first_cells(rows)
    others = np.delete(keys, index)
    if not np.isfinite(keys).all() or not direction_of(others):
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(keys)
        return bool(np.isclose(steps[index], np.delete(steps, index), 0.11, 0).any())


def first_data_row(rows: Sequence[Row], earliest: int, kinds: Sequence[Kind], separator: str | None) -> int:
    """The first row, from `earliest` on, that has the table's form."""
    typed = [index for index, kind in enumerate(kinds) if kind in ("numbers", "dates")]
    header_seen = False
    for number, row in enumerate(rows):
        cells = [row[index] for index in typed if index < len(row)]
        words, values = sum(map(is_text, cells)), sum(map(is_value, cells))
        whole = len(row) == len(kinds) or (separator != SPACES and values == len(typed))
        if (number == 0 and _numbers_the_columns(row, [later for later in rows[1:6] if any(later)])) or (
            words >= len(typed) > 1 and len(row) >= len(kinds) - 1
        ):
            header_seen = True
        elif number < earliest and values:
            continue
        elif header_seen and values:
            return number  # even with stray text in it, which must be reported and not skipped
        elif (not words and whole and any(re.search(r"\w", cell) for cell in cells)) or (
            values and len(kinds) > 1 and len(row) > 1 and _steps_evenly(rows[number : number + 10], 0)
        ):
            return number
    return len(rows)


def data_end(rows: Sequence[Row], start: int, end: int, width: int, has_keys: bool) -> int:
    """Leaves out what closes a table: rows without numbers, sentences, totals and other summaries."""
    while end > start + 1:
        row = rows[end - 1]
        words = [cell for cell in row if is_text(cell)]
        footnote = words and not any(map(is_value, row))
        sentence = len(words) > len(rows[start]) and not is_value(row[0])
        summary = any(_TOTAL.fullmatch(word) for word in words[:1]) and not is_value(row[0])
        unlike = has_keys and (is_text(row[0]) or (len(row) == 1 and is_number(row[0])))
        unlike = unlike or (has_keys and not row[0] and not any(rows[end - 2]))
        if unlike and len(row) < width and _steps_evenly(rows[max(start, end - 14) : end], -1):
            unlike = False
        if any(row) and not (footnote or sentence or summary or unlike):
            break
        end -= 1
    return end


def _plausible(commented: Row, width: int) -> bool:
    return len(commented) == width and all(name[:1].isalpha() and ":" not in name for name in commented)


def _is_setting(row: Row) -> bool:
    return len(row) < 5 and is_text(row[0]) and not is_axis_name(row[0]) and any(map(is_value, row))


def _widened(header: Row, kinds: Sequence[Kind]) -> Row:
    """A header that is one cell short lacks the name of the index, as R writes it.

    But if it begins with such a name, or the rows end with a separator, it lacks the last.
    """
    lacks_last = kinds[-1] == "empty" or (len(header) > 1 and is_axis_name(header[0]))
    return (*header, "") if lacks_last else ("", *header)


def _names_an_axis(row: Row) -> bool:
    """A bare unit of time doesn't, since it may stand below the name."""
    names = [cell for cell in row if not time_unit(cell) or JULIAN_DAYS.fullmatch(cell)]
    return any(is_axis_name(name) or speaks_of_time(name) for name in names)


def headings_above(grid: Grid, top: int, start: int, commented: Sequence[Row], width: int) -> list[Row]:
    """The rows above the data, less notes that are as wide as the header.

    A note is set apart from the header, or begins with a word such as unit, or names no axis where the header does.
    """
    filled = [index for index in range(top, start) if any(grid.rows[index])]
    rows = [grid.rows[index] for index in filled]
    is_comment_last = bool(filled) and grid.lines[start] - 1 in grid.comments
    if is_comment_last and _plausible(commented[-1], width) and _names_an_axis(commented[-1]):
        return rows if any(map(_names_an_axis, rows[-2:])) else []
    if len(rows) < 2 or len(rows[-1]) < width or not all(map(is_text, rows[-1][:width])):
        return rows
    before, last = (grid.lines[index] for index in filled[-2:])
    has_units = time_unit(rows[-1][0]) in ("s", "ms", "us")  # an oscilloscope has Source,CH1 above Second,Volt
    if last - before > grid.lines[start] - last or (_NOTE.fullmatch(rows[-2][0]) and not has_units):
        return rows[-1:]
    return rows[-1:] if _names_an_axis(rows[-1]) and not any(map(_names_an_axis, rows[-4:-1])) else rows


def column_names(
    above: Sequence[Row], commented: Sequence[Row], kinds: Sequence[Kind], width: int, spaced: bool
) -> list[tuple[str, ...]]:
    """Each column's names. A header may have a second row, such as one of units, and may be a comment."""
    rows = [row for row in above if any(map(is_text, row)) or (row and not row[0] and any(row))]
    lacks_index = [len(row) == width - 1 > 1 or (len(row) == 1 and width == 2 and len(rows) == 1) for row in rows]
    rows = [_widened(row, kinds) if lacks else row for row, lacks in zip(rows, lacks_index, strict=True)]
    fitting = [row for row in rows if len(row) >= width and not any(row[width:])]
    if rows and not spaced and len(rows[-1]) > width > 1 and all(map(is_text, rows[-1][:width])):
        fitting = [rows[-1][:width]]  # it also names columns that few rows fill, or none
    if not fitting and commented and _plausible(commented[-1], width):
        fitting = [row for row in commented[-2:] if _plausible(row, width) and (width > 2 or row is commented[-1])]
    fitting = [row for row in fitting if not _is_setting(row)] or fitting
    fullest = max((sum(map(bool, row)) for row in fitting), default=0)
    fitting = [row for row in fitting if sum(map(bool, row)) == fullest]
    fitting = fitting[-1:] if width == 1 else fitting[-2:]
    return [tuple(row[index] for row in fitting if row[index]) for index in range(width)]


def declared_codes(texts: Iterable[str]) -> list[float]:
    """The numbers in remarks such as 'missing value: -99.99'."""
    return [float(code) for text in texts if _MISSING.search(text) for code in _CODE.findall(text[:500])]


def stated_rate(texts: Iterable[str]) -> float:
    """The sampling rate in hertz, if remarks such as 'sampling rate: 256 Hz' give one and the same. Otherwise 0."""
    found = (match for text in texts for match in _RATE.finditer(text[:500]))
    rates = {float(match["stated"] or match["bare"]) * (1000 if match["kilo"] else 1) for match in found}
    return rates.pop() if len(rates) == 1 else 0
