"""An exact, stable argsort on lanes. Its twin is `numpy.argsort(kind="stable")`.

Each sample becomes one integer key: a coarse, order-preserving code of its value above its time
index. A bitonic network sorts the keys. The few neighbours whose codes are equal are then put in
order by their full values, so the coarse code costs no accuracy.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from simstudy.kernels.jit import Array, doubles, inner, kernel
from simstudy.kernels.lanes import (
    CACHED_ROWS,
    DOUBLE,
    LANES,
    SINGLE,
    Memory,
    Value,
    fill_lanes,
    lane_buffer,
    lane_operation,
    loop,
)

_BLOCK = 16  # rows that are held in registers at once
_NARROW_LIMIT = 8192  # beyond this length, 32-bit keys leave too few bits for the value


def key_buffer(n: int) -> Array:
    """Room for the keys of n samples, padded to a power of two. Its length - 1 masks a key's index."""
    rows = max(_BLOCK, 1 << (n - 1).bit_length())
    return lane_buffer(rows, np.uint32 if rows <= _NARROW_LIMIT else np.uint64).view(np.uint32)


def _as_key(number: Value, keys: Memory) -> Value:
    return number.converted("trunc", keys.element)


@lane_operation
def _make_keys(work: Memory, n: Value, centre: Value, scale: Value, keys: Memory, rows: Value) -> None:
    """The code is a sign and a float with 4 exponent bits: finest near the centre, where values crowd."""
    width = keys.element.width
    mantissa, spare = (23, 0) if width == 32 else (52, 2)  # see `_ordered` for the spare top bits
    for t in loop(0, n):
        value = (work[t] - centre) * scale
        value = value.converted("fptrunc", SINGLE) if width == 32 else value
        smallest = value.constant(2.0**-8)
        size = value.call("fabs") + smallest
        code = size.converted("bitcast", keys.element) - smallest.converted("bitcast", keys.element)
        code = code.call("umin", (1 << mantissa + 4) - 1) << width - 5 - mantissa
        code = ((value < 0.0).choose(-code, code) ^ 1 << width - 1) >> spare
        keys[t] = code & _as_key(-rows, keys) | _as_key(t, keys)
    for t in loop(n, rows):
        keys[t] = _as_key(t, keys).constant(-1) >> spare


def _ordered(first: Value, second: Value) -> tuple[Value, Value]:
    if first.element.width == 32:
        return first.call("umin", second), first.call("umax", second)
    # Most CPUs order doubles faster than 64-bit integers, and with two top bits clear the order is the same.
    a, b = first.converted("bitcast", DOUBLE), second.converted("bitcast", DOUBLE)
    low, high = (a < b).choose(a, b), (b < a).choose(a, b)
    return low.converted("bitcast", first.element), high.converted("bitcast", first.element)


def _exchange(keys: Memory, rows: list[Value], pairs: list[tuple[int, int]]) -> None:
    held = [keys[row] for row in rows]
    for low, high in pairs:
        held[low], held[high] = _ordered(held[low], held[high])
    for row, key in zip(rows, held, strict=True):
        keys[row] = key


def _odd_even_merge(items: list[int]) -> list[tuple[int, int]]:
    if len(items) == 2:
        return [(items[0], items[1])]
    neighbours = list(zip(items[1:-1:2], items[2::2], strict=True))
    return _odd_even_merge(items[::2]) + _odd_even_merge(items[1::2]) + neighbours


def _odd_even_sort(items: list[int]) -> list[tuple[int, int]]:
    half = len(items) // 2
    return _odd_even_sort(items[:half]) + _odd_even_sort(items[half:]) + _odd_even_merge(items) if half else []


@lane_operation
def _sort_blocks(keys: Memory, n: Value) -> None:
    for block in loop(0, n, _BLOCK):
        _exchange(keys, [block + j for j in range(_BLOCK)], _odd_even_sort(list(range(_BLOCK))))


def _merge_pass(layers: int, mirrored: bool) -> Callable[..., Any]:
    """Several layers of a bitonic merge in one pass. A merge's first layer meets a row's mirror image."""
    count = 1 << layers
    half = count // 2
    pairs = [(j, count - 1 - j if mirrored else j + half) for j in range(half)]
    for layer in range(1, layers):
        pairs += [(j, j + (half >> layer)) for j in range(count) if not j & half >> layer]

    def merge(keys: Memory, n: Value, span: Value) -> None:
        stride = span >> layers
        for block in loop(0, n, span):
            for k in loop(0, stride):
                upper = stride - 1 - k if mirrored else k
                _exchange(keys, [block + (k if j < half else upper) + j * stride for j in range(count)], pairs)

    return lane_operation(merge)


_open1, _open2, _open3, _open4 = (_merge_pass(layers, True) for layers in (1, 2, 3, 4))
_continue4 = _merge_pass(4, False)


@inner
def _merge(keys: Array, n: int, depth: int) -> None:
    """Merge sorted runs into runs of 2**depth rows."""
    layers = (depth - 1) % 4 + 1
    if layers == 1:
        _open1(keys, n, 1 << depth)
    elif layers == 2:
        _open2(keys, n, 1 << depth)
    elif layers == 3:
        _open3(keys, n, 1 << depth)
    else:
        _open4(keys, n, 1 << depth)
    for start in range(0, n, CACHED_ROWS):
        for remaining in range(depth - layers, 0, -4):
            span = max(1 << remaining, CACHED_ROWS)
            if start & span - 1 == 0:
                _continue4(keys[start:], min(n - start, span), 1 << remaining)


@inner
def _sort_keys(keys: Array, n: int) -> None:
    for start in range(0, n, CACHED_ROWS):
        stop, depth = min(n, start + CACHED_ROWS), 5
        _sort_blocks(keys[start:], stop - start)
        while 1 << depth <= len(keys) and (stop == n or stop % (1 << depth) == 0):  # the runs that end here
            first = start >> depth << depth
            _merge(keys[first:], stop - first, depth)
            depth += 1


@lane_operation
def _equal_codes(keys: Memory, row: Value, rows: Value) -> Value:
    return (keys[row] ^ keys[row + 1] < _as_key(rows, keys)).as_bits()


@inner
def _sort_run(work: Array, keys: Array, lane: int, start: int, n: int) -> None:
    """Shell-sort the run of equal codes that begins at `start`, by full value and then by time."""
    mask, stop = len(keys) - 1, start + 2
    while stop < n and keys[stop, lane] ^ keys[start, lane] <= mask:
        stop += 1
    gap = 1
    while 3 * gap + 1 < stop - start:
        gap = 3 * gap + 1
    while gap:
        for row in range(start + gap, stop):
            key, place = keys[row, lane], row
            value = work[np.int64(key) & mask, lane]
            while place - gap >= start:
                other = keys[place - gap, lane]
                other_value = work[np.int64(other) & mask, lane]
                if other_value < value or (other_value == value and other < key):
                    break
                keys[place, lane] = other
                place -= gap
            keys[place, lane] = key
        gap //= 3


@inner
def _rank(work: Array, n: int, centre: float, scale: float, keys: Array) -> None:
    _make_keys(work, n, centre, scale, keys, len(keys))
    _sort_keys(keys, n)
    before = 0
    for row in range(n - 1):
        equal = _equal_codes(keys, row, len(keys))
        if equal & ~before:
            for lane in range(LANES):
                if (equal & ~before) >> lane & 1:
                    _sort_run(work, keys, lane, row, n)
        before = equal


@lane_operation
def _narrow(wide: Memory, keys: Memory, n: Value) -> None:
    for row in loop(0, n):
        keys[row] = _as_key(wide[row], keys)


@inner
def argsort_lanes(work: Array, n: int, centre: float, scale: float, keys: Array) -> None:
    """Sort each lane; `time_of` then reads the order.

    `centre` and `scale` affect only the speed, which is best if they standardise the values.
    """
    if keys.shape[1] == LANES:
        _rank(work, n, centre, scale, keys)
    else:
        wide = keys.view(np.uint64)
        _rank(work, n, centre, scale, wide)
        _narrow(wide, keys, n)


@inner
def time_of(keys: Array, rank: int, lane: int) -> int:
    """The time at which a lane has its value of this rank."""
    return int(keys.flat[rank * LANES + lane] & (len(keys) - 1))


@kernel
def _argsort(batch: Array, centre: float, scale: float, work: Array, keys: Array, out: Array) -> None:
    count, n = batch.shape
    for first in range(0, count, LANES):
        fill_lanes(batch, first, work)
        argsort_lanes(work, n, centre, scale, keys)
        for lane in range(min(LANES, count - first)):
            for rank in range(n):
                out[first + lane, rank] = time_of(keys, rank, lane)


def argsort_rows(batch: Array) -> Array:
    """The stable order of each row of finite values, as int32."""
    batch, n = doubles(batch), batch.shape[1]
    centre = float(batch[0].sum() / n)
    spread = float(np.abs(batch[0] - centre).sum() / n)
    out = np.empty(batch.shape, np.int32)
    _argsort(batch, centre, 1 / max(spread, 1e-300), lane_buffer(n), key_buffer(n), out)
    return out


def plain_argsort_rows(batch: Array) -> Array:
    return np.argsort(batch, axis=1, kind="stable")
