"""Statistics of delay vectors and their neighbours."""

import math
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simstudy.basics.types import Array, Count, Positive, Real
from simstudy.basics.validation import require_length
from simstudy.kernels.statistics import bitsets
from simstudy.kernels.statistics.neighbours import neighbour_sums
from simstudy.kernels.threads import share_rows
from simstudy.parts.registry import register


def _for_each_row(statistic: Callable[[Array], float], batch: Array) -> Array:
    return np.concatenate(share_rows(lambda rows: [statistic(series) for series in batch[rows]], *batch.shape))


class _Embedding:
    """Delay vectors, and the radius in the series' units. `ahead` samples must follow the last vector."""

    def __init__(self, tested: Array, radius: float, absolute: bool, dimension: int, delay: int, ahead: int) -> None:
        self.radius = radius if absolute else radius * float(tested.std())
        self.dimension, self.delay, self.span = dimension, delay, (dimension - 1) * delay
        require_length(len(tested), self.span + ahead + 2, f"delay vectors of dimension {dimension} and delay {delay}")

    def coordinates(self, series: Array) -> Array:
        """One row for each coordinate, and one column for each vector."""
        return np.lib.stride_tricks.sliding_window_view(series, len(series) - self.span)[:: self.delay]

    def close_share(self, batch: Array, radius: float) -> Array:
        """For each row, the share of distinct pairs of vectors that are closer than `radius`."""
        vectors = batch.shape[1] - self.span
        if radius == 0:
            return np.full(len(batch), np.nan)
        if bitsets.suits(batch.shape[1], self.dimension, self.delay):
            pairs = bitsets.close_pairs(batch, radius, self.dimension, self.delay)
        else:
            pairs = _for_each_row(lambda series: self._close_pairs(series, radius), batch)
        return pairs / math.comb(vectors, 2)

    def _close_pairs(self, series: Array, radius: float) -> float:
        counts, _ = neighbour_sums(self.coordinates(series), np.zeros(len(series) - self.span), radius)
        return float(counts.sum() / 2)


@register("statistic", "correlation_sum", alternative="greater")
class CorrelationSum(_Embedding):
    """The share of distinct pairs of delay vectors closer than `radius`, in the max norm.

    The radius is in standard deviations of the tested series, or in its units with `absolute`.
    This is T8 of Maiwald et al. (2008).
    """

    def __init__(
        self,
        tested: Array,
        *,
        radius: Positive = 0.2,
        dimension: Count = 4,
        delay: Count = 2,
        absolute: bool = False,
    ) -> None:
        super().__init__(tested, radius, absolute, dimension, delay, 0)

    def __call__(self, batch: Array) -> Array:
        return self.close_share(batch, self.radius)


@register("statistic", "correlation_dimension", alternative="less")
class CorrelationDimension(_Embedding):
    """The slope of log `correlation_sum` against log radius, between two radii around `radius`.

    The larger is `ratio` times the smaller. It is undefined where no pair is close, and it is a
    dimension only where it doesn't depend on the radius (Maiwald et al. 2008, Fig. 2.2).
    """

    def __init__(
        self,
        tested: Array,
        *,
        radius: Positive = 0.5,
        dimension: Count = 4,
        delay: Count = 1,
        ratio: Annotated[Real, Field(gt=1)] = 2,
        absolute: bool = False,
    ) -> None:
        super().__init__(tested, radius, absolute, dimension, delay, 0)
        self._ratio = ratio

    def __call__(self, batch: Array) -> Array:
        inner, outer = (self.close_share(batch, self.radius * self._ratio**power) for power in (-0.5, 0.5))
        return np.asarray(np.log(outer / np.where(inner > 0, inner, np.nan)) / math.log(self._ratio))


@register("statistic", "prediction_error", alternative="less")
class PredictionError(_Embedding):
    """The root mean square error of a locally constant predictor, in the series' units.

    The value `horizon` steps after a delay vector is predicted by the mean of those after all other
    vectors closer than `radius` in the max norm. The radius is as in `correlation_sum` (Schreiber and
    Schmitz 2000, Eq. 5). `no_neighbour` is the rule for a vector that has none: predict the series'
    mean, skip it, or count every vector as its own neighbour (self), so that none is alone. With
    `normalize` the error is in standard deviations of the series that it predicts.
    """

    def __init__(
        self,
        tested: Array,
        *,
        radius: Positive = 0.2,
        dimension: Count = 3,
        delay: Count = 1,
        horizon: Count = 1,
        absolute: bool = False,
        no_neighbour: Literal["mean", "skip", "self"] = "mean",
        normalize: bool = False,
    ) -> None:
        super().__init__(tested, radius, absolute, dimension, delay, horizon)
        self._horizon, self._no_neighbour, self._normalize = horizon, no_neighbour, normalize

    def _error(self, series: Array) -> float:
        futures = series[self.span + self._horizon :] - series.mean()
        counts, sums = neighbour_sums(self.coordinates(series[: -self._horizon]), futures, self.radius)
        if self._no_neighbour == "self":
            counts, sums = counts + 1, sums + futures
        misses = futures - sums / np.maximum(counts, 1)
        if self._no_neighbour == "skip":
            misses = misses[counts > 0]
        unit = series.var() if self._normalize else 1
        return math.sqrt((misses * misses).mean() / unit) if len(misses) and unit else math.nan

    def __call__(self, batch: Array) -> Array:
        return _for_each_row(self._error, batch) if self.radius else np.full(len(batch), np.nan)
