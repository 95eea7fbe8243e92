"""The Gaussian process behind a series that was seen through an unknown monotone function."""

import math

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.kernels.statistics.lattice import fit_lattice
from simstudy.kernels.statistics.score_sums import unit_rows
from simstudy.signals.linear.whitening import error_filters, reflections_by_aic
from simstudy.signals.scaling import with_values

PIECES = 4  # series cut from one circular draw, so that their ends don't match
_ROUNDS = 3
_FINEST_GRID = 1 << 15


def _log_spectrum(batch: Array, order: int, size: int) -> Array:
    """The mean of the rows' log autoregressive spectra, at the frequencies of a transform of `size` values."""
    reflections = fit_lattice(unit_rows(batch), order).reflections
    transfer = scipy.fft.rfft(error_filters(reflections), size)
    log_variances = np.log1p(-(reflections**2)).sum(axis=1)
    return np.asarray(log_variances.mean() - np.log(transfer.real**2 + transfer.imag**2 + 1e-300).mean(axis=0))


class LatentGaussian:
    """A Gaussian process whose samples have the spectrum of `scores` once they are given those values by rank.

    Ranking whitens a spectrum, ties most of all, and a fit to a short series is biased. So the spectrum is
    corrected by simulation: a few times, it moves by what the simulations' spectra lack of the series' own.
    """

    def __init__(self, scores: Array, rng: Rng, least_order: int = 0) -> None:
        self._n = n = len(scores)
        self._size = 2 * scipy.fft.next_fast_len(PIECES * n // 2, real=True)
        # AIC suits prediction. A null model needs more, since what it misses can pass for nonlinearity.
        self.order = max(min(2 * len(reflections_by_aic(scores)), round(12 * math.log10(n)), n // 6), least_order)
        self._log_spectrum = _log_spectrum(scores[None], self.order, self._size)
        if self.order:
            self._correct(scores, rng)

    def _correct(self, scores: Array, rng: Rng) -> None:
        grid, values = min(self._size // 2, _FINEST_GRID), np.sort(scores)
        target = _log_spectrum(scores[None], self.order, grid)
        for _ in range(_ROUNDS):
            latent = self.draw(16 if self._n <= 8192 else PIECES, rng)
            ranked = _log_spectrum(with_values(latent, values), self.order, grid)
            # Where ranking adds most of the power, a change in the latent power has less effect: Newton's step.
            effect = np.clip(np.exp(_log_spectrum(latent, self.order, grid) - ranked), 0.3, 1)
            step = (target - ranked) / effect
            self._log_spectrum += np.interp(np.fft.rfftfreq(self._size), np.fft.rfftfreq(grid), step)

    def draw(self, count: int, rng: Rng) -> Array:
        """At least `count` series, and a multiple of `PIECES`."""
        amplitudes = np.exp(self._log_spectrum / 2)
        amplitudes[[0, -1]] *= math.sqrt(2)  # these two coefficients are real
        normals = rng.standard_normal((math.ceil(count / PIECES), len(amplitudes), 2))
        coefficients = normals.view(complex)[..., 0]
        coefficients *= amplitudes
        circular = scipy.fft.irfft(coefficients, self._size, overwrite_x=True)
        return np.asarray(circular[:, : PIECES * self._n].reshape(-1, self._n))
