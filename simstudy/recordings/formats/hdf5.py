"""HDF5, which NetCDF-4 and MATLAB 7.3 also use."""

import contextlib
import functools
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from simstudy.basics.types import Array
from simstudy.recordings.formats.netcdf import (
    Attributes,
    days_per_unit,
    helper_names,
    text_attribute,
    time_axis,
    unpacked,
)
from simstudy.recordings.formats.source import Source, library, reading_as, require_unpacked_size
from simstudy.recordings.formats.variables import Variable, sheet_of_variables
from simstudy.recordings.options import Dialect
from simstudy.recordings.sheets.sheet import Sheet

_FORMAT = "HDF5 (NetCDF-4, MATLAB 7.3)"


def _attributes(dataset: Any) -> Attributes:
    found = {}
    for name in dataset.attrs:
        with contextlib.suppress(OSError, TypeError):  # of a type that h5py can't convert
            found[name] = dataset.attrs[name]
    return found


def _load(dataset: Any, field: str | None = None, transposed: bool = False) -> Array:
    require_unpacked_size(dataset.size * dataset.dtype.itemsize)
    with reading_as(_FORMAT):
        stored = np.asarray(dataset[field] if field else dataset[()])
        values = unpacked(stored, _attributes(dataset), is_netcdf="DIMENSION_LIST" in dataset.attrs)
    return values.T if transposed else values


def _is_inside(dataset: Any) -> bool:
    """Whether the values are in this file. Those that it borrows from other files are never read."""
    return not (dataset.is_virtual or dataset.external)


def _coordinate(dimension: Any, length: int) -> tuple[Attributes, Any] | None:
    scale = dimension[0] if len(dimension) else None
    if scale is None or scale.shape != (length,) or not _is_inside(scale):
        return None
    return _attributes(scale), functools.partial(_load, scale)


def _variables(name: str, dataset: Any, helpers: set[str], is_matlab: bool) -> Iterator[Variable]:
    attributes = _attributes(dataset)
    if text_attribute(attributes, "NAME").startswith("This is a netCDF dimension but not"):
        return
    if is_matlab:  # it stores its arrays transposed, and its text as numbers
        if text_attribute(attributes, "MATLAB_class") != "char" and not name.startswith("#subsystem#"):
            dtype = np.dtype(complex) if dataset.dtype.names else dataset.dtype
            yield Variable(name.replace("/", "."), dataset.shape[::-1], dtype, lambda: _load(dataset, transposed=True))
    elif dataset.dtype.names:
        for field in dataset.dtype.names:
            kind = dataset.dtype[field]
            yield Variable(
                f"{name}/{field}", dataset.shape + kind.shape, kind.base, functools.partial(_load, dataset, field)
            )
    else:
        axes = [_coordinate(dimension, length) for dimension, length in zip(dataset.dims, dataset.shape, strict=True)]
        is_coordinate = dataset.is_scale or name.rpartition("/")[2] in helpers or bool(days_per_unit(attributes))
        yield Variable(name, dataset.shape, dataset.dtype, lambda: _load(dataset), *time_axis(axes), is_coordinate)


def read_hdf5(source: Source, dialect: Dialect) -> Sheet:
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
        helpers = helper_names([_attributes(dataset) for dataset in datasets.values()])
        variables = [
            variable
            for name, dataset in datasets.items()
            if _is_inside(dataset)
            for variable in _variables(name, dataset, helpers, source.data.startswith(b"MATLAB"))
        ]
    return sheet_of_variables(variables, dialect, unread)
