"""IAAFT's two steps on lanes: imposing Fourier amplitudes, and imposing values by rank."""

import numpy as np

from simstudy.kernels.jit import Array, inner
from simstudy.kernels.simd.butterflies import Complex, entry, read, write
from simstudy.kernels.simd.lanes import (
    CACHED_ROWS,
    DOUBLE,
    INT64,
    LANES,
    SINGLE,
    Memory,
    Value,
    Variable,
    lane_operation,
    loop,
)

# A power below this, in a series of unit variance, is rounding noise. It has no phase, so 0 is used.
NO_POWER = 1e-20
_AHEAD = 16  # ranks; scattered writes to a long buffer otherwise wait for memory one by one


def power_of(z: Complex) -> Value:
    power: Value = z.real * z.real + z.imag * z.imag
    return power


def with_amplitude(z: Complex, amplitude: Value) -> Complex:
    """The number with this amplitude and the phase of z."""
    power = power_of(z)
    if power.element == SINGLE:
        gain = amplitude / power.call("sqrt")
    else:
        # A single-precision root and one fourth-order step beat the double-precision root and division.
        root = power.as_single().call("sqrt")
        guess = (root.constant(1.0) / root).converted("fpext", DOUBLE)
        miss = power.constant(1.0) - power * guess * guess
        gain = amplitude * (guess + guess * miss * (0.5 + 0.375 * miss))
    silent = power < NO_POWER
    return Complex(silent.choose(amplitude, z.real * gain), silent.choose(power.constant(0.0), z.imag * gain))


def unit(z: Complex) -> Complex:
    return with_amplitude(z, z.real.constant(1.0))


def plain_unit(z: Array) -> Array:
    silent = np.abs(z) ** 2 < NO_POWER
    return np.where(silent, 1, z / np.where(silent, 1, np.abs(z)))


@lane_operation
def impose_amplitudes(work: Memory, amplitudes: Memory, count: Value) -> None:
    for slot in loop(0, count):
        write(work, slot, with_amplitude(read(work, slot), amplitudes[slot]))


@lane_operation
def add_shifts(work: Memory, phases: Memory, shifts: Memory, count: Value) -> None:
    """Add one channel's turn away from the data's phases to the sum over channels."""
    for slot in loop(0, count):
        write(shifts, slot, read(shifts, slot) + unit(read(work, slot)) * entry(phases, slot).conjugate())


@lane_operation
def impose_shifted(work: Memory, amplitudes: Memory, phases: Memory, shifts: Memory, count: Value) -> None:
    """Impose the amplitudes, and the data's phases turned by the channels' common shift."""
    for slot in loop(0, count):
        write(work, slot, with_amplitude(read(shifts, slot), amplitudes[slot]) * entry(phases, slot))


@lane_operation
def within_tolerance(work: Memory, amplitudes: Memory, count: Value, scale: Value, tolerance: Value) -> Value:
    """A bit for each lane whose periodogram, times `scale`, is nearer to the wanted one than this share of it."""
    zeros = work[0].constant([0.0] * LANES)
    miss, size = Variable(zeros), Variable(zeros)
    for slot in loop(0, count):
        wanted = amplitudes[slot] * amplitudes[slot]
        gap = power_of(read(work, slot)) * scale - wanted
        miss.value += gap * gap
        size.value += wanted * wanted
    return (miss.value < size.value * (tolerance * tolerance)).as_bits()


@lane_operation
def take_orders(keys: Memory, mask: Value, orders: Memory, n: Value) -> Value:
    """Store the new orders, and return a bit for each lane whose order is as before."""
    changes = Variable(orders[0].constant([0] * LANES))
    for rank in loop(0, n):
        times = keys[rank].converted("trunc", orders.element) & mask.converted("trunc", orders.element)
        changes.value = changes.value | times ^ orders[rank]
        orders[rank] = times
    return (changes.value < 1).as_bits()


@lane_operation
def _prefetch_places(work: Memory, orders: Memory, rank: Value) -> None:
    for lane in range(LANES):
        work.prefetch(orders.scalar(rank * LANES + lane).converted("zext", INT64) * LANES + lane)


@lane_operation
def _place(work: Memory, values: Memory, orders: Memory, rank: Value) -> None:
    value, places = values.as_integers().scalar(rank), work.as_integers()  # which CPUs store faster
    for lane in range(LANES):
        places.put(orders.scalar(rank * LANES + lane).converted("zext", INT64) * LANES + lane, value)


@inner
def impose_values(work: Array, values: Array, orders: Array) -> None:
    """Put the value of each rank at the time that `orders` gives, in each lane."""
    prefetched = len(values) - _AHEAD if len(values) > 2 * CACHED_ROWS else 0
    for rank in range(prefetched):
        _prefetch_places(work, orders, rank + _AHEAD)
        _place(work, values, orders, rank)
    for rank in range(prefetched, len(values)):
        _place(work, values, orders, rank)
