"""Surrogates that slide channels against each other, which keeps each channel's own dynamics whole."""

from typing import Any

import numpy as np

from simstudy.basics.types import Array, Count, Rng
from simstudy.basics.validation import require_length
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register

_LEAST_RADIUS = 19  # for a p-value of 0.05
_LARGEST_RADIUS = 499


class _Deck:
    """Deals shifts in a random order, each once before any comes again."""

    def __init__(self, shifts: Array, rng: Rng) -> None:
        self._shifts, self._dealt = rng.permutation(shifts), 0

    def deal(self, count: int) -> Array:
        self._dealt += count
        return self._shifts.take(np.arange(self._dealt - count, self._dealt), mode="wrap")


@register(
    "surrogate",
    "time_shift",
    multichannel=True,
    amplitude_adjusted=True,
    null_hypothesis="the channels are stationary and independent of each other",
)
@declare("shifts")
class TimeShift(SurrogateMethod):
    """Circular time shifts.

    The first channel stays, and each other is rotated by a random lag of at least `min_shift` either way. A lone
    channel is rotated itself, for use beside a series of your own. A test uses each of the shifts at most once.
    It is approximate, since a rotation joins the series' ends. Raising `min_shift` makes it liberal.
    """

    def __init__(self, series: Array, rng: Rng, *, min_shift: Count = 1) -> None:
        require_length(len(series), 2 * min_shift, f"shifts of at least {min_shift}")
        self._series, shifts = series, np.arange(min_shift, len(series) - min_shift + 1)
        self._available = len(shifts)
        self._decks = [_Deck(shifts, rng) for _ in range(series.shape[1] - 1 if series.ndim > 1 else 1)]

    def __call__(self, count: int) -> Array:
        times = np.arange(len(self._series))
        if self._series.ndim == 1:
            return self._series[times - self._decks[0].deal(count)[:, None]]
        batch = np.repeat(self._series[None], count, axis=0)
        for channel, deck in enumerate(self._decks, 1):
            batch[:, :, channel] = self._series[times - deck.deal(count)[:, None], channel]
        return batch

    @property
    def available(self) -> int:
        return self._available


@register(
    "surrogate",
    "truncated_shift",
    multichannel=True,
    amplitude_adjusted=True,
    null_hypothesis="the first channel is independent of the others, which are stationary",
)
@declare("shifts", "always_valid")
class TruncatedShift(SurrogateMethod):
    """Time shifts that never wrap around, with a p-value that is valid for any statistic (Yuan and Shou 2024).

    `radius` values, r, are cut from each end, so the surrogates are shorter than the series. The first channel
    stays, and the others slide together by up to r either way; a lone channel slides itself. If B of the 2r + 1
    alignments score at least as high as the true one, the p-value is B / (r + 1): about twice the usual one, so
    the test is conservative. By default r is an eighth of the length, from 19 to 499, and at most a third.
    """

    def __init__(self, series: Array, rng: Rng, *, radius: Count | None = None) -> None:
        n = len(series)
        self._radius = radius or max(1, min(max(n // 8, _LEAST_RADIUS), _LARGEST_RADIUS, n // 3))
        require_length(n, 2 * self._radius + 2, f"a truncated shift of radius {self._radius}")
        self._series = series
        self._deck = _Deck(np.setdiff1d(np.arange(-self._radius, self._radius + 1), 0), rng)

    def tested(self, series: Array) -> Array:
        return series[self._radius : -self._radius]

    def __call__(self, count: int) -> Array:
        kept = np.arange(self._radius, len(self._series) - self._radius)
        batch = self._series[kept + self._deck.deal(count)[:, None]]
        if self._series.ndim > 1:
            batch[:, :, 0] = self._series[kept, 0]
        return np.asarray(batch)

    @property
    def available(self) -> int:
        return 2 * self._radius

    @property
    def pvalue_factor(self) -> float:
        """It turns B / (2r + 1) into B / (r + 1), and keeps the test valid on a random subset of the shifts."""
        return (2 * self._radius + 1) / (self._radius + 1)

    @property
    def details(self) -> dict[str, Any]:
        return {"radius": self._radius}
