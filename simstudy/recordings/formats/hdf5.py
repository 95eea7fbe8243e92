"""HDF5, which NetCDF-4 and MATLAB 7.3 also use."""

import contextlib
import functools
import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simstudy.basics.types import Array
from simstudy.recordings.formats.netcdf import Attributes, Stored, text_attribute, unpacked, with_time_axes
from simstudy.recordings.formats.source import FileBytes, library, reading_as, require_unpacked_size
from simstudy.recordings.formats.variables import NamedArray, sheet_of_variables
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Sheet

_FORMAT = "HDF5 (NetCDF-4, MATLAB 7.3)"
_MARK = b"\x89HDF\r\n\x1a\n"


def is_hdf5(data: bytes) -> bool:
    """A block of the user's own may come first, of 512 bytes or any doubling of that."""
    return any(data.startswith(_MARK, place) for place in (0, *(512 << doublings for doublings in range(21))))


def _attributes(dataset: Any) -> Attributes:
    found = {}
    for name in dataset.attrs:
        with contextlib.suppress(OSError, TypeError):  # of a type that h5py can't convert
            found[name] = dataset.attrs[name]
    return found


def _unwritten(dataset: Any) -> Array | bool:
    """Where nothing was ever stored, which HDF5 reads as zeros."""
    if not dataset.chunks:
        return bool(dataset.id.get_storage_size() == 0)
    count = dataset.id.get_num_chunks()
    if count == math.prod(math.ceil(size / own) for size, own in zip(dataset.shape, dataset.chunks, strict=True)):
        return False
    unwritten = np.ones(dataset.shape, bool)
    for index in range(count):
        corner = dataset.id.get_chunk_info(index).chunk_offset
        unwritten[tuple(slice(first, first + size) for first, size in zip(corner, dataset.chunks, strict=True))] = False
    return unwritten


def _load(dataset: Any, field: str | None = None, transposed: bool = False) -> Array:
    require_unpacked_size(dataset.size * dataset.dtype.itemsize)
    with reading_as(_FORMAT):
        stored = np.asarray(dataset[field] if field else dataset[()])
        values = unpacked(stored, _attributes(dataset), is_netcdf="DIMENSION_LIST" in dataset.attrs or dataset.is_scale)
        values[_unwritten(dataset)] = np.nan
    return values.T if transposed else values


def _is_inside(dataset: Any) -> bool:
    """Whether the values are in this file. Those that it borrows from other files are never read."""
    return not (dataset.is_virtual or dataset.external)


def _sparse_matrix(name: str, group: Any, datasets: dict[str, Any]) -> NamedArray:
    """MATLAB stores the values that aren't 0, their rows, and where each column begins."""
    from scipy.sparse import csc_array

    def load() -> Array:
        with reading_as(_FORMAT):
            parts = (datasets.get(f"{name}/{part}") for part in ("data", "ir", "jc"))
            values, rows, starts = (np.empty(0) if part is None else _load(part) for part in parts)
            matrix = csc_array((values, rows.astype(int), starts.astype(int)), shape)
            matrix.check_format()
            return np.asarray(matrix.toarray())

    shape = (int(group.attrs["MATLAB_sparse"]), group["jc"].size - 1)
    is_complex = "data" in group and group["data"].dtype.names
    return NamedArray(name.replace("/", "."), shape, np.dtype(complex if is_complex else float), load)


def _matlab_variables(items: dict[str, Any], datasets: dict[str, Any]) -> Iterator[NamedArray]:
    """MATLAB stores its arrays transposed, and its text as numbers."""
    sparse = {name: item for name, item in items.items() if "MATLAB_sparse" in item.attrs}
    yield from (_sparse_matrix(name, group, datasets) for name, group in sparse.items() if f"{name}/jc" in datasets)
    for name, dataset in datasets.items():
        is_text = text_attribute(_attributes(dataset), "MATLAB_class") == "char"
        if not (is_text or name.startswith("#subsystem#") or name.rpartition("/")[0] in sparse):
            dtype = np.dtype(complex) if dataset.dtype.names else dataset.dtype
            load = functools.partial(_load, dataset, transposed=True)
            yield NamedArray(name.replace("/", "."), dataset.shape[::-1], dtype, load)


def _stored(name: str, dataset: Any) -> Iterator[Stored]:
    attributes = _attributes(dataset)
    if text_attribute(attributes, "NAME").startswith("This is a netCDF dimension but not"):
        return
    for field in dataset.dtype.names or ():
        kind, load = dataset.dtype[field], functools.partial(_load, dataset, field)
        yield Stored(f"{name}/{field}", dataset.shape + kind.shape, kind.base, (), {}, load)
    if not dataset.dtype.names:
        scales = [dimension[0] if len(dimension) else None for dimension in dataset.dims]
        dimensions = (name,) if dataset.is_scale else tuple(scale.name.lstrip("/") if scale else "" for scale in scales)
        yield Stored(name, dataset.shape, dataset.dtype, dimensions, attributes, functools.partial(_load, dataset))


def read_hdf5(source: FileBytes, dialect: Dialect) -> Sheet:
    h5py = library("h5py", _FORMAT)
    with reading_as(_FORMAT):
        file = h5py.File(io.BytesIO(source.data), "r")
        items: dict[str, Any] = {}
        file.visititems(items.__setitem__)  # it follows no links to other files
        datasets = {
            name: item for name, item in items.items() if isinstance(item, h5py.Dataset) and item.shape is not None
        }
        unread = [
            f"{name!r} (its values are in another file)" for name, item in datasets.items() if not _is_inside(item)
        ]
        inside = {name: dataset for name, dataset in datasets.items() if _is_inside(dataset)}
        if source.data.startswith(b"MATLAB"):
            variables = list(_matlab_variables(items, inside))
        else:
            variables = with_time_axes([one for name, dataset in inside.items() for one in _stored(name, dataset)])
    return sheet_of_variables(variables, dialect, unread)
