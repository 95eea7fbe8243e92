"""The shocks behind a linear filter that can't be inverted.

Prediction errors are uncorrelated, but they are the shocks only if the filter has minimum phase. Otherwise they are
the shocks through an all-pass filter, which mixes them and so makes them more Gaussian (Donoho 1981).
"""

import itertools
import math

import numpy as np
import scipy

from simstudy.basics.types import Array
from simstudy.signals.linear.whitening import error_filters

_MOST_JUDGED = 2048  # values
_CLEAR_GAIN = 1.0  # in log likelihood, times the root of the length; by chance the best phase gains half of that
_GRID = np.array(list(itertools.product(np.linspace(-0.9, 0.9, 10), np.linspace(-0.8, 0.8, 5))))
_NEARBY = np.array(list(itertools.product((-1, 0, 1), (-2, 0, 2))))


def turned(rows: Array, phase: Array) -> Array:
    """The rows through a circular all-pass filter, given by its response at each frequency."""
    return np.asarray(scipy.fft.irfft(scipy.fft.rfft(rows) * phase, rows.shape[-1]))


def _all_pass(polynomials: Array, length: int, sign: int) -> Array:
    """The responses that reflect each polynomial's roots in the unit circle, one way or the other."""
    response = scipy.fft.rfft(polynomials, length)
    phase = response / response.conj()
    return np.asarray(phase if sign > 0 else phase.conj())


def _log_likelihoods(rows: Array) -> Array:
    """Of each row as independent values of any law, but for a constant: Vasicek's (1976) entropy from spacings."""
    ordered, span = np.sort(rows), round(math.sqrt(rows.shape[-1]))
    padded = np.pad(ordered, ((0, 0), (span // 2, span // 2)), "edge")
    return np.asarray(-np.log(padded[:, span:] - padded[:, :-span] + 1e-3 * rows[0].std() + 1e-300).sum(axis=1))


def least_gaussian_phase(series: Array, errors: Array, error_filter: Array) -> Array | None:
    """The all-pass filter that turns prediction errors into shocks, or None if none is clearly needed.

    Those tried reflect one or two roots, or all those of the autoregression, which reverses its time.
    """
    judged = errors[:_MOST_JUDGED]
    if len(errors) <= len(error_filter):
        return None

    def likelihoods(polynomials: Array, sign: int) -> Array:
        return _log_likelihoods(turned(judged, _all_pass(polynomials, len(judged), sign)))

    candidates = [(likelihoods(error_filter[None], -1)[0], error_filter, -1)]
    for sign in (1, -1):
        tried = _GRID
        for step in (0.1, 0.05, 0.025, 0.012):
            values = likelihoods(error_filters(tried), sign)
            best = tried[values.argmax()]
            tried = np.clip(best + step * _NEARBY, -0.97, 0.97)
        candidates.append((values.max(), error_filters(best[None])[0], sign))
    likelihood, polynomial, sign = max(candidates, key=lambda candidate: candidate[0])
    # Shocks are less Gaussian than any mixture of them, such as the series. Where they aren't, a sensor is curved.
    mixtures = np.array([judged, series[: len(judged)] * judged.std() / series.std()])
    if likelihood < _log_likelihoods(mixtures).max() + _CLEAR_GAIN * math.sqrt(len(judged)):
        return None
    return _all_pass(polynomial, len(errors), sign)
