"""Statistics of the Fourier transform."""

import numpy as np
import scipy

from simstudy.basics.types import Array, Whole
from simstudy.basics.validation import require_length
from simstudy.parts.registry import register
from simstudy.parts.statistics.shape.steps import end_to_end


@register("statistic", alternative="greater")
def phase_distribution(batch: Array) -> Array:
    """The Kolmogorov-Smirnov distance of the Fourier phases from the uniform law on [0, 2 pi).

    Time counts from 1, and the zero and top frequencies are left out (Maiwald et al. 2008, 2.3.2).
    """
    require_length(batch.shape[1], 3, "phase_distribution")
    m = (batch.shape[1] - 1) // 2
    spectra = np.fft.rfft(np.roll(batch - batch.mean(axis=1, keepdims=True), 1, axis=1))[:, 1 : m + 1]
    gaps = np.sort(np.angle(spectra) / (2 * np.pi) % 1) - np.arange(m) / m
    return np.asarray(np.maximum(gaps.max(axis=1), 1 / m - gaps.min(axis=1)))


@register("statistic")
def normalized_phase_distribution(batch: Array) -> Array:
    """`phase_distribution` over `end_to_end` (Maiwald et al. 2008, 2.5.3)."""
    return np.asarray(phase_distribution(batch) / end_to_end(batch))


@register("statistic", "spectral_discrepancy", alternative="greater")
class SpectralDiscrepancy:
    """sum((S' - S)^2) / sum(S^2), for the amplitude spectra S of the tested series and S' of another.

    S^2 is the periodogram's running mean over `half_width` frequencies on either side, with the series'
    mean removed (Schreiber and Schmitz 1996). It measures how accurate surrogates are, and is no test.
    """

    def __init__(self, tested: Array, *, half_width: Whole = 10) -> None:
        self._width = 2 * half_width + 1
        require_length(len(tested), self._width, f"smoothing over {self._width} frequencies")
        self._target = self._smoothed(tested[None])

    def _smoothed(self, batch: Array) -> Array:
        power = np.abs(scipy.fft.fft(batch - batch.mean(axis=1, keepdims=True))) ** 2
        means = scipy.ndimage.uniform_filter1d(power, self._width, mode="wrap")
        return np.asarray(np.sqrt(np.maximum(means, 0)))  # a running sum can round to below 0

    def __call__(self, batch: Array) -> Array:
        return np.asarray(((self._smoothed(batch) - self._target) ** 2).sum(axis=1) / (self._target**2).sum())
