"""Exponents: how fluctuations grow with the time scale, and how fast neighbouring states part."""

import math
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, Count, OneOrMany, Whole
from simstudy.basics.validation import require_length
from simstudy.errors import InputError
from simstudy.kernels.statistics import diagonals, fluctuations, trees
from simstudy.parts.contract import declare
from simstudy.parts.registry import register
from simstudy.parts.statistics.embedding import delay_vectors, mean_period, sample_of
from simstudy.parts.statistics.undefined import explained
from simstudy.signals.scaling import standardized

_GAPS_AT_A_TIME = 1 << 16


def _slopes(x: Array, y: Array) -> Array:
    """The least-squares slope of y, along its last axis, against x."""
    centred = x - x.mean()
    return np.asarray((y * centred).sum(axis=-1) / (centred * centred).sum())


@register("statistic")
@declare("fixed_by_spectrum")
def dfa_exponent(
    batch: Array, *, windows: Annotated[tuple[Annotated[Count, Field(ge=3)], ...], OneOrMany] | None = None
) -> Array:
    """The slope of log F(s) against log s: detrended fluctuation analysis (Peng et al. 1994).

    F(s) is the root mean square of the running sum of x - mean, about a line in each window of length s. The windows
    don't overlap, and a remainder is dropped. By default the lengths rise from 4 to n / 10 (at least 8) in steps of
    20%. It tends to 0.5 for white noise and 1.5 for a random walk, though short windows bias it upwards. The
    spectrum nearly fixes it, so test it against `shuffle`.
    """
    n = batch.shape[1]
    if windows is None:
        require_length(n, 32, "dfa_exponent")
        lengths = np.unique((4 * 1.2 ** np.arange(1 + int(math.log(max(n / 10, 8) / 4, 1.2)))).astype(int))
    else:
        lengths = np.unique(windows)
        if len(lengths) < 2:
            raise InputError(f"dfa_exponent needs two or more different windows for a slope, not {list(windows)}.")
        require_length(n, int(lengths[-1]), f"dfa_exponent with a window of {lengths[-1]}")
    walks = np.cumsum(batch - batch.mean(axis=1, keepdims=True), axis=1)
    variances = fluctuations.detrended_variances(walks, lengths)
    rounding = (1e-14 * np.maximum(walks.max(axis=1), -walks.min(axis=1))[:, None]) ** 2
    slopes = _slopes(np.log(lengths), np.log(np.where(variances > rounding, variances, np.nan)) / 2)
    return explained(slopes, "dfa_exponent", "at some window length, the series is constant within every window.")


def _decorrelation_lag(scores: Array) -> int:
    """The first lag at which the autocorrelation is below 1 - 1/e."""
    size = scipy.fft.next_fast_len(2 * len(scores), real=True)
    covariances = scipy.fft.irfft(np.abs(scipy.fft.rfft(scores, size)) ** 2, size)
    return int(np.argmax(covariances < (1 - 1 / math.e) * covariances[0]))


@register("statistic", "lyapunov_exponent")
class LyapunovExponent:
    """The slope, in k, of the mean log distance of nearest neighbours k steps later (Rosenstein et al. 1993).

    Each delay vector is paired with its nearest, in the Euclidean norm, among those over `exclusion` steps away in
    time. Distances of 0 are left out. k runs from 0 to `steps` - 1, and the unit is nats per sample. What isn't
    given comes from the tested series: `delay` is the lag at which the autocorrelation falls below 1 - 1/e,
    `exclusion` is the mean period, and `steps` ends the fit halfway up to the plateau, where the pairs are as far
    apart as any. Noise also gives a positive slope, so only a comparison with surrogates says anything of chaos.
    """

    def __init__(
        self,
        tested: Array,
        *,
        dimension: Count = 3,
        delay: Count | None = None,
        exclusion: Whole | None = None,
        steps: Annotated[Count, Field(ge=2)] | None = None,
    ) -> None:
        n, scores = len(tested), standardized(tested)
        period = math.ceil(mean_period(scores))
        self._dimension = dimension
        self._delay = delay or max(1, min(_decorrelation_lag(scores), n // (4 * dimension)))
        self._exclusion = min(period, n // 8) if exclusion is None else exclusion
        self._span = (dimension - 1) * self._delay
        longest = steps or max(2, min(n // 4, 10 * period))
        require_length(
            n,
            self._span + longest + 2 * self._exclusion + 10,
            f"lyapunov_exponent of dimension {dimension} and delay {self._delay}, over {longest} steps",
        )
        self._steps = steps or self._steps_to_halfway(scores, longest)

    def _neighbours(self, series: Array, steps: int) -> Array:
        """The nearest of each vector that can be followed so far."""
        start = series[: len(series) - steps + 1]
        if diagonals.suits(len(start), self._dimension):
            return diagonals.nearest_vectors(start, self._dimension, self._delay, self._exclusion)
        vectors = delay_vectors(start, self._dimension, self._delay)
        return trees.nearest(vectors, 1, self._exclusion, euclidean=True)[1][:, 0]

    def _mean_log_distances(self, series: Array, first: Array, second: Array, steps: int) -> Array:
        """Between the vectors that start at the times `first` and `second`, after 0 to `steps` - 1 steps."""
        ahead, sums, counts = np.arange(steps + self._span)[:, None], np.zeros(steps), np.zeros(steps)
        size = max(1, _GAPS_AT_A_TIME // len(ahead))
        for start in range(0, len(first), size):
            pairs = slice(start, start + size)
            gaps = (series.take(first[pairs] + ahead) - series.take(second[pairs] + ahead)) ** 2
            squared = gaps[:steps].copy()
            for offset in range(self._delay, self._span + 1, self._delay):
                squared += gaps[offset : offset + steps]
            sums += np.log(squared + (squared == 0)).sum(axis=1) / 2
            counts += np.count_nonzero(squared, axis=1)
        return sums / np.where(counts > 0, counts, np.nan)

    def _steps_to_halfway(self, scores: Array, longest: int) -> int:
        neighbours = self._neighbours(scores, longest)
        times = sample_of(len(neighbours), 1000)
        curve = self._mean_log_distances(scores, times, neighbours[times], longest)
        plateau = self._mean_log_distances(scores, times, np.random.default_rng(0).permutation(times), 1)[0]
        beyond = curve > (curve[0] + plateau) / 2
        return max(2, int(np.argmax(beyond))) if beyond.any() else longest

    def _exponent(self, series: Array) -> float:
        neighbours = self._neighbours(series, self._steps)
        curve = self._mean_log_distances(series, np.arange(len(neighbours)), neighbours, self._steps)
        return float(_slopes(np.arange(self._steps), curve))

    def __call__(self, batch: Array) -> Array:
        return explained(
            np.array([self._exponent(series) for series in batch]),
            "lyapunov_exponent",
            "every delay vector equals its nearest neighbour, as in an exact cycle or a series with few distinct "
            "values. Try a larger dimension.",
        )
