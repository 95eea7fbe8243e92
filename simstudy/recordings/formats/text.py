"""Text with any separator.

A long file is read in bulk if it can be: the layout rules see its two ends, pyarrow parses the table, and the two must
agree where they overlap. Anything irregular in between sends the whole file through the rules instead.
"""

import contextlib
import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import MAX_LENGTH, Array
from simstudy.basics.units import SECONDS_A_DAY
from simstudy.errors import InputError
from simstudy.recordings.formats.source import FileBytes
from simstudy.recordings.layout.decoding import decode
from simstudy.recordings.layout.delimited import SPACES, split_text
from simstudy.recordings.layout.grids import sheet_of
from simstudy.recordings.layout.orientation import is_wide
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.dates import are_local_midnights
from simstudy.recordings.sheets.sheet import Cells, Column, Sheet, require_size, text_column

BULK_BYTES = 1 << 18  # shorter files are as quickly read by the rules alone
_HEAD, _TAIL = (1 << 15, 12), (1 << 12, 4)  # each end has at least so many bytes and lines


def _ends(data: bytes) -> tuple[int, int]:
    """Where the head ends and the tail begins, both at the start of a line."""
    head, tail = _HEAD[0], len(data) - _TAIL[0]
    for _ in range(_HEAD[1]):
        head = data.find(b"\n", head) + 1 or len(data)
    for _ in range(_TAIL[1]):
        tail = max(0, data.rfind(b"\n", 0, tail))
    return head, tail + 1


def _single_spaced(data: bytes) -> bytes:
    """Lines with one space between their cells, and none at their ends."""
    codes = np.frombuffer(data.translate(bytes.maketrans(b"\t\r", b"  ")), np.uint8)
    space = codes == ord(" ")
    codes = codes[~(space & np.r_[True, space[:-1] | (codes[:-1] == ord("\n"))])]
    return bytes(codes).replace(b" \n", b"\n").rstrip(b" ")


def _arrow_type(column: Column) -> Any:
    """Numbers and ISO dates are parsed by pyarrow. All else stays text."""
    import pyarrow as pa

    if column.kind == "dates" and not are_local_midnights(list(column.cells)):
        for zone in (None, "UTC"):
            with contextlib.suppress(pa.ArrowException):
                return pa.array(column.cells).cast(pa.timestamp("us", zone)).type
    return pa.float64() if column.kind == "numbers" else pa.string()


def _parse_body(body: memoryview, sample: Sheet, separator: str) -> Any:
    import pyarrow as pa
    from pyarrow import csv

    data = _single_spaced(bytes(body)) if separator == SPACES and len(sample.columns) > 1 else body
    types = {str(column.position): _arrow_type(column) for column in sample.columns}
    decimal = "," if (sample.decimal or sample.usual_mark) == "," else "."
    delimiter = "\x1f" if separator == SPACES and len(sample.columns) == 1 else separator
    try:
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            csv.ReadOptions(column_names=list(types), use_threads=False, block_size=1 << 22),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types, decimal_point=decimal),
        )
    except (pa.ArrowException, ValueError):
        return None


def _strings(parsed: Any) -> list[str]:
    encoded = parsed.combine_chunks().dictionary_encode()  # labels recur, and each need be made only once
    distinct = np.array([cell.strip().strip("'") for cell in encoded.dictionary.to_pylist()], object)
    return list(distinct[encoded.indices.to_numpy()])


def _bulk_column(parsed: Any, column: Column, sample: Sheet, seen: Array) -> Column | None:
    """A column of the whole table, or None unless it is what the rules made of the rows that they have `seen`."""
    import pyarrow.compute as pc

    cells: Cells
    if column.kind == "numbers":
        cells = parsed.to_numpy()
        if not np.array_equal(cells[seen], sample.values_or_gaps(column), equal_nan=True) or np.isnan(cells[-1]):
            return None
    elif column.kind == "dates" and parsed.type != "string":
        if parsed.null_count:
            return None
        microseconds = parsed.cast("int64").to_numpy()
        days = np.subtract(microseconds, microseconds[0], dtype=float)
        days /= 1e6 * SECONDS_A_DAY
        clock = Clock(days, "day", microseconds[0] / (1e6 * SECONDS_A_DAY), dated=True)
        return replace(column, length=len(days), load=lambda: days, clock=lambda: clock)
    elif column.kind == "dates":
        if not pc.all(pc.match_substring_regex(parsed, r"^\W*\d")).as_py():
            return None  # there may be a labelled row
        cells = _strings(parsed)
    elif column.kind == "text":
        return replace(
            column, length=len(parsed), load=functools.partial(_strings, parsed), known_start=column.first_words
        )
    else:
        return text_column(column.position, column.names, _strings(parsed))
    return replace(column, length=len(parsed), load=lambda: cells)


def _read_in_bulk(data: bytes, dialect: Dialect) -> Sheet | None:
    """`data` is UTF-8, which is never copied or decoded as a whole, since that would take longer than parsing it."""
    line_ends = data.count(b"\n")
    require_size(line_ends)
    head_end, tail_start = _ends(data)
    if head_end >= tail_start or dialect.table or dialect.layout == "rows":
        return None
    head, tail = data[:head_end], data[tail_start:]
    head_lines = head.count(b"\n")
    unseen = line_ends - head_lines - tail.count(b"\n")

    def in_file(line: int) -> int:
        return line + unseen if line > head_lines else line

    if re.search(rb"\r(?!\n)", head + tail):
        return None
    try:
        grid = split_text(decode(head + tail, "The file")[0], dialect.separator, dialect.decimal)
        grid = replace(
            grid,
            lines=[in_file(line) for line in grid.lines],
            comments={in_file(line): comment for line, comment in grid.comments.items()},
        )
        sample = sheet_of(grid, replace(dialect, layout="columns"))
    except InputError:
        return None
    if sample.lines is None:
        return None
    first, last = int(sample.lines[0]), int(sample.lines[-1])
    length = last - first + 1
    unbroken = first < head_lines < last - unseen and len(sample.lines) + unseen == length
    may_run_along_rows = is_wide(length, len(sample.columns)) and not dialect.layout
    if not unbroken or sample.faults or may_run_along_rows or sample.is_one_of_several:
        return None
    require_size(length, length * len(sample.columns))
    begin = sum(len(line) + 1 for line in head.split(b"\n")[: first - 1])
    end = tail_start + sum(len(line) + 1 for line in tail.split(b"\n")[: last - unseen - head_lines])
    if any(data.find(mark, begin, end) >= 0 for mark in (b"#", b"%", b"\0")):
        return None
    table = _parse_body(memoryview(data)[begin:end], sample, grid.separator or SPACES)
    if table is None or table.num_rows != length:
        return None
    columns = []
    for parsed, column in zip(table.columns, sample.columns, strict=True):
        if (whole := _bulk_column(parsed, column, sample, sample.lines - first)) is None:
            return None
        columns.append(whole)
    if len(columns) > 1 and columns[0].kind != "dates":
        gaps = [np.isnan(column.cells) for column in columns if column.kind == "numbers"]
        if np.all(gaps, axis=0).any():
            return None  # a blank row or a title, which may part two tables
    return replace(sample, columns=columns, lines=np.arange(first, last + 1, dtype=np.int32))


def _count_cells(data: bytes, start: int, end: int) -> int:
    """Roughly, by the likeliest separator, and without splitting anything."""
    middle = data[(start + end) // 2 : (start + end) // 2 + 50_000]
    if separator := next((mark for mark in (b"\t", b";", b"|", b",") if mark in middle), None):
        return data.count(separator, start, end)
    return len(middle.split()) * (end - start) // len(middle)


def _require_size(data: bytes) -> None:
    """Refuses too many cells, in all or in one line, before they take up memory."""
    shortest_line = 2 * MAX_LENGTH  # of one that has too many
    if len(data) > shortest_line:
        require_size(cells=_count_cells(data, 0, len(data)))
    for place in range(shortest_line // 2, len(data) - shortest_line // 2, shortest_line // 2):
        if not re.compile(rb"[\n\r]").search(data, place, place + 100_000):
            start = max(data.rfind(end, 0, place) for end in (b"\n", b"\r")) + 1
            require_size(rows=_count_cells(data, start, data.find(b"\n", place) % (len(data) + 1)))


def read_text(source: FileBytes, dialect: Dialect, wanted: Sequence[str]) -> Sheet:
    _require_size(source.data)
    is_long = len(source.data) > BULK_BYTES
    is_plain = (
        not dialect.encoding and source.data.isascii() and not re.search(rb"\0|\r[^\n]", source.data[:BULK_BYTES])
    )
    if is_long and is_plain and (sheet := _read_in_bulk(source.data, dialect)):
        return sheet
    text, guessed = decode(source.data, "The file", dialect.encoding)
    require_size(text.count("\n"))
    sheet = _read_in_bulk(text.encode(errors="replace"), dialect) if is_long and not is_plain else None
    sheet = sheet or sheet_of(split_text(text, dialect.separator, dialect.decimal), dialect, "line", wanted)
    if guessed and not all(name.isascii() for column in sheet.columns for name in column.names):
        sheet.notes.append("Read the header as Windows-1252. If its names look wrong, give --encoding.")
    return sheet
