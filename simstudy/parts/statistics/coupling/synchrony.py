"""Statistics of how closely two channels move together: in their values, at each frequency, and in phase."""

import math
from typing import Annotated, TypeAlias

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, Count, NonNegative, Whole
from simstudy.errors import InputError
from simstudy.parts.registry import register
from simstudy.parts.statistics.coupling.channels import Lag, channel_pair, largest_over_lags, pearson, searched_lags
from simstudy.parts.statistics.undefined import explained

Frequency: TypeAlias = Annotated[NonNegative, Field(le=0.5)]


def _band(name: str, length: int, lowest: float, highest: float) -> Array:
    """Which Fourier frequencies of a stretch of this length are in the band. Frequency 0 never is."""
    frequencies = np.arange(length // 2 + 1) / length
    inside = (frequencies > 0) & (frequencies >= lowest) & (frequencies <= highest)
    if not inside.any():
        raise InputError(
            f"{name} has no frequency from {lowest:g} to {highest:g} cycles per sample: "
            f"its frequencies are the multiples of 1/{length}. Widen the band."
        )
    return inside


@register("statistic", multichannel=True, alternative="greater")
def correlation(
    batch: Array, *, source: Count = 1, target: Count = 2, lag: Lag = 0, max_lag: Whole | None = None
) -> Array:
    """|Pearson's correlation| of u[t - lag] and v[t], for the channels `source` (u) and `target` (v).

    Channels count from 1, and at a positive lag the source leads. With `max_lag` it is the maximum over
    the lags from -max_lag to max_lag, taken anew on each surrogate, so the p-value allows for the search.
    It sees only linear links (Pearson 1895).
    """
    u, v = channel_pair(batch, source, target, "correlation")
    lags = searched_lags("correlation", batch.shape[1], 3, lag, max_lag)
    return largest_over_lags(lambda first, second: np.abs(pearson(first, second)), u, v, lags)


def _welch_transforms(rows: Array, length: int) -> Array:
    """The transforms of half-overlapping segments, each less its mean and under a Hann window."""
    segments = np.lib.stride_tricks.sliding_window_view(rows, length, axis=1)[:, :: length - length // 2]
    window = np.sin(np.pi * np.arange(length) / length) ** 2
    return np.asarray(scipy.fft.rfft((segments - segments.mean(axis=2, keepdims=True)) * window))


@register("statistic", multichannel=True, alternative="greater")
def coherence(
    batch: Array,
    *,
    source: Count = 1,
    target: Count = 2,
    segment_length: Annotated[Count, Field(ge=4)] | None = None,
    min_frequency: Frequency = 0,
    max_frequency: Frequency = 0.5,
    lag: Lag = 0,
    max_lag: Whole | None = None,
) -> Array:
    """The mean of |Suv|^2 / (Suu Svv) over a band of frequencies, in cycles per sample.

    The spectra S are means over half-overlapping segments under a Hann window (Welch 1967; Carter et al.
    1973). A segment has n / 8 values by default, but from 8 to 256. There must be three segments, since
    one always gives 1. It sees linear links whose delay is well within a segment. Channels and lags are
    as in `correlation`.
    """
    u, v = channel_pair(batch, source, target, "coherence")
    length = segment_length or min(max(batch.shape[1] // 8, 8), 256)
    lags = searched_lags(f"coherence with segments of {length}", batch.shape[1], 2 * length + length % 2, lag, max_lag)
    band = _band("coherence", length, min_frequency, max_frequency)

    def mean_coherence(first: Array, second: Array) -> Array:
        a, b = _welch_transforms(first, length), _welch_transforms(second, length)
        cross = np.abs((a * b.conj()).sum(axis=1)) ** 2
        powers = (np.abs(a) ** 2).sum(axis=1) * (np.abs(b) ** 2).sum(axis=1)
        return np.asarray((cross / powers).compress(band, axis=1).mean(axis=1))

    cause = f"in segments of {length} values, a channel has no power at some frequency of the band."
    return explained(largest_over_lags(mean_coherence, u, v, lags), "coherence", cause)


def _unit_phasors(rows: Array, band: Array) -> Array:
    """exp(i phase) of the analytic signal of the band."""
    n = rows.shape[1]
    weights = np.where(2 * np.arange(len(band)) == n, 0.5, 1.0) * band  # the top frequency has no mirror image
    return np.asarray(np.sign(scipy.fft.ifft(scipy.fft.rfft(rows) * weights, n)))


@register("statistic", multichannel=True, alternative="greater")
def phase_locking(
    batch: Array,
    *,
    source: Count = 1,
    target: Count = 2,
    min_frequency: Frequency = 0,
    max_frequency: Frequency = 0.5,
    trim: Annotated[NonNegative, Field(le=0.4)] = 0.1,
    lag: Lag = 0,
    max_lag: Whole | None = None,
) -> Array:
    """|mean(exp(i (phase of u - phase of v)))|: the phase-locking value (Lachaux et al. 1999).

    The phases are those of the analytic signals (Hilbert's transform) of a band of frequencies, in cycles
    per sample. The share `trim` of the times is left out at each end, where the transform is inexact. A
    phase describes a rhythm only if the band holds just one. Channels and lags are as in `correlation`.
    """
    u, v = channel_pair(batch, source, target, "phase_locking")
    n = batch.shape[1]
    cut = math.floor(trim * n)
    lags = searched_lags("phase_locking", n, 2 * cut + 8, lag, max_lag)
    band = _band("phase_locking", n, min_frequency, max_frequency)
    u, v = (_unit_phasors(rows, band)[:, cut : n - cut] for rows in (u, v))
    return largest_over_lags(lambda first, second: np.abs((first * second.conj()).mean(axis=1)), u, v, lags)
