"""A bitonic sorting network for integer keys on lanes. `sorting` makes the keys and reads them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simstudy.kernels.jit import Array, inner
from simstudy.kernels.simd.lanes import CACHED_ROWS, DOUBLE, Memory, Value, lane_operation, loop

BLOCK = 16  # rows that are held in registers at once
FIRST_DEPTH = 5  # runs of 2**5 rows are sorted in one pass, whose many comparisons hide its spills
FIRST_RUN = 1 << FIRST_DEPTH


def _ordered(first: Value, second: Value) -> tuple[Value, Value]:
    if first.element.width == 32:
        return first.call("umin", second), first.call("umax", second)
    # Most CPUs order doubles faster than 64-bit integers, and with two top bits clear the order is the same.
    a, b = first.converted("bitcast", DOUBLE), second.converted("bitcast", DOUBLE)
    low, high = (a < b).choose(a, b), (b < a).choose(a, b)
    return low.converted("bitcast", first.element), high.converted("bitcast", first.element)


def _exchange(keys: Memory, rows: list[Value], pairs: list[tuple[int, int]]) -> None:
    """Put each pair of some rows in order. A row is loaded late and stored early, since AVX2 has only 16 registers."""
    last_use = {row: step for step, pair in enumerate(pairs) for row in pair}
    held: dict[int, Value] = {}
    for step, (low, high) in enumerate(pairs):
        held[low], held[high] = _ordered(*(held[row] if row in held else keys[rows[row]] for row in (low, high)))
        for row in (low, high):
            if last_use[row] == step:
                keys[rows[row]] = held[row]


def _odd_even_merge(items: list[int]) -> list[tuple[int, int]]:
    if len(items) == 2:
        return [(items[0], items[1])]
    neighbours = list(zip(items[1:-1:2], items[2::2], strict=True))
    return _odd_even_merge(items[::2]) + _odd_even_merge(items[1::2]) + neighbours


def _odd_even_sort(items: list[int]) -> list[tuple[int, int]]:
    """The comparisons of Batcher's network."""
    half = len(items) // 2
    return _odd_even_sort(items[:half]) + _odd_even_sort(items[half:]) + _odd_even_merge(items) if half else []


@lane_operation
def _sort_first_runs(keys: Memory, n: Value) -> None:
    for run in loop(0, n, FIRST_RUN):
        _exchange(keys, [run + j for j in range(FIRST_RUN)], _odd_even_sort(list(range(FIRST_RUN))))


def _merge_pairs(items: list[int], mirrored: bool = False) -> list[tuple[int, int]]:
    """The comparisons of some layers of a bitonic merge, depth first. Its first layer meets a row's mirror image."""
    lower, upper = items[: len(items) // 2], items[len(items) // 2 :]
    if not lower:
        return []
    return [*zip(lower, upper[::-1] if mirrored else upper, strict=True), *_merge_pairs(lower), *_merge_pairs(upper)]


def _merge_pass(layers: int, mirrored: bool) -> Callable[..., Any]:
    """Several layers in one pass over the keys, of which the first compares within runs of `span` rows."""
    count = 1 << layers

    def merge(keys: Memory, n: Value, span: Value) -> None:
        stride = span >> layers
        for block in loop(0, n, span):
            for k in loop(0, stride):
                upper = stride - 1 - k if mirrored else k
                rows = [block + (k if 2 * j < count else upper) + j * stride for j in range(count)]
                _exchange(keys, rows, _merge_pairs(list(range(count)), mirrored))

    return lane_operation(merge)


@lane_operation
def _close_blocks(keys: Memory, n: Value) -> None:
    """The last four layers of every merge."""
    for block in loop(0, n, BLOCK):
        _exchange(keys, [block + j for j in range(BLOCK)], _merge_pairs(list(range(BLOCK))))


# With more than three layers, rows at a varying stride have too many addresses for the registers.
_open1, _open2, _open3 = (_merge_pass(layers, True) for layers in (1, 2, 3))
_continue3 = _merge_pass(3, False)


@inner
def _merge(keys: Array, n: int, depth: int) -> None:
    """Merge sorted runs into runs of 2**depth rows."""
    layers = (depth - 5) % 3 + 1
    if layers == 1:
        _open1(keys, n, 1 << depth)
    elif layers == 2:
        _open2(keys, n, 1 << depth)
    else:
        _open3(keys, n, 1 << depth)
    for start in range(0, n, CACHED_ROWS):
        piece = keys[start:]
        for remaining in range(depth - layers, 4, -3):
            span = max(1 << remaining, CACHED_ROWS)
            if start & span - 1 == 0:
                _continue3(piece, min(n - start, span), 1 << remaining)
        _close_blocks(piece, min(n - start, CACHED_ROWS))


@inner
def sort_keys(keys: Array, n: int) -> None:
    """Sort each lane's first n keys. The rest, up to a power of two, must be larger than any of them."""
    for start in range(0, n, CACHED_ROWS):
        stop = min(n, start + CACHED_ROWS)
        depth: Any = np.int64(FIRST_DEPTH + 1)  # Numba would compile `_merge` for a plain constant too
        _sort_first_runs(keys[start:], stop - start)
        while 1 << depth <= len(keys) and (stop == n or stop % (1 << depth) == 0):  # the runs that end here
            first = start >> depth << depth
            _merge(keys[first:], stop - first, depth)
            depth += 1
