"""What a process returns may be anything. These tools copy it, stack it into batches, and take rows of a batch."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simstudy.basics.types import Array
from simstudy.errors import InputError


def copied(data: Any) -> Any:
    if type(data) is np.ndarray and not data.dtype.hasobject:
        return data.copy()
    return tuple(map(copied, data)) if type(data) is tuple else copy.deepcopy(data)


def _each_array(function: Callable[..., Any], *alike: Any) -> Any:
    """Apply a function within tuples and mappings of the same build."""
    first = alike[0]
    if isinstance(first, Mapping):
        return {key: _each_array(function, *(data[key] for data in alike)) for key in first}
    if isinstance(first, tuple):
        items = [_each_array(function, *members) for members in zip(*alike, strict=True)]
        return first._make(items) if hasattr(first, "_make") else tuple(items)
    return function(*alike)


def arrays_in(data: Any) -> Iterator[Any]:
    if isinstance(data, Mapping | tuple):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from arrays_in(item)
    else:
        yield data


def rows_of(batch: Any, rows: int | slice | None) -> Any:
    return _each_array(lambda array: np.asanyarray(array)[rows], batch)


def stacked(data_sets: Sequence[Any]) -> Any:
    try:
        return _each_array(lambda *arrays: np.stack(arrays), *data_sets)
    except (ValueError, TypeError, KeyError):
        raise InputError(
            "A part with batch=True needs data of one shape in all replications: an array, or a tuple or mapping "
            "of arrays."
        ) from None


def numbers_within(data: Any) -> Array:
    """All real numbers that can be found in some data, by which to tell whether two draws are the same."""
    found = [np.empty(0)]
    for item in arrays_in(data):
        try:
            found.append(np.asarray(item, float).ravel())
        except (TypeError, ValueError):
            if hasattr(item, "select_dtypes"):
                found.append(numbers_within(item.select_dtypes("number")))
            elif isinstance(item, list) or (hasattr(item, "__dict__") and not callable(item)):
                found.append(numbers_within(tuple(item) if isinstance(item, list) else vars(item)))
    return np.concatenate(found)
