"""What every public function takes: a series with its times, and a seed."""

import secrets
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simstudy.basics.times import Clock, clock_of
from simstudy.basics.types import Array, Rng
from simstudy.basics.validation import as_generator, as_series
from simstudy.inference.timing import sampling_times
from simstudy.parts.binding import Bound


@dataclass(frozen=True)
class Series:
    values: Array  # (n,) for one channel, even if it came as (n, 1)
    times: Array | None  # those that the parts get
    columns: tuple[str, ...]  # the channels' names; empty if the input has none
    warnings: tuple[str, ...]  # about times that came with the input, and that go unused
    given_shape: tuple[int, ...]
    clock: Clock = field(default_factory=Clock)  # the units and rows in which results are told


def channel_names(x: Any) -> tuple[str, ...]:
    """Of a recording's or a pandas object's channels."""
    if hasattr(x, "columns"):
        return tuple(map(str, x.columns))
    name = getattr(x, "name", None)
    return () if name is None else (str(name),)


def take_series(
    x: Any, times: Any = None, method: Bound | None = None, shortest: int = 4, varying: bool = True
) -> Series:
    """A checked copy of an array, a pandas object or a recording. `method` decides whether an index gives times."""
    given = as_series(x, shortest, varying)
    values = given[:, 0] if given.shape[1:] == (1,) else given
    clock = clock_of(x, times)
    used_times, warnings = sampling_times(x, times, clock, method)
    return Series(values, used_times, channel_names(x), tuple(warnings), given.shape, clock)


def seeded(rng: int | Rng | None) -> tuple[Rng, int | None]:
    """A generator, and the seed that repeats it. None gets a fresh seed; a generator has none to tell."""
    if rng is None:
        rng = secrets.randbelow(10**9)
    return as_generator(rng), int(rng) if isinstance(rng, int | np.integer) else None
