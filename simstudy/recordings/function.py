"""Series out of users' files."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from simstudy.basics.types import Array, Positive, Reals
from simstudy.basics.validation import checked
from simstudy.errors import InputError, Note, unknown
from simstudy.recordings.options import Dialect, Selection
from simstudy.recordings.reading import read_all_columns, read_each_column, read_recording
from simstudy.recordings.recording import Recording

__all__ = ["Recording", "read", "read_each", "read_table"]

Name = str | int
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_LAYOUTS = ("columns", "rows", "wrapped")


def read(
    path: str | os.PathLike[str],
    column: Name | Sequence[Name] | None = None,
    *,
    time: Name | None = None,
    rows: str | tuple[int | None, int | None] | None = None,
    drop_missing: bool = False,
    missing: float | Sequence[float] = (),
    keep_sentinels: bool = False,
    table: Name | None = None,
    sheet: str | None = None,
    member: Name | None = None,
    layout: Literal["columns", "rows", "wrapped"] | None = None,
    separator: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    where: str | Sequence[str] | Mapping[Name, object] | None = None,
    rate: float | None = None,
    keep_gaps: bool = False,
) -> Recording:
    """The series in a file, read as the commands read it.

    The result can stand wherever an array can, and brings its times along. If anything was skipped or rearranged,
    a warning says so. Where the file is ambiguous, an `InputError` names the flag that settles it, and each
    flag is a keyword here.

    Parameters
    ----------
    path : text, a workbook, an array or a signal file, which may be packed. "-" is the standard input.
    column : a column, variable or channel, by name or by position from 1. A list, or a name with a *, gives
        several channels. If they have times of their own, they are paired by those.
    time : the column of sampling times, for the methods that allow for uneven ones.
    rows : (first, last) or "FIRST:LAST", counted from 1 and inclusive. Either end may be left out.
    drop_missing : leave out the rows without a value, closing the gaps.
    missing : the numbers that stand for a missing value.
    keep_sentinels : take numbers that look like such codes as real values.
    table : one of several tables or sections, by title or by position from 1; or one of several matrices, by name.
        "all" joins the tables of a text file or a sheet.
    sheet : the sheet of a workbook.
    member : the file in an archive, by name or by position from 1.
    layout : each series runs down a column ("columns") or along a row ("rows"), or one series runs on from row to
        row ("wrapped").
    separator, decimal, encoding : of a text file, if they can't be worked out.
    where : one series of a long table, as "tag=7" or {"tag": 7}. Several labels of one column give a channel each.
    rate : the sampling rate in hertz, for a file that doesn't state it.
    keep_gaps : give NaN for each missing value and each step that the file's clock skips.

    Returns
    -------
    A `Recording`, with `values`, `times`, `columns`, `notes` and the one-line `summary`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "flow.csv")
    ...     _ = path.write_text("date;flow\\n2024-01-01;3,5\\n2024-01-02;4,25\\n2024-01-03;2,0\\n")
    ...     recording = read(path)
    >>> recording.values.tolist(), recording.times.tolist(), recording.columns
    ([3.5, 4.25, 2.0], [0.0, 1.0, 2.0], ['flow'])

    References
    ----------
    docs/reference/reading-files.md gives the formats and the rules.
    """
    selection = _selection(column, time, rows, drop_missing, missing, keep_sentinels, where, rate, keep_gaps)
    dialect = _dialect(table, sheet, member, layout, separator, decimal, encoding)
    recording = read_recording(_path(path), selection, dialect)
    if recording.notes:
        warnings.warn(recording.summary, Note, stacklevel=2)
    return recording


def read_each(path: str | os.PathLike[str], **options: Any) -> list[tuple[str, Recording | InputError]]:
    """Each column of data, and each group of a long table, as a series or its own error. It takes `read`'s keywords."""
    dialect = _dialect(**{key: options.pop(key) for key in Dialect.__dataclass_fields__ if key in options})
    return read_each_column(_path(path), _selection(**options), dialect)


def read_table(path: str | os.PathLike[str], **options: Any) -> Array:
    """All columns of numbers but an index, with shape (n, columns). It takes `read`'s keywords for the format."""
    return read_all_columns(_path(path), _dialect(**options))


def _path(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    return os.fspath(path)


def _row_range(rows: object) -> slice | None:
    if rows is None:
        return None
    text = ":".join("" if end is None else str(end) for end in rows) if isinstance(rows, tuple | list) else str(rows)
    found = re.fullmatch(r"([1-9]\d{0,17})?[:-]([1-9]\d{0,17})?", text)
    if not found or (found[1] and found[2] and int(found[1]) > int(found[2])):
        raise InputError(f"Can't read --rows {text} as FIRST:LAST, counted from 1.")
    return slice(int(found[1] or 1) - 1, int(found[2]) if found[2] else None)


def _conditions(where: Any) -> list[tuple[str, str]]:
    if isinstance(where, Mapping):
        return [(str(name), str(label)) for name, labels in where.items() for label in np.ravel(labels).tolist()]
    texts = [] if where is None else [where] if np.ndim(where) == 0 else where
    pairs = [re.split(r"\s*==?\s*", str(text).strip(), maxsplit=1) for text in texts]
    for text, pair in zip(texts, pairs, strict=True):
        if len(pair) < 2 or not pair[0]:
            raise InputError(f"Can't read --where {text} as COLUMN=LABEL.")
    return [(name, label) for name, label in pairs]


def _selection(
    column: Any = None,
    time: Name | None = None,
    rows: object = None,
    drop_missing: bool = False,
    missing: object = (),
    keep_sentinels: bool = False,
    where: object = None,
    rate: float | None = None,
    keep_gaps: bool = False,
) -> Selection:
    if time is not None and rate is not None:
        raise InputError("--time and --rate both give the times, so only one can be used.")
    if drop_missing and keep_gaps:
        raise InputError("Gaps can't be both kept in place and closed by --drop-missing.")
    columns = [] if column is None else [column] if np.ndim(column) == 0 else column
    return Selection(
        columns=[str(name) for name in columns],
        time=None if time is None else str(time),
        rows=_row_range(rows),
        drop_missing=drop_missing,
        keep_sentinels=keep_sentinels,
        missing=checked(Reals, missing, "--missing") if np.size(np.asarray(missing)) else (),
        where=_conditions(where),
        rate=checked(Positive | None, rate, "--rate"),
        keep_gaps=keep_gaps,
    )


def _dialect(
    table: Name | None = None,
    sheet: str | None = None,
    member: Name | None = None,
    layout: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Dialect:
    if separator is not None:
        separator = _SEPARATORS.get(separator, separator)
        if len(separator) != 1 or separator in '"\n\r':
            raise InputError("--separator takes one character, or tab or space.")
    if decimal is not None and decimal not in _DECIMAL_MARKS:
        raise unknown("decimal mark", decimal, ["point", "comma"])
    if layout is not None and layout not in _LAYOUTS:
        raise unknown("layout", layout, _LAYOUTS)
    return Dialect(
        separator=separator,
        decimal=decimal and _DECIMAL_MARKS[decimal],
        encoding=encoding,
        sheet=None if sheet is None else str(sheet),
        table=None if table is None else str(table),
        layout=layout,
        member=None if member is None else str(member),
    )
