"""The rank rule, and what follows from it."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Alternative, Array
from simstudy.errors import InputError

_SLACK = 1 + 1e-12  # so that 5 / 100 is at most 0.05 however both were rounded


class Counts(NamedTuple):
    """How many resampled values are greater than, equal to and less than the observed one."""

    greater: int
    equal: int
    less: int

    def as_extreme(self, alternative: Alternative) -> int:
        """How many are at least as extreme as the observed one; for two sides, on the side that has fewer."""
        if alternative == "two-sided":
            return self.equal + min(self.greater, self.less)
        return self.equal + (self.greater if alternative == "greater" else self.less)


def counts_of(observed: float, ordered: Sequence[float], tolerance: float = 0) -> Counts:
    """Among values in rising order. Those that are equal up to the tolerance tie."""
    less, at_most = (
        bisect.bisect_left(ordered, observed - tolerance),
        bisect.bisect_right(ordered, observed + tolerance),
    )
    return Counts(len(ordered) - at_most, at_most - less, less)


def tails_of(alternative: Alternative) -> int:
    return 2 if alternative == "two-sided" else 1


def pvalue_of(counts: Counts, alternative: Alternative) -> float:
    """(1 + the values as extreme as the observed one) / (resamples + 1); twice the smaller for two sides."""
    return min(1.0, tails_of(alternative) * (1 + counts.as_extreme(alternative)) / (sum(counts) + 1))


def tail_pvalue(upper: float, lower: float, alternative: Alternative) -> float:
    """The p-value from the two tails of a continuous null law. It is never exactly 0."""
    return max({"greater": upper, "less": lower, "two-sided": 2 * min(upper, lower)}[alternative], math.ulp(0))


def largest_rejected(alpha: float) -> float:
    return alpha * _SLACK


def rejects(pvalue: Array | float, alpha: float) -> Array:
    return np.asarray(pvalue <= largest_rejected(alpha))


def fewest_resamples(alpha: float, alternative: Alternative) -> int:
    return math.ceil(tails_of(alternative) / (alpha * _SLACK)) - 1


def require_resamples(resamples: int, alpha: float, alternative: Alternative, what: str = "resamples") -> None:
    needed = fewest_resamples(alpha, alternative)
    if resamples < needed:
        tails = "two-sided" if alternative == "two-sided" else "one-sided"
        raise InputError(
            f"With {resamples} {what} a {tails} test can never reject at alpha={alpha:g}. Use {needed} or more."
        )


def shortfall_warnings(counts: list[int], needed: int, alpha: float) -> list[str]:
    if min(counts, default=needed) >= needed:
        return []
    return [f"With {min(counts)} resamples or runs, not every p-value can reach {alpha:g}. Use {needed} or more."]


def holm(pvalues: Array) -> Array:
    """Holm's adjusted p-values, which bound the chance of any false rejection under any dependence."""
    order, adjusted = np.argsort(pvalues, kind="stable"), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1)
