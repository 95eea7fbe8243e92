"""Surrogates that keep the periodogram and change the Fourier phases."""

from typing import Literal

import numpy as np

from simstudy.basics.types import Array, Draw, Rng
from simstudy.kernels.surrogates.phases import phase_factors, random_phase_series
from simstudy.parts.contract import SurrogateMethod
from simstudy.parts.registry import register
from simstudy.signals.scaling import in_order_of, with_values
from simstudy.signals.ties import untied


@register("surrogate", multichannel=True, periodic=True, null_hypothesis="a stationary linear Gaussian process")
def ft(series: Array, rng: Rng, *, joint: bool = True) -> Draw:
    """Random Fourier phases.

    The mean and the periodogram stay (Theiler et al. 1992). Several channels get the same phase
    shifts, which keeps their cross-spectra, unless `joint` is false (Schreiber and Schmitz 2000, 4.6).
    """
    n, mean = len(series), series.mean(axis=0)
    spectrum = np.fft.rfft(series - mean, axis=0)
    if series.ndim == 1:
        amplitudes = np.abs(spectrum)
        return lambda count: random_phase_series(n, mean, amplitudes, rng.random((count, n // 2)))
    streams = 1 if joint else series.shape[1]

    def draw(count: int) -> Array:
        factors = phase_factors(n, rng.random((count * streams, n // 2))).reshape(count, streams, -1)
        return np.asarray(mean + np.fft.irfft(spectrum * factors.transpose(0, 2, 1), n, axis=1))

    return draw


@register(
    "surrogate",
    "aaft",
    multichannel=True,
    amplitude_adjusted=True,
    periodic=True,
    null_hypothesis="a monotone function of a stationary linear Gaussian process",
)
class AmplitudeAdjusted(SurrogateMethod):
    """Amplitude-adjusted FT.

    One normal sample z gets the series' ranks, and each FT surrogate of z gets the series' values
    (Theiler et al. 1992). With `compare` set to gaussianized, z itself is tested against its FT
    surrogates: that is AAFT II of Maiwald et al. (2008, 2.6.1), and the default is their AAFT I.

    Each of several channels has its own z and its own values. They get the same phase shifts, unless
    `joint` is false (Prichard and Theiler 1994). Their ties are broken by regression on nearby values, so that
    rounded or partly constant channels keep their dependence.
    """

    def __init__(
        self, series: Array, rng: Rng, *, compare: Literal["series", "gaussianized"] = "series", joint: bool = True
    ) -> None:
        self._series, self._rng = series, rng
        self._values = np.sort(np.atleast_2d(series.T)) if compare == "series" else None
        self._normals = np.sort(rng.standard_normal(np.atleast_2d(series.T).shape))
        self._gaussianized = self._with_normal_values(series)
        self._draw = ft(self._gaussianized, rng, joint=joint)

    def _with_normal_values(self, series: Array) -> Array:
        if series.ndim == 1:
            return in_order_of(series, self._normals[0], self._rng)
        pairs = zip(untied(series, self._rng).T, self._normals, strict=True)
        return np.column_stack([in_order_of(channel, normals, self._rng) for channel, normals in pairs])

    def tested(self, series: Array) -> Array:
        if self._values is not None:
            return series
        return self._gaussianized if np.array_equal(series, self._series) else self._with_normal_values(series)

    def __call__(self, count: int) -> Array:
        batch = self._draw(count)
        if self._values is None:
            return batch
        if batch.ndim == 2:
            return with_values(batch, self._values[0])
        return np.stack([with_values(batch[:, :, c], values) for c, values in enumerate(self._values)], axis=-1)
