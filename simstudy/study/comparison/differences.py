"""The difference between two methods that saw the same data, with its error, its interval and its p-value.

Each estimate is the summary's, over all of its method's own trials. The replications that the two share give only
their correlation, so a rival that fails or stops early moves nobody's estimate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, stdtr, stdtrit

from simstudy.basics.types import Array
from simstudy.inference.rates import wilson_interval
from simstudy.study.results.size_adjustment import AdjustedPower

_LARGEST_Z = 38.0  # beyond it, a normal tail is 0 in floating point


@dataclass(frozen=True)
class MethodEstimate:
    """One quantity of one method."""

    value: float
    influence: Array  # by replication, NaN where it doesn't count; the estimate's error is about their mean
    is_share: bool

    @property
    def counted(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.influence)))

    @property
    def mcse(self) -> float:
        divisor = self.counted * (self.counted if self.is_share else self.counted - 1)
        return math.sqrt(np.nansum(self.influence**2) / divisor) if divisor else math.nan

    def interval(self, z: float) -> tuple[float, float]:
        if self.is_share:
            low, high = wilson_interval(self.value * self.counted, self.counted, z)
            return float(low), float(high)
        reach = stdtrit(self.counted - 1, ndtr(z)) * self.mcse
        return self.value - reach, self.value + reach


class Difference(NamedTuple):
    difference: float = math.nan
    mcse: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    pvalue: float = math.nan


def on_shared(first: Array, second: Array) -> tuple[Array, Array]:
    """Two arrays by replication, cut to the replications where both have a value."""
    count = min(len(first), len(second))
    shared = ~np.isnan(first[:count] + second[:count])
    return first[:count][shared], second[:count][shared]


def disagreements(a: MethodEstimate, b: MethodEstimate) -> tuple[int, int]:
    """For two shares, the counts of replications that only the first has, and only the second."""
    in_a, in_b = (own > 0.5 for own in on_shared(a.influence + a.value, b.influence + b.value))
    return int(np.count_nonzero(in_a & ~in_b)), int(np.count_nonzero(in_b & ~in_a))


def _tango_score(only_a: int, only_b: int, pairs: int, difference: float) -> float:
    """Tango's (1998) score statistic for a difference of two shares. At a difference of 0 it is McNemar's."""
    linear = (2 * pairs - only_a + only_b) * difference - only_a - only_b
    constant = -only_b * difference * (1 - difference)
    # The most likely chance that only the second test rejects, given the difference.
    chance_b = (math.sqrt(max(linear**2 - 8 * pairs * constant, 0)) - linear) / (4 * pairs)
    variance = pairs * (2 * chance_b + difference * (1 - difference))
    return (only_a - only_b - pairs * difference) / math.sqrt(max(variance, 1e-30))


def tango_interval(only_a: int, only_b: int, pairs: int, z: float) -> tuple[float, float]:
    """The score interval for one share less another, on the same replications."""

    def upper(own: int, other: int) -> float:
        if own == pairs:
            return 1.0
        return float(brentq(lambda end: _tango_score(own, other, pairs, end) + z, (own - other) / pairs, 1))

    return -upper(only_b, only_a), upper(only_a, only_b)


def _covariance_of_shares(first: Array, second: Array) -> float:
    """Of the means of two arrays of chances by replication, less one replication's worth.

    That is Newcombe's (1998) continuity correction: it keeps two tests that happen to agree on every series from
    seeming to agree for certain.
    """
    products = float(np.dot(*on_shared(first - np.nanmean(first), second - np.nanmean(second))))
    corrected = max(products - 1, 0) if products > 0 else products
    return corrected / int(np.count_nonzero(~np.isnan(first))) / int(np.count_nonzero(~np.isnan(second)))


def _from_own_intervals(
    a: MethodEstimate | AdjustedPower, b: MethodEstimate | AdjustedPower, covariance: float
) -> Callable[[float], tuple[float, float]]:
    """The interval of a difference of shares at any z, from their own two intervals (Zou and Donner 2008)."""
    correlation = covariance / (a.mcse * b.mcse) if a.mcse * b.mcse > 1e-18 else 0.0

    def combined(one: float, other: float) -> float:
        return math.sqrt(max(one**2 + other**2 - 2 * correlation * one * other, 0))

    def interval(z: float) -> tuple[float, float]:
        (low_a, high_a), (low_b, high_b) = a.interval(z), b.interval(z)
        low = a.value - b.value - combined(a.value - low_a, high_b - b.value)
        high = a.value - b.value + combined(high_a - a.value, b.value - low_b)
        return max(low, -1), min(high, 1)

    return interval


def _pvalue_of(interval: Callable[[float], tuple[float, float]]) -> float:
    """The level at which an interval just reaches 0."""

    def gap(z: float) -> float:
        low, high = interval(z)
        return max(low, -high)

    least = 1e-9
    if gap(least) <= 0:
        return 1.0
    return 0.0 if gap(_LARGEST_Z) > 0 else float(2 * ndtr(-brentq(gap, least, _LARGEST_Z)))


def _paired_error(a: MethodEstimate, b: MethodEstimate) -> float:
    squares = math.sqrt(np.nansum(a.influence**2) * np.nansum(b.influence**2))
    correlation = float(np.dot(*on_shared(a.influence, b.influence))) / squares if squares else 0.0
    return math.sqrt(max((a.mcse - b.mcse) ** 2 + 2 * (1 - correlation) * a.mcse * b.mcse, 0))


def difference_of(a: MethodEstimate, b: MethodEstimate, z: float) -> Difference:
    """a less b, with an interval that is as sure as one of z normal errors."""
    if not (a.counted and b.counted):
        return Difference()
    difference, mcse = a.value - b.value, _paired_error(a, b)
    if not a.is_share:
        freedom = min(a.counted, b.counted) - 1
        # Two methods may differ by rounding alone, in every replication alike.
        error = max(mcse, 1e-12 * max(abs(a.value), abs(b.value), a.mcse), 1e-300)
        reach, pvalue = stdtrit(freedom, ndtr(z)) * error, 2 * stdtr(freedom, -abs(difference) / error)
        return Difference(difference, mcse, difference - reach, difference + reach, pvalue)
    if a.counted == b.counted == len(on_shared(a.influence, b.influence)[0]):
        counts = *disagreements(a, b), a.counted
        return Difference(difference, mcse, *tango_interval(*counts, z), 2 * ndtr(-abs(_tango_score(*counts, 0))))
    interval = _from_own_intervals(a, b, _covariance_of_shares(a.influence, b.influence))
    return Difference(difference, mcse, *interval(z), _pvalue_of(interval))


def adjusted_difference_interval(a: AdjustedPower, b: AdjustedPower, z: float) -> tuple[float, float]:
    """For one size-adjusted power less another.

    They are correlated through the alternative's series and, by their critical values, through the null's.
    """
    covariance = _covariance_of_shares(a.chances, b.chances)
    covariance += a.slope * b.slope * _covariance_of_shares(a.null_chances, b.null_chances)
    return _from_own_intervals(a, b, covariance)(z)
