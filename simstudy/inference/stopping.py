"""When a rank test may stop drawing surrogates."""

import bisect
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from simstudy.basics.types import Alternative, Array
from simstudy.inference.pvalues import rank_pvalue, rejects

_DRAWS_PER_LOOK = 8  # the kernels draw so many at once, so more looks would add errors and save nothing


class Stop(NamedTuple):
    draws: int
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
        """`signs` holds each draw so far, as from `pvalues.sides`. The stop depends on no later draw."""
        defined = np.cumsum(~np.isnan(signs))
        at_least, at_most = np.cumsum(signs >= 0), np.cumsum(signs <= 0)
        left = self.resamples - np.arange(1, len(signs) + 1)
        lowest = rank_pvalue(at_least, at_most, defined + left, self.alternative)
        highest = rank_pvalue(at_least + left, at_most + left, defined + left, self.alternative)
        certain = np.flatnonzero((rejects(highest, self.alpha) | ~rejects(lowest, self.alpha)) & (defined > 0))
        first_certain = int(certain[0]) if len(certain) else len(signs)
        for look in range(_DRAWS_PER_LOOK - 1, first_certain, _DRAWS_PER_LOOK) if self.risk else ():
            counts = int(at_least[look]), int(at_most[look]), int(defined[look])
            if (pvalue := self._likely_pvalue(*counts, int(left[look]))) is not None:
                return Stop(look + 1, pvalue)
        if not len(certain):
            return None
        bound = highest if rejects(highest[first_certain], self.alpha) else lowest
        return Stop(first_certain + 1, float(bound[first_certain]))

    def _likely_pvalue(self, at_least: int, at_most: int, drawn: int, left: int) -> float | None:
        """The p-value so far, if the decision is sure enough."""
        extreme = {"greater": at_least, "less": at_most, "two-sided": min(at_least, at_most)}[self.alternative]
        if not drawn or extreme in (undecided := _undecided_counts(self, drawn, drawn + left)):
            return None
        estimate = float(rank_pvalue(at_least, at_most, drawn, self.alternative))
        return min(estimate, self.alpha) if extreme < undecided.start else estimate


@functools.lru_cache(1 << 16)
def _undecided_counts(rule: StoppingRule, drawn: int, total: int) -> range:
    """With fewer extreme values among those drawn the test stops and rejects, and with more it stops and doesn't.

    Under the null hypothesis all orders of the series and its surrogates are equally likely, so the count among
    the remaining draws is beta-binomial. Its tail is a hypergeometric one: with k extreme draws so far, the series
    ends in one of the r most extreme places if the series and those draws take over k of them.
    """
    two_sided = rule.alternative == "two-sided"
    places = math.floor(rule.alpha / (2 if two_sided else 1) * (total + 1) + 1e-9)

    def chance_in_tail(extreme: int) -> float:
        return float(scipy.stats.hypergeom.sf(extreme, total + 1, places, drawn + 1))

    def may_not_reject(extreme: int) -> bool:
        return 1 - chance_in_tail(extreme) > rule.risk

    def will_not_reject(extreme: int) -> bool:
        other_tail = chance_in_tail(drawn - extreme) if two_sided else 0
        return chance_in_tail(extreme) + other_tail <= rule.risk

    counts = range(min(places, drawn // 2 if two_sided else drawn) + 1)
    return range(bisect.bisect(counts, False, key=may_not_reject), bisect.bisect(counts, False, key=will_not_reject))
