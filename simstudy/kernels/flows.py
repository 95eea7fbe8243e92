"""Three flows, integrated by the classical Runge-Kutta rule with an optional kick after each step."""

from typing import Any

import numpy as np

from simstudy.kernels.jit import Array, doubles, inline, kernel

LORENZ, ROSSLER, VAN_DER_POL = range(3)


def velocity(system: int, p: Array, x: float, y: float, z: float) -> tuple[float, float, float]:
    if system == LORENZ:
        return p[0] * (y - x), x * (p[1] - z) - y, x * y - p[2] * z
    if system == ROSSLER:
        return -y - z, x + p[0] * y, p[1] + (x - p[2]) * z
    return y, p[0] * (1 - x * x) * y - x, 0.0


_velocity = inline(velocity)


@kernel
def _integrate(system: int, p: Array, start: Array, h: float, substeps: int, kicks: Array, out: Array) -> None:
    x, y, z = start[0], start[1], start[2]
    for sample in range(len(out)):
        for step in range(sample * substeps, (sample + 1) * substeps):
            ax, ay, az = _velocity(system, p, x, y, z)
            bx, by, bz = _velocity(system, p, x + h / 2 * ax, y + h / 2 * ay, z + h / 2 * az)
            cx, cy, cz = _velocity(system, p, x + h / 2 * bx, y + h / 2 * by, z + h / 2 * bz)
            dx, dy, dz = _velocity(system, p, x + h * cx, y + h * cy, z + h * cz)
            x += h / 6 * (ax + 2 * bx + 2 * cx + dx)
            y += h / 6 * (ay + 2 * by + 2 * cy + dy)
            z += h / 6 * (az + 2 * bz + 2 * cz + dz)
            if len(kicks):
                x, y, z = x + kicks[step, 0], y + kicks[step, 1], z + kicks[step, 2]
        out[sample, 0], out[sample, 1], out[sample, 2] = x, y, z


def integrate(system: int, p: Any, start: Any, h: float, substeps: int, samples: int, kicks: Array) -> Array:
    """The state after every `substeps` steps of size h. `kicks` has no rows, or one for each step."""
    out = np.empty((samples, 3))
    _integrate(system, doubles(p), doubles(start), float(h), substeps, doubles(kicks), out)
    return out


def plain_integrate(system: int, p: Any, start: Any, h: float, substeps: int, samples: int, kicks: Array) -> Array:
    states = [np.array(start, float)]
    for step in range(samples * substeps):
        slopes = [np.array(velocity(system, p, *states[-1]))]
        for share in (0.5, 0.5, 1.0):
            slopes.append(np.array(velocity(system, p, *(states[-1] + share * h * slopes[-1]))))
        states.append(states[-1] + h / 6 * np.dot([1, 2, 2, 1], slopes) + (kicks[step] if len(kicks) else 0))
    return np.array(states[substeps::substeps])
