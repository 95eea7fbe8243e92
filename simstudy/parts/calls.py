"""Calls to each kind of part, with checks of what it gives back."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from simstudy.basics.stopping import interruptibly
from simstudy.basics.types import Array, Draw, Rng
from simstudy.errors import InputError, UndefinedResult
from simstudy.kernels.threads import on_cores as on_cores
from simstudy.kernels.threads import thread_count as thread_count
from simstudy.parts.binding import Bound
from simstudy.parts.contract import ClassicalTest, Corrected, SurrogateMethod

_LONG = 2048  # samples, from which one call of a kernel may take seconds
Result = TypeVar("Result")
_IGNORES_BATCH_SIZES: dict[Bound, bool] = {}


def _lent(array: Array, part: Bound) -> Array:
    """A user's part gets a copy, so that it can't change what other parts see."""
    return array if part.part.built_in else array.copy()


def _heeding_ctrl_c(part: Bound, length: int, function: Callable[[], Result]) -> Result:
    """A user's part stays in the caller's thread, to which its debugger or its database may be tied."""
    if length >= _LONG and all(inner.part.built_in for inner in part.nested()):
        return interruptibly(function)
    return function()


def _require_finite(array: Array, part: Bound) -> None:
    if not np.isfinite(array).all():
        raise UndefinedResult(f"The {part.part.kind} {part.part.name} gave NaN or infinity.")


def simulate(process: Bound, length: int, rng: Rng) -> Array:
    series = np.asarray(process.generate(length, rng), float)
    if series.ndim not in (1, 2) or len(series) != length:
        raise InputError(f"The process {process.part.name} gave shape {series.shape} for length {length}.")
    _require_finite(series, process)
    return series


def correct(correction: Bound, series: Array, rng: Rng, times: Array | None = None) -> Corrected:
    correction.check_channels(series)
    result = correction(_lent(series, correction), rng, times=times)
    if isinstance(result, Corrected):
        return result
    tested, resampled = (np.asarray(x, float) for x in (result if isinstance(result, tuple) else (result, result)))
    if times is not None and len(tested) != len(series):
        raise InputError(f"The correction {correction.part.name} changes the length, so the times no longer fit.")
    _require_finite(np.concatenate([tested, resampled]), correction)
    return Corrected(tested, resampled)


class _AnyCallable(SurrogateMethod):
    """A plain `draw(count)`, or an object that has some of a method's members without being a `SurrogateMethod`."""

    def __init__(self, draw: Draw) -> None:
        self._draw = draw

    def __call__(self, count: int) -> Array:
        return self._draw(count)

    def tested(self, series: Array) -> Array:
        return np.asarray(getattr(self._draw, "tested", super().tested)(series))

    def published(self, batch: Array) -> Array:
        return np.asarray(getattr(self._draw, "published", super().published)(batch))

    @property
    def details(self) -> Mapping[str, Any]:
        return getattr(self._draw, "details", {})

    @property
    def warnings(self) -> Sequence[str]:
        return getattr(self._draw, "warnings", ())


class Sampler:
    """A surrogate method, prepared on a corrected series."""

    def __init__(self, method: Bound, corrected: Corrected, rng: Rng, times: Array | None = None) -> None:
        method.check_channels(corrected.resampled)
        series = _lent(corrected.resampled, method)
        draw = _heeding_ctrl_c(method, len(series), lambda: method(series, rng, times=times))
        if not callable(draw):
            raise InputError(f"The surrogate {method.part.name} must return a function draw(count).")
        self._bound, self._corrected, self._times = method, corrected, times
        self.built_in = all(inner.part.built_in for inner in method.nested() if inner.part.kind == "surrogate")
        self.smallest_batch = 1 if method.part.name == "annealed" else 8
        self.method = draw if isinstance(draw, SurrogateMethod) else _AnyCallable(draw)
        self.tested = self.method.tested(corrected.tested)

    def draw(self, count: int) -> Array:
        batch = np.asarray(_heeding_ctrl_c(self._bound, len(self.tested), lambda: self.method(count)), float)
        expected = (count, *self.tested.shape)
        if batch.shape != expected:
            raise InputError(f"The surrogate {self._bound.part.name} gave shape {batch.shape}, not {expected}.")
        if not self._bound.part.built_in:
            _require_finite(batch, self._bound)
        return batch

    def ignores_batch_sizes(self) -> bool:
        """Whether the surrogates are the same however many are drawn at a time. A user's method is tried, once."""
        if self.built_in:
            return True
        if self._bound not in _IGNORES_BATCH_SIZES:
            together, apart = (
                Sampler(self._bound, self._corrected, np.random.default_rng(0), self._times) for _ in "12"
            )
            try:
                pieces = [apart.draw(count).copy() for count in (1, 2)]
                _IGNORES_BATCH_SIZES[self._bound] = np.allclose(together.draw(3), np.concatenate(pieces), 1e-9, 0)
            except Exception:
                return False
        return _IGNORES_BATCH_SIZES[self._bound]

    def published(self, batch: Array) -> Array:
        """Surrogates in the form of the input, where a test sees another."""
        return self.method.published(batch)

    @property
    def details(self) -> dict[str, Any]:
        return dict(self.method.details)

    @property
    def warnings(self) -> list[str]:
        return list(self.method.warnings)


def tested_form(method: Bound | None, corrected: Corrected, rng: Rng) -> Array:
    """The series that a test with this method looks at. Only a method with `tested` needs preparing for that."""
    if method and method.part.tests_another_form:
        return Sampler(method, corrected, rng).tested
    return corrected.tested


@functools.lru_cache(2)
def _jitters(shape: tuple[int, ...]) -> Array:
    """Relative changes: none, three at the size of rounding errors, and the first of those 1000 times over."""
    noise = np.random.default_rng(0).standard_normal((3, *shape)) * 64 * np.finfo(float).eps
    return np.concatenate([np.zeros((1, *shape)), noise, 1000 * noise[:1]])


class Evaluator:
    """A statistic, prepared on the tested series. `seed` gives the random numbers of one that resamples."""

    def __init__(self, statistic: Bound, tested: Array, times: Array | None = None, seed: int = 0) -> None:
        self._statistic, self._tested = statistic, tested
        self._channel = None if "channel" in statistic.part.defaults else statistic.settings.get("channel")
        channels = tested.shape[1] if tested.ndim > 1 else 1
        if self._channel and self._channel > channels:
            raise InputError(f"channel={self._channel} doesn't exist: the series has {channels}.")
        series = self._select(tested[None])[0]
        statistic.check_channels(series)

        def call(argument: Array) -> Any:
            # Each call starts the same stream, so a value depends on its own series alone.
            supplied = {"rng": np.random.default_rng(seed)} if statistic.part.takes_rng else {}
            return statistic(argument, times=times, **supplied)

        self._function: Callable[[Array], Any] = call
        if inspect.isclass(statistic.part.target):
            self._function = _heeding_ctrl_c(statistic, len(series), lambda: call(_lent(series, statistic)))

    def _select(self, batch: Array) -> Array:
        return batch[:, :, self._channel - 1].copy() if self._channel and batch.ndim > 2 else batch

    def values(self, batch: Array) -> Array:
        """One value for each row; NaN or infinity where it is undefined."""
        part, batch = self._statistic.part, _lent(self._select(batch), self._statistic)

        def compute() -> Any:
            with np.errstate(all="ignore"):
                return [self._function(row) for row in batch] if part.per_series else self._function(batch)

        values = np.asarray(_heeding_ctrl_c(self._statistic, batch.shape[1], compute))
        if values.shape != (len(batch),) or values.dtype.kind not in "fiub":
            hint = "" if part.per_series else " If it takes one series, register it with per_series=True."
            raise InputError(f"The statistic {part.name} must give one real number for each series.{hint}")
        if part.gives_pvalue and values.dtype.kind == "b":  # True, for a rejection, would pass for p = 1
            raise InputError(f"The statistic {part.name} must give its p-value, not True or False.")
        return values.astype(float)

    def undefined_for(self, what: str) -> UndefinedResult:
        return UndefinedResult(f"The statistic {self._statistic.part.name} is undefined (NaN or infinite) for {what}.")

    def require_defined(self, values: Array, of: str) -> Array:
        if not np.isfinite(values).all():
            raise self.undefined_for(of)
        return values

    def observed(self) -> float:
        return float(self.require_defined(self.values(self._tested[None]), "the series")[0])

    def tails(self, value: float) -> tuple[float, float]:
        """The chances of at least and at most `value`, for a statistic that has its own p-value."""
        part = self._statistic.part
        if part.gives_pvalue:
            if not 0 <= value <= 1:
                raise InputError(f"The statistic {part.name} must give a p-value from 0 to 1, not {value:g}.")
            return 1 - value, value
        if isinstance(self._function, ClassicalTest):
            upper = float(self._function.upper_tail(value))
            return upper, 1 - upper
        return math.erfc(value / math.sqrt(2)) / 2, math.erfc(-value / math.sqrt(2)) / 2

    def observed_with_tolerance(self) -> tuple[float, float]:
        """The observed value, and the distance within which another differs from it only by rounding.

        A share of the value itself fails near 0, as for the skewness of symmetric data. So the series
        is jittered by rounding errors, and the effect counts if it grows with the jitter; a jump doesn't.
        """
        values = self.values(self._tested * (1 + _jitters(self._tested.shape)))
        observed = float(self.require_defined(values[:1], "the series")[0])
        changes = np.abs(values[1:] - observed)
        smooth = changes[-1] > 10 * changes[:-1].max()
        return observed, max(1e-13 * abs(observed), float(changes[:-1].max()) if smooth else 0)
