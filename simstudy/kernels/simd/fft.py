"""The real FFT on lanes, in place, at any length. Its twin is `numpy.fft.rfft`.

`rfft` takes samples in rows 0 to n - 1 and leaves frequency k in complex slot `plan.slots[k]`.
`irfft` undoes it, times n. If n / 2 has only the factors 2, 3 and 5, pairs of samples form one complex
series of half the length. Every other n becomes a convolution with a chirp (Bluestein's method).
"""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from simstudy.kernels.jit import Array, address_of, call_at, inner
from simstudy.kernels.simd.butterflies import Complex, complex_plan, entry, radices, read, transform, write
from simstudy.kernels.simd.lanes import Memory, Value, lane_buffer, lane_operation, loop


class Plan(NamedTuple):
    """It holds an address in this process, so nothing that may be pickled can keep one."""

    n: int
    rows: int  # that a work buffer needs
    stages: Array
    twiddles: Array
    slots: Array
    turns: Array  # exp(-2 pi i k / n), or the chirp
    chirp_spectrum: Array  # empty unless Bluestein's method is used
    transform: int = 0  # the address of `butterflies.transform` for this precision


@functools.lru_cache(256)
def fast_length(at_least: int) -> int:
    """The first length from `at_least` on that needs no chirp."""
    return 2 * next(size for size in itertools.count((at_least + 1) // 2) if radices(size))


def chirp_of(n: int) -> Array:
    return np.exp(-1j * np.pi * (np.arange(n, dtype=np.int64) ** 2 % (2 * n)) / n)


def chirp_response(chirp: Array, size: int) -> Array:
    """The spectrum, over `size`, of the filter that turns a chirped series into the first half of its transform."""
    response, lags = np.zeros(size, complex), np.arange(1 - len(chirp), len(chirp) // 2 + 1)
    response[lags] = chirp[np.abs(lags)].conj()
    return np.fft.fft(response) / size


def _make_plan(n: int) -> Plan:
    half = n // 2
    if n % 2 == 0 and radices(half):
        stages, twiddles, slots = complex_plan(half)
        turns = np.exp(-2j * np.pi * np.arange(half // 2 + 1) / n)
        return Plan(n, n + 2, stages, twiddles, np.append(slots, half), turns.view(np.float64), np.empty(0))
    size = fast_length(2 * (n + half)) // 2
    stages, twiddles, slots = complex_plan(size)
    chirp, response = chirp_of(n), np.empty(size, complex)
    response[slots] = chirp_response(chirp, size)
    return Plan(n, 2 * size, stages, twiddles, np.arange(half + 1), chirp.view(float), response.view(float))


def _rounded_plan(n: int, dtype: Any) -> Plan:
    plan = _make_plan(n)
    tables = {name: getattr(plan, name).astype(dtype, copy=False) for name in ("twiddles", "turns", "chirp_spectrum")}
    address = address_of(transform, lane_buffer(1, dtype), plan.stages, tables["twiddles"], 1)
    return plan._replace(transform=address, **tables)


_short_plan, _long_plan = functools.lru_cache(256)(_rounded_plan), functools.lru_cache(2)(_rounded_plan)


def plan_for(n: int, dtype: Any = np.float64) -> Plan:
    """The tables for transforms of length n, on buffers of this precision."""
    return (_short_plan if n <= 2048 else _long_plan)(n, np.dtype(dtype))


def _pair_up(work: Memory, slots: Memory, turns: Memory, half: Value, sign: int, scale: float) -> None:
    """Between the half-length transform and the real one, frequencies k and n/2 - k mix."""
    for k in loop(1, (half >> 1) + 1):
        low, high = slots.scalar(k), slots.scalar(half - k)
        a, b = read(work, low), read(work, high).conjugate()
        turn = entry(turns, k) if sign < 0 else entry(turns, k).conjugate()
        even, odd = a + b, ((a - b) * turn).times_i(sign)
        write(work, low, (even + odd).scaled(scale))
        write(work, high, (even - odd).scaled(scale).conjugate())


@lane_operation
def _unpack(work: Memory, slots: Memory, turns: Memory, half: Value) -> None:
    z = read(work, 0)
    write(work, 0, Complex(z.real + z.imag, z.real.constant(0.0)))
    write(work, half, Complex(z.real - z.imag, z.real.constant(0.0)))
    _pair_up(work, slots, turns, half, -1, 0.5)


@lane_operation
def _pack(work: Memory, slots: Memory, turns: Memory, half: Value) -> None:
    mean, top = read(work, 0).real, read(work, half).real
    write(work, 0, Complex(mean + top, mean - top))
    _pair_up(work, slots, turns, half, 1, 1.0)


@lane_operation
def clear_rows(work: Memory, start: Value, stop: Value) -> None:
    for row in loop(start, stop):
        work[row] = work.scalar(0).constant(0.0)


@lane_operation
def _spread(work: Memory, chirp: Memory, n: Value) -> None:
    for step in loop(0, n):
        t = n - 1 - step
        write(work, t, entry(chirp, t).scaled(work[t]))


@lane_operation
def _gather(work: Memory, chirp: Memory, n: Value) -> None:
    for t in loop(0, n):
        work[t] = (read(work, t) * entry(chirp, t).conjugate()).real


@lane_operation
def _multiply(work: Memory, table: Memory, start: Value, stop: Value, real: Value, imag: Value) -> None:
    """Multiply slots by table entries, whose two parts are first scaled by `real` and `imag`."""
    for slot in loop(start, stop):
        factor = entry(table, slot)
        write(work, slot, read(work, slot) * Complex(factor.real * real, factor.imag * imag))


@inner
def forward(plan: Plan, work: Array) -> None:
    """The complex transform."""
    call_at(plan.transform, (work, plan.stages, plan.twiddles, -1))


@inner
def backward(plan: Plan, work: Array) -> None:
    call_at(plan.transform, (work, plan.stages, plan.twiddles, 1))


@inner
def rfft(plan: Plan, work: Array) -> None:
    chirped = len(plan.chirp_spectrum) > 0
    if chirped:
        _spread(work, plan.turns, plan.n)
        clear_rows(work, 2 * plan.n, plan.rows)
    forward(plan, work)
    if chirped:
        _multiply(work, plan.chirp_spectrum, 0, plan.rows // 2, 1.0, 1.0)
        backward(plan, work)
        _multiply(work, plan.turns, 0, len(plan.slots), 1.0, 1.0)
    else:
        _unpack(work, plan.slots, plan.turns, plan.n // 2)


@inner
def irfft(plan: Plan, work: Array) -> None:
    chirped = len(plan.chirp_spectrum) > 0
    if chirped:
        paired = (plan.n + 1) // 2  # frequencies 1 to paired - 1 also stand for their negatives
        _multiply(work, plan.turns, 1, paired, 2.0, -2.0)
        _multiply(work, plan.turns, paired, len(plan.slots), 1.0, -1.0)
        clear_rows(work, 2 * len(plan.slots), plan.rows)
        forward(plan, work)
        _multiply(work, plan.chirp_spectrum, 0, plan.rows // 2, 1.0, -1.0)
    else:
        _pack(work, plan.slots, plan.turns, plan.n // 2)
    backward(plan, work)
    if chirped:
        _gather(work, plan.turns, plan.n)
