"""A k-d tree that finds the nearest neighbours of all its points, or counts those within a radius.

A leaf holds eight points, and the eight search the tree together, one in each lane. They leave
out a node if its bounding box is too far from all of them. Memory is linear in the number of points.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, doubles, inline, inner, kernel
from simstudy.kernels.simd.lanes import LANES, Memory, Value, Variable, lane_buffer, lane_operation, loop

_DEPTH = 64  # room for the nodes that wait to be searched: one for each level


class _Tree(NamedTuple):
    """The root is node 1, and the children of node i are 2i and 2i + 1."""

    points: Array  # one in each row, leaf after leaf
    times: Array  # the column of each point in the input
    ranges: Array  # of each node: its first point, the end of its points, and the axis that divides it
    boxes: Array  # of each node: its lowest corner and its highest


@inner
def _partition(values: Array, times: Array, low: int, high: int, middle: int) -> None:
    """Hoare's selection: reorder times[low:high + 1] so that the smaller values come before `middle`."""
    while low < high:
        pivot, left, right = values[times[middle]], low, high
        while left <= right:
            while values[times[left]] < pivot:
                left += 1
            while pivot < values[times[right]]:
                right -= 1
            if left <= right:
                times[left], times[right] = times[right], times[left]
                left, right = left + 1, right - 1
        if right < middle:
            low = left
        if middle < left:
            high = right


@kernel
def _divide(coordinates: Array, times: Array, ranges: Array, boxes: Array) -> None:
    """Halve each node along the longest side of its box, until it is a leaf."""
    for node in range(1, len(ranges)):
        start, stop, longest = ranges[node, 0], ranges[node, 1], -1.0
        for axis in range(len(coordinates)):
            lowest, highest = np.inf, -np.inf
            for point in range(start, stop):
                value = coordinates[axis, times[point]]
                lowest, highest = min(lowest, value), max(highest, value)
            boxes[node, 0, axis], boxes[node, 1, axis] = lowest, highest
            if highest - lowest > longest:
                longest, ranges[node, 2] = highest - lowest, axis
        if stop - start > LANES:
            middle = start + (stop - start + LANES - 1) // (2 * LANES) * LANES
            _partition(coordinates[ranges[node, 2]], times, start, stop - 1, middle)
            ranges[2 * node, 0], ranges[2 * node, 1] = start, middle
            ranges[2 * node + 1, 0], ranges[2 * node + 1, 1] = middle, stop


def _grow(coordinates: Array) -> _Tree:
    dimension, count = coordinates.shape
    nodes = 2 << ((count - 1) // LANES).bit_length()
    times, ranges = np.arange(count, dtype=np.uint32), np.zeros((nodes, 3), np.int64)
    ranges[1, 1], boxes = count, np.empty((nodes, 2, dimension))
    _divide(doubles(coordinates), times, ranges, boxes)
    return _Tree(doubles(coordinates.T.take(times, axis=0)), times, ranges, boxes)


@inline
def _fill_queries(tree: _Tree, labels: Array, first: int, queries: Array) -> None:
    """A row for each coordinate of a leaf's points, and a last row for their labels."""
    for lane in range(LANES):
        point = min(first + lane, len(tree.times) - 1)
        for axis in range(len(queries) - 1):
            queries[axis, lane] = tree.points[point, axis]
        queries[len(queries) - 1, lane] = labels[point]


def _larger(a: Value, b: Value) -> Value:
    return (a < b).choose(b, a)


def _squared_norm(gap_along: Callable[[Value], Value], axes: Value, summed: Value) -> Value:
    """The sum of the squared gaps if `summed` is 1, and their maximum if it is 0. Neither waits for the other."""
    total, largest = (Variable(summed.constant([0.0] * LANES)) for _ in range(2))
    for axis in loop(0, axes):
        gap = gap_along(axis)
        total.value += gap * gap
        largest.value = _larger(largest.value, gap * gap)
    return _larger(largest.value, total.value * summed)


def _outside(query: Value, lowest: Value, highest: Value) -> Value:
    """How far a coordinate is from an interval."""
    return _larger(_larger(lowest - query, query - highest), query.constant(0.0))


@lane_operation
def _may_be_nearer(queries: Memory, axes: Value, summed: Value, box: Memory, worst: Memory) -> Value:
    """The lanes, as bits, for which the box is nearer than the worst neighbour so far."""
    squared = _squared_norm(lambda i: _outside(queries[i], box.scalar(i), box.scalar(axes + i)), axes, summed)
    return (squared < worst[0]).as_bits()


@lane_operation
def _offer(
    queries: Memory, axes: Value, summed: Value, point: Memory, time: Value, exclusion: Value, best: Memory, k: Value
) -> None:
    """Insert a point into each lane's sorted neighbours: k rows of squared distances, then k of times."""
    squared = Variable(_squared_norm(lambda axis: queries[axis] - point.scalar(axis), axes, summed))
    which = Variable(time.broadcast())
    squared.value = (exclusion < (queries[axes] - time).call("fabs")).choose(squared.value, np.inf)
    for rank in loop(0, k):
        held, held_time = best[rank], best[k + rank]
        nearer = squared.value < held
        best[rank], best[k + rank] = nearer.choose(squared.value, held), nearer.choose(which.value, held_time)
        squared.value, which.value = nearer.choose(held, squared.value), nearer.choose(held_time, which.value)


@kernel
def _nearest(
    tree: _Tree, times: Array, summed: float, exclusion: float, queries: Array, stack: Array, out: Array
) -> None:
    axes, k = len(queries) - 1, out.shape[1] // 2
    for leaf in range(len(out)):
        _fill_queries(tree, times, leaf * LANES, queries)
        best, stack[0], waiting = out[leaf], 1, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            if not _may_be_nearer(queries, axes, summed, tree.boxes[node], best[k - 1]):
                continue
            start, stop, axis = tree.ranges[node, 0], tree.ranges[node, 1], tree.ranges[node, 2]
            if stop - start <= LANES:
                for point in range(start, stop):
                    _offer(queries, axes, summed, tree.points[point], times[point], exclusion, best, k)
            else:
                nearer_child = 2 * node + (queries[axis, 0] > tree.boxes[2 * node, 1, axis])
                stack[waiting], stack[waiting + 1] = nearer_child ^ 1, nearer_child
                waiting += 2


def nearest(coordinates: Array, k: int, exclusion: int = 0, euclidean: bool = False) -> tuple[Array, Array]:
    """For each column, the distances and the numbers of its k nearest among those over `exclusion` columns away.

    Both have shape (columns, k), nearest first. The norm is the max norm unless `euclidean`. The
    values must be finite, and each column must have k candidates. Ties are in no set order.
    """
    tree, (dimension, count) = _grow(coordinates), coordinates.shape
    by_leaf = np.full((-(-count // LANES), 2 * k, LANES), np.inf)
    queries, stack = np.empty((dimension + 1, LANES)), np.empty(_DEPTH, np.int64)
    _nearest(tree, doubles(tree.times), float(euclidean), float(exclusion), queries, stack, by_leaf)
    found = np.empty((count, 2 * k))
    found[tree.times] = by_leaf.transpose(0, 2, 1).reshape(-1, 2 * k)[:count]
    return np.sqrt(found[:, :k]), found[:, k:].astype(np.intp)


def plain_nearest(coordinates: Array, k: int, exclusion: int = 0, euclidean: bool = False) -> tuple[Array, Array]:
    gaps, times = coordinates[:, :, None] - coordinates[:, None, :], np.arange(coordinates.shape[1])
    distances = np.linalg.norm(gaps, 2 if euclidean else np.inf, axis=0)
    distances[np.abs(times[:, None] - times) <= exclusion] = np.inf
    return np.sort(distances)[:, :k], np.argsort(distances)[:, :k]


@lane_operation
def _count_box(queries: Memory, axes: Value, box: Memory, size: Value, counts: Memory) -> Value:
    """Count all the box's points for the lanes that reach them all, unless some lane reaches only a part.

    Gives the lanes that do, as bits.
    """
    closest, farthest = (Variable(size.constant([0.0] * LANES)) for _ in range(2))
    for axis in loop(0, axes):
        below, above = box.scalar(axis) - queries[axis], queries[axis] - box.scalar(axes + axis)
        closest.value = _larger(closest.value, _larger(below, above))
        farthest.value = _larger(farthest.value, _larger(-below, -above))
    covered = farthest.value < queries[axes]
    cut = ((closest.value < queries[axes]) ^ covered).as_bits()
    counts[0] += (covered & (cut < 1)).choose(size, 0.0)
    return cut


@lane_operation
def _count_points(queries: Memory, axes: Value, points: Memory, start: Value, stop: Value, counts: Memory) -> None:
    total = Variable(counts[0])
    for point in loop(start, stop):
        distance = Variable(total.value.constant([0.0] * LANES))
        for axis in loop(0, axes):
            distance.value = _larger(distance.value, (queries[axis] - points.scalar(point * axes + axis)).call("fabs"))
        total.value += (distance.value < queries[axes]).choose(distance.value.constant(1.0), 0.0)
    counts[0] = total.value


@kernel
def _count(tree: _Tree, radii: Array, queries: Array, stack: Array, out: Array) -> None:
    axes = len(queries) - 1
    for leaf in range(len(out)):
        _fill_queries(tree, radii, leaf * LANES, queries)
        stack[0], waiting = 1, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            start, stop = tree.ranges[node, 0], tree.ranges[node, 1]
            if not _count_box(queries, axes, tree.boxes[node], float(stop - start), out[leaf]):
                continue
            if stop - start <= 2 * LANES:  # quicker than looking at two more boxes
                _count_points(queries, axes, tree.points, start, stop, out[leaf])
            else:
                stack[waiting], stack[waiting + 1] = 2 * node, 2 * node + 1
                waiting += 2


def counts_within(coordinates: Array, radii: Array | float) -> Array:
    """For each column of finite values, how many others are closer than its positive radius, in the max norm.

    A box that lies within the radius is counted at once, so in d dimensions the time grows as n^(2 - 1/d) at most.
    """
    tree, (dimension, count) = _grow(coordinates), coordinates.shape
    by_leaf, counts = lane_buffer(-(-count // LANES)), np.empty(count, np.int64)
    queries, stack = np.empty((dimension + 1, LANES)), np.empty(_DEPTH, np.int64)
    _count(tree, np.full(count, radii, float).take(tree.times), queries, stack, by_leaf)
    counts[tree.times] = by_leaf.ravel()[:count]
    return counts - 1


def plain_counts_within(coordinates: Array, radii: Array | float) -> Array:
    distances = np.abs(coordinates[:, :, None] - coordinates[:, None, :]).max(axis=0)
    return np.asarray((distances < radii).sum(axis=0) - 1)
