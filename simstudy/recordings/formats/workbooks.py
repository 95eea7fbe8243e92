"""Excel's xlsx and xls."""

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from simstudy.errors import InputError, unknown
from simstudy.recordings.formats.source import FileBytes, reading_as, require_unpacked_size
from simstudy.recordings.layout.delimited import Grid, Row
from simstudy.recordings.layout.grids import sheet_of
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.cells import UNSAVED_FORMULA, is_number
from simstudy.recordings.sheets.columns import FORMULAS
from simstudy.recordings.sheets.sheet import Sheet, require_size

Page = list[list[str]]


def _text(value: object) -> str:
    """A cell as a text file would have it. A number gets a fourth decimal, lest its point be taken for a separator."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
    if hasattr(value, "total_seconds"):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()


def _wanted_pages(visible: dict[str, bool], dialect: Dialect) -> list[str]:
    if dialect.sheet and dialect.sheet not in visible:
        raise unknown("sheet", dialect.sheet, visible)
    return [dialect.sheet] if dialect.sheet else [title for title, shown in visible.items() if shown]


def _holds_numbers(page: Page) -> bool:
    counts = [sum(map(is_number, row[:50])) for row in page[:1000]]
    return sum(map(bool, counts)) > 1 or max(counts, default=0) > 3


def _sheet(pages: dict[str, Page], dialect: Dialect, wanted: Sequence[str]) -> Sheet:
    filled = {title: page for title, page in pages.items() if _holds_numbers(page)}
    unsaved = [
        title for title, page in pages.items() if title not in filled and any(UNSAVED_FORMULA in r for r in page)
    ]
    remarks = [f"Sheet {title!r} has {FORMULAS}." for title in unsaved[:1]]
    if len(filled) > 1:
        raise InputError(f"Several sheets hold numbers: {', '.join(map(repr, filled))}. Choose one with --sheet.")
    if not filled:
        raise InputError(" ".join(["The workbook holds no numbers, so the series is empty.", *remarks]))
    (page,) = filled.values()
    width = max(index + 1 for row in page for index, cell in enumerate(row) if cell)
    require_size(len(page), len(page) * width)
    rows: list[Row] = [[*row[:width], *[""] * (width - len(row))] for row in page]
    sheet = sheet_of(Grid(rows, list(range(1, len(rows) + 1))), dialect, "row", wanted)
    sheet.notes.extend(remarks)
    return sheet


def _mark_unsaved(page: Page, saved: Any, written: Any) -> None:
    """Marks the formulas that no program has computed. Some writers save nothing for them, and some save 0."""
    formulas = [
        (row, column, value)
        for row, (values, cells) in enumerate(zip(saved.iter_rows(), written.iter_rows(), strict=False))
        for column, (value, cell) in enumerate(zip(values, cells, strict=False))
        if cell.data_type == "f"
    ]
    all_zero = len(formulas) > 3 and all(value.value == 0 for _, _, value in formulas)
    for row, column, value in formulas:
        if all_zero or (value.value is None and value.data_type == "n"):
            page[row][column] = UNSAVED_FORMULA


def read_xlsx(source: FileBytes, dialect: Dialect, wanted: Sequence[str]) -> Sheet:
    import openpyxl

    pages = {}
    with reading_as("xlsx"):
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        require_unpacked_size(sum(member.file_size for member in archive.infolist()))
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(re.search(rb"<(?:\w+:)?f[ >]", archive.read(name)) for name in parts)
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        as_written = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True) if has_formulas else None
        for title in _wanted_pages({page.title: page.sheet_state == "visible" for page in book.worksheets}, dialect):
            book[title].reset_dimensions()
            pages[title] = [list(map(_text, row)) for row in book[title].values]
            if as_written:
                as_written[title].reset_dimensions()
                _mark_unsaved(pages[title], book[title], as_written[title])
    return _sheet(pages, dialect, wanted)


def read_xls(source: FileBytes, dialect: Dialect, wanted: Sequence[str]) -> Sheet:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    if "EncryptedPackage".encode("utf-16-le") in source.data:
        raise InputError("This Excel file is encrypted. Save it without a password.")
    with reading_as("xls"):
        book = xlrd.open_workbook(file_contents=source.data, logfile=io.StringIO(), ragged_rows=True)
        titles = _wanted_pages({page.name: not page.visibility for page in book.sheets()}, dialect)
        pages = {title: [list(map(text, row)) for row in book.sheet_by_name(title).get_rows()] for title in titles}
    return _sheet(pages, dialect, wanted)
