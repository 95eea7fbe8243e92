"""Calls to each kind of part, with checks of what it gives back."""

import contextlib
import functools
import math
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from simstudy.basics.heard import listening
from simstudy.basics.stopping import interruptibly
from simstudy.basics.types import Array, Draw, Rng
from simstudy.basics.validation import unmasked
from simstudy.errors import InputError, MixesRows, UndefinedResult
from simstudy.parts.binding import Bound
from simstudy.parts.contract import ClassicalTest, Corrected, SurrogateMethod

Result = TypeVar("Result")
_LONG = 2048  # samples, from which one call of a kernel may take seconds
_IGNORES_BATCH_SIZES = weakref.WeakKeyDictionary[Bound, bool]()
_SEARCHED_FOR_COPIES = 8  # surrogates
_ROUNDING = 1e-6  # of the values' size; a user's statistic may work in single precision


def mixing_error(statistic: Bound) -> MixesRows:
    return MixesRows(
        f"The statistic {statistic.part.name} mixes the rows of its batch, which are separate series. A value "
        "must depend on its own row alone: reduce along axis=1, with keepdims=True to centre."
    )


def _lent(array: Array, part: Bound) -> Array:
    """A user's part gets a copy, so that it can't change what other parts see."""
    return array if part.part.built_in else array.copy()


def _heeding_ctrl_c(part: Bound, length: int, function: Callable[..., Result], *arguments: Any) -> Result:
    """A user's part stays in the caller's thread, to which its debugger or its database may be tied."""
    if length >= _LONG and all(inner.part.built_in for inner in part.nested()):
        return interruptibly(functools.partial(function, *arguments))
    return function(*arguments)


def _numbers(result: Any, part: Bound, dtype: type | None = None) -> Array:
    """What a part gave, as an array in which masked values are NaN."""
    return np.asarray(result if part.part.built_in else unmasked(result), dtype)


def differ(first: Array, second: Array, tolerance: float = 1e-9, floor: float = 1e-12) -> bool:
    """By more than a share of the values' size plus `floor`, since threads may reorder sums."""
    if first.shape != second.shape:
        return True
    if np.array_equal(first, second):
        return False
    size = np.abs(first[np.isfinite(first)]).max(initial=0)
    return not np.allclose(first, second, rtol=0, atol=tolerance * size + floor, equal_nan=True)


def _require_finite(array: Array, part: Bound) -> None:
    if not np.isfinite(array).all():
        raise UndefinedResult(f"The {part.part.kind} {part.part.name} gave NaN or infinity.")


def simulate(process: Bound, length: int, rng: Rng) -> Array:
    if not process.part.takes_length:
        raise InputError(f"The process {process.part.name} takes no length, so it gives no series of {length} values.")
    generated = process.generate(length, rng)
    series = _numbers(generated[0] if process.part.batch else generated, process, float)
    if series.ndim not in (1, 2) or len(series) != length:
        raise InputError(f"The process {process.part.name} gave shape {series.shape} for length {length}.")
    _require_finite(series, process)
    return series


def correct(correction: Bound, series: Array, rng: Rng, times: Array | None = None) -> Corrected:
    correction.check_channels(series)
    result = correction(_lent(series, correction), rng, times=times)
    if isinstance(result, Corrected):
        if not correction.part.built_in:
            _require_finite(np.concatenate(unmasked([result.tested, result.resampled])), correction)
        return result
    tested, resampled = (
        _numbers(x, correction, float) for x in (result if isinstance(result, tuple) else (result, result))
    )
    if times is not None and len(tested) != len(series):
        raise InputError(f"The correction {correction.part.name} changes the length, so the times no longer fit.")
    _require_finite(tested if tested is resampled else np.concatenate([tested, resampled]), correction)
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

    @property
    def available(self) -> int | None:
        return getattr(self._draw, "available", None)

    @property
    def pvalue_factor(self) -> float:
        return getattr(self._draw, "pvalue_factor", 1.0)


@functools.lru_cache(64)
def is_built_in_method(method: Bound) -> bool:
    """A built-in method stays so with a user's cost, but not when it wraps a user's method."""
    return all(inner.part.built_in for inner in method.nested() if inner.part.kind == "surrogate")


class Sampler:
    """A surrogate method, prepared on a corrected series."""

    def __init__(self, method: Bound, corrected: Corrected, rng: Rng, times: Array | None = None) -> None:
        method.check_channels(corrected.resampled)
        series = _lent(corrected.resampled, method)
        draw = _heeding_ctrl_c(method, len(series), lambda: method(series, rng, times=times))
        if not callable(draw):
            raise InputError(f"The surrogate {method.part.name} must return a function draw(count).")
        self.bound, self._corrected, self._times = method, corrected, times
        self.method = draw if isinstance(draw, SurrogateMethod) else _AnyCallable(draw)
        self.tested = self.method.tested(corrected.tested)
        self._is_copy: list[bool] = []  # for each of the first surrogates

    def draw(self, count: int) -> Array:
        batch = _numbers(_heeding_ctrl_c(self.bound, len(self.tested), self.method, count), self.bound, float)
        expected = (count, *self.tested.shape)
        if batch.shape != expected:
            raise InputError(f"The surrogate {self.bound.part.name} gave shape {batch.shape}, not {expected}.")
        if not self.bound.part.built_in:
            _require_finite(batch, self.bound)
        if wanted := _SEARCHED_FOR_COPIES - len(self._is_copy):
            self._is_copy += (batch[:wanted] == self.tested).all(axis=tuple(range(1, batch.ndim))).tolist()
        return batch

    def ignores_batch_sizes(self) -> bool:
        """Whether the surrogates are the same however many are drawn at a time. A user's method is tried, once."""
        if is_built_in_method(self.bound):
            return True
        if self.bound not in _IGNORES_BATCH_SIZES:
            prepare = functools.partial(Sampler, self.bound, self._corrected, times=self._times)
            try:
                with listening():  # so that no trial is blamed for the probe's warnings
                    together, apart = (
                        prepare(np.random.default_rng(0)).draw(3).copy(),
                        prepare(np.random.default_rng(0)),
                    )
                    pieces = [apart.draw(count).copy() for count in (1, 2)]
            except Exception:
                return False
            _IGNORES_BATCH_SIZES[self.bound] = not differ(together, np.concatenate(pieces), floor=0)
        return _IGNORES_BATCH_SIZES[self.bound]

    @property
    def details(self) -> dict[str, Any]:
        return dict(self.method.details)

    @property
    def warnings(self) -> list[str]:
        if 2 * sum(self._is_copy) <= len(self._is_copy):
            return list(self.method.warnings)
        copies = (
            f"Of the first {len(self._is_copy)} surrogates, {sum(self._is_copy)} are the series itself, so a test can "
            f"hardly reject. The method {self.bound.part.name} finds no other series with all that it keeps, as for a "
            "step or a lone spike. Use a method that keeps less."
        )
        return [copies, *self.method.warnings]


def tested_form(method: Bound | None, corrected: Corrected, rng: Rng) -> Array:
    """The series that a test with this method looks at. Only a method with `tested` needs preparing for that."""
    if method and method.part.tests_another_form:
        return Sampler(method, corrected, rng).tested
    return corrected.tested


class Evaluator:
    """A statistic, prepared on the tested series. `seed` gives the random numbers of one that resamples."""

    def __init__(self, statistic: Bound, tested: Array, times: Array | None = None, seed: int = 0) -> None:
        part = statistic.part
        self._statistic, self._tested, self._times, self._seed = statistic, tested, times, seed
        self._channel = None if "channel" in part.defaults else statistic.settings.get("channel")
        channels = tested.shape[1] if tested.ndim > 1 else 1
        if self._channel and self._channel > channels:
            raise InputError(f"channel={self._channel} doesn't exist: the series has {channels}.")
        series = self._select(tested[None])[0] if self._channel else tested
        statistic.check_channels(series)
        self.ignores_batch = part.built_in or part.per_series  # a row's value is sure to depend on that row alone
        self._prepared: Callable[[Array], Any] | None = None
        if isinstance(part.target, type):
            self._prepared = _heeding_ctrl_c(statistic, len(series), self._call, _lent(series, statistic))

    def _call(self, argument: Array) -> Any:
        if self._statistic.part.takes_rng:  # each call starts the same stream, so a value depends on its series alone
            return self._statistic(argument, times=self._times, rng=np.random.default_rng(self._seed))
        return self._statistic(argument, times=self._times)

    def _select(self, batch: Array) -> Array:
        return batch[:, :, self._channel - 1].copy() if self._channel and batch.ndim > 2 else batch

    @np.errstate(all="ignore")
    def _apply(self, batch: Array) -> Any:
        function = self._call if self._prepared is None else self._prepared
        if self._statistic.part.per_series:
            return [function(row) for row in batch]
        if self._statistic.part.takes_rng and self._prepared is None and len(batch) > 1:
            return np.concatenate([unmasked(function(row[None])) for row in batch])  # rows would share out the stream
        return function(batch)

    def unguarded_values(self, batch: Array) -> Array:
        part, batch = self._statistic.part, _lent(self._select(batch), self._statistic)
        values = _numbers(_heeding_ctrl_c(self._statistic, batch.shape[1], self._apply, batch), self._statistic)
        if values.shape != (len(batch),) or values.dtype.kind not in "fiub":
            hint = "" if part.per_series else " If it takes one series, register it with per_series=True."
            raise InputError(f"The statistic {part.name} must give one real number for each series.{hint}")
        if part.gives_pvalue and values.dtype.kind == "b":  # True, for a rejection, would pass for p = 1
            raise InputError(f"The statistic {part.name} must give its p-value, not True or False.")
        return values.astype(float)

    def values(self, batch: Array) -> Array:
        """One value for each row; NaN or infinity where it is undefined."""
        values = self.unguarded_values(batch)
        if not self.ignores_batch and len(batch) > 1:
            # The last row borrows from the first, and the extreme ones from a maximum or a rank over the batch.
            rows = {len(batch) - 1, int(values.argmin()), int(values.argmax())}
            if any(self.depends_on_other_rows(batch, values, row) for row in rows):
                raise mixing_error(self._statistic)
        return values

    def depends_on_other_rows(self, batch: Array, values: Array, row: int) -> bool:
        """Whether a row's value changes with what the others hold. A call that fails proves nothing."""
        own, size = slice(row, row + 1), np.abs(values[np.isfinite(values)]).max(initial=0)
        differs = functools.partial(differ, tolerance=0, floor=_ROUNDING * size)
        with contextlib.suppress(Exception):
            if not differs(values[own], self.unguarded_values(batch[own])):
                return False
            # Another batch size may round otherwise, or draw other random numbers. So keep the size and the place.
            if not differs(values[own], self.unguarded_values(np.repeat(batch[own], len(batch), axis=0))[own]):
                return False
            return not differs(values, self.unguarded_values(batch))  # or else it is random, or keeps state
        return False

    def undefined_for(self, what: str) -> UndefinedResult:
        return UndefinedResult(f"The statistic {self._statistic.part.name} is undefined (NaN or infinite) for {what}.")

    def observed(self) -> float:
        value = float(self.values(self._tested[None])[0])
        if not math.isfinite(value):
            raise self.undefined_for("the series")
        return value

    def tails(self, value: float) -> tuple[float, float]:
        """The chances of at least and at most `value`, for a statistic that has its own p-value."""
        part = self._statistic.part
        if part.gives_pvalue:
            if not 0 <= value <= 1:
                raise InputError(f"The statistic {part.name} must give a p-value from 0 to 1, not {value:g}.")
            return 1 - value, value
        if isinstance(self._prepared, ClassicalTest):
            upper = float(self._prepared.upper_tail(value))
            return upper, 1 - upper
        return math.erfc(value / math.sqrt(2)) / 2, math.erfc(-value / math.sqrt(2)) / 2
