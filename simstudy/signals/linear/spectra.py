"""Estimates of a series' spectrum, at its own Fourier frequencies and in units of abs(rfft)^2."""

import numpy as np
import scipy

from simstudy.basics.types import Array


def periodogram(series: Array) -> Array:
    """Along the last axis, with the mean removed."""
    return np.asarray(np.abs(np.fft.rfft(series - series.mean(axis=-1, keepdims=True))) ** 2)


def smoothed_periodogram(series: Array, half_width: int) -> Array:
    """The running mean of the periodogram. The zero frequency is left out, and the ends reflect."""
    power = periodogram(series)
    kernel = np.full(2 * half_width + 1, 1 / (2 * half_width + 1))
    power[1:] = scipy.ndimage.convolve1d(power[1:], kernel, mode="reflect")
    return power


def averaged_periodogram(series: Array, segment: int) -> Array:
    """Welch's estimate from half-overlapping Hann windows, scaled to the periodogram's total."""
    frequencies, power = scipy.signal.welch(
        series - series.mean(), nperseg=segment, detrend=False, return_onesided=False
    )
    half = segment // 2 + 1
    spectrum = np.interp(np.fft.rfftfreq(len(series)), np.abs(frequencies[:half]), power[:half])
    spectrum[0] = 0
    return np.asarray(spectrum * periodogram(series).sum() / spectrum.sum())
