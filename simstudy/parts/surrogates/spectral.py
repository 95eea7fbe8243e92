"""Surrogates from an estimate of the spectrum, so that their periodograms vary."""

import math
from typing import Literal, TypeAlias

import numpy as np

from simstudy.basics.types import Array, Count, Draw, Rng
from simstudy.basics.validation import require_length
from simstudy.kernels.simd.sorting import argsort_rows
from simstudy.kernels.surrogates.iaaft import refine
from simstudy.kernels.surrogates.orders import arrange
from simstudy.parts.registry import register
from simstudy.parts.surrogates.iterative import Iterating
from simstudy.parts.surrogates.shuffles import shuffle
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.linear.spectra import averaged_periodogram, smoothed_periodogram
from simstudy.signals.scaling import standardized, with_values

Gain: TypeAlias = Literal["root", "spectrum"]


def _filtered_shuffles(series: Array, rng: Rng, segment: int | None, gain: Gain) -> Draw:
    segment = segment or max(4, len(series) // 4)
    require_length(len(series), max(segment, 4), f"spectra from segments of {segment}")
    scores = standardized(series)
    spectrum, shuffles = averaged_periodogram(scores, max(segment, 2)), shuffle(scores, rng)
    response = np.sqrt(spectrum) if gain == "root" else spectrum
    return lambda count: np.fft.irfft(np.fft.rfft(shuffles(count)) * response, len(series))


@register(
    "surrogate",
    amplitude_adjusted=True,
    periodic=True,
    null_hypothesis="a monotone function of a stationary linear process",
)
def dfs(series: Array, rng: Rng, *, segment: Count | None = None, gain: Gain = "root") -> Draw:
    """Digitally filtered shuffles.

    A shuffle is filtered by the square root of the estimated spectrum, then gets the series' values
    (Maiwald et al. 2008, 2.4.3). The estimate is Welch's, from segments of length `segment` (n / 4).
    With `gain` spectrum the filter is the spectrum itself, as that text literally says. The surrogates
    then have the square of the series' spectrum, and are no valid test.
    """
    filtered, values = _filtered_shuffles(series, rng, segment, gain), np.sort(series)
    return lambda count: with_values(filtered(count), values)


@register(
    "surrogate",
    "idfs",
    amplitude_adjusted=True,
    periodic=True,
    null_hypothesis="a monotone function of a stationary linear process",
)
class IteratedDfs(Iterating):
    """Iterated DFS.

    Each `dfs` surrogate is refined as in `iaaft`, towards the Fourier amplitudes that its own
    filtered shuffle had (Maiwald et al. 2008, 2.4.3).
    """

    def __init__(
        self,
        series: Array,
        rng: Rng,
        *,
        segment: Count | None = None,
        max_iterations: Count = 1000,
        gain: Gain = "root",
    ) -> None:
        super().__init__(max_iterations)
        self._filtered = _filtered_shuffles(series, rng, segment, gain)
        self._values, self._scores = np.sort(series), np.sort(standardized(series))

    def __call__(self, count: int) -> Array:
        filtered = standardized(self._filtered(count), axis=1)
        refined = refine(self._scores, np.abs(np.fft.rfft(filtered)), argsort_rows(filtered), self._cap)
        return arrange(self._values, self._record(refined).orders)


def _new_spectra(series: Array, rng: Rng, half_width: int | None) -> Draw:
    """Gaussian Fourier coefficients whose mean squares are the smoothed periodogram."""
    scale = np.sqrt(smoothed_periodogram(series, half_width or math.ceil(math.sqrt(len(series)) / 4)) / 2)

    def draw(count: int) -> Array:
        spectra = rng.standard_normal((count, 2 * len(scale))).view(complex) * scale
        if len(series) % 2 == 0:
            spectra[:, -1] = spectra[:, -1].real * math.sqrt(2)
        return np.asarray(spectra)

    return draw


@register("surrogate", periodic=True, null_hypothesis="a stationary linear Gaussian process")
def nps(series: Array, rng: Rng, *, half_width: Count | None = None) -> Draw:
    """A new periodogram and new phases.

    The periodogram is chi-square noise times the series' own, smoothed over `half_width` frequencies
    on either side (sqrt(n) / 4) (Maiwald et al. 2008, 2.4.4).
    """
    spectra, mean = _new_spectra(series, rng, half_width), series.mean()
    return lambda count: mean + np.fft.irfft(spectra(count), len(series))


@register("surrogate", periodic=True)
def fph(series: Array, rng: Rng, *, half_width: Count | None = None) -> Draw:
    """A new periodogram, as in `nps`, with the series' own phases (Maiwald et al. 2008, 2.4.5).

    It tests no null hypothesis: it shows what the phases carry.
    """
    spectra, mean = _new_spectra(series, rng, half_width), series.mean()
    phases = np.exp(1j * np.angle(np.fft.rfft(series - mean)))
    return lambda count: mean + np.fft.irfft(np.abs(spectra(count)) * phases, len(series))


@register("surrogate", null_hypothesis="a stationary linear Gaussian process")
def ar_fit(series: Array, rng: Rng, *, order: Count = 80) -> Draw:
    """Samples of a fitted autoregression.

    The fit is Burg's, which is always stable, and has the series' mean and variance
    (Maiwald et al. 2008, 2.4.6).
    """
    model = fit_burg(series, order)
    mean, gain = series.mean(), series.std() / model.deviation
    return lambda count: mean + gain * model.stationary(rng.standard_normal((count, len(series))))
