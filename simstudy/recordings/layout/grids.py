"""From a grid of cells to a sheet: one table's header, its rows of data and what each column holds."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simstudy.basics.words import counted
from simstudy.errors import InputError
from simstudy.recordings.layout.across import sheet_across
from simstudy.recordings.layout.delimited import SPACES, Grid, Row, split_line
from simstudy.recordings.layout.headers import (
    column_names,
    data_end,
    declared_codes,
    first_data_row,
    headings_above,
    stated_rate,
)
from simstudy.recordings.layout.orientation import is_wide, runs_along_rows
from simstudy.recordings.layout.tables import choose_table, column_kinds, comments_between, direction_of, first_cells
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.cells import (
    Kind,
    decimal_evidence,
    doubt_about_thousands,
    is_number,
    is_text,
    is_value,
    parse_numbers,
)
from simstudy.recordings.sheets.columns import is_axis_name
from simstudy.recordings.sheets.sheet import Sheet, require_size, text_column

_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")


def _one_long_row(grid: Grid) -> Row | None:
    numeric = [row for row in grid.rows[:1000] if any(map(is_number, row[:50]))]
    if numeric and len(numeric[-1]) > 3 and (len(numeric) == 1 or len(numeric[-1]) > 10 * len(numeric[-2])):
        return numeric[-1] if sum(map(is_text, numeric[-1][:50])) <= 2 and len(grid.rows) <= 1000 else None
    return None


def _transposed(rows: Sequence[Row], separator: str | None, dialect: Dialect, note: str = "") -> Sheet:
    require_size(cells=len(rows) * max(map(len, rows)))
    flipped: list[Row] = list(itertools.zip_longest(*rows, fillvalue=""))
    grid = Grid(flipped, list(range(1, len(flipped) + 1)), ";" if separator == ";" else None)
    sheet = sheet_of(grid, replace(dialect, layout="columns", table=None), "value")
    return replace(sheet, notes=[note, *sheet.notes] if note else sheet.notes)


def _may_run_along_rows(names: Sequence[tuple[str, ...]], first_kind: Kind, wanted: Sequence[str]) -> bool:
    """Not if the first column gives times, or the columns have more than numbers for names, or one is asked for."""
    if first_kind == "dates" or any(map(is_axis_name, names[0])):
        return False
    asked = {name for name in wanted if not name.isdigit()}
    stems = {re.sub(r"[-\d.]+", "", "".join(own[:1])) for own in names[1:]}
    return len(stems) == 1 and not any(asked.intersection(own) for own in names)


def _runs_along_rows(body: Sequence[Row], width: int, has_headings: bool) -> tuple[bool, str]:
    """Parses the table's corner, which is enough to tell."""
    cells = [row[index] if index < len(row) else "" for row in body for index in range(min(width, 400))]
    table = np.full((len(body), width), np.nan, np.float32)
    mark = "," if "," in decimal_evidence(cells[:500]) else "."
    table[:, :400] = parse_numbers(cells, np.arange(len(cells)), mark).reshape(len(body), -1).clip(-1e30, 1e30)
    return runs_along_rows(table, has_headings)


def _filled_rows(grid: Grid, start: int, end: int, one_column: bool, notes: list[str], unit: str) -> list[int]:
    """The rows to keep. In one column a blank row is a gap, unless all rows are spaced alike."""
    filled = [index for index in range(start, end) if any(grid.rows[index])]
    between = f"between {unit}s {grid.lines[filled[0]]} and {grid.lines[filled[-1]]}"
    if remarks := len(comments_between(grid, filled[0], filled[-1])):
        notes.append(f"Skipped {counted(remarks, 'comment')} {between}.")
    blank = filled[-1] - filled[0] + 1 - len(filled)
    if blank and one_column and len(set(np.diff(filled))) > 1:
        return list(range(filled[0], filled[-1] + 1))
    if blank:
        notes.append(f"Skipped {counted(blank, 'blank row')} {between}.")
    return filled


def _may_be_split_number(row: Row, width: int) -> bool:
    """Whether a row's extra cells could come of separators within numbers, as in 1,234.5 and 3,5."""
    pairs = itertools.pairwise(row[width > 1 :])
    splits = sum(bool(re.fullmatch(r"\W?-?\d+", a) and re.fullmatch(r"\d+|\d{3}[.,]\d*", b)) for a, b in pairs)
    return len(row) - width <= min(2, splits)


def _require_whole_numbers(body: Sequence[Row], lines: Sequence[int], named: int) -> None:
    """Stops if many rows are wider than the header, and commas within numbers could explain them all."""
    wide = [index for index, row in enumerate(body[:2000]) if any(row[named:])]
    if 10 * len(wide) > len(body[:2000]) and all(_may_be_split_number(body[index], named) for index in wide):
        row = body[wide[0]]
        raise InputError(
            f"Line {lines[wide[0]]} has {len(row)} cells where the header has {named}: {','.join(row)!r:.80}. "
            "If commas mark thousands or decimals, save the file with quotes or another separator. "
            "If not, name each column."
        )


def _misfits(
    body: Sequence[Row], kinds: Sequence[Kind], named: int, separator: str | None, has_keys: bool
) -> dict[int, str]:
    """Rows whose cells can't be put in their columns.

    Extra cells do no harm if the header names them or they are remarks. Nor do they if no number can have been split,
    and either many rows have as many, or the row is complete and the first column would show a lost line break.
    """
    width = len(kinds)
    wide = {index: row for index, row in enumerate(body) if len(row) > width and any(row[width:])}
    alike = Counter(map(len, wide.values()))
    whole_numbers = {
        len(row) for row in wide.values() if separator not in (",", SPACES) or not _may_be_split_number(row, width)
    }
    wrong = []
    for index, row in wide.items():
        shifted = any(is_text(cell) for cell, kind in zip(row, kinds, strict=False) if kind in ("numbers", "dates"))
        remark = not is_value(next(filter(None, row[width:])))
        regular = (alike[len(row)] >= 3 or (has_keys and all(row[:width]))) and len(row) in whole_numbers
        if shifted or not (remark or regular or len(row) <= named):
            wrong.append(index)
    if separator == SPACES:  # nothing shows which cells a short row lacks; the last row has just been cut short
        wrong += [index for index, row in enumerate(body[:-1]) if len(row) < width and any(row)]
    return {
        index: f"{len(body[index])} cells where the others have {width}: {' '.join(body[index])!r:.80}"
        for index in wrong
    }


def _interruptions(body: Sequence[Row], above: Sequence[Row], has_keys: bool) -> dict[int, str]:
    """Rows that are no data though they may hold numbers: the header again, and labelled rows such as a mean."""
    headings = {tuple(row) for row in above[-5:]}
    found = {}
    for index, row in enumerate(body):
        if row[0][:1].isalpha() or not row[0]:
            if tuple(row) in headings:
                found[index] = "another header, as if a second table began there"
            elif has_keys and is_text(row[0]):
                found[index] = f"the text {' '.join(filter(None, row))!r:.60}, not a row of data"
    return found


def _usual_mark(body: Sequence[Row], separator: str | None) -> str | None:
    """The decimal mark that the table's cells prove, or else the comma if semicolons separate them."""
    cells = [cell for row in body[:: max(1, len(body) // 30)] for cell in row[:30]]
    proven = decimal_evidence(cells).keys() & {".", ","}
    if separator == ";" and "," not in proven and not any("," in cell for cell in cells):
        return None
    return "," if separator == ";" else proven.pop() if len(proven) == 1 else None


def sheet_of(grid: Grid, dialect: Dialect, unit: str = "line", wanted: Sequence[str] = ()) -> Sheet:
    """`wanted` are the names of the columns that will be asked for, which may tell which table is meant."""
    if across := sheet_across(grid, dialect, wanted):
        return across
    if dialect.layout in (None, "rows", "wrapped") and (long_row := _one_long_row(grid)):
        return _transposed([long_row], grid.separator, dialect)
    table, bottom, other_tables = choose_table(grid, dialect.table, wanted, unit)
    rows, lines, notes = grid.rows, grid.lines, [other_tables] if other_tables else []
    kinds = column_kinds(rows[table.start : table.end])
    if not {"numbers", "dates"} & set(kinds):
        raise InputError("The file holds no numbers, so the series is empty.")
    start = table.top + first_data_row(rows[table.top : table.end], table.start - table.top, kinds, grid.separator)
    start = min(start, max(index for index in range(table.start, table.end) if any(rows[index])))
    keyed = [row for row in rows[start : min(table.end, start + 200)] if len(row) >= len(kinds) and is_value(row[0])]
    has_keys = len(kinds) > 1 and kinds[0] != "text" and (kinds[0] == "dates" or bool(direction_of(first_cells(keyed))))
    end = data_end(rows, start, table.end, len(kinds), has_keys)

    above = [row for row in rows[table.top : start] if any(row)]
    below = [row for row in rows[end:bottom] if any(row)]
    if len(above) > 1 or any(is_number(cell) for row in above for cell in row):
        notes.append(f"Read all before {unit} {lines[start]} as the header.")
    if below:
        notes.append(f"Read all after {unit} {lines[end - 1]} as a footer, and left it out.")
    kept = _filled_rows(grid, start, end, sum(kind != "empty" for kind in kinds) == 1, notes, unit)
    body = [rows[index] for index in kept]

    comments = comments_between(grid, table.top - 1, start)
    commented = [split_line(comment, grid.separator or SPACES) for comment in comments[-2:]]
    header_width = len(above[-1]) if above and all(map(is_text, above[-1][1:])) else 0
    if grid.separator == "," and header_width > 1 and is_axis_name(above[-1][0]):
        _require_whole_numbers(body, [lines[index] for index in kept], header_width)
    widest = max(map(len, body))
    named = header_width if len(kinds) < widest <= header_width and len(kinds) > 1 else 0
    width = widest if named else len(kinds)
    headings = headings_above(grid, table.top, start, commented, width)
    names = column_names(headings, commented, kinds, width, grid.separator == SPACES)

    if dialect.layout == "rows":
        has_index = has_keys and body[0][0] in ("0", "1")  # as pandas and R write it, under numbered headings
        turned = [row[1:] for row in body] if has_index else [row for row in rows[table.start : end] if any(row)]
        return _transposed(turned, grid.separator, dialect)
    if dialect.layout is None and is_wide(len(body), width) and _may_run_along_rows(names, kinds[0], wanted):
        unkeyed = [row[has_keys:] for row in body]
        along, note = _runs_along_rows(unkeyed, width - has_keys, has_keys or any(names[1:]))
        if along:
            return _transposed(unkeyed, grid.separator, dialect, note)
        notes += [note] if note else []

    faults = _misfits(body, kinds, named, grid.separator, has_keys) | _interruptions(body, above, has_keys)
    for index in faults:
        body[index] = ()
    if extra := [lines[index] for index, row in zip(kept, body, strict=True) if len(row) > width and any(row[width:])]:
        notes.append(
            f"Ignored the cells beyond column {width} in {counted(len(extra), unit)}, the first at {unit} {extra[0]}."
        )
    require_size(cells=width * len(body))
    columns = [
        text_column(index + 1, names[index], [row[index] if index < len(row) else "" for row in body])
        for index in range(width)
    ]
    remarks = [*grid.comments.values(), *(" ".join(row) for row in (*above, *below))]
    usual_mark = _usual_mark(body, grid.separator)
    is_continental = grid.separator in (";", "\t", "|") or any(map(_DOTTED_DATE.match, body[0][:5]))
    if is_continental and not (dialect.decimal or usual_mark):
        columns = [replace(column, advice=doubt_about_thousands(list(column.cells))) for column in columns]
    return Sheet(
        columns,
        np.array(lines)[kept],
        unit,
        notes=notes,
        is_one_of_several=bool(other_tables),
        faults=faults,
        declared_codes=declared_codes(remarks),
        header_rate=stated_rate([*comments, *(" ".join(row) for row in above)]),
        decimal=dialect.decimal,
        usual_mark=usual_mark,
        hint=grid.hint,
    )
