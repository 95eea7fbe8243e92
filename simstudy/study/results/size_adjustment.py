"""Power at the critical value that holds the level on a null process, so that a liberal test earns nothing."""

import math
from functools import cached_property

import numpy as np

from simstudy.basics.types import Array
from simstudy.inference.rates import Z95, wilson_interval


def fewest_null_trials(alpha: float) -> int:
    """With fewer, even the smallest null p-value is too high a critical value."""
    return math.ceil(1 / alpha - 1e-9) - 1


def _rejection_chances(pvalues: Array, sorted_null: Array, level: float, own: bool = False) -> Array:
    """The chance that each p-value ranks in the lowest share `level`, among the null's and itself.

    Ties are broken at random, as in Dufour's (2006) Monte Carlo test. So where both samples have one law, discrete or
    not, the chances have the expectation `level` exactly. With `own`, the p-values are in the null sample already.
    """
    itself = 0 if own else 1
    below = np.searchsorted(sorted_null, pvalues, "left")
    tied = np.searchsorted(sorted_null, pvalues, "right") - below + itself
    chances = np.clip((level * (len(sorted_null) + itself) - below) / np.maximum(tied, 1), 0, 1)
    return np.where(np.isnan(pvalues), math.nan, chances)


class AdjustedPower:
    """The size-adjusted power from a test's p-values on an alternative and, independently, on a null process.

    A replication that doesn't count has NaN, and so has its chance of rejecting.
    """

    def __init__(self, pvalues: Array, null_pvalues: Array, alpha: float) -> None:
        self._pvalues, self._alpha = pvalues[~np.isnan(pvalues)], alpha
        self._null = np.sort(null_pvalues[~np.isnan(null_pvalues)])
        self.chances = _rejection_chances(pvalues, self._null, alpha)
        self.null_chances = _rejection_chances(null_pvalues, self._null, alpha, own=True)
        self.value = float(np.nanmean(self.chances))

    def at(self, level: float) -> float:
        """The size-power curve (Davidson and MacKinnon 1998)."""
        return float(_rejection_chances(self._pvalues, self._null, level).mean())

    def _spread(self, level: float) -> float:
        """The error of the true level at an estimated critical value, as a share of what it is without ties."""
        if not 0 < level < 1:
            return 0.0
        return float(_rejection_chances(self._null, self._null, level, own=True).std() / math.sqrt(level * (1 - level)))

    def _levels_within(self, z: float) -> tuple[float, float]:
        """Alpha less and plus z errors of the true level, on the arcsine scale, where a small share is near normal."""

        def moved(errors: float) -> float:
            angle = math.asin(math.sqrt(self._alpha)) + errors / (2 * math.sqrt(len(self._null)))
            return math.sin(min(max(angle, 0), math.pi / 2)) ** 2

        # Ties narrow the range only if they reach to its end: a run of them may stop just beyond alpha.
        low, high = (moved(end * max(self._spread(self._alpha), self._spread(moved(end)))) for end in (-z, z))
        return low, high

    @cached_property
    def slope(self) -> float:
        """Of the size-power curve at alpha, from a secant as in Woodruff (1952)."""
        low, high = self._levels_within(Z95)
        low = max(low, min(self._alpha, 1 / (len(self._null) + 1)))  # below this, the null sample shows nothing
        return (self.at(high) - self.at(low)) / (high - low) if high - low > 1e-12 else 0.0

    @cached_property
    def mcse(self) -> float:
        """The errors of the count of rejections and of the critical value together."""
        count_error = np.nanstd(self.chances) / math.sqrt(len(self._pvalues))
        level_error = np.nanstd(self.null_chances) / math.sqrt(len(self._null))
        return math.hypot(count_error, self.slope * level_error)

    def interval(self, z: float = Z95) -> tuple[float, float]:
        """Wilson's interval and that from the critical value, added in squares on each side (Zou and Donner 2008)."""
        count_low, count_high = wilson_interval(float(np.nansum(self.chances)), len(self._pvalues), z)
        level_low, level_high = self._levels_within(z)
        down = math.hypot(self.value - float(count_low), self.value - self.at(level_low))
        up = math.hypot(float(count_high) - self.value, self.at(level_high) - self.value)
        return max(0.0, self.value - down), min(1.0, self.value + up)
