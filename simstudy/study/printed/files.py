"""From a file to rows of cells: one grid for each sheet of a workbook, or for each way to split a text."""

import io
import re
import statistics
from decimal import Decimal
from typing import Any, NamedTuple

from simstudy.errors import InputError, unknown
from simstudy.recordings.formats.source import open_source, reading_as
from simstudy.recordings.layout.decoding import decode
from simstudy.recordings.layout.delimited import SPACES, split_line

_LATEX_RULES = re.compile(r"\\\\.*|\\(?:hline|(?:top|mid|bottom)rule|c(?:mid)?(?:line|rule)\S*)")
_WIDE_SPACES = re.compile(r"\s{2,}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class PrintedRows(NamedTuple):
    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None


def _split(line: str, separator: str) -> list[str]:
    return list(split_line(_LATEX_RULES.sub("", line) if separator == "&" else line, separator))


def _aligned(lines: list[str]) -> PrintedRows:
    """Columns that are lined up with spaces, where a label may hold single spaces of its own."""
    wide = [_WIDE_SPACES.split(line.strip()) for line in lines]
    width = statistics.mode([len(cells) for cells in wide if len(cells) > 1] or [1])
    split = [cells if len(cells) == width else _split(line, SPACES) for line, cells in zip(lines, wide, strict=True)]
    return PrintedRows([Row(*row) for row in enumerate(split, 1)], SPACES)


def _text_grids(text: str) -> list[PrintedRows]:
    lines = text.split("\n")
    grids = [
        PrintedRows([Row(number, _split(line, separator)) for number, line in enumerate(lines, 1)], separator)
        for separator in (",", "\t", ";", "|", "&", SPACES)
    ]
    return [*grids, _aligned(lines)]


def _shown_number(cell: Any) -> Decimal | None:
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return None
    return Decimal(f"{cell.value * (100 if '%' in cell.number_format else 1):.15g}")


def _decimals(number: Decimal) -> int:
    return len(f"{number:f}".partition(".")[2])


def _column_texts(cells: tuple[Any, ...]) -> list[str]:
    """A workbook drops a number's last zeros. Its format has them, or else the other numbers in its column."""
    numbers = [_shown_number(cell) for cell in cells]
    usual = statistics.median_high([_decimals(number) for number in numbers if number is not None] or [0])
    texts = []
    for cell, number in zip(cells, numbers, strict=True):
        if number is None:
            texts.append("" if cell.value is None else str(cell.value).strip())
            continue
        formatted = re.search(r"0(?:\.(0+))?", cell.number_format)
        decimals = max(len(formatted[1] or "") if formatted else usual, _decimals(number))
        texts.append(f"{number:.{decimals}f}" + ("%" if "%" in cell.number_format else ""))
    return texts


def _workbook_grids(data: bytes, sheet: str | None) -> list[PrintedRows]:
    import openpyxl

    with reading_as("xlsx"):
        pages = {page.title: page for page in openpyxl.load_workbook(io.BytesIO(data), data_only=True).worksheets}
    if sheet is not None and sheet not in pages:
        raise unknown("sheet", sheet, pages)
    grids = []
    for title in [sheet] if sheet else [title for title, page in pages.items() if page.sheet_state == "visible"]:
        rows = zip(*map(_column_texts, pages[title].iter_cols()), strict=True)
        grids.append(PrintedRows([Row(number, list(cells)) for number, cells in enumerate(rows, 1)], sheet=title))
    return grids


def grids_in(path: str, sheet: str | None) -> list[PrintedRows]:
    data = open_source(path, None).data
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grids(data, sheet)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"%PDF-")):
        raise InputError("Save the table as CSV or xlsx.")
    return _text_grids(decode(data, "The file")[0])
