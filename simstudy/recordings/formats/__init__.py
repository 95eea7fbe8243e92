"""One reader to a format. The format is told from the content, and each reader gives a sheet."""

import re
from collections.abc import Sequence
from dataclasses import replace

from simstudy.errors import InputError
from simstudy.recordings.formats import (
    arrays,
    hdf5,
    json_text,
    matlab,
    netcdf,
    signals,
    text,
    unread,
    wfdb_files,
    workbooks,
)
from simstudy.recordings.formats.source import FileBytes, open_source, zip_kind
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Sheet

_BY_FIRST_BYTES = {
    rb"\x93NUMPY": arrays.read_npy,
    rb"PAR1": arrays.read_parquet,
    rb"MATLAB 5\.0": matlab.read_mat,
    rb"CDF[\x01\x02\x05]": netcdf.read_netcdf,
    rb"(?:RIFF|RIFX|RF64)....WAVE": signals.read_wav,
    rb"(?:0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D\w\w\d\d\D\d\d\D\d\d": signals.read_edf,
    json_text.MARK: json_text.read_json,
}


def _read(source: FileBytes, dialect: Dialect, wanted: Sequence[str]) -> Sheet:
    start = source.data[:1024]
    if start.startswith(b"PK\x03\x04"):
        is_workbook = zip_kind(source.data) == "xlsx"
        return workbooks.read_xlsx(source, dialect, wanted) if is_workbook else arrays.read_npz(source, dialect)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return workbooks.read_xls(source, dialect, wanted)
    if hdf5.is_hdf5(source.data):
        return hdf5.read_hdf5(source, dialect)
    for mark, reader in _BY_FIRST_BYTES.items():
        if re.match(mark, start, re.DOTALL):
            return reader(source, dialect)
    if record := wfdb_files.record_of(source):
        return wfdb_files.read_signals(source, record)
    if source.name.lower().endswith(".mat") and b"\0" in start[:4]:  # version 4 has no mark
        return matlab.read_mat(source, dialect)
    unread.refuse_if_known(source)
    if wfdb_files.are_annotations(source):
        return wfdb_files.read_beats(source)
    return text.read_text(source, dialect, wanted)


def open_sheet(path: str, dialect: Dialect, wanted: Sequence[str] = ()) -> Sheet:
    """`wanted` are the columns that will be asked for, which may tell which of several tables is meant."""
    source = open_source(path, dialect.member)
    sheet = _read(source, dialect, wanted)
    if not sheet.columns:
        raise InputError(" ".join(["The file holds no series of numbers, so the series is empty.", *sheet.notes]))
    return replace(sheet, notes=[*source.notes, *sheet.notes])
