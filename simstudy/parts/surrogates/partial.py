"""Surrogates that keep some of the Fourier phases, and with them a trend or a part of the shape."""

import math
from typing import Any, Literal

import numpy as np
import scipy

from simstudy.basics.types import Array, Draw, Fraction, Rng
from simstudy.basics.validation import require_length
from simstudy.errors import InputError, UndefinedResult
from simstudy.kernels.surrogates.phases import phase_factors
from simstudy.parts.contract import SurrogateMethod, declare
from simstudy.parts.registry import register
from simstudy.parts.surrogates.adjustment import Adjustment, adjusted

_FEWEST_KEPT, _MOST_KEPT = 0.05, 0.5  # shares of the frequencies


@register("surrogate", periodic=True, null_hypothesis="the series is like its partial_ft surrogates")
def partial_ft(
    series: Array,
    rng: Rng,
    *,
    strength: Fraction = 0.5,
    mode: Literal["centred", "relative", "absolute", "spectral"] = "centred",
    adjust: Adjustment = "none",
) -> Draw:
    """Fourier phases shifted by `strength` times a uniform angle in (-pi, pi) (Maiwald et al. 2008, 2.3.1).

    Strength 0 gives the series itself, and 1 gives `ft`: only then is the null hypothesis a stationary
    linear Gaussian process. The top frequency of an even length changes sign if its shift passes pi / 2.

    The other modes are those of TimeseriesSurrogates.jl. With `mode` set to relative the shifts lie in
    (0, 2 pi `strength`), and with absolute the new phases do (Ortega and Louis 1998). With spectral, the
    highest frequencies that hold the share `strength` of the power get wholly random phases. `adjust`
    gives the result the series' values, rank for rank (aaft) or by iteration (iaaft).
    """
    n, mean = len(series), series.mean()
    spectrum = np.fft.rfft(series - mean)
    strengths = np.full(n // 2, strength)
    if mode == "absolute":
        spectrum = np.abs(spectrum)
    if mode == "spectral":
        power_from_here_up = np.cumsum(np.abs(spectrum[:0:-1]) ** 2)[::-1]
        strengths = 1.0 * (power_from_here_up <= strength * power_from_here_up[0])
    centre = 0 if mode == "centred" else np.pi

    def draw(count: int) -> Array:
        factors = np.ones((count, len(spectrum)), complex)
        factors[:, 1:] = np.exp(1j * strengths * (centre + rng.uniform(-np.pi, np.pi, (count, n // 2))))
        if n % 2 == 0:
            factors[:, -1] = np.where(factors[:, -1].real < 0, -1, 1)
        return adjusted(mean + np.fft.irfft(spectrum * factors, n), series, adjust)

    return draw


def _explains_the_ends(series: Array) -> Array:
    """For each number of kept frequencies, whether the series' x[0] - x[-1] is usual among the surrogates.

    The gap is a sum of one term for each frequency. A term with a random phase has mean 0 and a known variance.
    """
    n, spectrum = len(series), np.fft.rfft(series - series.mean())
    terms = 2 / n * spectrum[1:] * (1 - np.exp(-2j * np.pi * np.arange(1, len(spectrum)) / n))
    lost_gap = np.cumsum(terms.real[::-1])[::-1]
    variance = np.cumsum(np.abs(terms[::-1]) ** 2 / 2)[::-1]
    return np.asarray(lost_gap**2 <= 2.5**2 * variance)


@register("surrogate", "truncated_ft", null_hypothesis="stationary linear noise on a slow trend")
@declare("keeps_trends")
class TruncatedFt(SurrogateMethod):
    """Random phases at all but the lowest frequencies, which hold the trend (Nakamura et al. 2006).

    `keep` is the share of frequencies whose phases stay; a large one leaves the test little power. By
    default it is the least share from 0.05 to 0.5 at which the surrogates' ends lie as far apart as the
    series' do, so that their autocorrelation at lag 1 is right too.

    With `detrend`, the least-squares line is taken out first and put back last (TFTD; Lucio et al. 2012).
    Unless `keep` or `detrend` is given, that is done where a share of 0.05 is too little. The periodogram
    that stays is then that of the values around the line. `adjust` restores the values, or those around
    the line, rank for rank (aaft) or by iteration (iaaft). Without it the noise must be Gaussian.
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        keep: Fraction | None = None,
        detrend: bool | None = None,
        adjust: Adjustment = "none",
    ) -> None:
        n = len(series)
        require_length(n, 8, "truncated_ft")
        frequencies = n // 2
        fewest, most = math.ceil(_FEWEST_KEPT * frequencies), int(_MOST_KEPT * frequencies)
        if detrend is None:
            detrend = keep is None and not _explains_the_ends(series)[fewest]
        self._rest = scipy.signal.detrend(series) if detrend else series
        if self._rest.std() <= 1e-7 * series.std():
            raise UndefinedResult("The series is a straight line, so nothing is left to randomise.")
        self._line, self._spectrum = series - self._rest, np.fft.rfft(self._rest - self._rest.mean())
        self._rng, self._adjust, self._detrend = rng, adjust, detrend
        enough = _explains_the_ends(self._rest)
        if keep is None:
            self._kept = fewest + int(np.argmax(np.append(enough[fewest:most], True)))
        else:
            self._kept = round(keep * frequencies)
        if self._kept == frequencies:
            raise InputError(f"keep={keep:g} keeps every phase, so each surrogate would be the series itself.")
        self._ends_explained = bool(enough[self._kept])

    def __call__(self, count: int) -> Array:
        n = len(self._rest)
        factors = phase_factors(n, self._rng.random((count, n // 2)))
        factors[:, : self._kept + 1] = 1
        batch = self._rest.mean() + np.fft.irfft(self._spectrum * factors, n)
        return np.asarray(self._line + adjusted(batch, self._rest, self._adjust))

    @property
    def details(self) -> dict[str, Any]:
        return {"keep": self._kept / (len(self._rest) // 2), "detrend": self._detrend}

    @property
    def warnings(self) -> list[str]:
        remedy = "Use the correction end_match, or raise keep." if self._detrend else "Set detrend=true."
        message = (
            "The kept frequencies don't account for the gap between the series' ends, so the surrogates are rougher "
            f"than the series and may cause a false rejection. {remedy}"
        )
        return [] if self._ends_explained else [message]
