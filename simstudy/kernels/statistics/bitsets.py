"""Close pairs of delay vectors in short series, counted exactly with bit sets.

The neighbours of a value are a range in sorted order, so two prefix sets give them as a set of
times. Delay vectors i and j are close if bit j + kd is in the set of time i + kd for every k: shift,
AND and count. Here the eight lanes hold one set of 512 times; longer series go block by block.
"""

from typing import Any, NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, doubles, inner, kernel
from simstudy.kernels.simd.lanes import INT64, LANES, Memory, Value, Variable, lane_buffer, lane_operation, loop
from simstudy.kernels.simd.sorting import argsort_rows

_BITS = 64 * LANES


class _Scratch(NamedTuple):
    ordered: Array
    cursors: Array
    low: Array
    high: Array
    prefixes: Array
    near: Array


def suits(n: int, dimension: int, delay: int) -> bool:
    """Whether `close_pairs` applies. Its time grows as n^2, so long series go to the neighbour search."""
    return n <= 16384 and delay < 64 and (dimension - 1) * delay <= _BITS // 2


@inner
def _neighbour_ranges(scratch: _Scratch, n: int, radius: float) -> None:
    """Rank r is close to ranks low[r] to high[r] - 1. Eight merges interleave to hide their latency."""
    ordered, cursors = scratch.ordered, scratch.cursors
    for lane in range(LANES):
        cursors[0, lane] = cursors[1, lane] = 0
    for _ in range(2 * n):
        for lane in range(LANES):
            i, j = cursors[0, lane], cursors[1, lane]
            scratch.high[lane, i], scratch.low[lane, j] = j, i
            close = np.uint64(ordered[lane, j] - ordered[lane, i] < radius)
            cursors[0, lane], cursors[1, lane] = i + np.uint64(1) - close, j + close


@lane_operation
def _neighbour_sets(
    order: Memory, low: Memory, high: Memory, n: Value, first: Value, prefixes: Memory, near: Memory
) -> None:
    members = Variable(n.constant([0] * LANES))
    for rank in loop(0, n):
        bit = order.scalar(rank).converted("zext", INT64) - first - n.constant(list(range(0, _BITS, 64)))
        members.value |= (bit < 64).choose(n.constant(1) << (bit & 63), 0)
        prefixes[rank + 1] = members.value
    for rank in loop(0, n):
        time = order.scalar(rank).converted("zext", INT64)
        near[time] = prefixes[high.scalar(rank)] ^ prefixes[low.scalar(rank)]


@lane_operation
def _lengthen(near: Memory, rows: Value, lag: Value) -> None:
    """Keep the pairs of times that are also close `lag` steps later, for a lag below 64."""
    for i in loop(0, rows):
        later = near[i + lag]
        carried = later.permuted(list(range(1, LANES + 1))) << lag.constant(64) - lag
        near[i] = near[i] & (later >> lag | carried)


@lane_operation
def _count_members(near: Memory, rows: Value) -> Value:
    total = Variable(rows.constant([0] * LANES))
    for i in loop(0, rows):
        total.value += near[i].call("ctpop")
    return total.value.total()


@inner
def _count_block(near: Array, span: int, delay: int) -> int:
    """From sets of close values to sets of close vectors, whose length doubles in each pass."""
    covered = 0
    while covered < span:
        lag = min(covered + delay, span - covered, 63 // delay * delay)
        covered += lag
        _lengthen(near, len(near) - covered, lag)
    return int(_count_members(near, len(near) - span))


@inner
def _take_values(batch: Array, orders: Array, first: int, ordered: Array) -> bool:
    """Put eight rows' values in order. False if they are as before, as is usual among surrogates."""
    changes: Any = 0
    for lane in range(len(ordered)):  # with LANES, the compiler would take its time over eight copies
        row = min(first + lane, len(batch) - 1)
        series, order, values = batch[row], orders[row], ordered[lane]
        for rank in range(len(series)):
            value = np.float64(series[np.uint32(order[rank])])
            changes |= value.view(np.int64) ^ np.float64(values[rank]).view(np.int64)  # faster than comparing floats
            values[rank] = value
    return bool(changes != 0)


@kernel
def _close_pairs(
    batch: Array, orders: Array, radius: float, span: int, delay: int, scratch: _Scratch, out: Array
) -> None:
    count, n = batch.shape
    for first in range(0, count, LANES):
        if _take_values(batch, orders, first, scratch.ordered):
            _neighbour_ranges(scratch, n, radius)
        for lane in range(min(LANES, count - first)):
            order, low, high, total = orders[first + lane], scratch.low[lane], scratch.high[lane], 0
            for block in range(0, n - span, _BITS - span):
                _neighbour_sets(order, low, high, n, block, scratch.prefixes, scratch.near)
                total += _count_block(scratch.near, span, delay)
            out[first + lane] = (total - (n - span)) // 2


def close_pairs(batch: Array, radius: float, dimension: int, delay: int) -> Array:
    """For each row, the distinct pairs of delay vectors less than `radius` apart in the max norm."""
    count, n = batch.shape
    width = n + 9  # room for a sentinel, and off a power of two to spread the rows over the cache
    low, high = np.empty((2, LANES, width), np.uint64)
    prefixes, near = lane_buffer(n + 1, np.uint64), lane_buffer(n, np.uint64)
    scratch = _Scratch(np.full((LANES, width), np.inf), lane_buffer(2, np.uint64), low, high, prefixes, near)
    out = np.empty(count, np.int64)
    _close_pairs(doubles(batch), argsort_rows(batch), float(radius), (dimension - 1) * delay, delay, scratch, out)
    return out


def plain_close_pairs(batch: Array, radius: float, dimension: int, delay: int) -> Array:
    vectors, counts = batch.shape[1] - (dimension - 1) * delay, []
    for series in batch:
        near = np.abs(series[:, None] - series) < radius
        shifts = range(0, dimension * delay, delay)
        close = np.logical_and.reduce([near[k : k + vectors, k : k + vectors] for k in shifts])
        counts.append((np.count_nonzero(close) - vectors) // 2)
    return np.array(counts)
