"""Entropies and complexity: how much of a series is new, given its past."""

import math
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from simstudy.basics.types import Array, Count, Positive
from simstudy.basics.validation import require_length
from simstudy.errors import UndefinedResult
from simstudy.kernels.statistics import symbols
from simstudy.parts.registry import register
from simstudy.parts.statistics.embedding import close_pairs
from simstudy.parts.statistics.frequencies import entropy, in_pieces

PatternLength: TypeAlias = Annotated[Count, Field(ge=2, le=8)]


@register("statistic", "mutual_information", alternative="greater")
class MutualInformation:
    """sum(p log(p / (p1 p2))) in nats, over the histogram p of (x[t], x[t + lag]) with margins p1 and p2.

    The `bins` divide the range of the tested series evenly, and are the same for its surrogates, whose values
    beyond that range go in the end bins (Fraser and Swinney 1986, with a fixed grid).
    """

    def __init__(self, tested: Array, *, lag: Count = 1, bins: Annotated[Count, Field(ge=2, le=1024)] = 16) -> None:
        require_length(len(tested), lag + 2, f"mutual_information at lag {lag}")
        self._lag, self._bins, self._lowest, self._range = lag, bins, tested.min(), np.ptp(tested)
        if not self._range:
            raise UndefinedResult("The series is constant, so mutual_information has no range to divide into bins.")

    def _information(self, batch: Array) -> Array:
        rows, bins = len(batch), self._bins
        which = np.clip((batch - self._lowest) * bins / self._range, 0, bins - 1).astype(np.intp)
        cells = (np.arange(rows)[:, None] * bins + which[:, : -self._lag]) * bins + which[:, self._lag :]
        joint = np.bincount(cells.ravel(), minlength=rows * bins * bins).reshape(rows, bins, bins)
        return np.asarray(entropy(joint.sum(axis=1)) + entropy(joint.sum(axis=2)) - entropy(joint.reshape(rows, -1)))

    def __call__(self, batch: Array) -> Array:
        return in_pieces(self._information, batch, self._bins**2 + 8 * batch.shape[1])


@register("statistic", alternative="less")
def permutation_entropy(
    batch: Array, *, dimension: PatternLength = 3, delay: Count = 1, normalize: bool = True
) -> Array:
    """The entropy of the order patterns of m = `dimension` values, `delay` apart, over log m! (Bandt and Pompe 2002).

    Without `normalize` it is in bits. Of two equal values, the earlier counts as the smaller. It needs many
    more than m! values to come near its limit.
    """
    require_length(batch.shape[1], (dimension - 1) * delay + 2, f"patterns of {dimension} values at delay {delay}")
    patterns = math.factorial(dimension)
    nats = in_pieces(lambda rows: entropy(symbols.pattern_counts(rows, dimension, delay)), batch, patterns)
    return nats / math.log(patterns if normalize else 2)


@register("statistic", "sample_entropy", alternative="less")
class SampleEntropy:
    """-ln(A / B), where B pairs of delay vectors are close, and A stay so one value on (Richman and Moorman 2000).

    Both count distinct pairs among the same starting times. Close is less than `radius` apart in the max norm,
    in standard deviations of the tested series, or in its units with `absolute`. It is undefined if A = 0; a
    surrogate with A = 0 gets the greatest value possible, the log of the number of pairs.
    """

    def __init__(
        self, tested: Array, *, dimension: Count = 2, delay: Count = 1, radius: Positive = 0.2, absolute: bool = False
    ) -> None:
        require_length(len(tested), dimension * delay + 2, f"sample_entropy of dimension {dimension} and delay {delay}")
        self._radius = radius if absolute else radius * float(tested.std())
        if not (absolute or np.ptp(tested)):
            raise UndefinedResult("The series is constant, so sample_entropy has no radius.")
        self._tested, self._delay, self._offsets = tested, delay, range(0, dimension * delay + 1, delay)

    def __call__(self, batch: Array) -> Array:
        close = close_pairs(batch[:, : -self._delay], self._radius, self._offsets[:-1])
        still_close = close_pairs(batch, self._radius, self._offsets)
        if not still_close[0] and np.array_equal(batch[0], self._tested):
            raise UndefinedResult(
                f"sample_entropy is undefined: no two runs of {len(self._offsets)} values are close. "
                "Use a larger radius, a smaller dimension or a longer series."
            )
        pairs = math.comb(batch.shape[1] - self._offsets[-1], 2)
        return np.asarray(np.log(np.where(still_close > 0, close / np.maximum(still_close, 1), pairs)))


@register("statistic", alternative="less")
def lempel_ziv(batch: Array, *, normalize: bool = True) -> Array:
    """The number of phrases in the series of bits x > median, times log2(n) / n (Lempel and Ziv 1976).

    Each phrase is the shortest piece that starts nowhere earlier, and an unfinished last one counts. Without
    `normalize` it is their number. Where the median is also the maximum, the bits are x = median.
    """
    n, ordered = batch.shape[1], np.sort(batch)
    require_length(n, 2, "lempel_ziv")
    median, maximum = ordered[:, (n - 1) // 2, None], ordered[:, -1:]  # no value lies between the middle two
    phrases = symbols.phrase_counts((batch > median) | (batch == maximum))
    return phrases * (math.log2(n) / n if normalize else 1.0)
