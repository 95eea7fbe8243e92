"""Surrogates that the user made elsewhere: reading them, and checking that they belong to the series."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.types import Array, Rng
from simstudy.basics.validation import as_real_array
from simstudy.errors import InputError, Note
from simstudy.inference.inputs import Series
from simstudy.parts.binding import Bound
from simstudy.parts.contract import Part, SurrogateMethod, declare

NAME = "ready-made"
_INSPECTED = 200  # surrogates
OwnSurrogates: TypeAlias = ArrayLike | os.PathLike[str] | Sequence[os.PathLike[str]]


@dataclass(frozen=True)
class SurrogateFile(os.PathLike[str]):
    """A path, with keywords of `read` that hold for the series' file and may hold for this one."""

    path: str
    hints: Mapping[str, Any] = field(default_factory=dict)

    def __fspath__(self) -> str:
        return self.path


def _table(file: os.PathLike[str]) -> Array:
    from simstudy.recordings.function import read_table  # the readers are slow to import

    hints = file.hints if isinstance(file, SurrogateFile) else {}
    for options in [{}, hints] if any(hints.values()) else [{}]:
        try:
            return read_table(file, **options)
        except InputError as error:
            message = str(error)
    # The flags that choose rows apply to the series alone.
    raise InputError(re.sub(r"Choose \w+ rows with --rows.*", "Each surrogate must be whole.", message))


def _from_file(file: os.PathLike[str], series: Array) -> Array:
    """They are in columns, as `simstudy surrogates` writes them, unless only the rows have the series' length."""
    table, channels, name = _table(file), series.size // len(series), os.fspath(file)
    in_rows = table.shape[1] == len(series) != len(table)
    lines, place = (table, "row") if in_rows else (table.T, "column")
    if len(lines) % channels:
        raise InputError(
            f"{name} has {len(lines)} {place}s, but each surrogate needs {channels}: one for each channel."
        )
    surrogates = lines.reshape(-1, channels, lines.shape[1]).transpose(0, 2, 1)
    count, length = surrogates.shape[:2]
    message = f"Read {count} surrogate{'s' if count > 1 else ''} of {length} values from the {place}s of {name}."
    warnings.warn(message, Note, stacklevel=2)
    return surrogates.reshape(count, length, *series.shape[1:])


def _from_files(files: Sequence[os.PathLike[str]], series: Array) -> Array:
    found = [_from_file(file, series) for file in files]
    for file, one in zip(files, found, strict=True):
        if one.shape[1] != found[0].shape[1]:
            lengths = f"{found[0].shape[1]} in {os.fspath(files[0])}, and {one.shape[1]} in {os.fspath(file)}"
            raise InputError(f"The surrogates differ in length: {lengths}.")
    return np.concatenate(found)


def take_surrogates(given: Any, series: Series, same_length: bool) -> Array:
    """A user's surrogates with shape (count, length) or (count, length, channels)."""
    files = given if isinstance(given, list | tuple) else [given]
    from_files = bool(files) and all(isinstance(file, os.PathLike) for file in files)
    surrogates = as_real_array(_from_files(files, series.values) if from_files else given, "the surrogates")
    shape, channels = series.values.shape, series.values.shape[1:]
    fits = surrogates.ndim > 1 and surrogates.shape[2:] in (channels, series.given_shape[1:])
    if fits and surrogates.shape[1] != shape[0]:
        transposed = len(surrogates) == shape[0] and not from_files
        fits = not same_length and not transposed
    if not fits:
        raise InputError(f"Surrogates of a series of shape {shape} need one in each row, not shape {surrogates.shape}.")
    return surrogates.reshape(*surrogates.shape[:2], *channels)


def _misfit_of_scale(series: Array, surrogates: Array) -> str | None:
    """Surrogates from a fitted model vary in mean and spread, so the series must lie well outside their range."""
    means, spreads = surrogates.mean(axis=1), surrogates.std(axis=1)
    shifted = abs(means.mean() - series.mean()) > 0.05 * series.std() + 4 * means.std()
    stretched = abs(spreads.mean() - series.std()) > 0.05 * series.std() + 4 * spreads.std()
    if not (shifted or stretched):
        return None
    return (
        f"The surrogates are on another scale than the series: their mean and sd are {means.mean():.4g} and "
        f"{spreads.mean():.4g}, against {series.mean():.4g} and {series.std():.4g}. That alone can cause a "
        "rejection. Make them from these same values, in the same units."
    )


def _misfit_of_values(series: Array, surrogates: Array) -> str | None:
    """Whether the series' sorted values lie farther from the surrogates' typical ones than any surrogate's do."""
    own, theirs = np.sort(series), np.sort(surrogates, axis=1)
    typical = theirs.mean(axis=0)
    distance = np.sqrt(np.mean((own - typical) ** 2))
    largest = np.sqrt(np.mean((theirs - typical) ** 2, axis=1)).max()
    if distance <= 1.5 * largest + 0.02 * series.std():
        return None
    return (
        "The surrogates' values are distributed unlike the series', and that alone can cause a rejection. Check "
        "that they were made from this series, or use a method that keeps the values, such as iaaft."
    )


def _misfits(series: Array, surrogates: Array) -> Iterator[str]:
    inspected = surrogates[:_INSPECTED].reshape(-1, len(series), series.size // len(series))
    for index, channel in enumerate(np.atleast_2d(series.T)):
        theirs = inspected[:, :, index]
        if message := _misfit_of_scale(channel, theirs) or _misfit_of_values(channel, theirs):
            yield f"Channel {index + 1}: {message}" if series.ndim > 1 else message
    copies = [number for number, one in enumerate(surrogates, 1) if np.array_equal(one, series)]
    if copies:
        yield f"Surrogate {copies[0]} is the series itself, which raises every p-value. Leave it out."
    distinct = len({hash(one.tobytes()) for one in surrogates})
    if distinct < len(surrogates):
        yield (
            f"Only {distinct} of the {len(surrogates)} surrogates differ, so the p-values claim too much. "
            "Make each with other random numbers."
        )


class _ReadyMade(SurrogateMethod):
    """Hands out the rows in order. Where the lengths differ, both are cut to the shorter."""

    def __init__(self, series: Array, surrogates: Array) -> None:
        own, theirs = len(series), surrogates.shape[1]
        self._length, self._drawn = min(own, theirs), 0
        if 2 * self._length < max(own, theirs):
            raise InputError(
                f"The surrogates have a length of {theirs}, and the series has {own} values. They can't be its own."
            )
        self._surrogates = np.ascontiguousarray(surrogates[:, : self._length])
        self._warnings = list(_misfits(series[: self._length], self._surrogates))
        if own != theirs:
            message = (
                f"The surrogates have a length of {theirs}, and the series has {own} values, so only the first "
                f"{self._length} of each are compared. Test the very rows that the surrogates were made from."
            )
            self._warnings.insert(0, message)

    def tested(self, series: Array) -> Array:
        return series[: self._length]

    def __call__(self, count: int) -> Array:
        self._drawn += count
        return self._surrogates[self._drawn - count : self._drawn]

    @property
    def warnings(self) -> list[str]:
        return self._warnings


def given_method(surrogates: Array) -> Bound:
    """The method whose surrogates are these rows."""

    @declare("given")
    def method(series: Array, rng: Rng) -> SurrogateMethod:
        return _ReadyMade(series, surrogates)

    null_hypothesis = "the series is like the given surrogates"
    return Bound(Part("surrogate", NAME, method, multichannel=True, null_hypothesis=null_hypothesis), "", {})
