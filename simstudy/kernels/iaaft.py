"""The IAAFT iteration. Each lane runs one surrogate, and takes the next when that one is done."""

from typing import NamedTuple

import numpy as np

from simstudy.kernels.butterflies import Complex, read, write
from simstudy.kernels.fft import Plan, irfft, plan_for, rfft
from simstudy.kernels.jit import Array, doubles, indices, inner, kernel
from simstudy.kernels.lanes import (
    CACHED_ROWS,
    DOUBLE,
    INT64,
    LANES,
    SINGLE,
    Memory,
    Value,
    Variable,
    lane_buffer,
    lane_operation,
    loop,
)
from simstudy.kernels.orders import plain_arrange
from simstudy.kernels.sorting import argsort_lanes, key_buffer, time_of

# A power below this, in a series of unit variance, is rounding noise. It has no phase, so 0 is used.
NO_POWER = 1e-20
_AHEAD = 16  # ranks; scattered writes to a long buffer otherwise wait for memory one by one


class Refined(NamedTuple):
    orders: Array  # the time of each rank, at the end
    filtered: Array  # the last series with the exact amplitudes, if asked for
    iterations: Array
    converged: Array


class _Lanes(NamedTuple):
    work: Array
    amplitudes: Array
    keys: Array
    orders: Array
    surrogate: Array  # the row that each lane is working on, or -1


@lane_operation
def _impose_amplitudes(work: Memory, amplitudes: Memory, count: Value) -> None:
    for slot in loop(0, count):
        z = read(work, slot)
        power = z.real * z.real + z.imag * z.imag
        # A single-precision root and one fourth-order step beat the double-precision root and division.
        root = power.converted("fptrunc", SINGLE).call("sqrt")
        guess = (root.constant(1.0) / root).converted("fpext", DOUBLE)
        miss = power.constant(1.0) - power * guess * guess
        gain = amplitudes[slot] * (guess + guess * miss * (0.5 + 0.375 * miss))
        silent = power < NO_POWER
        real, imag = (
            silent.choose(amplitudes[slot], z.real * gain),
            silent.choose(power.constant(0.0), z.imag * gain),
        )
        write(work, slot, Complex(real, imag))


@lane_operation
def take_orders(keys: Memory, mask: Value, orders: Memory, n: Value) -> Value:
    """Store the new orders, and return a bit for each lane whose order is as before."""
    changes = Variable(keys[0].constant([0] * LANES))
    for rank in loop(0, n):
        times = keys[rank] & mask.converted("trunc", keys.element)
        changes.value = changes.value | times ^ orders[rank]
        orders[rank] = times
    return (changes.value < 1).as_bits()


@lane_operation
def _prefetch_places(work: Memory, orders: Memory, rank: Value) -> None:
    for lane in range(LANES):
        work.prefetch(orders.scalar(rank * LANES + lane).converted("zext", INT64) * LANES + lane)


@inner
def impose_values(work: Array, values: Array, orders: Array) -> None:
    for rank in range(len(values)):
        if len(values) > 2 * CACHED_ROWS and rank + _AHEAD < len(values):
            _prefetch_places(work, orders, rank + _AHEAD)
        value = values[rank]
        for lane in range(LANES):
            work.flat[np.int64(orders.flat[rank * LANES + lane]) * LANES + lane] = value


@inner
def _begin(lanes: _Lanes, lane: int, row: int, slots: Array, amplitudes: Array, starts: Array) -> None:
    lanes.surrogate[lane] = row
    for rank in range(starts.shape[1]):
        lanes.orders[rank, lane] = starts[row, rank]
    if row < LANES or len(amplitudes) > 1:
        for k in range(len(slots)):
            lanes.amplitudes[slots[k], lane] = amplitudes[row % len(amplitudes), k]


@inner
def _finish(lanes: _Lanes, lane: int, out: Refined) -> None:
    row, lanes.surrogate[lane] = lanes.surrogate[lane], -1
    for rank in range(out.orders.shape[1]):
        out.orders[row, rank] = time_of(lanes.keys, rank, lane)
    for t in range(out.filtered.shape[1]):
        out.filtered[row, t] = lanes.work[t, lane]


@kernel
def _refine(plan: Plan, values: Array, amplitudes: Array, starts: Array, cap: int, lanes: _Lanes, out: Refined) -> None:
    n, work, orders, begun, done = plan.n, lanes.work, lanes.orders, 0, 0
    while done < len(starts):
        for lane in range(LANES):
            if lanes.surrogate[lane] < 0 and begun < len(starts):
                _begin(lanes, lane, begun, plan.slots, amplitudes, starts)
                begun += 1
        impose_values(work, values, orders)
        rfft(plan, work)
        _impose_amplitudes(work, lanes.amplitudes, len(plan.slots))
        irfft(plan, work)
        argsort_lanes(work, n, values[n // 2], 1.0, lanes.keys)
        settled = take_orders(lanes.keys, len(lanes.keys) - 1, orders, n)
        for lane in range(LANES):
            row = lanes.surrogate[lane]
            if row >= 0:
                out.iterations[row] += 1
                out.converged[row] = settled >> lane & 1
                if out.converged[row] or out.iterations[row] == cap:
                    _finish(lanes, lane, out)
                    done += 1


def _empty_result(count: int, n: int, keep_filtered: bool) -> Refined:
    filtered = np.empty((count, n if keep_filtered else 0))
    return Refined(np.empty((count, n), np.int32), filtered, np.zeros(count, np.int64), np.zeros(count, bool))


def refine(values: Array, amplitudes: Array, starts: Array, cap: int, keep_filtered: bool = False) -> Refined:
    """Alternately impose `amplitudes` and `values` until the order stays, or for `cap` iterations.

    `values` are sorted and standardised. `amplitudes` has one row for all, or one for each start.
    Row i of `starts` gives the time of each rank in the series that surrogate i starts from.
    """
    count, n = starts.shape
    plan, out = plan_for(n), _empty_result(count, n, keep_filtered)
    work, orders = lane_buffer(plan.rows), lane_buffer(n, np.uint32)
    orders[:] = np.arange(n)[:, None]
    lanes = _Lanes(work, lane_buffer(n // 2 + 1), key_buffer(n), orders, np.full(LANES, -1))
    _refine(plan, doubles(values), doubles(amplitudes / n), indices(starts), cap, lanes, out)
    return out


def plain_refine(values: Array, amplitudes: Array, starts: Array, cap: int, keep_filtered: bool = False) -> Refined:
    count, n = starts.shape
    out = _empty_result(count, n, keep_filtered)
    for row, order in enumerate(starts):
        while not out.converged[row] and out.iterations[row] < cap:
            spectrum = np.fft.rfft(plain_arrange(values, order[None])[0])
            spectrum[np.abs(spectrum) ** 2 < NO_POWER] = 1
            filtered = np.fft.irfft(amplitudes[row % len(amplitudes)] * spectrum / np.abs(spectrum), n)
            previous, order = order, np.argsort(filtered, kind="stable")
            out.iterations[row] += 1
            out.converged[row] = np.array_equal(order, previous)
        out.orders[row], out.filtered[row] = order, filtered[: out.filtered.shape[1]]
    return out
