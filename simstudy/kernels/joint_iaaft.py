"""The IAAFT iteration for several channels that keep their relative phases (Schreiber and Schmitz 2000, 4.6).

Each channel has its own lane buffers, and a lane holds the same surrogate in all of them.
"""

from typing import NamedTuple

import numpy as np

from simstudy.kernels.butterflies import Complex, entry, read, write
from simstudy.kernels.fft import Plan, clear_rows, irfft, plan_for, rfft
from simstudy.kernels.iaaft import NO_POWER, Refined, impose_values, take_orders
from simstudy.kernels.jit import Array, doubles, indices, inner, kernel
from simstudy.kernels.lanes import LANES, Memory, Value, lane_buffer, lane_operation, loop
from simstudy.kernels.orders import plain_arrange
from simstudy.kernels.sorting import argsort_lanes, key_buffer


class _Buffers(NamedTuple):
    work: Array  # by channel
    orders: Array  # by channel
    shifts: Array
    keys: Array


def _unit(z: Complex) -> Complex:
    power = z.real * z.real + z.imag * z.imag
    one, silent = power.constant(1.0), power < NO_POWER
    z = z.scaled(one / power.call("sqrt"))
    return Complex(silent.choose(one, z.real), silent.choose(power.constant(0.0), z.imag))


@lane_operation
def _add_shifts(work: Memory, phases: Memory, shifts: Memory, count: Value) -> None:
    for slot in loop(0, count):
        write(shifts, slot, read(shifts, slot) + _unit(read(work, slot)) * entry(phases, slot).conjugate())


@lane_operation
def _impose_shifted(work: Memory, spectrum: Memory, shifts: Memory, count: Value) -> None:
    for slot in loop(0, count):
        write(work, slot, _unit(read(shifts, slot)) * entry(spectrum, slot))


@inner
def _iterate(plan: Plan, values: Array, spectra: Array, phases: Array, buffers: _Buffers) -> int:
    """One iteration. Returns a bit for each lane in which no channel's order changed."""
    (work, orders, shifts, keys), n, settled = buffers, plan.n, -1
    clear_rows(shifts, 0, len(shifts))
    for channel in range(len(values)):
        impose_values(work[channel], values[channel], orders[channel])
        rfft(plan, work[channel])
        _add_shifts(work[channel], phases[channel], shifts, len(plan.slots))
    for channel in range(len(values)):
        _impose_shifted(work[channel], spectra[channel], shifts, len(plan.slots))
        irfft(plan, work[channel])
        argsort_lanes(work[channel], n, values[channel, n // 2], 1.0, keys)
        settled &= take_orders(keys, len(keys) - 1, orders[channel], n)
    return settled


@kernel
def _refine(
    plan: Plan, values: Array, spectra: Array, phases: Array, cap: int, buffers: _Buffers, out: Refined
) -> None:
    count, channels, n = out.orders.shape
    for first in range(0, count, LANES):
        for channel, rank, lane in np.ndindex(channels, n, LANES):
            buffers.orders[channel, rank, lane] = out.orders[min(first + lane, count - 1), channel, rank]
        unfinished = min(LANES, count - first)
        while unfinished:
            settled = _iterate(plan, values, spectra, phases, buffers)
            for lane in range(min(LANES, count - first)):
                row = first + lane
                if out.converged[row] or out.iterations[row] == cap:
                    continue
                out.iterations[row] += 1
                out.converged[row] = settled >> lane & 1
                if out.converged[row] or out.iterations[row] == cap:
                    unfinished -= 1
                    for channel, t in np.ndindex(channels, n):
                        out.orders[row, channel, t] = buffers.orders[channel, t, lane]
                        out.filtered[row, channel, t] = buffers.work[channel, t, lane]


def _at_start(starts: Array) -> Refined:
    count = len(starts)
    return Refined(indices(starts.copy()), np.empty(starts.shape), np.zeros(count, np.int64), np.zeros(count, bool))


def _plain_unit(z: Array) -> Array:
    silent = np.abs(z) ** 2 < NO_POWER
    return np.where(silent, 1, z / np.where(silent, 1, np.abs(z)))


def refine_jointly(values: Array, spectra: Array, starts: Array, cap: int) -> Refined:
    """`refine` for starts of shape (count, channels, n), towards `spectra` with one common shift of each phase.

    The shift is the one nearest to the current phases (Eq. 20).
    """
    _, channels, n = starts.shape
    plan, out = plan_for(n), _at_start(starts)
    by_slot = np.ascontiguousarray(spectra[:, np.argsort(plan.slots)])
    work = lane_buffer(channels * plan.rows).reshape(channels, -1, LANES)
    orders = lane_buffer(channels * n, np.uint32).reshape(channels, -1, LANES)
    buffers = _Buffers(work, orders, lane_buffer(2 * len(plan.slots)), key_buffer(n))
    _refine(plan, doubles(values), (by_slot / n).view(float), _plain_unit(by_slot).view(float), cap, buffers, out)
    return out


def plain_refine_jointly(values: Array, spectra: Array, starts: Array, cap: int) -> Refined:
    out = _at_start(starts)
    for row, orders in enumerate(out.orders):
        while not out.converged[row] and out.iterations[row] < cap:
            current = np.fft.rfft(
                [plain_arrange(own, order[None])[0] for own, order in zip(values, orders, strict=True)]
            )
            shift = _plain_unit((_plain_unit(current) * _plain_unit(spectra).conj()).sum(axis=0))
            out.filtered[row] = np.fft.irfft(spectra * shift, starts.shape[2])
            following = np.argsort(out.filtered[row], kind="stable")
            out.iterations[row] += 1
            out.converged[row], orders[:] = np.array_equal(following, orders), following
    return out
