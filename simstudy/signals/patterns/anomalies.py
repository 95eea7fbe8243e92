"""Scores less their trend and cycles, and the cycles that several series share."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from simstudy.basics.types import Array
from simstudy.basics.validation import require_length
from simstudy.errors import InputError
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.patterns.cycles import find_cycle, fit_cycle
from simstudy.signals.scaling import normal_scores, standardized

NOTHING = 1e-6  # a spread of scores that is only rounding
_TREND_DEGREE = 3
_LONGEST_JUDGED = 20_000
_MOST_CYCLES = 3
_CHANGING_HARMONICS = 4


@functools.lru_cache(2)
def _trends(length: int) -> Array:
    """Orthonormal polynomials in time, as columns."""
    degree = min(_TREND_DEGREE, length // 20)
    return np.asarray(np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree))[0])


def _phase_bins(length: int, period: float) -> Array:
    """Each time's phase: exact for a whole period that is seen often enough, and otherwise in narrow bins."""
    if period == round(period) and length >= 4 * period:
        return np.arange(length) % round(period)
    bins = min(math.ceil(2 * period), length // 8)
    return np.asarray(np.arange(length) % period / period * bins, int)


@functools.lru_cache(_MOST_CYCLES)
def _slow_changes(length: int, period: float) -> tuple[Array, Array]:
    """The cycle's first harmonics as columns, and the inverse Gram matrix of their products with the trends."""
    trends = _trends(length)[:, : 1 + min(_TREND_DEGREE, int(length / period / 3))]
    harmonics = max(1, min(int(period / 2), _CHANGING_HARMONICS, length // 100))
    angles = np.outer(2 * np.pi * np.arange(length) / period, np.arange(1, harmonics + 1))
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    gram = np.block([[(waves * (one * other)[:, None]).T @ waves for one in trends.T] for other in trends.T])
    return waves, np.linalg.pinv(gram, rcond=1e-9, hermitian=True)


def _changing_cycle(values: Array, period: float) -> Array:
    """The least-squares cycle whose size and phase change slowly, as when the seasons multiply a trend."""
    waves, inverse = _slow_changes(len(values), period)
    trends = _trends(len(values))[:, : len(inverse) // waves.shape[1]]
    coefficients = inverse @ ((trends * values[:, None]).T @ waves).ravel()
    return np.asarray(np.sum(trends * (waves @ coefficients.reshape(trends.shape[1], -1).T), axis=1))


def anomalies(values: Array, periods: Sequence[float]) -> Array:
    """The values less their trend and cycles. The mean at each phase takes what is too sharp for the harmonics."""
    trends = _trends(len(values))
    values = values - trends @ (trends.T @ values)
    for period in periods:
        if values.std() > NOTHING:
            values, phases = values - fit_cycle(values, period), _phase_bins(len(values), period)
            values -= (np.bincount(phases, values) / np.maximum(np.bincount(phases), 1))[phases]
            values -= _changing_cycle(values, period)
    return np.asarray(values - trends @ (trends.T @ values))


def departures(series: Array, periods: Sequence[float]) -> Array:
    """The anomalies of the normal scores. Under a strong trend, those of the values or logarithms if they are less.

    Ranking bends a strong trend, and the cycles on it, into a pattern that any two such series would share.
    """
    scales = [standardized(normal_scores(series))]
    if anomalies(scales[0], ()).var() < 0.6:
        scales += map(standardized, [series, np.log(series)] if series.min() > 0 else [series])
    return min((anomalies(scale, periods) for scale in scales), key=np.var)


def is_noise_free(series: Array) -> bool:
    """Whether its own past predicts the series, less its trend, to within a fifteenth of its spread."""
    detrended = anomalies(standardized(series), ())[:_LONGEST_JUDGED]
    return bool(detrended.std() < NOTHING or fit_burg(detrended, min(16, len(series) // 4)).deviation > 15)


def require_periods(length: int, periods: Sequence[float]) -> None:
    for period in periods:
        if period < 2:
            raise InputError(f"period can't be {period:g}: a cycle takes at least 2 samples.")
        require_length(length, max(8, math.ceil(2 * period)), f"a cycle of period {period:g}")


def _unexplained(scores: Array, period: float, bins: int) -> float:
    """The sum of squares about the means of equal bins of phase."""
    phases = np.asarray(np.arange(len(scores)) % period / period * bins + 1e-9, int)
    return float(scores @ scores - np.sum(np.bincount(phases, scores) ** 2 / np.maximum(np.bincount(phases), 1)))


def _refined(scores: Array, period: float) -> float:
    """A nearby period, if folding at it fits much better. A cycle with sharp edges needs its period exactly."""
    n = len(scores)
    bins = min(round(period), n // 8)
    if bins < 8:
        return period
    nearby = 1 / (1 / period + np.linspace(-0.3, 0.3, 31) / n)
    candidates = np.array([period, *np.unique(nearby.round()), *nearby])
    deviances = n * np.log([_unexplained(scores, candidate, bins) + NOTHING for candidate in candidates])
    deviances += 10 * (candidates != period) + 10 * (candidates != candidates.round())
    return float(candidates[deviances.argmin()])


def shared_periods(channels: Sequence[Array]) -> list[float]:
    """The periods of up to three cycles that any of the channels has."""
    periods: list[float] = []
    for channel in channels:
        while len(periods) < _MOST_CYCLES:
            rest = departures(channel, periods).round(9)
            period = find_cycle(rest)
            # One that gains under half a turn on a known one in the whole series is the same.
            if not period or any(abs(1 / period - 1 / known) * len(channel) < 0.5 for known in periods):
                break
            periods.append(_refined(rest, period))
    return periods
