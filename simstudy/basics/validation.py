"""Checks of users' values against type annotations, with messages in plain words."""

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import PydanticSchemaGenerationError, TypeAdapter, ValidationError

from simstudy.basics.types import MAX_LENGTH, Array, Rng
from simstudy.errors import InputError

_FEWEST_STEPS = 1000  # of floating point, between the smallest and the largest of some rounded whole numbers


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


def _steps_as_given(steps: Sequence[int | str], value: Any) -> Iterator[str]:
    """The way to a bad value, without the names of types, or the index in a list that one value only stood for."""
    for step in steps:
        if "[" in str(step) or (isinstance(step, int) and isinstance(value, str | int | float)):
            continue
        yield str(step)
        with contextlib.suppress(LookupError, TypeError):
            value = value[step]


def checked(annotation: Any, value: Any, name: str) -> Any:
    """`value` converted to the annotated type, so that 2 and 2.0 define the same cell."""
    try:
        return _adapter(annotation).validate_python(_plain(value))
    except ValidationError as error:
        problem = error.errors()[0]
        cause = problem.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            raise cause from None
        steps = list(_steps_as_given(problem["loc"], _plain(value)))
        place = ".".join([name, *steps] if name else steps)
        if problem["type"] == "missing":
            raise InputError(f"{place} is missing.") from None
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise InputError(f"{place} can't be {problem['input']!r:.80}: {reason}.") from None


def require_length(series_length: int, needed: int, purpose: str) -> None:
    if series_length < needed:
        raise InputError(f"A series of {series_length} values is too short for {purpose}: it needs {needed}.")


def unmasked(values: Any) -> Any:
    """With NaN in place of masked values, also in a list of arrays. NumPy's conversions would drop the masks."""
    if isinstance(values, list | tuple):
        return [unmasked(item) for item in values] if any(hasattr(item, "filled") for item in values) else values
    if hasattr(values, "filled") and np.ma.is_masked(values):
        return np.ma.filled(values.astype(float), np.nan)
    return values


def _require_exact(whole: Array, rounded: Array, name: str) -> None:
    """Beyond 2**53 a float can't hold every whole number."""
    ranges = np.subtract(whole.max(axis=0), whole.min(axis=0), dtype=np.uint64, casting="unsafe")
    step = np.spacing(np.abs(rounded).max(axis=0))
    if np.any((step > 1) & (ranges > 0) & (ranges < _FEWEST_STEPS * step)):
        raise InputError(
            f"The whole numbers in {name} are near {rounded.max():.3g}, and differ too little for floating point to "
            "tell them apart. Subtract the smallest from all of them first."
        )


def as_real_array(values: Any, name: str) -> Array:
    """A float64 copy of array-like input that has no gaps."""
    if isinstance(values, list | tuple) and len({np.size(row) for row in values}) > 1:
        sizes = sorted({np.size(row) for row in values})
        raise InputError(f"The channels or rows of {name} differ in length, from {sizes[0]} to {sizes[-1]}.")
    if any(map(np.ma.is_masked, values if isinstance(values, list | tuple) else [values])):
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
    if array.ndim and array.size and (given := np.asarray(values)).dtype.kind in "iu":
        _require_exact(given, array, name)
    return array


def require_at_most(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"The series has {size:,} values, and the limit is {limit:,}.")


def as_series(values: Any, shortest: int = 4, varying: bool = True) -> Array:
    """A checked float64 copy of shape (n,) or (n, channels)."""
    series = as_real_array(values, "the series")
    if series.ndim not in (1, 2):
        raise InputError(f"A series must have shape (n,) or (n, channels), not {series.shape}.")
    if series.size == 0:
        raise InputError("The series is empty.")
    if series.ndim == 2 and series.shape[1] > len(series):
        raise InputError(
            f"The shape {series.shape} has more channels than values. Time runs down the rows, so transpose it."
        )
    require_length(len(series), shortest, "surrogates" if varying else "a statistic")
    require_at_most(series.size, MAX_LENGTH)
    spreads = np.ptp(series, axis=0)
    if varying and not np.all(spreads > 0):
        raise InputError(
            "The series is constant." if series.ndim == 1 else f"Channel {np.argmin(spreads) + 1} is constant."
        )
    if np.abs(series).max() > 1e50 or 0 < np.max(spreads) < 1e-50:
        raise InputError(
            "The values are so large or so small that their powers leave the floating-point range. Rescale them."
        )
    return series


def as_generator(rng: Any) -> Rng:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number from 0 up, or a numpy.random.Generator, not {rng!r}.") from None
