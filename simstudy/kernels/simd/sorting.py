"""An exact, stable argsort on lanes. Its twin is `numpy.argsort(kind="stable")`.

Each sample becomes one integer key: a coarse, order-preserving code of its value above its time
index. A bitonic network sorts the keys. The few neighbours whose codes are equal are then put in
order by their full values, so the coarse code costs no accuracy.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, address_of, call_at, doubles, inner, kernel
from simstudy.kernels.simd.lanes import (
    DOUBLE,
    LANES,
    Memory,
    Value,
    Variable,
    fill_lanes,
    lane_buffer,
    lane_operation,
    loop,
)
from simstudy.kernels.simd.networks import BLOCK, FIRST_RUN, sort_keys

NARROW_LIMIT = 8192  # beyond this length, 32-bit keys leave too few bits for the value


class Sorter(NamedTuple):
    """It holds an address in this process, so nothing that may be pickled can keep one."""

    n: int
    keys: Array  # padded to a power of two, so that their number less 1 masks a key's time
    address: int  # of `_sort_lanes` for these types


def _as_key(number: Value, keys: Memory) -> Value:
    return number.converted("trunc", keys.element)


@lane_operation
def _make_keys(work: Memory, n: Value, centre: Value, scale: Value, keys: Memory, rows: Value) -> None:
    """The code is a sign and a float with 4 exponent bits: finest near the centre, where values crowd."""
    width = keys.element.width
    mantissa, spare = (23, 0) if width == 32 else (52, 2)  # the network wants the top bits of wide keys clear
    time = Variable(_as_key(n.constant([0] * LANES), keys))
    for t in loop(0, n):
        value = (work[t] - centre) * (scale * 2.0**25)
        value = value.as_single() if width == 32 else value.converted("fpext", DOUBLE)
        # From this size on, the exponent's last five bits count up from 10000, and they lead the code.
        smallest = 2.0**17
        size = (value.call("fabs") + smallest).converted("bitcast", keys.element)
        largest = value.constant(2.0**16 * smallest).converted("bitcast", keys.element) - 1
        code = size.call("umin", largest) << width - 5 - mantissa
        sign = (value < 0.0).converted("sext", keys.element)  # all ones if negative, which reverses the code
        keys[t] = (code ^ sign) >> spare & _as_key(-rows, keys) | time.value
        time.value += 1
    for t in loop(n, rows):
        keys[t] = _as_key(t, keys).constant(-1) >> spare


@lane_operation
def _equal_codes(keys: Memory, row: Value, rows: Value) -> Value:
    """A bit for each lane whose code in this row is also that in the next."""
    return ((keys[row] ^ keys[row + 1]) & _as_key(-rows, keys) < 1).as_bits()


@lane_operation
def _any_equal_codes(keys: Memory, first: Value, rows: Value) -> Value:
    """`_equal_codes` for BLOCK rows at once."""
    gaps = [keys[first + j] ^ keys[first + j + 1] for j in range(BLOCK)]
    least = functools.reduce(lambda a, b: a.call("umin", b), gaps)
    return (least & _as_key(-rows, keys) < 1).as_bits()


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


@kernel
def _sort_lanes(work: Array, n: int, centre: float, scale: float, keys: Array) -> None:
    _make_keys(work, n, centre, scale, keys, len(keys))
    sort_keys(keys, n)
    before = 0
    for first in range(0, n - 1, BLOCK):
        if first + BLOCK < n and not _any_equal_codes(keys, first, len(keys)):
            before = 0
            continue
        for row in range(first, min(first + BLOCK, n - 1)):
            equal = _equal_codes(keys, row, len(keys))
            if equal & ~before:
                for lane in range(LANES):
                    if (equal & ~before) >> lane & 1:
                        _sort_run(work, keys, lane, row, n)
            before = equal


@functools.cache
def _address(dtype: Any, key_dtype: Any) -> int:
    return address_of(_sort_lanes, lane_buffer(1, dtype), 1, 0.0, 1.0, lane_buffer(1, key_dtype))


def sorter_for(n: int, dtype: Any = np.float64) -> Sorter:
    """What one thread needs to sort n samples of this precision."""
    rows = max(FIRST_RUN, 1 << (n - 1).bit_length())
    keys = lane_buffer(rows, np.uint32 if rows <= NARROW_LIMIT else np.uint64)
    return Sorter(n, keys, _address(dtype, keys.dtype))


@inner
def argsort_lanes(sorter: Sorter, work: Array, centre: float, scale: float) -> None:
    """Sort each lane. Row r of the sorter's keys then has the times of rank r in its low bits.

    `centre` and `scale` affect only the speed, which is best if they standardise the values.
    """
    call_at(sorter.address, (work, sorter.n, centre, scale, sorter.keys))


@kernel
def _argsort(batch: Array, work: Array, sorter: Sorter, out: Array) -> None:
    (count, n), keys = batch.shape, sorter.keys
    centre = spread = 0.0
    for t in range(n):
        centre += batch[0, t]
    centre /= n
    for t in range(n):
        spread += abs(batch[0, t] - centre)
    scale = 1 / max(spread / n, 1e-300)
    for first in range(0, count, LANES):
        fill_lanes(batch, first, work)
        argsort_lanes(sorter, work, centre, scale)
        for lane in range(min(LANES, count - first)):
            for rank in range(n):
                out[first + lane, rank] = np.int64(keys.flat[rank * LANES + lane]) & (len(keys) - 1)


def argsort_rows(batch: Array) -> Array:
    """The stable order of each row of finite values, as int32."""
    batch, n = doubles(batch), batch.shape[1]
    out = np.empty(batch.shape, np.int32)
    _argsort(batch, lane_buffer(n), sorter_for(n), out)
    return out


def plain_argsort_rows(batch: Array) -> Array:
    return np.argsort(batch, axis=1, kind="stable")
