"""MATLAB's files up to version 7. Those of 7.3 are HDF5."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from simstudy.recordings.formats.source import FileBytes, reading_as, require_unpacked_size
from simstudy.recordings.formats.variables import NamedArray, in_memory, sheet_of_variables
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Sheet

_COMPRESSED = 15
_HEADER_BYTES = 128


def _require_size(data: bytes) -> None:
    """Unpacks each compressed variable in pieces, which checks it too, before scipy does so all at once."""
    order = "<" if data[126:128] == b"IM" else ">"
    place, total = _HEADER_BYTES, 0
    while place + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        packed, unpacker = data[place + 8 : place + 8 + size], zlib.decompressobj()
        while kind == _COMPRESSED and packed and not unpacker.eof:
            require_unpacked_size(total := total + len(unpacker.decompress(packed, 1 << 24)))
            packed = unpacker.unconsumed_tail
        place += 8 + size


def _flattened(name: str, value: Any, unread: list[str]) -> Iterator[NamedArray]:
    """The arrays within structures and cells, under the names that MATLAB would use."""
    if hasattr(value, "toarray"):  # a sparse matrix
        yield NamedArray(name, value.shape, value.dtype, value.toarray)
    elif type(value) is not np.ndarray:
        unread.append(f"{name!r} (a table or object: save it as a plain array)")
    elif value.dtype.names:
        for index, record in enumerate(value.ravel(order="F"), 1):
            prefix = f"{name}({index})" if value.size > 1 else name
            for field in value.dtype.names:
                yield from _flattened(f"{prefix}.{field}", record[field], unread)
    elif value.dtype.kind == "O":
        for index, cell in enumerate(value.ravel(order="F"), 1):
            yield from _flattened(f"{name}{{{index}}}", cell, unread) if cell is not None else ()
    else:
        yield from in_memory(name, value)


def read_mat(source: FileBytes, dialect: Dialect) -> Sheet:
    from scipy.io import loadmat

    unread: list[str] = []
    with reading_as("MATLAB"):
        if source.data.startswith(b"MATLAB"):
            _require_size(source.data)
        contents = {name: value for name, value in loadmat(io.BytesIO(source.data)).items() if name[:2] != "__"}
        variables = [variable for name, value in contents.items() for variable in _flattened(name, value, unread)]
    return sheet_of_variables(variables, dialect, unread)
