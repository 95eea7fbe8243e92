"""The real FFT of one long series that fills all the lanes, in single precision. Its twin is `numpy.fft.rfft`.

A series in its natural order is eight interleaved series, one in each lane. Their transforms combine into the
whole one by a twiddle and an eight-point transform across the lanes. Awkward lengths use a chirp, as in `fft`.
"""

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, inner
from simstudy.kernels.simd import fft
from simstudy.kernels.simd.butterflies import Complex, radices, read, write
from simstudy.kernels.simd.lanes import LANES, Memory, Value, lane_buffer, lane_operation, loop

_LANE_ORDER = np.array([0, 4, 2, 6, 1, 5, 3, 7])  # of the frequencies that `_across` leaves


class WidePlan(NamedTuple):
    rows: int  # that a work buffer needs
    slots: int  # that a spectrum fills
    lanes: fft.Plan  # of the transform within each lane
    twiddles: Array
    chirp: Array  # this and the next two are empty unless the length is awkward
    response: Array
    unchirp: Array  # what undoes the chirp, times the number of frequencies that each stands for


def _table(numbers: Array) -> Array:
    """Complex numbers as slots of lanes, padded with zeros."""
    padded = np.pad(numbers.ravel(), (0, -numbers.size % LANES)).reshape(-1, LANES)
    table = lane_buffer(2 * len(padded), np.float32)
    table[::2], table[1::2] = padded.real, padded.imag
    return table


def _twiddles(slots: Array, size: int) -> Array:
    return _table(np.exp(-2j * np.pi / size * np.outer(np.argsort(slots), np.arange(LANES))))


def _chirped_plan(n: int) -> WidePlan:
    half = n // 2
    lanes = fft.plan_for(fft.fast_length(2 * math.ceil((n + half) / LANES)), np.float32)
    per_lane = lanes.n // 2
    size, slots = LANES * per_lane, lanes.slots[:-1]
    chirp = fft.chirp_of(n)
    frequencies = np.argsort(slots)[:, None] + per_lane * _LANE_ORDER
    response = _table(fft.chirp_response(chirp, size)[frequencies])
    unchirp = 2 * chirp[: half + 1].conj()
    unchirp[[0, half] if n % 2 == 0 else 0] /= 2
    tables = _twiddles(slots, size), _table(chirp), response, _table(unchirp)
    return WidePlan(2 * per_lane, half // LANES + 1, lanes, *tables)


@functools.lru_cache(1)
def wide_plan(n: int) -> WidePlan:
    """The tables for transforms of length n."""
    if n % (2 * LANES) or not radices(n // (2 * LANES)):
        return _chirped_plan(n)
    lanes, unused = fft.plan_for(n // LANES, np.float32), _table(np.empty(0))
    return WidePlan(lanes.rows, len(lanes.slots), lanes, _twiddles(lanes.slots, n), unused, unused, unused)


def _butterflies(z: Complex, distance: int) -> Complex:
    """Sums and differences of the lanes that are so far apart."""
    partners = [lane ^ distance for lane in range(LANES)]
    signs = z.real.constant([-1.0 if lane & distance else 1.0 for lane in range(LANES)])
    return Complex(z.real.permuted(partners), z.imag.permuted(partners)) + z.scaled(signs)


def _turns(like: Value, distance: int) -> Complex:
    turns = [cmath.rect(1, -math.pi * (lane % distance) / distance) if lane & distance else 1 for lane in range(LANES)]
    return Complex(like.constant([float(z.real) for z in turns]), like.constant([float(z.imag) for z in turns]))


def _across(z: Complex, twiddle: Complex) -> Complex:
    """From one frequency of the eight lanes to eight frequencies of the whole."""
    z = z * twiddle
    for distance in (4, 2):
        z = _butterflies(z, distance) * _turns(z.real, distance)
    return _butterflies(z, 1)


def _back_across(z: Complex, twiddle: Complex) -> Complex:
    z = _butterflies(z, 1)
    for distance in (2, 4):
        z = _butterflies(z * _turns(z.real, distance).conjugate(), distance)
    return z * twiddle.conjugate()


@lane_operation
def _combine(work: Memory, twiddles: Memory, slots: Value) -> None:
    for slot in loop(0, slots):
        write(work, slot, _across(read(work, slot), read(twiddles, slot)))


@lane_operation
def _separate(work: Memory, twiddles: Memory, slots: Value) -> None:
    for slot in loop(0, slots):
        write(work, slot, _back_across(read(work, slot), read(twiddles, slot)))


@lane_operation
def _filter(work: Memory, twiddles: Memory, response: Memory, slots: Value, sign: Value) -> None:
    """Multiply the whole's spectrum by the response, or with a sign of -1 by its conjugate."""
    for slot in loop(0, slots):
        gain, twiddle = read(response, slot), read(twiddles, slot)
        filtered = _across(read(work, slot), twiddle) * Complex(gain.real, gain.imag * sign)
        write(work, slot, _back_across(filtered, twiddle))


@lane_operation
def _spread(work: Memory, chirp: Memory, rows: Value) -> None:
    for step in loop(0, rows):
        row = rows - 1 - step
        write(work, row, read(chirp, row).scaled(work[row]))


@lane_operation
def _gather(work: Memory, chirp: Memory, rows: Value) -> None:
    for row in loop(0, rows):
        work[row] = (read(work, row) * read(chirp, row).conjugate()).real


@lane_operation
def _multiply(work: Memory, table: Memory, slots: Value) -> None:
    for slot in loop(0, slots):
        write(work, slot, read(work, slot) * read(table, slot))


@inner
def _convolve(plan: WidePlan, work: Array, used_rows: int, sign: float) -> None:
    fft.clear_rows(work, used_rows, plan.rows)
    fft.forward(plan.lanes, work)
    _filter(work, plan.twiddles, plan.response, plan.rows // 2, sign)
    fft.backward(plan.lanes, work)


@inner
def wide_rfft(plan: WidePlan, work: Array) -> None:
    """Transform the series in `work.flat`. The frequencies come in no simple order, and some of them twice."""
    if len(plan.chirp):
        _spread(work, plan.chirp, len(plan.chirp) // 2)
        _convolve(plan, work, len(plan.chirp), np.float64(1))
        _multiply(work, plan.chirp, plan.slots)
    else:
        fft.rfft(plan.lanes, work)
        _combine(work, plan.twiddles, plan.slots)


@inner
def wide_irfft(plan: WidePlan, work: Array) -> None:
    """Undo `wide_rfft`, times n."""
    if len(plan.chirp):
        _multiply(work, plan.unchirp, plan.slots)
        _convolve(plan, work, 2 * plan.slots, np.float64(-1))
        _gather(work, plan.chirp, len(plan.chirp) // 2)
    else:
        _separate(work, plan.twiddles, plan.slots)
        fft.irfft(plan.lanes, work)
