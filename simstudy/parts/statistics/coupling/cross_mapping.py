"""How well the states of one channel tell the values of another."""

import math

import numpy as np

from simstudy.basics.types import Array, Count, Whole
from simstudy.kernels.statistics import trees
from simstudy.parts.registry import register
from simstudy.parts.statistics.coupling.channels import Lag, channel_pair, each_pair, pearson, searched_lags
from simstudy.parts.statistics.embedding import delay_vectors, mean_period


@register("statistic", "cross_mapping", multichannel=True, alternative="greater")
class CrossMapping:
    """The correlation of u[t - lag] with its estimate from the delay vector of v that ends at t.

    This is the evidence that `source` (u) drives `target` (v): the effect tells the cause (Sugihara et al.
    2012). The estimate is the mean of u at the `dimension` + 1 nearest vectors, with weights
    exp(-distance / least distance). Vectors up to `exclusion` steps away in time don't count; by default
    that is the target's mean period, up to n / 10. With `max_lag` it is the maximum over the lags from 0 to that.
    """

    def __init__(
        self,
        tested: Array,
        *,
        source: Count = 1,
        target: Count = 2,
        dimension: Count = 3,
        delay: Count = 1,
        exclusion: Whole | None = None,
        lag: Lag = 0,
        max_lag: Whole | None = None,
    ) -> None:
        n, (_, driven) = len(tested), channel_pair(tested[None], source, target, "cross_mapping")
        self._channels, self._dimension, self._delay = (source, target), dimension, delay
        self._span = (dimension - 1) * delay
        self._exclusion = min(math.ceil(mean_period(driven[0])), n // 10) if exclusion is None else exclusion
        overlap = self._span + 2 * self._exclusion + dimension + 3
        self._lags = searched_lags("cross_mapping", n, overlap, lag, max_lag, first=0)

    def _skill(self, u: Array, v: Array, lag: int) -> float:
        start, stop = max(self._span, lag), len(v) + min(lag, 0)
        states = delay_vectors(v[start - self._span : stop], self._dimension, self._delay)
        causes = u[start - lag : stop - lag]
        distances, neighbours = trees.nearest(states, self._dimension + 1, self._exclusion, euclidean=True)
        weights = np.exp(-distances / np.maximum(distances[:, :1], 1e-12))  # exact repeats take all the weight
        estimates = np.einsum("tk,tk->t", weights, causes[neighbours]) / np.einsum("tk->t", weights)
        return float(pearson(causes[None], estimates[None])[0])

    def __call__(self, batch: Array) -> Array:
        def largest(u: Array, v: Array) -> float:
            return float(np.fmax.reduce([self._skill(u, v, lag) for lag in self._lags]))

        return each_pair(largest, *channel_pair(batch, *self._channels, "cross_mapping"))
