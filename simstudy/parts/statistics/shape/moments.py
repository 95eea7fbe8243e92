"""Moments of the values and of their lagged products."""

import numpy as np
import scipy

from simstudy.basics.types import Array, Count, Real, Whole
from simstudy.basics.validation import require_length
from simstudy.errors import InputError
from simstudy.kernels.statistics import moments
from simstudy.parts.contract import declare
from simstudy.parts.registry import register


def _scores(batch: Array) -> Array:
    """Standardised along time; NaN where a series is constant."""
    centred = batch - batch.mean(axis=1, keepdims=True)
    spread = np.sqrt((centred * centred).mean(axis=1, keepdims=True))
    return np.asarray(centred / np.where(np.ptp(batch, axis=1, keepdims=True) > 0, spread, np.nan))


@register("statistic")
def skewness(batch: Array) -> Array:
    """mean(((x - mean) / sd)^3). It is constant among surrogates that keep the values."""
    z = _scores(batch)
    return np.asarray((z * z * z).mean(axis=1))


@register("statistic")
def kurtosis(batch: Array) -> Array:
    """mean(((x - mean) / sd)^4) - 3. It is constant among surrogates that keep the values."""
    return np.asarray(np.square(np.square(_scores(batch))).mean(axis=1) - 3)


@register("statistic")
def quantile(batch: Array, *, score: Real = 0) -> Array:
    """The sample quantile at the probability Phi(`score`).

    As a function of the score, it estimates the measurement function of a standard normal process.
    """
    return np.asarray(np.quantile(batch, scipy.special.ndtr(score), axis=1))


@register("statistic")
def lagged_moment(batch: Array, *, order: Count = 3) -> Array:
    """The sum of the products of `order` consecutive deviations from the mean, over n.

    Orders 3 and 5 are T5 and T6 of Maiwald et al. (2008).
    """
    require_length(batch.shape[1], order, f"lagged_moment of order {order}")
    return np.asarray(moments.lagged_product(batch, order) / batch.shape[1])


@register("statistic")
@declare("fixed_by_spectrum")
def autocorrelation(batch: Array, *, lag: Count = 1, periodic: bool = False) -> Array:
    """sum(z[t] z[t + lag]) / n for the standardised series z. With `periodic`, the series wraps around.

    It is linear, so a rejection shows that the surrogates are biased (Schreiber and Schmitz 2000, 5.5).
    """
    require_length(batch.shape[1], lag + 1, f"autocorrelation at lag {lag}")
    z = _scores(batch)
    products = z * np.roll(z, lag, axis=1) if periodic else z[:, lag:] * z[:, :-lag]
    return np.asarray(products.sum(axis=1) / batch.shape[1])


def _partial_coupling(u: Array, v: Array, lag: int, order: int) -> Array:
    """The correlation of u[t - lag]^2 and v[t], given u[t - lag] and the `order` values of each before t."""
    n, start = u.shape[1], max(lag, order)

    def before(rows: Array, steps: int) -> Array:
        return rows[:, start - steps : n - steps]

    past = range(1, order + 1)
    given = [before(u, steps) for steps in sorted({lag, *past})] + [before(v, steps) for steps in past]
    terms = np.stack([*given, before(u, lag) ** 2, before(v, 0)], axis=1)
    terms -= terms.mean(axis=2, keepdims=True)
    # The ridge is for terms that repeat others, as the square of a two-valued channel does.
    precision = np.linalg.inv(terms @ terms.swapaxes(1, 2) / n + 1e-9 * np.eye(terms.shape[1]))
    return np.asarray(-precision[:, -1, -2] / np.sqrt(precision[:, -1, -1] * precision[:, -2, -2]))


@register("statistic", multichannel=True)
@declare("needs_exact_cross_spectra")
def nonlinear_coupling(
    batch: Array, *, source: Count = 1, target: Count = 2, lag: Whole = 1, order: Whole = 0
) -> Array:
    """mean((u[t - lag]^2 - 1) v[t]), for the standardised channels `source` (u) and `target` (v).

    Channels count from 1. The expectation is 0 for a linear Gaussian process. With an `order`, it is the partial
    correlation of u[t - lag]^2 and v[t], given u[t - lag] and that many past values of both channels. That depends
    less on the linear structure, so it keeps its level better on persistent channels.
    """
    channels, n = batch.shape[2] if batch.ndim > 2 else 1, batch.shape[1]
    if channels < max(source, target):
        raise InputError(f"nonlinear_coupling needs {max(source, target)} channels, but the series has {channels}.")
    require_length(n, lag + 2, f"nonlinear_coupling at lag {lag}")
    by_channel = batch.reshape(len(batch), n, channels)
    u, v = _scores(by_channel[:, :, source - 1].copy()), _scores(by_channel[:, :, target - 1].copy())
    if order:
        require_length(n, max(lag, order) + 2 * order + 6, f"nonlinear_coupling of order {order} at lag {lag}")
        return _partial_coupling(u, v, lag, order)
    return np.asarray(((u[:, : n - lag] ** 2 - 1) * v[:, lag:]).mean(axis=1))
