"""When a rank test may stop drawing surrogates."""

import bisect
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Alternative, Array
from simstudy.inference.pvalues import Counts, pvalue_of, rejects, tails_of

_LOOK_EVERY = 8  # draws, for a test that takes a risk
_SIDES = np.array([[1], [0], [-1]])


class Stop(NamedTuple):
    draws: int
    counts: Counts
    pvalue: float  # on the side of alpha that was decided: a bound if that is certain, and otherwise an estimate


@dataclass(frozen=True)
class StoppingRule:
    """Stop once the decision at all `resamples` would differ with a chance of at most `risk`.

    With no risk it stops when the decision is certain (Besag and Clifford 1991).
    """

    resamples: int
    alternative: Alternative
    alpha: float
    risk: float = 0.0

    def first_stop(self, signs: Array) -> Stop | None:
        """`signs` are those of all draws so far, as from `Ranking.signs`. The stop depends on no later draw."""
        greater, equal, less = np.cumsum(signs == _SIDES, axis=1)
        extreme = equal + {"greater": greater, "less": less, "two-sided": np.minimum(greater, less)}[self.alternative]
        ranked, left = greater + equal + less, self.resamples - np.arange(1, len(signs) + 1)
        # The final p-value if none of the draws that are left is extreme, and if all are.
        tails = tails_of(self.alternative)
        lowest, highest = (tails * (1 + count) / (ranked + left + 1) for count in (extreme, extreme + left))
        certain = np.flatnonzero((rejects(highest, self.alpha) | ~rejects(lowest, self.alpha)) & (ranked > 0))

        def counts_at(draw: int) -> Counts:
            return Counts(int(greater[draw]), int(equal[draw]), int(less[draw]))

        first = int(certain[0]) if len(certain) else len(signs)
        for look in range(_LOOK_EVERY - 1, first, _LOOK_EVERY) if self.risk else ():
            count, drawn = int(extreme[look]), int(ranked[look])
            undecided = _undecided_counts(self, drawn, drawn + int(left[look]))
            if drawn and count not in undecided:
                estimate = pvalue_of(counts_at(look), self.alternative)
                pvalue = min(estimate, self.alpha) if count < undecided.start else estimate
                return Stop(look + 1, counts_at(look), pvalue)
        if not len(certain):
            return None
        bound = highest[first] if rejects(highest[first], self.alpha) else lowest[first]
        return Stop(first + 1, counts_at(first), min(1.0, float(bound)))


@functools.lru_cache(1 << 16)
def _undecided_counts(rule: StoppingRule, drawn: int, total: int) -> range:
    """With fewer extreme values among those drawn the test stops and rejects, and with more it stops and doesn't.

    Under the null hypothesis all orders of the series and its surrogates are equally likely, so the count among
    the remaining draws is beta-binomial. Its tail is a hypergeometric one: with k extreme draws so far, the series
    ends in one of the extreme places that reject if it and the draws so far take more than k of those places.
    """
    two_sided = rule.alternative == "two-sided"
    places = math.floor(rule.alpha / tails_of(rule.alternative) * (total + 1) + 1e-9)

    def chance_in_tail(extreme: int) -> float:
        return float(scipy.stats.hypergeom.sf(extreme, total + 1, places, drawn + 1))

    def may_not_reject(extreme: int) -> bool:
        return 1 - chance_in_tail(extreme) > rule.risk

    def will_not_reject(extreme: int) -> bool:
        other_tail = chance_in_tail(drawn - extreme) if two_sided else 0
        return chance_in_tail(extreme) + other_tail <= rule.risk

    counts = range(min(places, drawn // 2 if two_sided else drawn) + 1)
    return range(bisect.bisect(counts, False, key=may_not_reject), bisect.bisect(counts, False, key=will_not_reject))
