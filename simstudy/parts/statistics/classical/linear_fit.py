"""The least-squares autoregression on which the classical tests stand."""

import abc
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Array
from simstudy.basics.validation import require_length
from simstudy.errors import UndefinedResult
from simstudy.kernels.jit import doubles
from simstudy.parts.contract import ClassicalTest
from simstudy.signals.scaling import standardized

_BLOCK_ROWS = 8192
_ROUNDING = 1e-11  # residuals of this many standard deviations are rounding errors


def lagged(series: Array, order: int) -> Array:
    """A view whose column k holds x[t - k], for k from 0 to `order`."""
    return np.lib.stride_tricks.sliding_window_view(series, order + 1)[:, ::-1]


def regression_triangle(rows: int, columns: Callable[[slice], list[Array]]) -> Array:
    """R of the QR decomposition of a constant and some columns, which are asked for in blocks to save memory.

    Below row k, R's last column holds what the first k + 1 regressors leave of the last column.
    """
    triangle = None
    for start in range(0, rows, _BLOCK_ROWS):
        block = np.column_stack([np.ones(min(_BLOCK_ROWS, rows - start)), *columns(slice(start, start + _BLOCK_ROWS))])
        triangle = np.linalg.qr(block if triangle is None else np.vstack([triangle, block]), mode="r")
    return np.asarray(triangle)


def _autoregression_triangle(table: Array) -> Array:
    return regression_triangle(len(table), lambda rows: [table[rows, 1:], table[rows, 0]])


def _predicted_exactly(order: int) -> UndefinedResult:
    return UndefinedResult(
        f"A linear rule of order {order} or less predicts the series exactly, its ends aside: nothing is left to test."
    )


def best_order(series: Array, lowest: int) -> int:
    """The order up to 10 log10 n with the least corrected AIC (Hurvich and Tsai 1989), all fitted to the same rows."""
    highest = min(int(10 * math.log10(len(series))), len(series) // 5)
    table = lagged(standardized(series), highest)
    unexplained = _autoregression_triangle(table)[1:, -1] ** 2
    variances = np.cumsum(unexplained[::-1])[::-1] / len(table)  # by order, from 0
    # A very smooth series nears the rounding errors step by step. An exact rule falls to them at once.
    usable = int(np.count_nonzero(variances > _ROUNDING**2))
    if usable <= lowest or (usable <= highest and variances[usable - 1] > 1e-12):
        raise _predicted_exactly(usable)
    orders = np.arange(lowest, usable)
    parameters = orders + 2
    criteria = np.log(variances[orders]) + 2 * parameters / (len(table) - parameters - 1)
    return int(orders[np.argmin(criteria)])


class LinearFit:
    """The regression of the standardised series on a constant and `order` of its lags."""

    def __init__(self, series: Array, order: int) -> None:
        table = lagged(standardized(series), order)
        self.order, self.rows, self.lags = order, len(table), table[:, 1:]
        self._triangle = _autoregression_triangle(table)
        if np.abs(np.diag(self._triangle)).min() < _ROUNDING / 10 * math.sqrt(self.rows):
            raise _predicted_exactly(order)
        coefficients = np.linalg.solve(self._triangle[:-1, :-1], self._triangle[:-1, -1])
        self.fitted = coefficients[0] + np.einsum("tk,k->t", self.lags, coefficients[1:])
        self.residuals = table[:, 0] - self.fitted

    def uncorrelated_lags(self, count: int, rows: slice) -> Array:
        """The first lags, turned to zero means, unit variances and no correlation.

        Their polynomials are those of the lags, but stay distinct in floating point however smooth the series is.
        """
        turn = np.linalg.inv(self._triangle[: count + 1, : count + 1])[:, 1:] * math.sqrt(self.rows)
        return np.asarray(turn[0] + self.lags[rows, :count] @ turn[1:])


# The tests of one series share their order and their fit, which are most of their work.
@functools.lru_cache(2)
def _shared_order(values: bytes, lowest: int) -> int:
    order = best_order(np.frombuffer(values), 0) if lowest == 0 else _shared_order(values, 0)
    return order if order >= lowest else best_order(np.frombuffer(values), lowest)


@functools.lru_cache(2)
def _shared_fit(values: bytes, order: int) -> LinearFit:
    return LinearFit(np.frombuffer(values), order)


class StatisticWithTail(NamedTuple):
    """A statistic, and the upper tail of its law under the null hypothesis."""

    value: float
    upper_tail: Callable[[float], float]


class FitTest(ClassicalTest):
    """A test of a `LinearFit`. Surrogates are fitted with the order of the tested series."""

    SHORTEST = 20  # for a choice of order

    def __init__(self, tested: Array, name: str, order: int | None, lowest_order: int) -> None:
        if order is None:
            require_length(len(tested), self.SHORTEST, name)
            order = _shared_order(doubles(tested).tobytes(), lowest_order)
        self.name, self.order, self._tested = name, order, tested

    @abc.abstractmethod
    def outcome(self, fit: LinearFit) -> StatisticWithTail:
        """Raises `UndefinedResult` if there is none."""

    def require_rows(self, rows: int, purpose: str = "") -> None:
        """The fit must have this many rows, beyond one for each of its parameters."""
        require_length(len(self._tested), 2 * self.order + 1 + rows, f"{self.name} of order {self.order}{purpose}")

    @functools.cached_property
    def _observed(self) -> StatisticWithTail:
        return self.outcome(_shared_fit(doubles(self._tested).tobytes(), self.order))

    def _value(self, series: Array) -> float:
        if np.array_equal(series, self._tested):
            return self._observed.value  # a failure here reaches the user, with its cause
        try:
            return self.outcome(LinearFit(series, self.order)).value
        except UndefinedResult:
            return math.nan

    def __call__(self, batch: Array) -> Array:
        return np.array([self._value(series) for series in batch])

    def upper_tail(self, value: float) -> float:
        return float(self._observed.upper_tail(value))
