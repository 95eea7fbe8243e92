"""NumPy's .npy and .npz, and Parquet."""

import io
import zipfile
from dataclasses import replace

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError
from simstudy.recordings.formats.source import FileBytes, read_limited, reading_as, require_unpacked_size
from simstudy.recordings.formats.variables import NamedArray, in_memory, sheet_of_variables
from simstudy.recordings.layout.orientation import is_wide, runs_along_rows
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Sheet, array_column, require_size


def _load(data: bytes) -> Array | None:
    """The array, or None if it holds pickled objects, which could run code."""
    with reading_as(".npy"):
        try:
            return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
        except ValueError as error:
            if "pickle" in str(error):
                return None
            raise


def read_npy(source: FileBytes, dialect: Dialect) -> Sheet:
    array = _load(source.data)
    if array is None:
        raise InputError("The .npy file holds pickled objects, which are not read.")
    if array.dtype.names and array.ndim == 1:
        return Sheet([array_column(place, name, array[name]) for place, name in enumerate(array.dtype.names, 1)])
    table = array.squeeze() if array.size > 1 else array.ravel()
    if table.ndim > 2:
        return sheet_of_variables(in_memory("x", table), dialect)
    if not array.ndim:
        raise InputError("The array must have shape (n,) or (n, columns), not ().")
    if not array.size:
        raise InputError("The array is empty.")
    require_size(cells=array.size)
    table = table.reshape(len(table), -1)
    along, note = dialect.layout == "rows" and table.shape[1] > 1, ""
    if dialect.layout is None and is_wide(*table.shape) and table.dtype.kind in "fiub":
        along, note = runs_along_rows(table)
    series = table if along else table.T
    if len(series) > 100_000:
        other = "columns" if along else "rows"
        raise InputError(
            f"The array's shape is {array.shape}, which gives too many series. Transpose it with --layout {other}."
        )
    return Sheet([replace(array_column(place, "", values), note=note) for place, values in enumerate(series, 1)])


def read_npz(source: FileBytes, dialect: Dialect) -> Sheet:
    variables: list[NamedArray] = []
    pickled = []
    with reading_as(".npz"):
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        require_unpacked_size(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            name, array = member.filename.removesuffix(".npy"), _load(read_limited(archive.open(member)))
            if array is None:
                pickled.append(f"{name!r} (pickled objects)")
            else:
                variables += in_memory(name, array)
    return sheet_of_variables(variables, dialect, pickled)


def read_parquet(source: FileBytes, dialect: Dialect) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with reading_as("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(source.data))
        about = file.metadata
        require_size(about.num_rows, about.num_rows * about.num_columns)
        require_unpacked_size(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        table = file.read(use_threads=False)  # threads can abort some versions of pyarrow at exit
        arrays = [column.to_numpy() for column in table.columns]
    named = zip(table.column_names, arrays, strict=True)
    return Sheet([array_column(place, name, array) for place, (name, array) in enumerate(named, 1)])
