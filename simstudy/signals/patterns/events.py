"""Rare events, and the evidence that another series answers them.

A correlation of sparse series rests on a few coincidences, and is far from normal. So its law is taken from moving
each burst of events, whole, within a fixed interval of time (Harrison and Geman 2009; Amarasingham et al. 2012). That
holds whatever the other series is, and lets the rate of events change slowly.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.patterns.anomalies import anomalies
from simstudy.signals.scaling import standardized

FEWEST_BURSTS = 3  # fewer may coincide by chance at one of the lags
_OUTLYING = 4 / 0.6745  # median absolute deviations, which is 4 standard deviations of normal noise
_NEGLIGIBLE = 0.25  # standard deviations; the faint tail of an event is no event
_MOST_EVENTS = 0.25  # of the values
_MOST_BURSTS = 32
_LONG_BURST = 1000  # values; from here on, transforms are faster than sums
_FURTHEST_SHIFT = 1000  # beyond the lags
_SLACK = 10  # about the factor by which Chernoff's bound exceeds such a p-value
_TILTS = np.outer([1, -1], 2.0 ** np.arange(-3, 3)).ravel()  # at which Chernoff's bound is tried


def rests_at_one_value(series: Array) -> bool:
    return bool(np.mean(series == np.median(series)) > 0.5)


def deviations(series: Array, periods: Sequence[float] = ()) -> Array:
    """From the value at which the series mostly rests; or if it has none, from its trend and cycles."""
    values = series if rests_at_one_value(series) else anomalies(standardized(series), periods).round(9)
    return np.asarray(values - np.median(values))


def event_signs(deviations: Array) -> Array:
    """1 or -1 where a deviation is far above or below the usual ones, and otherwise 0. All 0 if that isn't rare."""
    sizes = np.abs(deviations) / (np.abs(deviations).max() or 1)
    outlying = sizes > max(_OUTLYING * np.median(sizes), _NEGLIGIBLE * sizes.std())
    return np.where(outlying, np.sign(deviations), 0) if outlying.mean() <= _MOST_EVENTS else np.zeros(len(sizes))


def _interval(length: int) -> int:
    return int(np.clip(length // 16, 20, 256))


def bursts(signs: Array) -> list[Array]:
    """The events' times, cut at the longest pauses. Events that come closer than is usual may have one cause."""
    times = np.flatnonzero(signs)
    if not len(times):
        return []
    pauses = np.diff(times)
    longest = np.argsort(-pauses, kind="stable")[: _MOST_BURSTS - 1]
    usual = min(len(signs) / len(times), _interval(len(signs)))
    return np.split(times, np.sort(longest[pauses[longest] >= usual / 2]) + 1)


def _log_likelihood_ratios(pattern: Array, start: int, response: Array, reach: int) -> Array:
    """For each tilt and each shift up to `reach`: how well a burst fits the response there, against its interval."""
    width = _interval(len(response))
    first, last = (start - reach) // width * width, ((start + reach) // width + 1) * width
    stretch = response.take(np.arange(first, last + len(pattern) - 1), mode="wrap")
    correlate = np.correlate if len(pattern) < _LONG_BURST else scipy.signal.correlate
    fits = correlate(stretch, pattern / np.linalg.norm(pattern), "valid")
    tilted = np.multiply.outer(_TILTS, fits.reshape(-1, width), dtype=np.float32)  # for a fast exp
    tilted -= tilted.max(axis=2, keepdims=True)
    ratios = tilted - np.log(np.exp(np.maximum(tilted, -50)).mean(axis=2, keepdims=True))
    places = np.arange(start - reach, start + reach + 1)
    within = (places >= 0) & (places < len(response))
    return np.where(within, ratios.reshape(len(_TILTS), -1)[:, places[0] - first : places[-1] - first + 1], 0)


def response_log_pvalues(signs: Array, response: Array, max_lag: int) -> Array:
    """At each lag from -max_lag to max_lag, the log of a bound on the p-value. The response has unit variance."""
    reach = min((len(signs) - 1) // 2, max_lag + _FURTHEST_SHIFT)
    ratios = [
        _log_likelihood_ratios(signs[times[0] : times[-1] + 1], times[0], response, reach) for times in bursts(signs)
    ]
    evidence = np.maximum(np.sum(ratios, axis=0).max(axis=0), 0)
    searched = np.abs(np.arange(-reach, reach + 1)) <= max_lag
    # Bursts that keep a rhythm aren't independent. If the response shares it, shifts beyond the lags fit too well:
    # by chance, the best of m has a p-value near 1 / m. The excess counts twice, as it does for correlations.
    beyond = evidence[~searched]
    excess = max(0, beyond.max() - math.log(len(beyond) / _SLACK))
    return np.asarray(math.log(2) - np.maximum(evidence[searched] - 2 * excess, 0))
