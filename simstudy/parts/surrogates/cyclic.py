"""Surrogates that keep a cycle."""

import math
from typing import Annotated, Any, Literal

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, NonNegative, Real, Rng
from simstudy.basics.validation import require_length
from simstudy.errors import UndefinedResult
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register
from simstudy.parts.surrogates.iterative import Iaaft
from simstudy.parts.surrogates.shuffles import few_orders_warnings, shuffle, shuffled_pieces
from simstudy.signals.linear.correlation import autocorrelations, typical_period
from simstudy.signals.linear.spectra import periodogram
from simstudy.signals.patterns.cycles import find_cycle, fit_cycle

Period = Annotated[Real, Field(ge=2)]


def _strongest_period(series: Array) -> float:
    """The period of the periodogram's highest value, among those that fit in the series four times."""
    return len(series) / (4 + int(periodogram(series)[4:].argmax()))


@register(
    "surrogate",
    "seasonal",
    null_hypothesis="a fixed cycle plus independent noise, or plus linear noise with residuals=iaaft",
)
@declare("keeps_cycles", "fits_a_cycle")
class Seasonal(SurrogateMethod):
    """The mean cycle, plus shuffled residuals.

    `period` counts values and need not be whole; by default it is found from the series. The cycle is
    fitted with as many harmonics as the series supports. Shuffling makes the residuals independent, as
    in rEDM. With `residuals` set to iaaft they keep their autocorrelation, as most real series need.
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        period: Period | None = None,
        residuals: Literal["shuffle", "iaaft"] = "shuffle",
    ) -> None:
        require_length(len(series), 8, "seasonal surrogates")
        found = period or find_cycle(series)
        self._period, self._guessed = found or _strongest_period(series), found is None
        require_length(len(series), math.ceil(2 * self._period), f"two cycles of period {self._period:g}")
        self._cycle = fit_cycle(series, self._period)
        noise = series - self._cycle
        if noise.std() <= 1e-7 * series.std():
            raise UndefinedResult(f"The series is an exact cycle of period {self._period:g}, with no noise to shuffle.")
        self._noise = Iaaft(noise, rng) if residuals == "iaaft" else shuffle(noise, rng)
        self._lost_correlation = float(autocorrelations(noise, 1)[1]) if residuals == "shuffle" else 0.0

    def __call__(self, count: int) -> Array:
        return np.asarray(self._cycle + self._noise(count))

    @property
    def details(self) -> dict[str, Any]:
        return {"period": self._period, **getattr(self._noise, "details", {})}

    @property
    def warnings(self) -> list[str]:
        found = list(getattr(self._noise, "warnings", ()))
        if self._guessed:
            found.append(f"No fixed cycle stands out, so the strongest, of {self._period:.4g}, is used. Give period.")
        if abs(self._lost_correlation) > 3 / math.sqrt(len(self._cycle)):
            found.append(
                f"The residuals from the cycle have an autocorrelation of {self._lost_correlation:.2f}, which "
                "shuffling destroys. That alone can cause a rejection. To keep it, set residuals=iaaft."
            )
        return found


@register("surrogate", "cycle_shuffle", null_hypothesis="the cycles are independent of one another")
@declare("keeps_cycles")
class CycleShuffle(SurrogateMethod):
    """Whole cycles in a random order (Theiler 1995).

    The series is cut at the peaks of a copy that is smoothed by a Gaussian with the standard deviation
    `smoothing` (`period` / 8). Peaks are at least 0.6 `period` apart, so that noise fakes none. By default
    `period` comes from the autocorrelation. What precedes the first peak and follows the last stays in place.
    """

    def __init__(
        self, series: Array, rng: Rng, *, period: Period | None = None, smoothing: NonNegative | None = None
    ) -> None:
        require_length(len(series), 8, "cycle_shuffle")
        found = period or typical_period(series)
        self._period, self._guessed = found or max(2.0, math.sqrt(len(series)) / 2), found is None
        require_length(len(series), math.ceil(3 * self._period), f"three cycles of period {self._period:g}")
        self._smoothing = self._period / 8 if smoothing is None else min(smoothing, len(series))
        smooth = scipy.ndimage.gaussian_filter1d(series, max(self._smoothing, 0.01))
        peaks = scipy.signal.find_peaks(smooth, distance=0.6 * self._period)[0]
        if len(peaks) < 3:
            raise UndefinedResult(
                f"cycle_shuffle needs two whole cycles, so three peaks, but the series has {len(peaks)}. "
                "If it does oscillate, give a shorter period or less smoothing."
            )
        self._series, self._peaks, self._rng = series, peaks, rng

    def __call__(self, count: int) -> Array:
        batch = np.tile(self._series, (count, 1))
        times = shuffled_pieces(self._peaks, self._rng.random((count, len(self._peaks) - 1)))
        batch[:, self._peaks[0] : self._peaks[-1]] = self._series[times]
        return batch

    @property
    def details(self) -> dict[str, Any]:
        return {"period": self._period, "smoothing": self._smoothing, "cycles": len(self._peaks) - 1}

    @property
    def warnings(self) -> list[str]:
        no_cycle = "The series shows no clear oscillation, so its peaks may be noise. If it has one, give period."
        return [no_cycle] * self._guessed + few_orders_warnings(len(self._peaks) - 1, "cycles")
