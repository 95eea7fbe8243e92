"""Classical tests of whether the residuals of an autoregression are independent."""

import functools
import math
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from simstudy.basics.types import Array, Count, Positive, Whole
from simstudy.errors import UndefinedResult
from simstudy.kernels.statistics import trees
from simstudy.parts.contract import declare
from simstudy.parts.registry import register
from simstudy.parts.statistics.classical.linear_fit import (
    FitTest,
    LinearFit,
    StatisticWithTail,
    lagged,
    regression_triangle,
)
from simstudy.parts.statistics.embedding import delay_vectors

_CONSTANT_VARIANCE = "the errors of a linear autoregression have a constant conditional variance"


def _centred_squares(fit: LinearFit) -> Array:
    """The squared residuals, over their mean, less 1."""
    squares = fit.residuals**2
    centred = squares / squares.mean() - 1
    if np.abs(centred).max() < 1e-9:
        raise UndefinedResult("The residuals all have one size, so their squares can't be correlated.")
    return np.asarray(centred)


@register("statistic", "mcleod_li", alternative="greater", null_hypothesis=_CONSTANT_VARIANCE)
class McLeodLi(FitTest):
    """N (N + 2) sum(r[k]^2 / (N - k)) for the autocorrelations r of N squared residuals (McLeod and Li 1983).

    k runs from 1 to `lags`, by default 10 log10 n but at most n / 4, and the law is chi-square on that many degrees
    of freedom. The residuals are those of an autoregression whose `order` is as in `keenan`, but may be 0.
    """

    def __init__(self, tested: Array, *, order: Whole | None = None, lags: Count | None = None) -> None:
        super().__init__(tested, "mcleod_li", order, lowest_order=0)
        self._lags = lags or max(1, min(int(10 * math.log10(len(tested))), len(tested) // 4))
        self.require_rows(self._lags + 2, f" up to lag {self._lags}")

    def outcome(self, fit: LinearFit) -> StatisticWithTail:
        squares, rows = _centred_squares(fit), fit.rows
        covariances = np.correlate(np.append(squares, np.zeros(self._lags)), squares)
        terms = (covariances[1:] / covariances[0]) ** 2 / (rows - np.arange(1, self._lags + 1))
        return StatisticWithTail(rows * (rows + 2) * terms.sum(), functools.partial(scipy.special.chdtrc, self._lags))


@register("statistic", "engle_arch", alternative="greater", null_hypothesis=_CONSTANT_VARIANCE)
class EngleArch(FitTest):
    """The rows times R^2 of the regression of the squared residuals on a constant and their `lags` (Engle 1982).

    The law is chi-square on `lags` degrees of freedom. The residuals are as in `mcleod_li`.
    """

    def __init__(self, tested: Array, *, order: Whole | None = None, lags: Count = 4) -> None:
        super().__init__(tested, "engle_arch", order, lowest_order=0)
        self._lags = lags
        self.require_rows(2 * lags + 2, f" with {lags} lags")

    def outcome(self, fit: LinearFit) -> StatisticWithTail:
        table = lagged(_centred_squares(fit), self._lags)
        triangle = regression_triangle(len(table), lambda rows: [table[rows, 1:], table[rows, 0]])
        if np.abs(np.diag(triangle)[:-1]).min() < 1e-9 or np.ptp(table[:, 0]) < 1e-9:
            raise UndefinedResult(
                "The squared residuals repeat exactly, so engle_arch can't regress them on their lags."
            )
        squares = triangle[1:, -1] ** 2
        explained = squares[:-1].sum() / squares.sum()
        return StatisticWithTail(len(table) * explained, functools.partial(scipy.special.chdtrc, self._lags))


def _close_share(counts: Array) -> float:
    return float(counts.mean() / (len(counts) - 1))


@register("statistic", "bds", null_hypothesis="a linear autoregression with independent errors")
@declare("slow_to_reach_its_law")
class Bds(FitTest):
    """sqrt(N - m + 1) (Cm - C^m) / s for N residuals, which is standard normal in the limit (Brock et al. 1996).

    Cm and C are the shares of pairs closer than `radius` standard deviations, in the max norm, among the runs of
    m = `dimension` residuals and among single ones. With K the share of triples whose middle is close to both others,
    s^2 / 4 = K^m + 2 sum(K^(m-j) C^(2j), 0 < j < m) + (m - 1)^2 C^(2m) - m^2 K C^(2m-2). The residuals are as in
    `mcleod_li`; order=0 tests the series itself. Below about 500 values it rejects too often, so use surrogates.
    """

    def __init__(
        self,
        tested: Array,
        *,
        order: Whole | None = None,
        dimension: Annotated[Count, Field(ge=2)] = 2,
        radius: Positive = 1.5,
    ) -> None:
        super().__init__(tested, "bds", order, lowest_order=0)
        self._dimension, self._radius = dimension, radius
        self.require_rows(dimension + 8, f" in dimension {dimension}")

    def outcome(self, fit: LinearFit) -> StatisticWithTail:
        m, rows = self._dimension, fit.rows
        scores = fit.residuals / fit.residuals.std(ddof=1)
        counts = trees.counts_within(scores[None], self._radius)
        c, k = _close_share(counts), float((counts * (counts - 1.0)).mean()) / ((rows - 1) * (rows - 2))
        mixed = sum(k ** (m - j) * c ** (2 * j) for j in range(1, m))
        variance = 4 * (k**m + 2 * mixed + (m - 1) ** 2 * c ** (2 * m) - m**2 * k * c ** (2 * m - 2))
        if not variance > 1e-14 * c ** (2 * m):
            raise UndefinedResult(f"bds has no variance at radius {self._radius:g}, where {c:.0%} of pairs are close.")
        runs = _close_share(trees.counts_within(delay_vectors(scores, m, 1), self._radius))
        singles = _close_share(trees.counts_within(scores[None, m - 1 :], self._radius))  # the runs' last values
        value = math.sqrt((rows - m + 1) / variance) * (runs - singles**m)
        return StatisticWithTail(value, lambda score: scipy.special.ndtr(-score))
