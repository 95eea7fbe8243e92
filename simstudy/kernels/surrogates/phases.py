"""Series with given Fourier amplitudes and uniformly random phases."""

import math

import numpy as np

from simstudy.kernels.jit import Array, doubles, kernel
from simstudy.kernels.simd.butterflies import Complex, write
from simstudy.kernels.simd.fft import Plan, irfft, plan_for
from simstudy.kernels.simd.lanes import LANES, Memory, Value, fill_lanes, lane_buffer, lane_operation, loop


def _unit_circle(uniform: Value) -> Complex:
    """exp(2 pi i (u - 1/2)): Taylor series at a quarter of the angle, squared twice."""
    angle = (uniform - 0.5) * (math.pi / 2)
    square = angle * angle
    cosine = sine = angle.constant(0.0)
    for k in range(8, -1, -1):
        cosine = cosine * square + (-1) ** k / math.factorial(2 * k)
        sine = sine * square + (-1) ** k / math.factorial(2 * k + 1)
    quarter = Complex(cosine, sine * angle)
    half = quarter * quarter
    return half * half


@lane_operation
def _random_spectrum(work: Memory, slots: Memory, amplitudes: Memory, uniforms: Memory, n: Value) -> None:
    zero, paired = amplitudes.scalar(0).constant(0.0), (n + 1) >> 1
    write(work, 0, Complex(zero, zero))
    for k in loop(1, paired):
        write(work, slots.scalar(k), _unit_circle(uniforms[k - 1]).scaled(amplitudes.scalar(k)))
    for k in loop(paired, (n >> 1) + 1):
        top = amplitudes.scalar(k)
        write(work, slots.scalar(k), Complex((uniforms[k - 1] < 0.5).choose(-top, top), zero))


@kernel
def _synthesize(
    plan: Plan, mean: float, amplitudes: Array, uniforms: Array, spare: Array, work: Array, out: Array
) -> None:
    for first in range(0, len(out), LANES):
        fill_lanes(uniforms, first, spare)
        _random_spectrum(work, plan.slots, amplitudes, spare, plan.n)
        irfft(plan, work)
        for lane in range(min(LANES, len(out) - first)):
            for t in range(plan.n):
                out[first + lane, t] = mean + work[t, lane]


def random_phase_series(n: int, mean: float, amplitudes: Array, uniforms: Array) -> Array:
    """One series for each row of n // 2 uniforms. For even n the last one gives the top frequency's sign."""
    plan, out = plan_for(n), np.empty((len(uniforms), n))
    spare, work = lane_buffer(n // 2), lane_buffer(plan.rows)
    _synthesize(plan, float(mean), doubles(amplitudes / n), doubles(uniforms), spare, work, out)
    return out


def phase_factors(n: int, uniforms: Array) -> Array:
    """The unit factors that `uniforms` stand for, at frequencies 0 to n // 2."""
    factors = np.exp(2j * np.pi * (uniforms - 0.5))
    if n % 2 == 0:
        factors[:, -1] = np.where(uniforms[:, -1] < 0.5, -1, 1)
    return np.concatenate([np.ones((len(uniforms), 1)), factors], axis=1)


def plain_random_phase_series(n: int, mean: float, amplitudes: Array, uniforms: Array) -> Array:
    spectra = amplitudes * phase_factors(n, uniforms)
    spectra[:, 0] = 0
    return mean + np.fft.irfft(spectra, n)
