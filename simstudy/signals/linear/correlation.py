"""A series' autocorrelation, and the time scales that it shows."""

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.scaling import standardized


def autocorrelations(series: Array, max_lag: int) -> Array:
    """At lags 0 to `max_lag`, each sum of products divided by n."""
    size = scipy.fft.next_fast_len(len(series) + max_lag, real=True)
    power = np.abs(np.fft.rfft(standardized(series), size)) ** 2
    return np.asarray(np.fft.irfft(power, size)[: max_lag + 1] / len(series))


def partial_autocorrelations(correlations: Array) -> Array:
    """From the autocorrelations at lags 1, 2, ..., by Durbin's recursion, for as long as a process can have them."""
    found, predictor, variance = list[float](), np.empty(0), 1.0
    for lag, correlation in enumerate(correlations):
        partial = (correlation - predictor @ correlations[:lag][::-1]) / variance
        if not abs(partial) < 1 - 1e-9:
            break
        found.append(partial)
        predictor = np.append(predictor - partial * predictor[::-1], partial)
        variance *= 1 - partial**2
    return np.array(found)


def correlation_time(series: Array, longest: int) -> int:
    """The first lag at which the autocorrelation is below 1 / e, or else `longest`."""
    below = np.flatnonzero(autocorrelations(series, longest) < 1 / np.e)
    return int(below[0]) if len(below) else longest


def typical_period(series: Array) -> int | None:
    """The length of an oscillation whose phase may drift, or None if the autocorrelation shows none.

    It is the first peak of the autocorrelation, after a negative value, that is nearly as high as any.
    """
    correlations = autocorrelations(series, len(series) // 4)
    negative = np.flatnonzero(correlations < 0)
    if not len(negative):
        return None
    # Bartlett's standard error, for a series whose memory ends at the first negative value.
    error = np.sqrt((2 * np.square(correlations[: negative[0]]).sum() - 1) / len(series))
    later = np.where(np.arange(len(correlations)) > negative[0], correlations, -1)
    if later.max() < max(0.1, min(3 * error, 0.5)):
        return None
    start = int(np.argmax(later > 0.75 * later.max()))
    stop = start + int(np.argmax(np.append(later[start:], -1) < 0))
    return start + int(later[start:stop].argmax())
