"""Fixed-radius neighbour search in the max norm, with memory linear in the number of points.

Points are cut into strips of one radius along their first coordinate, and sorted by their last
within a strip. A point's candidates are then three contiguous windows, checked eight at a time.
"""

import numpy as np

from simstudy.kernels.jit import Array, doubles, kernel
from simstudy.kernels.simd.lanes import LANES, Memory, Value, Variable, lane_buffer, lane_operation, loop


@lane_operation
def _scan(
    table: Memory,
    width: Value,
    end: Value,
    point: Value,
    start: Value,
    stop: Value,
    radius: Value,
    sums: Memory,
) -> None:
    """Add up a window's neighbours and their targets. `table` has a row per coordinate, then the targets."""
    count, total = Variable(sums[0]), Variable(sums[1])
    for first in loop(start, stop, LANES):
        close = Variable(first + first.constant(list(range(LANES))) < stop)
        for row in loop(0, end, width):
            close.value &= (table.window(row + first) - table.scalar(row + point)).call("fabs") < radius
        count.value += close.value.choose(radius.constant(1.0), 0.0)
        total.value += close.value.choose(table.window(end + first), 0.0)
    sums[0], sums[1] = count.value, total.value


@kernel
def _search(table: Array, edges: Array, radius: float, windows: Array, sums: Array, out: Array) -> None:
    width, last = table.shape[1], table[-2]
    for strip in range(1, len(edges) - 2):
        for side in range(3):
            windows[0, side] = windows[1, side] = edges[strip - 1 + side]
        for point in range(edges[strip], edges[strip + 1]):
            for lane in range(LANES):
                sums[0, lane] = sums[1, lane] = 0.0
            for side in range(3):
                start, stop, limit = windows[0, side], windows[1, side], edges[strip + side]
                while start < limit and last[point] - last[start] >= radius:
                    start += 1
                while stop < limit and last[stop] - last[point] < radius:
                    stop += 1
                windows[0, side], windows[1, side] = start, stop
                _scan(table, width, table.size - width, point, start, stop, radius, sums)
            for lane in range(LANES):
                out[0, point] += sums[0, lane]
                out[1, point] += sums[1, lane]


def neighbour_sums(coordinates: Array, targets: Array, radius: float) -> tuple[Array, Array]:
    """For each column of `coordinates`: how many others are closer than `radius`, and their targets' sum."""
    dimension, count = coordinates.shape
    lowest = coordinates[0].min()
    # The margin keeps neighbours in adjacent strips despite rounding; few strips allow a radix sort.
    width = max(radius * (1 + 1e-9), (coordinates[0].max() - lowest) / min(count, 60000))
    strips = ((coordinates[0] - lowest) / width).astype(np.uint16) + 1
    order = np.argsort(coordinates[-1])
    order = order[np.argsort(strips[order], kind="stable")]
    table = np.zeros((dimension + 1, count + LANES))
    for row, values in zip(table, [*coordinates, targets], strict=True):
        row[:count] = values[order]
    edges = np.concatenate([[0], np.cumsum(np.bincount(strips)), [count]])
    found, out = np.zeros((2, count)), np.empty((2, count))
    _search(doubles(table), edges, float(radius), np.empty((2, 3), np.int64), lane_buffer(2), found)
    out[0, order], out[1, order] = found
    return out[0] - 1, out[1] - targets


def plain_neighbour_sums(coordinates: Array, targets: Array, radius: float) -> tuple[Array, Array]:
    close = np.abs(coordinates[:, :, None] - coordinates[:, None, :]).max(axis=0) < radius
    np.fill_diagonal(close, False)
    return close.sum(axis=1), close @ targets
