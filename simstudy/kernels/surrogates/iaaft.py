"""The IAAFT iteration. Each lane runs one surrogate, and takes the next when that one is done.

Several channels keep their relative phases (Schreiber and Schmitz 2000, 4.6). Each has its own buffers, and
a lane holds the same surrogate in all of them.
"""

from typing import Any, NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, indices, inner, kernel
from simstudy.kernels.simd.fft import Plan, clear_rows, irfft, plan_for, rfft
from simstudy.kernels.simd.lanes import LANES, lane_buffer
from simstudy.kernels.simd.sorting import Sorter, argsort_lanes, sorter_for
from simstudy.kernels.surrogates import projections
from simstudy.kernels.surrogates.orders import plain_arrange
from simstudy.kernels.surrogates.projections import plain_unit
from simstudy.kernels.threads import share_rows


class Refined(NamedTuple):
    orders: Array  # the time of each rank, at the end
    filtered: Array  # the last series with the exact amplitudes, if asked for
    iterations: Array
    converged: Array


class _Goal(NamedTuple):
    values: Array  # by channel
    amplitudes: Array  # by surrogate (or one for all), channel and frequency; over n, which undoes the FFTs' gain
    phases: Array  # by channel and slot, as pairs of floats; only several channels need them
    cap: int
    tolerance: float


class _Lanes(NamedTuple):
    work: Array  # by channel, as are the next two
    amplitudes: Array
    orders: Array
    shifts: Array
    sorter: Sorter
    surrogate: Array  # the row that each lane is working on, or -1


@inner
def _begin(lanes: _Lanes, lane: int, row: int, slots: Array, amplitudes: Array, starts: Array) -> None:
    lanes.surrogate[lane] = row
    for channel in range(starts.shape[1]):
        for rank in range(starts.shape[2]):
            lanes.orders[channel, rank, lane] = starts[row, channel, rank]
        if row < LANES or len(amplitudes) > 1:
            for k in range(len(slots)):
                lanes.amplitudes[channel, slots[k], lane] = amplitudes[row % len(amplitudes), channel, k]


@inner
def _finish(lanes: _Lanes, lane: int, out: Refined) -> None:
    row, lanes.surrogate[lane] = lanes.surrogate[lane], -1
    for channel in range(out.orders.shape[1]):
        for rank in range(out.orders.shape[2]):
            out.orders[row, channel, rank] = lanes.orders[channel, rank, lane]
        for t in range(out.filtered.shape[2]):
            out.filtered[row, channel, t] = lanes.work[channel, t, lane]


@inner
def _filter(plan: Plan, goal: _Goal, lanes: _Lanes) -> int:
    """From the orders to series with the exact amplitudes. Returns a bit for each lane that was within tolerance."""
    channels, slots, close = len(goal.values), len(plan.slots), -1 if goal.tolerance else 0
    clear_rows(lanes.shifts, 0, len(lanes.shifts))
    for channel in range(channels):
        work, amplitudes = lanes.work[channel], lanes.amplitudes[channel]
        projections.impose_values(work, goal.values[channel], lanes.orders[channel])
        rfft(plan, work)
        if close:
            close &= projections.within_tolerance(work, amplitudes, slots, 1 / plan.n / plan.n, goal.tolerance)
        if channels > 1:
            projections.add_shifts(work, goal.phases[channel], lanes.shifts, slots)
    for channel in range(channels):
        work, amplitudes = lanes.work[channel], lanes.amplitudes[channel]
        if channels > 1:
            projections.impose_shifted(work, amplitudes, goal.phases[channel], lanes.shifts, slots)
        else:
            projections.impose_amplitudes(work, amplitudes, slots)
        irfft(plan, work)
    return close


@kernel
def _refine(plan: Plan, goal: _Goal, starts: Array, lanes: _Lanes, out: Refined) -> None:
    n, keys, done = plan.n, lanes.sorter.keys, 0
    begun: Any = np.int64(0)  # a plain 0 would have Numba compile `_begin` for that constant too
    while done < len(starts):
        for lane in range(LANES):
            if lanes.surrogate[lane] < 0 and begun < len(starts):
                _begin(lanes, lane, begun, plan.slots, goal.amplitudes, starts)
                begun += 1
        close = _filter(plan, goal, lanes)
        for lane in range(LANES):
            if lanes.surrogate[lane] >= 0 and close >> lane & 1:
                out.converged[lanes.surrogate[lane]] = True
                _finish(lanes, lane, out)
                done += 1
        settled = -1
        for channel in range(len(goal.values)):
            argsort_lanes(lanes.sorter, lanes.work[channel], np.float64(goal.values[channel, n // 2]), np.float64(1))
            settled &= projections.take_orders(keys, len(keys) - 1, lanes.orders[channel], n)
        for lane in range(LANES):
            row = lanes.surrogate[lane]
            if row >= 0:
                out.iterations[row] += 1
                out.converged[row] = settled >> lane & 1
                if out.converged[row] or out.iterations[row] == goal.cap:
                    _finish(lanes, lane, out)
                    done += 1


def _empty_result(shape: tuple[int, ...], keep_filtered: bool) -> Refined:
    filtered = np.empty((*shape[:-1], shape[-1] if keep_filtered else 0))
    return Refined(np.empty(shape, np.int32), filtered, np.zeros(shape[0], np.int64), np.zeros(shape[0], bool))


def _empty_lanes(plan: Plan, channels: int, dtype: Any) -> _Lanes:
    def by_channel(rows: int, dtype: Any) -> Array:
        return lane_buffer(channels * rows, dtype).reshape(channels, rows, LANES)

    slots, orders = len(plan.slots), by_channel(plan.n, np.uint32)
    orders[:] = np.arange(plan.n)[:, None]  # an idle lane needs some order too
    shifts = lane_buffer(2 * slots if channels > 1 else 0, dtype)
    work, amplitudes = by_channel(plan.rows, dtype), by_channel(slots, dtype)
    return _Lanes(work, amplitudes, orders, shifts, sorter_for(plan.n, dtype), np.full(LANES, -1))


def refine_channels(
    values: Array,
    spectra: Array,
    starts: Array,
    cap: int,
    keep_filtered: bool = False,
    tolerance: float = 0.0,
    dtype: Any = np.float64,
) -> Refined:
    """Alternately impose the amplitudes of `spectra` and `values`, until the orders stay or for `cap` iterations.

    `values` are each channel's, sorted and standardised. `starts[i, c]` gives the time of each rank in the series that
    channel c of surrogate i starts from. `spectra` has one entry for all starts or, with one channel, one for each.
    Several channels get their spectra with one common shift of each phase: the nearest to their current ones (Eq. 20).
    A surrogate also stops once each channel's periodogram is within `tolerance` times the norm of the wanted one.
    """
    count, channels, n = starts.shape
    plan, out, starts = plan_for(n, dtype), _empty_result(starts.shape, keep_filtered), indices(starts)
    values, amplitudes = (np.array(table, dtype, order="C") for table in (values, np.abs(spectra) / n))
    phases = np.empty((channels, 0), dtype)
    if channels > 1:
        by_slot = plain_unit(spectra[0][:, np.argsort(plan.slots)])
        phases = np.ascontiguousarray(by_slot, complex).view(float).astype(dtype)

    def refine_rows(rows: slice) -> None:
        goal = _Goal(values, amplitudes[rows] if len(amplitudes) > 1 else amplitudes, phases, cap, float(tolerance))
        _refine(plan, goal, starts[rows], _empty_lanes(plan, channels, dtype), Refined(*(part[rows] for part in out)))

    share_rows(refine_rows, count, channels * n, LANES)
    return out


def plain_refine_channels(
    values: Array, spectra: Array, starts: Array, cap: int, keep_filtered: bool = False, tolerance: float = 0.0
) -> Refined:
    out = _empty_result(starts.shape, keep_filtered)
    for row, orders in enumerate(starts):
        wanted = spectra[row % len(spectra)]
        power = np.abs(wanted) ** 2
        while not out.converged[row] and out.iterations[row] < cap:
            series = [plain_arrange(own, order[None])[0] for own, order in zip(values, orders, strict=True)]
            current = np.fft.rfft(series)
            shift = plain_unit((plain_unit(current) * plain_unit(wanted).conj()).sum(axis=0))
            filtered = np.fft.irfft(wanted * shift, starts.shape[2])
            misses = np.linalg.norm(np.abs(current) ** 2 - power, axis=1)
            if (misses < tolerance * np.linalg.norm(power, axis=1)).all():
                out.converged[row] = True
                break
            previous, orders = orders, np.argsort(filtered, kind="stable")
            out.iterations[row] += 1
            out.converged[row] = np.array_equal(orders, previous)
        out.orders[row], out.filtered[row] = orders, filtered[:, : out.filtered.shape[2]]
    return out


def _only_channel(refined: Refined) -> Refined:
    return refined._replace(orders=refined.orders[:, 0], filtered=refined.filtered[:, 0])


def refine(values: Array, amplitudes: Array, starts: Array, cap: int, keep_filtered: bool = False) -> Refined:
    """`refine_channels` for one channel. `amplitudes` has one row for all starts, or one for each."""
    return _only_channel(refine_channels(values[None], amplitudes[:, None], starts[:, None], cap, keep_filtered))


def plain_refine(values: Array, amplitudes: Array, starts: Array, cap: int, keep_filtered: bool = False) -> Refined:
    return _only_channel(plain_refine_channels(values[None], amplitudes[:, None], starts[:, None], cap, keep_filtered))
