"""Divergences between a series and its time reversal, from the order of its values alone."""

import math

from simstudy.basics.types import Array, Count
from simstudy.basics.validation import require_length
from simstudy.kernels.statistics import symbols
from simstudy.parts.registry import register
from simstudy.parts.statistics.dynamics.entropies import PatternLength
from simstudy.parts.statistics.frequencies import in_pieces, jensen_shannon


@register("statistic", alternative="greater")
def ordinal_irreversibility(batch: Array, *, dimension: PatternLength = 3, delay: Count = 1) -> Array:
    """The Jensen-Shannon divergence between the order patterns of the series and of its reverse, in nats.

    That is (KL(p, m) + KL(q, m)) / 2 with m = (p + q) / 2, for the patterns' frequencies p and q; it stays finite
    where a pattern is missing (after Zanin et al. 2018). The patterns are as in `permutation_entropy`. Those of
    the reverse are counted anew, so that ties don't pass for a direction.
    """
    require_length(batch.shape[1], (dimension - 1) * delay + 2, f"patterns of {dimension} values at delay {delay}")

    def divergence(rows: Array) -> Array:
        forward = symbols.pattern_counts(rows, dimension, delay)
        return jensen_shannon(forward, symbols.pattern_counts(rows, dimension, delay, backwards=True))

    return in_pieces(divergence, batch, math.factorial(dimension))


@register("statistic", alternative="greater")
def visibility_irreversibility(batch: Array) -> Array:
    """The Jensen-Shannon divergence between the numbers of links back and forward in time, in nats.

    Two times are linked if all values between them are below both: the horizontal visibility graph. Lacasa et
    al. (2012) take the Kullback-Leibler divergence, which a number of links that is missing on one side makes infinite.
    """
    require_length(batch.shape[1], 3, "visibility_irreversibility")
    return jensen_shannon(*symbols.degree_counts(batch))
