"""The difference between two tests that saw the same series."""

import math

import numpy as np

from simstudy.basics.types import Array
from simstudy.study.analysis.size_adjustment import AdjustedPower

_BISECTIONS = 45


def _score(first_only: Array, second_only: Array, pairs: Array, difference: Array) -> Array:
    """Tango's (1998) score statistic for a difference of two rates. At a difference of 0 it is McNemar's."""
    linear = (2 * pairs - first_only + second_only) * difference - first_only - second_only
    constant = -second_only * difference * (1 - difference)
    # The most likely chance that only the second test rejects, given the difference.
    second_chance = (np.sqrt(np.maximum(linear**2 - 8 * pairs * constant, 0)) - linear) / (4 * pairs)
    variance = pairs * (2 * second_chance + difference * (1 - difference))
    return np.asarray((first_only - second_only - pairs * difference) / np.sqrt(np.maximum(variance, 1e-300)))


def _upper_limit(first_only: Array, second_only: Array, pairs: Array, z: Array | float) -> Array:
    inside, outside = (first_only - second_only) / pairs, np.ones(np.shape(pairs))
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        accepted = _score(first_only, second_only, pairs, middle) >= -z
        inside, outside = np.where(accepted, middle, inside), np.where(accepted, outside, middle)
    return outside


def tango_interval(first_only: Array, second_only: Array, pairs: Array, z: Array | float) -> tuple[Array, Array]:
    """The score interval for the first rate less the second, from the counts of series that only one test rejects."""
    return -_upper_limit(second_only, first_only, pairs, z), _upper_limit(first_only, second_only, pairs, z)


def mcnemar_z(first_only: Array, second_only: Array) -> Array:
    return np.asarray((first_only - second_only) / np.sqrt(np.maximum(first_only + second_only, 1)))


def _shared_variance(first: Array, second: Array) -> float:
    """The covariance of two means of paired chances, less one pair's worth.

    That is Newcombe's (1998) continuity correction: it keeps two tests that happen to agree on every series from
    seeming to agree for certain.
    """
    count = len(first)
    covariance = float(np.mean(first * second) - first.mean() * second.mean())
    return (max(covariance - 1 / count, 0) if covariance > 0 else covariance) / count


def adjusted_difference_interval(first: AdjustedPower, second: AdjustedPower, z: float) -> tuple[float, float]:
    """The interval for one size-adjusted power less another, on the same series.

    It comes from the two powers' own and their correlation (Zou and Donner 2008). They are correlated
    through the alternative's series and, by their critical values, through the null's.
    """
    covariance = _shared_variance(first.chances, second.chances)
    covariance += first.slope * second.slope * _shared_variance(first.null_chances, second.null_chances)
    correlation = covariance / (first.mcse * second.mcse) if first.mcse * second.mcse > 1e-18 else 0.0

    def combined(one: float, other: float) -> float:
        return math.sqrt(max(one**2 + other**2 - 2 * correlation * one * other, 0))

    (first_low, first_high), (second_low, second_high) = first.interval(z), second.interval(z)
    difference = first.rate - second.rate
    low = difference - combined(first.rate - first_low, second_high - second.rate)
    high = difference + combined(first_high - first.rate, second.rate - second_low)
    return max(low, -1), min(high, 1)
