"""The step of `fast_iaaft` among the Fourier coefficients, and how its two weights change on the way.

IAAFT takes the nearest spectrum Y that has the wanted amplitudes. Here a share of what that removed is fed back, as in
Luke's (2005) relaxed averaged alternating reflections, and Y gets momentum (Perraudin, Balazs and Søndergaard 2013).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simstudy.kernels.jit import Array
from simstudy.kernels.simd.butterflies import Complex, entry, read, write
from simstudy.kernels.simd.lanes import Memory, Value, Variable, lane_operation, loop
from simstudy.kernels.surrogates.projections import plain_unit, unit

_WEIGHT = 0.7
_COOLING = 0.25  # the share of the iterations in which the weights fall to 0, which is IAAFT's own step


def schedule(n: int, effort: float = 1.0) -> Array:
    """The feedback and the momentum of each iteration. An effort of 1 is enough to match IAAFT's fixed point."""
    count = max(2, math.ceil(effort * min(max(math.sqrt(n) / 2 - 1, 8), 40)))
    heat = np.minimum(np.arange(count)[::-1] / (_COOLING * count), 1)
    heat[0] = 0  # the first iteration only turns noise into an FT surrogate
    feedback = 1 - (1 - _WEIGHT) / math.sqrt(max(effort, 1))
    return np.column_stack([feedback * heat, _WEIGHT * np.minimum(2 * heat, 1)]).astype(np.float32)


def _relaxation(look_up: Callable[[Memory, Value], Complex]) -> Callable[..., Any]:
    def relax(
        work: Memory, stride: Value, wanted: Memory, past: Memory, channels: Value, slots: Value, weights: Memory
    ) -> None:
        """Channels lie `stride` slots apart in `work`. `past` has two slots for each of `wanted`: U, and the last Y."""
        feedback, momentum = weights.scalar(0), weights.scalar(1)
        for slot in loop(0, slots):
            real, imag = (Variable(feedback.constant(0.0).broadcast()) for _ in range(2))
            for channel in loop(0, channels):
                own = channel * slots + slot
                aim = read(work, channel * stride + slot) + read(past, 2 * own)
                turn = aim * look_up(wanted, own).conjugate()
                real.value += turn.real
                imag.value += turn.imag
            shift = unit(Complex(real.value, imag.value))
            for channel in loop(0, channels):
                own = channel * slots + slot
                aim = read(work, channel * stride + slot) + read(past, 2 * own)
                nearest = shift * look_up(wanted, own)
                excess = (aim - nearest).scaled(feedback)
                advance = (nearest - read(past, 2 * own + 1)).scaled(momentum)
                write(work, channel * stride + slot, nearest - excess + advance)
                write(past, 2 * own, excess)
                write(past, 2 * own + 1, nearest)

    return lane_operation(relax)


relax_lanes = _relaxation(entry)  # eight surrogates, which want the same number in a slot
relax_wide = _relaxation(read)  # one surrogate, with eight of its frequencies in a slot


def plain_relax(current: Array, wanted: Array, past: Array, feedback: float, momentum: float) -> Array:
    """The next spectra, one row for each channel. `past` is updated."""
    aim = current + past[0]
    nearest = wanted * plain_unit((aim * wanted.conj()).sum(axis=0))
    excess, advance = feedback * (aim - nearest), momentum * (nearest - past[1])
    past[:] = excess, nearest
    return np.asarray(nearest - excess + advance)
