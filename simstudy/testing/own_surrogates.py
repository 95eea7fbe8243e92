"""Surrogates that the user made elsewhere, from an array or from files."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simstudy.basics.types import Array
from simstudy.basics.validation import as_real_array
from simstudy.errors import InputError, Note
from simstudy.inference.inputs import Series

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
    message = f"Read {count} surrogate{'s' * (count > 1)} of {length} values from the {place}s of {name}."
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
