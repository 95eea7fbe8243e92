"""Tells apart the tables or sections of one file, and picks one.

Blank lines, comments and lines without a number cut the rows into blocks. A block carries on the table before it,
unless it has other columns, its first column starts again, or it has a heading of its own.
"""

import bisect
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simstudy.basics.types import Array
from simstudy.basics.words import counted
from simstudy.errors import InputError
from simstudy.recordings.layout.delimited import SPACES, Grid, Row, usual_width
from simstudy.recordings.sheets.cells import GAP, Kind, is_spoiled, is_text, is_value, kind_of, parse_numbers
from simstudy.recordings.sheets.columns import folded
from simstudy.recordings.sheets.dates import parse_dates
from simstudy.recordings.sheets.sheet import with_commas

_FEWEST_ROWS = 4  # a shorter block is part of a header or footer
_DOMINANCE = 5  # a table that is this many times as long as any other is taken without asking
_MOST_BLOCKS = 1000  # more are no tables, but rows that are spaced out or interleaved with remarks
_SECTION = re.compile(r"\[[^\]]+\]")
_NUMBERED_TITLE = re.compile(r"\D+\d{1,3}")  # such as Run 2


@dataclass
class TableSpan:
    """Row numbers in the grid: the heading is from `top` to `start`, and the data from there to `end`."""

    top: int
    start: int
    end: int

    def __len__(self) -> int:
        return self.end - self.start


def column_kinds(rows: Sequence[Row]) -> list[Kind]:
    """What each column holds, in the rows of the usual width."""
    sample = rows[:: max(1, len(rows) // 300)]
    width = usual_width(sample)
    return [kind_of([row[index] for row in sample if len(row) == width]) for index in range(width)]


def first_cells(rows: Sequence[Row]) -> Array:
    """The first cell of each row as a number or a time, or else NaN."""
    cells = [row[0] for row in rows]
    if kind_of(cells) == "dates":
        return parse_dates(cells).times
    return parse_numbers(cells, np.arange(len(cells)), "," if any("," in cell for cell in cells) else ".")


def direction_of(keys: Array) -> int:
    """1 or -1 if the keys count or time their rows, upwards or downwards. Otherwise 0."""
    with np.errstate(all="ignore"):
        steps = np.diff(keys[np.isfinite(keys)])
        if len(steps) < 2 or not steps.any() or (len(steps) < 8 and not np.allclose(steps, steps[0], 0.1, 0)):
            return 0
    return 1 if np.all(steps >= 0) else -1 if np.all(steps <= 0) else 0


def _opening(row: Row) -> str:
    """The word that a row of text begins with."""
    return re.split(r"[\W\d_]", row[0])[0] if row[0][:1].isalpha() and is_text(row[0]) else ""


def _recurring_titles(grid: Grid) -> set[str]:
    """The first words of lines above the data that open later lines too, as the titles of traces do."""
    first = next((index for index, row in enumerate(grid.rows) if is_value(row[0])), 0)
    above = set(map(_opening, grid.rows[:first])) - {""}
    return above.intersection(map(_opening, grid.rows[first:])) if above else above


def _blocks(grid: Grid) -> Iterator[tuple[int, int]]:
    start = None
    labelled = column_kinds(grid.rows)[0] == "text"
    titles = set() if labelled else _recurring_titles(grid)
    for index, row in enumerate(grid.rows):
        is_data = any(map(is_value, row)) or any(map(is_spoiled, row))
        is_data = is_data or (any(row) and all(map(GAP.fullmatch, row)) and start is not None)
        if is_data and not labelled and (word := _opening(row)):
            is_data = word not in titles and not _NUMBERED_TITLE.fullmatch(_words(row))
        if start is not None and (not is_data or grid.lines[index] - 1 in grid.comments):
            yield start, index
            start = None
        if is_data and start is None:
            start = index
    if start is not None:
        yield start, len(grid.rows)


def _words(row: Row) -> str:
    return " ".join(filter(None, row))


def _headings(grid: Grid, start: int, end: int) -> list[Row]:
    return [row for row in grid.rows[start:end] if any(row)]


def _same_columns(first: Sequence[Row], second: Sequence[Row]) -> bool:
    """Whether the two blocks have one width, and no column holds text in one and values in the other."""
    before, after = column_kinds(first), column_kinds(second)
    pairs = zip(before, after, strict=False)
    return len(before) == len(after) and all(a == b or "empty" in (a, b) for a, b in pairs)


def _runs_on(before: Sequence[Row], after: Row) -> bool | None:
    """Whether the first column goes on counting or timing in the next row. None if it does neither."""
    if len(after) < 2:
        return None
    keys = first_cells([*before, after])
    known, direction = keys[np.isfinite(keys)], direction_of(keys[:-1])
    if not direction or not np.isfinite(keys[-1]):
        return None
    return bool(known[-1] >= known[-2] if direction > 0 else known[-1] <= known[-2])


def _stem(title: str) -> str:
    """What 'Run 1' and 'Run 2' have in common."""
    return re.sub(r"\d+|\b\w$", "", title)


def _retitles(row: Row, title: Row) -> bool:
    """Whether a row is a title again, with another word in it."""
    words, own = (re.sub(r"\d+", "", _words(one)).split() for one in (row, title))
    shared = sum(a == b for a, b in zip(words, own, strict=False))
    return len(words) == len(own) > 2 and words[0] == own[0] and len(words) / 2 < shared < len(words)


def _above(table: TableSpan) -> tuple[int, int]:
    """The rows between which a table's heading lies."""
    return table.top - 1, table.start


def _continues(grid: Grid, table: TableSpan, start: int, end: int) -> bool:
    between, own = _headings(grid, table.end, start), _headings(grid, table.top, table.start)
    last_rows = [row for row in grid.rows[max(table.start, table.end - 40) : table.end] if any(map(is_value, row))]
    if any(_SECTION.fullmatch(_words(row)) for row in between):
        return False
    next_rows = grid.rows[start : min(end, start + 40)]
    if not between and _same_columns(last_rows[-1:], next_rows):
        last_rows = [row for row in last_rows if len(row) == len(last_rows[-1])]  # the others are still the header
    elif not _same_columns(last_rows, next_rows):
        return False
    width = usual_width(last_rows)
    new = [row for row in between if row not in own]
    names_columns = any(len(row) == width and len(set(filter(is_text, row))) >= max(2, width - 1) for row in new)
    renames_columns = names_columns and any(len(row) == width for row in own)
    if len(own) < _FEWEST_ROWS and any(_retitles(row, title) for row in new[:10] for title in own):
        return False
    runs_on = _runs_on(last_rows, grid.rows[start])
    if runs_on is not None:
        shares_a_name = set().union(*new) & set().union(*own)  # as a header does, and an event's row doesn't
        return runs_on and not (renames_columns and shares_a_name and grid.separator != SPACES)
    remarks, own_remarks = (comments_between(grid, *rows) for rows in ((table.end - 1, start), _above(table)))
    set_apart = bool(between or remarks) and len(between) < start - table.end
    stems = {_stem(title) for title in (*map(_words, own), *own_remarks)}
    like_own = any(_words(row).endswith(":") for row in new) or any(
        _stem(title) in stems for title in (*map(_words, new), *set(remarks).difference(own_remarks))
    )
    ends_header = len(table) < _FEWEST_ROWS and (len(set(map(_words, new))) > 1 or names_columns)
    return not (set_apart or like_own or ends_header or renames_columns)


def _is_key_and_value(grid: Grid, table: TableSpan) -> bool:
    """Whether each row starts with a word of its own, as the settings in a header do."""
    labels = [next(filter(None, row), "") for row in grid.rows[table.start : min(table.end, table.start + 200)]]
    return 2 * len(set(filter(is_text, labels))) > len(labels)


def _tables(grid: Grid) -> list[TableSpan]:
    blocks = list(itertools.islice(_blocks(grid), _MOST_BLOCKS + 1))
    if not blocks:
        raise InputError("The file holds no numbers, so the series is empty.")
    if len(blocks) > _MOST_BLOCKS:
        return [TableSpan(0, 0, len(grid.rows))]
    found: list[TableSpan] = []
    for start, end in blocks:
        # A scrap, such as an event between blank lines, doesn't end the table before it.
        earlier = next((table for table in reversed(found[-4:]) if len(table) >= _FEWEST_ROWS), None)
        if table := next((t for t in [earlier, *found[-1:]] if t and _continues(grid, t, start, end)), None):
            del found[found.index(table) + 1 :]
            table.end = end
        else:
            found.append(TableSpan(found[-1].end if found else 0, start, end))
    longest = max(found, key=lambda table: sum(map(len, grid.rows[table.start : table.end])))
    tables = [
        table
        for table in found
        if table is longest or (len(table) >= _FEWEST_ROWS and not _is_key_and_value(grid, table))
    ]
    for table, top in zip(tables, [0, *(table.end for table in tables)], strict=False):
        table.top = top
    return tables


def comments_between(grid: Grid, first_row: int, last_row: int) -> list[str]:
    """The comments after one row and before another. Rows beyond the grid stand for its ends."""
    lines = list(grid.comments)
    begin = bisect.bisect(lines, grid.lines[first_row]) if first_row >= 0 else 0
    end = bisect.bisect(lines, grid.lines[last_row]) if last_row < len(grid.lines) else len(lines)
    return [grid.comments[line] for line in lines[begin:end]]


def _titles(grid: Grid, table: TableSpan) -> list[str]:
    """The lines above a table that could name it, the likeliest first."""
    above = _headings(grid, table.top, table.start)
    width = len(grid.rows[table.start])
    sections = [_words(row) for row in above if _SECTION.fullmatch(_words(row))]
    titles = [_words(row) for row in above if sum(map(is_text, row)) < max(2, width - 1)]
    return [*sections[::-1], *titles[::-1], *comments_between(grid, *_above(table)), *map(_words, above)]


def _described(grid: Grid, tables: Sequence[TableSpan], table: TableSpan, unit: str) -> str:
    title = "".join(f"{title[:50]!r}, " for title in _titles(grid, table)[:1])
    return f"{tables.index(table) + 1} ({title}{counted(len(table), 'row')} from {unit} {grid.lines[table.start]})"


def _named(grid: Grid, tables: Sequence[TableSpan], wanted: str) -> list[TableSpan]:
    if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(tables):
        return [tables[int(wanted) - 1]]
    name = folded(wanted).strip("[]")
    titles = [[folded(title).strip("[]") for title in _titles(grid, table)] for table in tables]
    exact = [table for table, own in zip(tables, titles, strict=True) if name in own]
    partly = [table for table, own in zip(tables, titles, strict=True) if any(name in title for title in own)]
    return exact or ([] if wanted.isdigit() else partly)


def _having(grid: Grid, tables: Sequence[TableSpan], names: Sequence[str]) -> list[TableSpan]:
    """The tables whose headers have all these names."""
    wanted = {folded(name) for name in names if not name.isdigit()}
    headers = [{folded(cell) for row in grid.rows[table.top : table.start] for cell in row} for table in tables]
    return [table for table, header in zip(tables, headers, strict=True) if wanted <= header]


def choose_table(grid: Grid, wanted: str | None, column_names: Sequence[str], unit: str) -> tuple[TableSpan, int, str]:
    """The table to read, the row where the next one starts, and a note on the others if there are any."""
    tables = _tables(grid)

    def described(some: Sequence[TableSpan]) -> str:
        shown = [_described(grid, tables, table, unit) for table in some[:8]]
        return with_commas([*shown, "..."] if len(some) > 8 else shown)

    if wanted == "all":
        return TableSpan(0, tables[0].start, tables[-1].end), len(grid.rows), ""
    if wanted is not None:
        choices = _named(grid, tables, wanted)
        if len(choices) != 1:
            raise InputError(f"--table {wanted!r} must pick one of these tables: {described(tables)}.")
    else:
        choices = sorted(_having(grid, tables, column_names) or tables, key=len, reverse=True)
        if len(choices) > 1 and len(choices[0]) < _DOMINANCE * len(choices[1]):
            raise InputError(
                f"There are {len(tables)} tables or sections: {described(tables)}. "
                "Choose one with --table, or join them with --table all."
            )
    chosen = choices[0]
    others = [table for table in tables if table is not chosen]
    note = (
        f"Of {len(tables)} tables or sections, took {described([chosen])} and left out {described(others)}; "
        "--table picks another."
    )
    return chosen, len(grid.rows) if chosen is tables[-1] else chosen.end, note if others else ""
