"""The largest skewness of lagged differences, for all lags at once.

Expanding the square and the cube of x[t - lag] - x[t] leaves running sums, the autocorrelation of
x, and the cross-correlation of x with its square. FFTs on lanes give the two correlations.
"""

import numpy as np

from simstudy.kernels.jit import Array, doubles, kernel
from simstudy.kernels.simd.butterflies import Complex, read, write
from simstudy.kernels.simd.fft import Plan, clear_rows, fast_length, irfft, plan_for, rfft
from simstudy.kernels.simd.lanes import LANES, Memory, Value, Variable, fill_lanes, lane_buffer, lane_operation, loop

# Differences with less than this share of the series' sum of squares are rounding noise.
_VANISHING = 1e-13


@lane_operation
def _standardise_and_square(values: Memory, squares: Memory, centred: Memory, n: Value) -> None:
    count = n.converted("sitofp", values.element)
    total, spread = Variable(values[0] * 0.0), Variable(values[0] * 0.0)
    for t in loop(0, n):
        total.value += values[t]
    mean = total.value / count
    for t in loop(0, n):
        spread.value += (values[t] - mean).call("fabs")
    scale = count / spread.value
    for t in loop(0, n):
        x = (values[t] - mean) * scale
        values[t], centred[t], squares[t] = x, x, x * x


@lane_operation
def _correlation_spectrum(values: Memory, squares: Memory, count: Value) -> None:
    """The autocorrelation is even and the cubic term odd in the lag, so one transform carries both."""
    for slot in loop(0, count):
        x, y = read(values, slot), read(squares, slot)
        write(values, slot, Complex((x * x.conjugate()).real, (x * y.conjugate()).imag))


@lane_operation
def _best_lag(both: Memory, size: Value, centred: Memory, n: Value, max_lag: Value, out: Memory) -> None:
    squares = Variable(centred[0] * 0.0)
    for t in loop(0, n):
        squares.value += centred[t] * centred[t] * 2.0
    floor, scale = (
        squares.value * _VANISHING,
        centred[0].constant(1.0) / size.converted("sitofp", both.element),
    )
    cubes, best = Variable(floor * 0.0), Variable(floor.constant([-np.inf] * LANES))
    for lag in loop(1, max_lag + 1):
        first, last = centred[lag - 1], centred[n - lag]
        squares.value -= first * first + last * last
        cubes.value += first * first * first - last * last * last
        second = squares.value - (both[lag] + both[size - lag]) * scale
        third = cubes.value - (both[lag] - both[size - lag]) * scale * 3.0
        skewness = (floor < second).choose(third / (second * second.call("sqrt")), np.inf)
        best.value = (best.value < skewness).choose(skewness, best.value)
    out[0] = best.value


@kernel
def _max_skewness(
    plan: Plan, batch: Array, max_lag: int, values: Array, squares: Array, centred: Array, out: Array
) -> None:
    n = batch.shape[1]
    for first in range(0, len(batch), LANES):
        fill_lanes(batch, first, values)
        _standardise_and_square(values, squares, centred, n)
        for work in (values, squares):
            clear_rows(work, n, plan.rows)
            rfft(plan, work)
        _correlation_spectrum(values, squares, len(plan.slots))
        irfft(plan, values)
        _best_lag(values, plan.n, centred, n, max_lag, out[first:])


def max_difference_skewness(batch: Array, max_lag: int) -> Array:
    """The maximum over lags of sum(d^3) / sum(d^2)^1.5, d = x[t - lag] - x[t]. NaN if some d is all 0."""
    count, n = batch.shape
    plan, out = plan_for(fast_length(n + max_lag)), np.empty(count + LANES)
    _max_skewness(plan, doubles(batch), max_lag, lane_buffer(plan.rows), lane_buffer(plan.rows), lane_buffer(n), out)
    return np.where(np.isfinite(out[:count]), out[:count], np.nan)


def plain_max_difference_skewness(batch: Array, max_lag: int) -> Array:
    steps = (batch[:, :-lag] - batch[:, lag:] for lag in range(1, max_lag + 1))
    with np.errstate(invalid="ignore"):
        return np.asarray(np.max([(d * d * d).sum(axis=1) / (d * d).sum(axis=1) ** 1.5 for d in steps], axis=0))
