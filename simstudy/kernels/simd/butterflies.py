"""Complex arithmetic on lanes, and the in-place complex FFT built from it.

Complex slot c of a buffer is rows 2c (real) and 2c + 1 (imaginary). The forward transform leaves
frequencies in digit-reversed order and the backward one takes them so, which spares both a reordering pass.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.kernels.jit import Array, inner, kernel
from simstudy.kernels.simd.lanes import CACHED_ROWS, Memory, Value, lane_operation, loop


@dataclass(frozen=True)
class Complex:
    real: Any
    imag: Any

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Complex | complex") -> "Complex":
        return Complex(self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real)

    def scaled(self, factor: Any) -> "Complex":
        return Complex(self.real * factor, self.imag * factor)

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    def times_i(self, sign: int = 1) -> "Complex":
        return Complex(-self.imag, self.real) if sign > 0 else Complex(self.imag, -self.real)


def read(work: Memory, slot: Any) -> Complex:
    return Complex(work[2 * slot], work[2 * slot + 1])


def write(work: Memory, slot: Any, z: Complex) -> None:
    work[2 * slot], work[2 * slot + 1] = z.real, z.imag


def entry(table: Memory, index: Any) -> Complex:
    """One number of a complex table that is stored as pairs of floats."""
    return Complex(table.scalar(2 * index), table.scalar(2 * index + 1))


def _small_dft(z: list[Complex], sign: int) -> list[Complex]:
    """The DFT of an odd number or a power of two of points, with kernel exp(sign 2 pi i jk / size)."""
    size, half = len(z), len(z) // 2
    if size % 2 == 0:
        even, odd = _small_dft(z[::2], sign), _small_dft(z[1::2], sign)
        for k in range(1, half):
            odd[k] = odd[k].times_i(sign) if 4 * k == size else odd[k] * cmath.rect(1, sign * math.pi * k / half)
        return [even[k] + odd[k] for k in range(half)] + [even[k] - odd[k] for k in range(half)]
    sums = [z[j] + z[-j] for j in range(1, half + 1)]
    gaps = [z[j] - z[-j] for j in range(1, half + 1)]
    out = [sum(sums, z[0])] * size
    for k in range(1, half + 1):
        angles = [math.tau * j * k / size for j in range(1, half + 1)]
        cosines = sum((term.scaled(math.cos(angle)) for term, angle in zip(sums, angles, strict=True)), z[0])
        sines = [term.scaled(math.sin(angle)) for term, angle in zip(gaps, angles, strict=True)]
        turned = sum(sines[1:], sines[0]).times_i(sign)
        out[k], out[-k] = cosines + turned, cosines - turned
    return out


def _stage(radix: int, sign: int) -> Callable[..., Any]:
    """One pass over the buffer. The forward pass (sign -1) twiddles last; its adjoint twiddles first."""

    def butterfly(work: Memory, first: Value, stride: Value, turns: list[Complex]) -> None:
        z = [read(work, first + j * stride) for j in range(radix)]
        z = _small_dft(z, sign) if sign < 0 else z
        for j, turn in enumerate(turns, 1):
            z[j] = z[j] * (turn if sign < 0 else turn.conjugate())
        for j, value in enumerate(z if sign < 0 else _small_dft(z, sign)):
            write(work, first + j * stride, value)

    def stage(work: Memory, size: Value, stride: Value, twiddles: Memory, offset: Value) -> None:
        for block in loop(0, size, stride * radix):  # a loop of its own, as LLVM simplifies only inner ones' addresses
            butterfly(work, block, stride, [])
        for block in loop(0, size, stride * radix):
            for k in loop(1, stride):
                turns = [entry(twiddles, offset + k * (radix - 1) + j) for j in range(radix - 1)]
                butterfly(work, block + k, stride, turns)

    return lane_operation(stage)


def _any_stage(sign: int) -> Callable[..., None]:
    by2, by3, by4, by5, by8 = (_stage(radix, sign) for radix in (2, 3, 4, 5, 8))

    def stage(radix: int, work: Array, size: int, stride: int, twiddles: Array, offset: int) -> None:
        if radix == 8:
            by8(work, size, stride, twiddles, offset)
        elif radix == 4:
            by4(work, size, stride, twiddles, offset)
        elif radix == 5:
            by5(work, size, stride, twiddles, offset)
        elif radix == 3:
            by3(work, size, stride, twiddles, offset)
        else:
            by2(work, size, stride, twiddles, offset)

    stage.__qualname__ += "_forward" if sign < 0 else "_backward"
    return inner(stage)


_forward_stage, _backward_stage = _any_stage(-1), _any_stage(1)


@kernel
def transform(work: Array, stages: Array, twiddles: Array, sign: int) -> None:
    """Forward if `sign` is -1, and else backward."""
    piece = 1
    for row in range(len(stages)):
        if piece < stages[row, 0] * stages[row, 1] <= CACHED_ROWS // 2:
            piece = stages[row, 0] * stages[row, 1]
    # A pass that is wider than a piece runs before the first piece under it, or its adjoint after the last.
    for start in range(0, stages[0, 0] * stages[0, 1], piece):
        for step in range(len(stages)):
            row = step if sign < 0 else len(stages) - 1 - step
            radix, stride, offset = stages[row, 0], stages[row, 1], stages[row, 2]
            size = max(radix * stride, piece)
            first = start if sign < 0 else start + piece - size
            if size > piece and first % size:
                continue
            if sign < 0:
                _forward_stage(radix, work[2 * first :], size, stride, twiddles, offset)
            else:
                _backward_stage(radix, work[2 * first :], size, stride, twiddles, offset)


def radices(size: int) -> list[int] | None:
    """The passes for a transform of this size, or None if it has a prime factor above 5."""
    found = []
    for radix in (5, 3, 8, 4, 2):
        while size % radix == 0:
            found.append(radix)
            size //= radix
    if found[-2:] == [8, 2]:
        found[-2:] = [4, 4]
    # Wide passes go last: their rows are then close, and don't compete for one cache set.
    return sorted(found) if size == 1 and found else None


def complex_plan(size: int) -> tuple[Array, Array, Array]:
    """The (radix, stride, twiddle offset) of each pass, the twiddles, and each frequency's slot."""
    stages, tables, offset, stride = [], [], 0, size
    slots, digits = np.zeros(size, np.int64), np.arange(size)
    for radix in radices(size) or ():
        stride //= radix
        stages.append((radix, stride, offset))
        powers = np.outer(np.arange(stride), np.arange(1, radix)).ravel()
        tables.append(np.exp(-2j * np.pi * powers / (stride * radix)))
        offset += len(powers)
        slots += digits % radix * stride
        digits //= radix
    return np.array(stages, np.int64), np.concatenate(tables).view(np.float64), slots
