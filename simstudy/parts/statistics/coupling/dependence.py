"""Tests of whether two channels are independent, which need no surrogates."""

import numpy as np
import scipy

from simstudy.basics.types import Array, Count, Reals, Whole
from simstudy.basics.validation import require_length
from simstudy.parts.contract import ClassicalTest, declare
from simstudy.parts.registry import register
from simstudy.parts.statistics.coupling.channels import channel_pair, pearson
from simstudy.signals.patterns.anomalies import require_periods, shared_periods
from simstudy.signals.patterns.links import Link, default_max_lag, evidence_pvalue, links_by_lag

_SHORTEST = 20
_NO_EVIDENCE = -10.0


@register(
    "statistic",
    "lagged_dependence",
    version=3,
    multichannel=True,
    alternative="greater",
    null_hypothesis="the two channels are independent",
)
class LaggedDependence(ClassicalTest):
    """The evidence for a lagged or nonlinear link between two channels: about -log10 of its own p-value.

    It correlates each channel's normal scores, their sizes and a wave over the ranks with the other's, after
    removing trends, cycles and what each channel's own past predicts (after Haugh 1976). Rare events are judged by
    moving them in time (after Harrison and Geman 2009). The lags run both ways up to `max_lag`: by default a tenth of
    the length, and at most 200. Its p-value covers the whole search. `period` is as for the correction `remove_cycle`.
    """

    def __init__(
        self,
        tested: Array,
        *,
        source: Count = 1,
        target: Count = 2,
        max_lag: Whole | None = None,
        period: Reals | None = None,
    ) -> None:
        channel_pair(tested[None], source, target, "lagged_dependence")  # checks that both exist
        self._channels = [source - 1, target - 1]
        self._max_lag = default_max_lag(len(tested)) if max_lag is None else max_lag
        require_length(len(tested), max(_SHORTEST, 4 * self._max_lag), f"lagged_dependence up to lag {self._max_lag}")
        require_periods(len(tested), period or ())
        self.periods = shared_periods(list(tested.T[self._channels])) if period is None else list(period)

    def links(self, series: Array) -> list[Link]:
        """The strongest link at each lag."""
        first, second = series.T[self._channels]
        return links_by_lag(first, second, self._max_lag, self.periods)

    def __call__(self, batch: Array) -> Array:
        return np.array([max((link.evidence for link in self.links(one)), default=_NO_EVIDENCE) for one in batch])

    def upper_tail(self, value: float) -> float:
        return evidence_pvalue(value)


@register(
    "statistic",
    "pearson",
    multichannel=True,
    null_hypothesis="the two channels are independent, and so are the successive values of one",
)
@declare("ignores_memory")
class Pearson(ClassicalTest):
    """Pearson's correlation of two channels, with the textbook t test.

    Its own p-value is far too small if both channels are autocorrelated (Yule 1926).
    """

    def __init__(self, tested: Array, *, source: Count = 1, target: Count = 2) -> None:
        require_length(len(tested), 3, "pearson")
        self._source, self._target, self._length = source, target, len(tested)

    def __call__(self, batch: Array) -> Array:
        return pearson(*channel_pair(batch, self._source, self._target, "pearson"))

    def upper_tail(self, value: float) -> float:
        shape = self._length / 2 - 1  # (1 - r) / 2 has this symmetric beta law, which is the t test in another form
        return float(scipy.special.betainc(shape, shape, (1 - value) / 2))
