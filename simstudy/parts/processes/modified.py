"""What can be done to any process: other innovations, and all that happens between a system and its record."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simstudy.basics.types import Array, Count, Fraction, NonNegative, Positive, Real, Rng, Whole
from simstudy.errors import InputError
from simstudy.parts.binding import ProcessSpec
from simstudy.parts.processes.linear import MEASURES, Measure
from simstudy.parts.registry import register
from simstudy.signals.patterns.flats import random_stretches

_BURN_IN = 500  # a start in the Gaussian stationary law has the right covariance, but not the right shape
_MEASUREMENTS: dict[str, Callable[[Array], Array]] = MEASURES | {
    "exp": np.exp,
    "tanh": np.tanh,
    "round": np.round,
    "rectified": lambda x: np.maximum(x, 0),
    "rectified_square": lambda x: np.maximum(x, 0) ** 2,
}
Measurement = Literal[Measure, "exp", "tanh", "round", "rectified", "rectified_square"]
Law = Literal["normal", "student_t", "chi_square", "exponential", "lognormal", "laplace", "uniform"]


def _standard_draws(rng: Rng, law: Law, df: float, size: Any) -> Any:
    """Draws with mean 0 and variance 1. Student's t has no variance up to 2 degrees of freedom, and stays as it is."""
    if law == "student_t":
        return rng.standard_t(df, size) * (math.sqrt(1 - 2 / df) if df > 2 else 1)
    if law == "chi_square":
        return (rng.chisquare(df, size) - df) / math.sqrt(2 * df)
    if law == "exponential":
        return rng.standard_exponential(size) - 1
    if law == "lognormal":
        return (rng.lognormal(size=size) - math.sqrt(math.e)) / math.sqrt(math.e * (math.e - 1))
    if law == "laplace":
        return rng.laplace(scale=math.sqrt(0.5), size=size)
    return rng.uniform(-math.sqrt(3), math.sqrt(3), size)


class _OtherInnovations(np.random.Generator):
    """A generator whose normal draws follow another law, so that any process can be driven by that law."""

    def __init__(self, rng: Rng, law: Law, df: float) -> None:
        super().__init__(rng.bit_generator)
        self._rng, self._law, self._df, self.drawn = rng, law, df, 0

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        draws = _standard_draws(self._rng, self._law, self._df, size)
        self.drawn += np.size(draws)
        return draws

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + scale * self.standard_normal(np.broadcast(loc, scale).shape if size is None else size)


def _driven(process: ProcessSpec, length: int, rng: Rng, law: Law, df: float) -> Array:
    if law == "normal":
        return np.asarray(process(length, rng), float)
    innovations = _OtherInnovations(rng, law, df)
    total = (_BURN_IN + length + 1) // 2 * 2  # at an even length, the process circular draws too few to pass
    series = np.asarray(process(total, innovations), float)
    if innovations.drawn < total:
        raise InputError(f"The process {process.part.name} has no normal innovations to be replaced.")
    return series[-length:]


def _along_time(values: Array, series: Array) -> Array:
    """One value for each time, shaped to be added to every channel."""
    return values.reshape(-1, *[1] * (series.ndim - 1))


@register("process")
def modified(
    length: int,
    rng: Rng,
    *,
    of: ProcessSpec,
    copies: Count = 1,
    innovations: Law = "normal",
    innovations_df: Positive = 5,
    cycle_period: Annotated[Real, Field(ge=2)] | None = None,
    cycle_amplitude: NonNegative = 1,
    trend: Real = 0,
    measurement: Measurement = "identity",
    measurement_gain: Real = 1,
    measurement_offset: Real = 0,
    observation_noise: NonNegative = 0,
) -> Array:
    """The process `of`, changed in these steps. Every process takes these parameters directly, a user's too.

    1. `innovations` replaces its normal draws by student_t or chi_square (with `innovations_df`), exponential,
       lognormal, laplace or uniform ones, of mean 0 and variance 1. `copies` independent samples become channels.
    2. A cosine of `cycle_period` and `cycle_amplitude` is added, with a random phase that all channels share.
    3. A line that rises by `trend` over the series is added.
    4. x becomes `measurement`(`measurement_gain` x + `measurement_offset`). The functions are those of `ar`,
       and exp, tanh, round, rectified (max(x, 0)) and rectified_square.
    5. Gaussian white noise of size `observation_noise` is added.

    The amplitude, the rise and the noise are in standard deviations of the sample that they are added to.
    """
    if cycle_period is None and cycle_amplitude not in (0, 1):
        raise InputError("cycle_amplitude needs a cycle_period.")
    if innovations_df != 5 and innovations not in ("student_t", "chi_square"):
        raise InputError(f"innovations_df needs the innovations student_t or chi_square, not {innovations}.")
    samples = [_driven(of, length, rng, innovations, innovations_df) for _ in range(copies)]
    series = np.column_stack(samples) if copies > 1 else samples[0]
    added = trend * np.linspace(-0.5, 0.5, length)
    if cycle_period:
        added += cycle_amplitude * np.cos(2 * np.pi * (np.arange(length) / cycle_period + rng.random()))
    series = series + _along_time(added, series) * series.std(axis=0)
    series = _MEASUREMENTS[measurement](measurement_gain * series + measurement_offset)
    if observation_noise:
        series = series + observation_noise * series.std(axis=0) * rng.standard_normal(series.shape)
    return series


@register("process")
def disturbed(
    length: int,
    rng: Rng,
    *,
    of: ProcessSpec,
    cumulate: bool = False,
    growth: Positive = 1,
    shift: Real = 0,
    outliers: Whole = 0,
    outlier_size: Real = 8,
    clipped: Fraction = 0,
    counted: bool = False,
    held: Count = 1,
    bridged: Fraction = 0,
) -> Array:
    """The process `of`, with the faults that make a linear recording look nonlinear.

    `cumulate` sums it up, into a random walk. Its spread grows steadily by the factor `growth`. Its mean jumps by
    `shift`, at a random time in the middle half. At `outliers` random times, `outlier_size` is added or
    subtracted. The highest share `clipped` of the values is cut off. Sizes are in standard deviations.

    Before all that, `counted` takes the values as the log means of Poisson counts, each value is `held` for so many
    samples, and the share `bridged` is replaced by straight lines, in stretches of 10.
    """
    series = np.asarray(of(length, rng), float)
    series = rng.poisson(np.exp(np.minimum(series, 30))).astype(float) if counted else series
    series = series[np.arange(length) // held]
    if bridged:
        seen = np.flatnonzero(~random_stretches(length, bridged, 10, rng))
        series = np.apply_along_axis(lambda channel: np.interp(np.arange(length), seen, channel[seen]), 0, series)
    series = series.cumsum(axis=0) if cumulate else series
    mean, deviation = series.mean(axis=0), series.std(axis=0)
    series = mean + (series - mean) * _along_time(np.linspace(1, growth, length), series)
    added = shift * (np.arange(length) >= rng.uniform(0.25, 0.75) * length).astype(float)
    places = rng.choice(length, min(outliers, length), replace=False)
    added[places] += outlier_size * rng.choice([-1, 1], len(places))
    series = series + _along_time(added, series) * deviation
    return np.asarray(np.minimum(series, np.quantile(series, 1 - clipped, axis=0)))
