"""An analysis mapped over named units, such as channels, trials, windows or pairs, each with its own seed."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import joblib
import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import Count, Rng
from simstudy.basics.validation import checked
from simstudy.errors import InputError
from simstudy.inference.cores import usable_cores
from simstudy.inference.inputs import seeded
from simstudy.inference.progress import Progress
from simstudy.recordings.recording import Recording

_VALUES_WORTH_WORKERS = 30_000  # fewer take less time than workers need to start
_USUAL_RESAMPLES = 199


Found = TypeVar("Found")


class Unit(NamedTuple):
    name: str
    data: Any  # or the error that kept it from being read
    seed: int
    size: int  # in values


def with_distinct_names(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    """A name that comes again gets a number, so that no series is lost."""
    named: dict[str, Any] = {}
    for given, series in pairs:
        name, number = str(given), 1
        while name in named:
            name = f"{given} ({(number := number + 1)})"
        named[name] = series
    return named


def _channels(series: Any) -> list[tuple[Any, Any]]:
    """The columns of an array or a recording, each with its mask or its clock."""
    channels = np.atleast_2d(np.asanyarray(series).T)
    if channels.ndim > 2 or len(channels) > channels.shape[1]:
        raise InputError(f"Expected one series in each column, not the shape {np.shape(series)}. Transpose it.")
    if isinstance(series, Recording):
        named = zip(series.columns, channels, strict=True)
        return [(name, dataclasses.replace(series, values=values, columns=[name])) for name, values in named]
    return list(zip(getattr(series, "columns", range(1, len(channels) + 1)), channels, strict=True))


def as_recording(name: str, values: Any, clock: Clock) -> Recording:
    """Values that bring their name and their clock along."""
    return Recording(values, clock.times if len(clock.times) else None, [name], clock=clock)


def named_series(series: Any) -> dict[str, Any]:
    """From a mapping, a list of series, or anything with a series in each column."""
    if isinstance(series, Mapping):
        pairs = list(series.items())
    elif hasattr(series, "iloc"):
        pairs = list(series.items()) if series.ndim > 1 else [(series.name or 1, series)]
    elif isinstance(series, list | tuple) and all(np.ndim(one) for one in series):
        pairs = list(enumerate(series, 1))
    else:
        pairs = _channels(series)
    if not pairs:
        raise InputError("There is no series to test.")
    return with_distinct_names(pairs)


def size_of(series: Any) -> int:
    with contextlib.suppress(TypeError):
        return len(series)
    return 0  # its analysis will say what is wrong


def one_seed(rng: int | Rng | None) -> int:
    """The seed that repeats the whole analysis."""
    generator, seed = seeded(rng)
    return int(generator.integers(10**9)) if seed is None else seed


def own_seeds(seed: int, count: int) -> list[int]:
    """A different seed for each unit, so that their surrogates are independent."""
    return [int(own) for own in np.random.default_rng(seed).choice(10**9, count, replace=False)]


def _attempted(analysis: Callable[[Unit], Found], unit: Unit) -> Found | str:
    try:
        return str(unit.data) if isinstance(unit.data, Exception) else analysis(unit)
    except InputError as error:
        return str(error)


def mapped(
    analysis: Callable[[Unit], Found],
    units: list[Unit],
    jobs: int | None,
    progress: Progress | None,
    resamples: int | None = None,
) -> dict[str, Found | str]:
    """By name, each unit's result, or the message of its error. `resamples` tells how much work that is."""
    jobs = checked(Count | None, jobs, "jobs") or usable_cores()
    work = sum(unit.size for unit in units) * (resamples or _USUAL_RESAMPLES) / _USUAL_RESAMPLES
    workers = min(jobs, len(units)) if work > _VALUES_WORTH_WORKERS else 1
    tasks = (joblib.delayed(_attempted)(analysis, unit) for unit in units)
    results: dict[str, Found | str] = {}
    for unit, result in zip(
        units, joblib.Parallel(workers, return_as="generator", max_nbytes=None)(tasks), strict=True
    ):
        results[unit.name] = result
        if progress:
            progress(len(results), len(units))
    return results


def successes(results: Mapping[str, Found | str]) -> dict[str, Found]:
    return {name: result for name, result in results.items() if not isinstance(result, str)}
