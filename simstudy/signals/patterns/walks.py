"""Random walks: telling one from a stationary series, and taking its steps."""

import math
from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Array
from simstudy.signals.linear.regression import lagged, long_run_variance, residual_squares
from simstudy.signals.scaling import normal_scores

_SHORTEST = 32
_SMALL_STEPS = 0.6  # of the variance of the values; that of the steps is less if the autocorrelation is over 0.7
_EVEN = 12  # the chi-square that even steps exceed in 0.25% of walks


def reversion(series: Array) -> float:
    """How surely a series returns to its mean: minus the augmented Dickey-Fuller t, with its lags by BIC.

    A random walk's is below 2.86 in 95% of samples (Dickey and Fuller 1979).
    """
    steps, most = np.diff(series), min(len(series) // 10, 16)
    lags, target, level = lagged(steps, most), steps[most:], series[most:-1]
    with_level = residual_squares(np.column_stack([level, lags]), target)[1:]
    order = int(np.argmin(len(target) * np.log(with_level) + math.log(len(target)) * np.arange(most + 1)))
    design = np.column_stack([level - level.mean(), lags[:, :order] - lags[:, :order].mean(axis=0)])
    inverse = np.linalg.pinv(design.T @ design, hermitian=True)
    pull = inverse[0] @ (design.T @ target)
    return float(-pull / math.sqrt(inverse[0, 0] * with_level[order] / (len(target) - order - 2)))


def is_random_walk(series: Array) -> bool:
    """Whether the series wanders with no sign of returning to a mean. It depends on the ranks alone.

    The bar rises with the length, so that a short, persistent but stationary series is seldom taken for a walk.
    """
    if len(series) < _SHORTEST or np.ptp(series) == 0:
        return False
    scores = normal_scores(series)
    persistent = np.var(np.diff(scores)) < _SMALL_STEPS * np.var(scores)
    return bool(persistent and reversion(scores) < min(1.0 + 0.3 * math.log(len(series)), 3.6))


class Steps(NamedTuple):
    """A random walk's steps, on a scale where their size doesn't depend on the level."""

    series: Array
    logarithms: bool


def _level_dependence(walk: Array) -> float:
    """A chi-square with 2 degrees of freedom for the steps' size depending on the walk's level."""
    steps = np.diff(walk)
    sizes, level = normal_scores(np.abs(steps - np.median(steps))), normal_scores(walk[1:] + walk[:-1])
    design = np.column_stack([np.ones(len(level)), level, np.abs(level)])
    fitted = design @ np.linalg.lstsq(design, sizes)[0]
    return float(len(sizes) * fitted.var() / long_run_variance(sizes - fitted))


def even_steps(series: Array) -> Steps | None:
    """The steps of the values or of their logarithms, or None if their size depends on the level either way.

    Steps through any other measurement function would look like a changing variance.
    """
    scales = [series, np.log(series)] if series.min() > 0 else [series]
    if any(np.ptp(np.diff(scale)) <= 1e-9 * np.ptp(scale) for scale in scales):
        return None
    dependence = [_level_dependence(scale) for scale in scales]
    best = int(np.argmin(dependence))
    return Steps(np.diff(scales[best]), bool(best)) if dependence[best] < _EVEN else None
