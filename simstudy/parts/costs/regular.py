"""Costs for evenly sampled series. All are computed on the standardised series z."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
import scipy

from simstudy.basics.types import Array, Count, Positive, Whole
from simstudy.errors import InputError
from simstudy.kernels.surrogates import running_sums
from simstudy.kernels.surrogates.running_sums import Term
from simstudy.parts.contract import declare
from simstudy.parts.registry import register
from simstudy.signals.cooling import Constraint
from simstudy.signals.scaling import standardized

LagWeights: TypeAlias = Literal["uniform", "inverse"]


def scorer(series: Array) -> Callable[[Array], Array]:
    """Standardises any permutation of the series."""
    mean, deviation = series.mean(), series.std()
    return lambda values: (values - mean) / deviation


def resolution(series: Array) -> float:
    """How closely swaps can be expected to match a sum over the series. Coarsely rounded values match less well."""
    return float(0.1 + 10 * np.median(np.diff(np.unique(series))) / series.std())


def weights_by_lag(lags: Array, kind: LagWeights, weight: float) -> Array:
    return weight / np.maximum(np.abs(lags), 1) if kind == "inverse" else np.full(len(lags), weight)


def _lags(max_lag: int | None, n: int, default: int, most: int) -> Array:
    if max_lag is None:
        return np.arange(1, max(1, min(default, n // 10)) + 1)
    if max_lag > most:
        raise InputError(f"max_lag={max_lag} doesn't fit a series of {n} values: it can be {most} at most.")
    return np.arange(1, max_lag + 1)


@register("cost")
def autocorrelation(
    series: Array, *, max_lag: Count | None = None, lag_weights: LagWeights = "uniform", weight: Positive = 1
) -> Constraint:
    """sum(z[t] z[t - lag]) / (n - lag), for lags 1 to `max_lag` (Schreiber and Schmitz 2000, Eq. 14).

    It doesn't wrap around, so the series' ends needn't match. On a very smooth series, exclude them from
    the swaps, or the surrogates come out rougher. `max_lag` defaults to n / 10, up to 100.
    """
    n, scores = len(series), scorer(series)
    lags = _lags(max_lag, n, 100, n - 1)

    def sums(values: Array) -> Array:
        z = scores(values)
        return np.asarray(np.correlate(np.append(z[1:], np.zeros(len(lags))), z) / (n - lags))

    term = Term(running_sums.LAGGED, sums, 1 / (n - lags))
    return Constraint(term.features, weights_by_lag(lags, lag_weights, weight), resolution(series) / n, term)


@register("cost")
def periodic_autocorrelation(
    series: Array, *, max_lag: Count | None = None, lag_weights: LagWeights = "uniform", weight: Positive = 1
) -> Constraint:
    """mean(z[t] z[t - lag]) with the series wrapped around, as in Fourier surrogates.

    `max_lag` defaults to n / 10, up to 100 (Schreiber and Schmitz 2000, Eq. 15).
    """
    n, scores = len(series), scorer(series)
    lags = _lags(max_lag, n, 100, n // 2)

    def sums(values: Array) -> Array:
        z = scores(values)
        return np.asarray(np.correlate(np.append(z[1:], z[: len(lags)]), z) / n)

    term = Term(running_sums.PERIODIC, sums, np.full(len(lags), 1 / n))
    return Constraint(term.features, weights_by_lag(lags, lag_weights, weight), resolution(series) / n, term)


@register("cost")
@declare("keeps_trends")
def running_moments(
    series: Array, *, window: Count | None = None, step: Count | None = None, weight: Positive = 1
) -> Constraint:
    """The mean and variance of z in sliding windows, which admits a drift into the null hypothesis.

    Windows of length `window` (n / 10) begin every `step` (half a window), and one ends with the
    series (Schreiber and Schmitz 2000, 6.1).
    """
    n, scores = len(series), scorer(series)
    size = window or max(2, n // 10)
    if not 2 <= size < n:
        raise InputError(f"window={size} doesn't fit a series of {n} values: it must be from 2 to {n - 1}.")
    starts = np.append(np.arange(0, n - size, step or size // 2), n - size)

    def sums(values: Array) -> Array:
        totals = [np.append(0, np.cumsum(scores(values) ** power)) for power in (1, 2)]
        return np.asarray(np.concatenate([total[starts + size] - total[starts] for total in totals]) / size)

    spans = np.concatenate([np.searchsorted(edges, np.arange(n), "right") for edges in (starts + size, starts)])
    factors = np.full(2 * len(starts), 1 / size)
    term = Term(running_sums.WINDOWS, sums, factors, running_sums.MEANS_AND_VARIANCES, integers=spans)
    return Constraint(term.features, weight, resolution(series) / size, term)


@register("cost", multichannel=True)
def cross_correlation(
    series: Array, *, max_lag: Whole | None = None, lag_weights: LagWeights = "uniform", weight: Positive = 1
) -> list[Constraint]:
    """sum(z[t] r[t - lag]) / (n - |lag|) with each fixed channel r, for lags from -`max_lag` to `max_lag`.

    `max_lag` defaults to n / 10, up to 50 (Schreiber and Schmitz 2000, 6.2).
    """
    if series.ndim == 1 or series.shape[1] == 1:
        raise InputError("The cost cross_correlation needs a second channel to hold fixed.")
    n, scores = len(series), scorer(series[:, 0])
    reach = len(_lags(max_lag, n, 50, n - 1))
    lags = np.arange(-reach, reach + 1)
    factors = 1 / (n - np.abs(lags))

    def against(reference: Array) -> Constraint:
        padded = np.pad(reference, reach)
        term = Term(
            running_sums.LINEAR,
            lambda values: scipy.signal.correlate(padded, scores(values), "valid") * factors,
            factors,
            reals=padded,
            integers=np.array([1]),
        )
        return Constraint(term.features, weights_by_lag(lags, lag_weights, weight), resolution(series[:, 0]) / n, term)

    return [against(reference) for reference in standardized(series[:, 1:]).T]
