"""The linear part of a series: the scales at which to fit it, and what the fit leaves."""

import math
from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Array
from simstudy.kernels.statistics.lattice import fit_lattice
from simstudy.kernels.statistics.score_sums import unit_rows

LAGS = 4
_CLEARANCE = 0.5  # times 1 / sqrt(n): the scores' precision grows with n, and so must the margin over the noise
_LONGEST_ECHO = 400  # values, which takes in a year of days
_ECHO = 4.2  # standard errors, which one of a few hundred partial autocorrelations seldom reaches by chance


def error_filters(reflections: Array) -> Array:
    """For each row of partial autocorrelations, the filter (1, -a1, -a2, ...) that gives prediction errors."""
    filters = np.zeros((len(reflections), reflections.shape[1] + 1))
    filters[:, 0] = 1
    for k, reflection in enumerate(reflections.T, 1):
        filters[:, : k + 1] -= reflection[:, None] * filters[:, k::-1]
    return filters


def reflections_by_aic(series: Array, stride: int = 1, fewest: int = 0, most: int | None = None) -> Array:
    """Burg's partial autocorrelations at multiples of the stride, up to the order with the least AIC."""
    n = len(series)
    if most is None:
        most = max(fewest, min(round(10 * math.log10(n)), n // (6 * stride)))
    reflections = fit_lattice(unit_rows(series[None]), most, stride).reflections[0]
    gains = np.append(0, np.cumsum(np.log1p(-(reflections**2))))
    aic = n / stride * gains + 2 * np.arange(most + 1)
    return np.asarray(reflections[: fewest + int(np.argmin(aic[fewest:]))])


def echo_order(series: Array) -> int:
    """The order that covers a clear partial autocorrelation beyond AIC's reach, as of a seasonal autoregression.

    It is 0 if there is none. A season's lag comes with a few after it, from its product with the short memory.
    """
    n = len(series)
    reflections = fit_lattice(unit_rows(series[None]), min(n // 4, _LONGEST_ECHO)).reflections[0]
    lags = np.arange(1, len(reflections) + 1)
    clear = lags[(np.abs(reflections) > np.maximum(_ECHO / np.sqrt(n - lags), 0.05)) & (lags > 10)]
    return int(clear.max()) + 2 if len(clear) and clear.max() + 2 > len(reflections_by_aic(series)) else 0


class Scale(NamedTuple):
    """An autoregression of this order, on every `stride`-th value before the present one."""

    stride: int
    order: int


class Scales(NamedTuple):
    fine: Scale
    coarse: Scale
    delay: int  # the lag at which the autocorrelation falls below 1 - 1/e


def _fine_scale(scores: Array, longest: int) -> Scale:
    """The shortest stride whose prediction errors stand clear of the noise that ranking adds.

    Normal scores miss the Gaussian values behind them by about 1 / sqrt(n). On a very smooth series, the errors
    one step ahead would be mostly that miss, which is largest at the extremes and so looks nonlinear.
    """
    stride = 1
    while True:
        reflections = reflections_by_aic(scores, stride, LAGS)
        error_variance, noise_gain = np.prod(1 - reflections**2), np.square(error_filters(reflections[None])).sum()
        if stride == longest or error_variance / noise_gain > _CLEARANCE / math.sqrt(len(scores)):
            return Scale(stride, len(reflections))
        stride = min(math.ceil(1.3 * stride), longest)


def _delay(scores: Array, longest: int) -> int:
    unit, lag = unit_rows(scores), 1
    while lag < longest and unit[lag:] @ unit[:-lag] > (1 - 1 / math.e) * len(unit):
        lag += 1 + lag // 16
    return min(lag, longest)


def choose_scales(scores: Array) -> Scales:
    """The two scales at which a series is searched. Its surrogates are searched at the same ones."""
    longest = max(1, len(scores) // 32)
    fine, delay = _fine_scale(scores, longest), _delay(scores, longest)
    stride = max(delay, 2 * fine.stride)
    return Scales(fine, Scale(stride, len(reflections_by_aic(scores, stride, LAGS))), max(delay, fine.stride))


class Whitened(NamedTuple):
    """Rows as their own autoregressions see them."""

    values: Array
    stride: int
    errors: Array  # standardised, for the last values
    lags: Array  # (lags, rows, times): the values before each error, made uncorrelated and standardised
    backward_errors: Array  # of predicting the first values from later ones


def whitened(batch: Array, scale: Scale, lags: int = LAGS) -> Whitened:
    """The rows must be standardised."""
    fit, lost = fit_lattice(batch, scale.order, scale.stride, lags), scale.order * scale.stride
    return Whitened(batch, scale.stride, unit_rows(fit.forward, lost), unit_rows(fit.lags), fit.backward[:, :-lost])
