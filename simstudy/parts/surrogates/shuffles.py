"""Surrogates that reorder the values, singly or in blocks."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simstudy.basics.types import Array, Count, Draw, Positive, Rng
from simstudy.basics.validation import require_length
from simstudy.errors import InputError
from simstudy.kernels.surrogates.orders import permutations
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register
from simstudy.signals.linear.correlation import correlation_time


@register(
    "surrogate",
    multichannel=True,
    amplitude_adjusted=True,
    null_hypothesis="the values are independent and identically distributed",
)
def shuffle(series: Array, rng: Rng, *, joint: bool = True, across: Literal["time", "channels"] = "time") -> Draw:
    """Random permutations.

    Several channels are permuted together, unless `joint` is false. With `across` set to channels, the
    values at each time are permuted among the channels instead. The null hypothesis is then that the
    channels are exchangeable at each time, independently of other times.
    """
    if across == "channels" and series.ndim == 1:
        raise InputError("Shuffling across channels needs at least two channels.")
    if across == "time" and (joint or series.ndim == 1):
        return lambda count: series[permutations(rng.random((count, len(series))))]
    lines = series if across == "channels" else series.T  # each is permuted on its own

    def draw(count: int) -> Array:
        orders = permutations(rng.random((count * len(lines), lines.shape[1]))).reshape(count, *lines.shape)
        shuffled = np.take_along_axis(lines[None], orders, axis=2)
        return shuffled if across == "channels" else np.ascontiguousarray(shuffled.transpose(0, 2, 1))

    return draw


def shuffled_pieces(edges: Array, uniforms: Array) -> Array:
    """The times from the first edge to the last, with the pieces between edges permuted for each row of uniforms."""
    orders, span = permutations(uniforms), edges[-1] - edges[0]
    lengths = np.diff(edges)[orders]
    new_starts = np.cumsum(lengths, axis=1) - lengths
    moves = np.repeat((edges[orders] - new_starts).ravel(), lengths.ravel())
    return np.asarray(np.arange(span) + moves.reshape(len(orders), span))


def few_orders_warnings(pieces: int, name: str) -> list[str]:
    """A warning if there are so few pieces that surrogates repeat."""
    if pieces >= 7:
        return []
    return [f"{pieces} {name} have only {math.factorial(pieces)} orders, so surrogates repeat and the test is weak."]


@register(
    "surrogate",
    "block_shuffle",
    multichannel=True,
    amplitude_adjusted=True,
    null_hypothesis="a stationary process with no dependence beyond a block",
)
class BlockShuffle(SurrogateMethod):
    """Blocks of nearly equal length in a random order.

    By default a block is sqrt(n) values or 8 correlation times long, whichever is more, but there are at
    least 8 `blocks`. With `rotate`, each surrogate cuts at new places, after a random circular shift.
    Several channels move together. The joins add jumps, which a statistic of steps can detect.
    """

    def __init__(
        self, series: Array, rng: Rng, *, blocks: Annotated[Count, Field(ge=2)] | None = None, rotate: bool = False
    ) -> None:
        n = len(series)
        if blocks is None:
            memory = max(correlation_time(channel, n // 4) for channel in np.atleast_2d(series.T))
            blocks = min(n, max(8, int(n / max(math.sqrt(n), 8 * memory))))
        require_length(n, blocks, f"{blocks} blocks")
        self._series, self._rng, self._rotate, self._blocks = series, rng, rotate, blocks

    def __call__(self, count: int) -> Array:
        n, uniforms = len(self._series), self._rng.random((count, self._blocks + 1))
        times = shuffled_pieces(np.arange(self._blocks + 1) * n // self._blocks, uniforms[:, 1:])
        if self._rotate:
            times = (times + (uniforms[:, :1] * n).astype(int)) % n
        return np.asarray(self._series[times])

    @property
    def details(self) -> dict[str, Any]:
        return {"blocks": self._blocks, "block_length": len(self._series) / self._blocks}

    @property
    def warnings(self) -> list[str]:
        return [] if self._rotate else few_orders_warnings(self._blocks, "blocks")


@register("surrogate", amplitude_adjusted=True, null_hypothesis="independent noise on a slow trend")
@declare("keeps_trends")
def small_shuffle(series: Array, rng: Rng, *, amplitude: Positive = 1) -> Draw:
    """A local shuffle, which keeps slow changes (Nakamura and Small 2005).

    The values are put in the order of t + `amplitude` e[t], where e is standard normal noise.
    """

    def draw(count: int) -> Array:
        jittered = np.arange(len(series)) + amplitude * rng.standard_normal((count, len(series)))
        return np.asarray(series[np.argsort(jittered, kind="stable")])

    return draw
