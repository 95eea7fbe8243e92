"""Linear Gaussian processes that are defined by their spectrum."""

import functools
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, Count, Fraction, Probability, Real, Rng
from simstudy.errors import InputError
from simstudy.parts.registry import register
from simstudy.signals.linear.autoregression import forgetting_time


@functools.lru_cache(4)
def _fractional_filter(d: float, half: int) -> Array:
    """The transfer function, on a circle of 2 `half` points, that gives ARFIMA's autocorrelation up to lag `half`."""
    lags = np.arange(1, half + 1)
    correlations = np.cumprod(np.append(1, (lags - 1 + d) / (lags - d)))
    eigenvalues = np.fft.hfft(correlations)[: half + 1]
    # Of all filters with this gain, the causal one: folding the cepstrum gives it.
    cepstrum = np.fft.irfft(np.log(eigenvalues) / 2)
    cepstrum[1:half] *= 2
    return np.exp(np.fft.rfft(cepstrum[: half + 1], 2 * half))


@register("process")
def arfima(length: int, rng: Rng, *, d: Annotated[Real, Field(gt=-0.5, lt=0.5)] = 0.3) -> Array:
    """Fractionally integrated Gaussian noise of unit variance, which has long memory for d > 0 (Hosking 1981).

    Its autocorrelation is r[k] = r[k-1] (k - 1 + d) / (k - d), exactly, by circulant embedding.
    """
    half = scipy.fft.next_fast_len(length, real=True)
    return np.fft.irfft(_fractional_filter(d, half) * np.fft.rfft(rng.standard_normal(2 * half)))[:length]


@functools.lru_cache(16)
def _butterworth(order: int, low: float, high: float) -> tuple[Array, int]:
    """The filter's sections, and the steps in which it forgets its start."""
    band = ([low, high], "bandpass") if low else (high, "lowpass")
    zeros, poles, gain = scipy.signal.butter(order, *band, output="zpk")
    return scipy.signal.zpk2sos(zeros, poles, gain), forgetting_time(float(np.abs(poles).max()))


@register("process")
def filtered_noise(length: int, rng: Rng, *, order: Count = 4, low: Fraction = 0, high: Probability = 0.1) -> Array:
    """Gaussian white noise through a Butterworth filter, as in an oversampled or band-limited recording.

    The filter passes from `low` to `high`, as shares of the Nyquist frequency.
    """
    if low >= high:
        raise InputError(f"The process filtered_noise needs low below high, not {low:g} and {high:g}.")
    sections, burn_in = _butterworth(order, low, high)
    return np.asarray(scipy.signal.sosfilt(sections, rng.standard_normal(burn_in + length))[burn_in:])
