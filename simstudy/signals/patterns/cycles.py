"""Cycles of a fixed period: finding one, and fitting its shape."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.linear.regression import lagged, residual_squares
from simstudy.signals.linear.whitening import error_filters, reflections_by_aic
from simstudy.signals.scaling import normal_scores, standardized

MOST_CYCLES = 3  # that are searched for in one series
_FEWEST_CYCLES = 4  # fewer can't be told from a slow drift
_MOST_HARMONICS = 12
_KNOWN_CYCLE = 4  # the evidence that noise has at one given period in about 1% of series
_NEIGHBOURS, _PEAK = 12, 15  # frequencies on each side, and how many times their median power a peak has
_SPREAD_HARMONICS, _SPREAD_LEVEL = 4, 0.002  # of the test for noise that follows a cycle
_LONGEST_JUDGED = 20_000  # values; a cycle that these don't show is too weak to matter


def _waves(length: int, period: float, harmonics: int) -> Array:
    """Cosines and sines of the first harmonics, in pairs, as columns."""
    angles = np.outer(2 * np.pi * np.arange(length) / period, np.arange(1, harmonics + 1))
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).reshape(length, -1)


def _harmonics(series: Array, period: float) -> int:
    """The number of harmonics with the least BIC, beside a short autoregression."""
    most = max(1, min(int(period / 2 + 0.01), _MOST_HARMONICS, len(series) // 8))
    order = min(2, len(series) // 8 + 1)
    waves = _waves(len(series), period, most)
    squares = residual_squares(np.column_stack([lagged(series, order), waves[order:]]), series[order:])
    counts = np.arange(1, most + 1)
    bic = len(series) * np.log(squares[order + 2 * counts]) + 2 * counts * math.log(len(series))
    return int(counts[np.argmin(bic)])


def cycle_terms(series: Array, period: float) -> Array:
    """The cosines and sines of as many harmonics as the series supports, as columns."""
    return _waves(len(series), period, _harmonics(series[:_LONGEST_JUDGED], period))


def fit_cycle(series: Array, period: float) -> Array:
    """The series' mean at each time's phase of the cycle, from as many harmonics as it supports.

    The period need not be whole. A whole one of more than 24 values, seen 20 times or more, gets a mean for each
    phase if its shape is too sharp for 12 harmonics.
    """
    n = len(series)
    waves = np.column_stack([np.ones(n), cycle_terms(series, period)])
    smooth = np.asarray(waves @ np.linalg.lstsq(waves.T @ waves, waves.T @ series, rcond=1e-10)[0])
    if period != round(period) or waves.shape[1] <= 2 * _MOST_HARMONICS or n < 20 * period:
        return smooth
    phases = np.arange(n) % round(period)
    return np.asarray((np.bincount(phases, series) / np.bincount(phases))[phases])


class Deseasonalized(NamedTuple):
    """A series less its cycle, and what that took."""

    series: Array
    logarithms: bool  # the cycle multiplies the values, so it was taken from their logarithms
    rescaled: bool  # the spread follows the cycle too, and was evened out


def _spread_follows(sizes: Array, period: float) -> bool:
    """Whether the first harmonic of the residuals' sizes is significant at about 1%."""
    squares = residual_squares(np.column_stack([lagged(sizes, 2), _waves(len(sizes), period, 1)[2:]]), sizes[2:])
    return bool(len(sizes) * math.log(squares[2] / squares[4]) > 9.2)


def _removed(series: Array, period: float, logarithms: bool) -> tuple[float, Deseasonalized]:
    """The Gaussian log likelihood of the values under one way of removing the cycle, and its result."""
    scaled = np.log(series) if logarithms else series
    residuals = scaled - fit_cycle(scaled, period)
    if residuals.std() <= 1e-7 * scaled.std():
        return math.inf, Deseasonalized(np.zeros(len(series)), logarithms, False)
    sizes, spread = np.abs(residuals), np.ones(len(series))
    if rescaled := _spread_follows(sizes, period):
        spread = np.maximum(fit_cycle(sizes, period) / sizes.mean(), 0.1)
    residuals /= spread
    innovation = residuals.std() / fit_burg(residuals, 2).deviation
    jacobian = -np.log(spread).sum() - (scaled.sum() if logarithms else 0)
    penalty = math.log(len(series)) if rescaled else 0
    likelihood = jacobian - len(series) * math.log(innovation) - penalty
    return likelihood, Deseasonalized(residuals, logarithms, rescaled)


def without_cycle(series: Array, period: float) -> Deseasonalized:
    """The series less its mean cycle, as climatologists form anomalies. A pure cycle leaves zeros.

    Logarithms are taken first if that fits positive values better, and a spread that follows the cycle is evened out.
    """
    ways = [_removed(series, period, False)]
    if series.min() > 0:
        likelihood, result = _removed(series, period, True)
        ways.append((likelihood - 2, result))
    return max(ways, key=lambda way: way[0])[1]


def with_even_errors(series: Array, period: float) -> Array | None:
    """The series from the same autoregression, if its errors' size follows the cycle, with that size evened out.

    Where a series wanders slowly, its values' spread hides that some seasons are noisier than others.
    """
    centred = series - series.mean()
    error_filter = error_filters(reflections_by_aic(standardized(series))[None])[0]
    errors, order = scipy.signal.lfilter(error_filter, 1, centred), len(error_filter) - 1
    sizes = np.abs(errors[order:])
    waves = _waves(len(sizes), period, max(1, min(int(period / 2), _SPREAD_HARMONICS, len(sizes) // 32)))
    squares = residual_squares(np.column_stack([lagged(sizes, 2), waves[2:]]), normal_scores(sizes)[2:])
    if scipy.special.chdtrc(waves.shape[1], len(sizes) * math.log(squares[2] / squares[-1])) > _SPREAD_LEVEL:
        return None
    spread = 1 + waves @ np.linalg.lstsq(waves, sizes / sizes.mean() - 1, rcond=1e-6)[0]
    errors[order:] /= np.maximum(spread, 0.2)
    return np.asarray(scipy.signal.lfilter([1.0], error_filter, errors))


def _sharpened(series: Array, frequency: float) -> float:
    """The nearby frequency whose harmonics hold the most power. A whole period is taken if it does nearly as well."""
    n, times = len(series), np.arange(len(series))
    harmonics = min(_harmonics(series[:_LONGEST_JUDGED], 1 / frequency), 4)

    def unexplained(candidate: float) -> float:
        return float(residual_squares(_waves(len(times), 1 / candidate, harmonics), series)[-1])

    bounds = (frequency - 0.3 / n, min(frequency + 0.3 / n, 0.5))
    best = scipy.optimize.minimize_scalar(unexplained, bounds=bounds, method="bounded", options={"xatol": 1e-4 / n})
    whole = 1 / round(1 / best.x)
    near = abs(whole - best.x) < 0.1 / n and unexplained(whole) < best.fun * (1 + 30 / n)
    return whole if near else float(best.x)


def _candidates(scores: Array) -> list[float]:
    """The frequencies of the highest peak, and of the one that stands highest above its surroundings."""
    n, size = len(scores), scipy.fft.next_fast_len(4 * len(scores), real=True)
    lowest = math.ceil(_FEWEST_CYCLES * size / n)
    heights = np.log(np.abs(np.fft.rfft(scores - scores.mean(), size)[lowest:]) ** 2 + 1e-12)
    surroundings = scipy.ndimage.uniform_filter1d(heights, 4 * round(math.sqrt(n)) + 1)
    found = []
    for peak in dict.fromkeys([int(heights.argmax()), int((heights - surroundings).argmax())]):
        before, top, after = heights[np.clip([peak - 1, peak, peak + 1], 0, len(heights) - 1)]
        vertex = (after - before) / (2 * (2 * top - before - after)) if top > max(before, after) else 0
        found.append(float(lowest + peak + vertex) / size)
    return found


def _best_fit(waves: Array, scores: Array, most_lags: int) -> float:
    """The least penalised deviance of the waves together with an autoregression of any order."""
    columns = np.column_stack([waves[most_lags:], lagged(scores, most_lags)])
    squares = residual_squares(columns, scores[most_lags:])[waves.shape[1] :]
    parameters = waves.shape[1] + np.arange(most_lags + 1)
    return float((len(columns) * np.log(squares) + 3.5 * parameters).min())


def _evidence(scores: Array, frequency: float) -> float:
    """How much better the series is fitted with fixed waves than by an autoregression alone.

    A resonance has a sharp peak too, but its phase drifts, so the autoregression leaves little for the waves.
    """
    n = len(scores)
    most_lags, most_harmonics = min(n // 8, 30), min(max(1, int(0.5 / frequency + 0.01)), 6, n // 16)
    waves = _waves(n, 1 / frequency, most_harmonics)
    with_waves = min(_best_fit(waves[:, : 2 * count], scores, most_lags) for count in {1, 2, most_harmonics})
    return _best_fit(waves[:, :0], scores, most_lags) - with_waves


def _is_peak(scores: Array, period: float) -> bool:
    """Whether the power at this period stands far above that at the frequencies on either side."""
    times, reach = np.arange(len(scores)), min(int(len(scores) / period) - 1, _NEIGHBOURS)
    power = np.abs(np.fft.fft((scores - scores.mean()) * np.exp(-2j * np.pi * times / period))) ** 2
    return reach >= _FEWEST_CYCLES and power[0] > _PEAK * np.median(np.append(power[1 : reach + 1], power[-reach:]))


def has_cycle(series: Array, period: float) -> bool:
    """Whether a cycle of this known period shows: as fixed waves, or, if its height varies, as a peak."""
    judged = normal_scores(series)[: max(_LONGEST_JUDGED, round(10 * period))]
    if len(series) < 2 * period or np.ptp(judged) == 0:
        return False
    return _evidence(judged, 1 / period) > _KNOWN_CYCLE or _is_peak(judged, period)


def find_cycle(series: Array) -> float | None:
    """The period of a cycle that keeps its phase through the series, or None. It depends on the ranks alone."""
    if len(series) < 32 or np.ptp(series) == 0:
        return None
    scores = normal_scores(series)
    frequencies = _candidates(scores)
    judged = scores[: max(_LONGEST_JUDGED, min(10 * _LONGEST_JUDGED, round(20 / min(frequencies))))]
    evidence = [_evidence(judged, frequency) for frequency in frequencies]
    if max(evidence) < 2 * math.log(len(series)) + 9:  # the best of about n frequencies gains 2 log n by chance
        return None
    period = 1 / _sharpened(scores, frequencies[int(np.argmax(evidence))])
    return float(round(period)) if abs(period - round(period)) < 1e-9 else period


def is_own_rhythm(series: Array, period: float) -> bool:
    """Whether the cycle's height or timing varies from turn to turn, as an oscillator's does.

    Stationary noise that is added to a fixed cycle scatters the turns' complex amplitudes evenly around it. A
    whole period is taken for a clock's or a calendar's.
    """
    if period == round(period):
        return False
    turns = np.arange(len(series)) / period
    riding, whole = (series - fit_cycle(series, period)) * np.exp(2j * np.pi * turns), turns.astype(int)
    amplitudes = (np.bincount(whole, riding.real) + 1j * np.bincount(whole, riding.imag))[:-1]
    elongation = abs(amplitudes @ amplitudes) / (np.vdot(amplitudes, amplitudes).real + 1e-300)
    # The second is Mauchly's (1940) p-value for a circular cloud of normal points.
    return bool(elongation > 0.2 and max(1 - elongation**2, 0) ** ((len(amplitudes) - 1) / 2) < 0.01)
