"""Checks of users' values against type annotations, with messages in plain words."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import PydanticSchemaGenerationError, TypeAdapter, ValidationError

from simstudy.errors import InputError
from simstudy.parts.types import Array


@functools.cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    try:
        return TypeAdapter(annotation)
    except PydanticSchemaGenerationError:
        return TypeAdapter(Any)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def checked(annotation: Any, value: Any, name: str) -> Any:
    """`value` converted to the annotated type, so that 2 and 2.0 define the same cell."""
    try:
        return _adapter(annotation).validate_python(_plain(value))
    except ValidationError as error:
        problem = error.errors()[0]
        cause = problem.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            raise cause from None
        steps = [str(step) for step in problem["loc"] if "[" not in str(step)]
        place = ".".join([name, *steps] if name else steps)
        if problem["type"] == "missing":
            raise InputError(f"{place} is missing.") from None
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise InputError(f"{place} can't be {problem['input']!r:.80}: {reason}.") from None


def require_length(series_length: int, needed: int, purpose: str) -> None:
    if series_length < needed:
        raise InputError(f"A series of {series_length} values is too short for {purpose}: it needs {needed}.")


def as_real_array(values: Any, name: str) -> Array:
    """A float64 copy of array-like input that has no gaps."""
    if isinstance(values, list | tuple) and len({np.size(row) for row in values}) > 1:
        sizes = sorted({np.size(row) for row in values})
        raise InputError(f"The channels or rows of {name} differ in length, from {sizes[0]} to {sizes[-1]}.")
    if np.ma.is_masked(values):
        raise InputError(f"There are masked values in {name}. Cut it to a stretch without gaps.")
    try:
        if np.asarray(values).dtype.kind in "cmMSU":
            raise TypeError(f"it holds {np.asarray(values).dtype}")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"Expected real numbers in {name}, but {error}.") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0][0]
        raise InputError(f"There is a NaN or infinity in {name}, at index {place}. Use a stretch without gaps.")
    return array


def as_times(times: Any, length: int) -> Array:
    """Sampling times: one for each value, strictly rising."""
    array = as_real_array(times, "the times")
    if array.shape != (length,):
        raise InputError(f"There are {array.size} times for {length} values.")
    wrong = np.flatnonzero(np.diff(array) <= 0)
    if len(wrong):
        before, after = array[wrong[0] : wrong[0] + 2]
        fault = "repeated" if before == after else "unsorted"
        raise InputError(f"The times are {fault}: {after:.12g} follows {before:.12g}, at index {wrong[0] + 1}.")
    return array


def require_at_most(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"The series has {size:,} values, and the limit is {limit:,}.")
