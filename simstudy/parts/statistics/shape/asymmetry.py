"""Statistics that tell a series from its time reversal. A linear Gaussian process is reversible."""

import numpy as np

from simstudy.basics.types import Array, Count
from simstudy.basics.validation import require_length
from simstudy.kernels.statistics import differences, moments
from simstudy.parts.registry import register


@register("statistic")
def bicovariance_asymmetry(batch: Array) -> Array:
    """sum(x[t] x[t+1]^2 - x[t]^2 x[t+1]) / n: T1 of Maiwald et al. (2008)."""
    return np.asarray(moments.bicovariance_gap(batch) / batch.shape[1])


@register("statistic")
def fraction_falling(batch: Array) -> Array:
    """#{x[t] > x[t+1]} / n: T2 of Maiwald et al. (2008)."""
    return np.asarray(moments.falls(batch) / batch.shape[1])


@register("statistic", alternative="greater")
def rise_fall_imbalance(batch: Array) -> Array:
    """|falls - other steps| / (n - 1): T3 of Maiwald et al. (2008)."""
    steps = batch.shape[1] - 1
    return np.asarray(np.abs(steps - 2 * moments.falls(batch)) / steps)


@register("statistic", alternative="greater")
def max_difference_skewness(batch: Array, *, max_lag: Count | None = None) -> Array:
    """The maximum over lags of sum(d^3) / sum(d^2)^1.5, d = x[t - lag] - x[t]: T4 of Maiwald et al. (2008).

    The lag runs from 1 to `max_lag` (n / 4). It is undefined if the series repeats exactly at one.
    """
    max_lag = max_lag or max(1, batch.shape[1] // 4)
    require_length(batch.shape[1], max_lag + 2, f"max_difference_skewness up to lag {max_lag}")
    return differences.max_difference_skewness(batch, max_lag)


@register("statistic", alternative="greater")
def time_invariance(batch: Array) -> Array:
    """max(a / b, b / a), where a steps lead away from the mean and b towards it: T7 of Maiwald et al. (2008)."""
    outward, inward = moments.radial_steps(batch)
    fewer = np.minimum(outward, inward)
    return np.asarray(np.maximum(outward, inward) / np.where(fewer > 0, fewer, np.nan))


@register("statistic")
def time_reversal(batch: Array, *, lag: Count = 1, normalize: bool = True) -> Array:
    """mean(d^3) / mean(d^2), d = x[t] - x[t - lag], as in TISEAN.

    Without `normalize` it is mean(d^3) (Schreiber and Schmitz 2000, Eq. 3).
    """
    require_length(batch.shape[1], lag + 1, f"time_reversal at lag {lag}")
    steps = batch[:, lag:] - batch[:, :-lag]
    squares = steps * steps
    return np.asarray((squares * steps).mean(axis=1) / (squares.mean(axis=1) if normalize else 1))
