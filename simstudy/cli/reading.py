"""From the file flags to a recording."""

import argparse
import inspect
import warnings
from typing import Any

import simstudy
from simstudy.cli.console import note
from simstudy.errors import InputError, Note

FILE_HELP = "text, JSON, Excel, NumPy, Parquet, MATLAB, WAV, EDF, WFDB, HDF5 or NetCDF, compressed or not; - for stdin"
_MOST_TOLD = 12  # later series get a line of their own only if it has a new note


def file_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add(
        "--column",
        action="append",
        default=[],
        help="a column, variable or channel: a name, or a position from 1; repeat it for several channels",
    )
    add("--time", metavar="COLUMN", help="the column of sampling times, for an uneven series")
    add("--rate", type=float, metavar="HZ", help="the sampling rate, if the file doesn't state it")
    add(
        "--where",
        metavar="COLUMN=LABEL",
        action="append",
        default=[],
        help="keep the rows with this label, such as sensor=A; repeat it for several series",
    )
    add("--rows", metavar="FIRST:LAST", help="use only these rows of data, counted from 1; either end may be left out")
    add("--drop-missing", action="store_true", help="leave out rows without a number, closing the gaps")
    add("--missing", metavar="CODE", action="append", default=[], help="a number that stands for a missing value")
    add("--keep-sentinels", action="store_true", help="take -99.99, 999.9 and the like as real values")
    add("--separator", help="one character, tab or space (default: worked out)")
    add("--decimal", choices=["point", "comma"], help="the decimal mark (default: worked out)")
    add("--encoding", help="the encoding of the text, such as cp1251 (default: Unicode, or else Windows-1252)")
    add("--sheet", help="the sheet of a workbook")
    add("--table", help="one of several tables, sections or matrices: its name, a position from 1, or all")
    add("--member", help="the file in an archive: its name, or a position from 1")
    add(
        "--layout",
        choices=["columns", "rows", "wrapped"],
        help="each column is a series, each row is one, or one series runs on from row to row (default: worked out)",
    )


def file_keywords(options: argparse.Namespace) -> dict[str, Any]:
    """Each file flag is a keyword of `read`. Gaps are kept for a command that was told to redraw them."""
    names = inspect.signature(simstudy.read).parameters.keys() - {"path", "keep_gaps"}
    return {name: getattr(options, name) for name in names} | {"keep_gaps": getattr(options, "gaps", None) == "redraw"}


def read_file(path: str, options: argparse.Namespace) -> "simstudy.Recording":
    """Reads the file, and says in one line what was read."""
    from simstudy.recordings.layout.rows import MissingValue

    try:
        with warnings.catch_warnings(action="ignore", category=Note):
            recording = simstudy.read(path, **file_keywords(options))
    except MissingValue as error:
        if not hasattr(options, "gaps"):
            raise
        raise InputError(f"{error} --gaps redraw keeps it in place, which is best where a few are missing.") from None
    note(recording.summary)
    return recording


def read_file_columns(path: str, options: argparse.Namespace) -> list[tuple[str, "simstudy.Recording | InputError"]]:
    """Each column of data by its name, as a recording or as the error that it alone has."""
    from simstudy.recordings.function import read_each

    columns = read_each(path, **file_keywords(options))
    recordings = [recording for _, recording in columns if isinstance(recording, simstudy.Recording)]
    told, untold = set[str](), 0
    for place, recording in enumerate(recordings):
        if place < _MOST_TOLD or not told.issuperset(recording.notes):
            note(recording.summary)
            told.update(recording.notes)
        else:
            untold += 1
    if untold:
        note(f"Read {untold} more series in the same way.")
    return columns
