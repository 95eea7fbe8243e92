"""Whether similar states are followed by similar prediction errors."""

import numpy as np

from simstudy.kernels.jit import Array, doubles, indices, summing_kernel

WINDOW = 32  # each state meets this many others, the next in its first coordinate, so the work grows as n


@summing_kernel
def _sums(states: Array, errors: Array, order: Array, radius: float, apart: int, work: Array, out: Array) -> None:
    rows, n = errors.shape
    x, y, z, error, time = work[0], work[1], work[2], work[3], work[4]
    zero, one, gap, scale = np.float32(0), np.float32(1), np.float32(apart), np.float32(1 / radius)
    for row in range(rows):
        for i in range(n):
            t = order[row, i]
            x[i], y[i], z[i] = states[0, row, t] * scale, states[1, row, t] * scale, states[2, row, t] * scale
            error[i], time[i] = errors[row, t], t
        for offset in range(1, min(WINDOW + 1, n)):
            x2, y2, z2, error2, time2 = x[offset:], y[offset:], z[offset:], error[offset:], time[offset:]
            products = squares = weights = zero
            for i in range(n - offset):
                dx, dy, dz = x[i] - x2[i], y[i] - y2[i], z[i] - z2[i]
                nearness = one - dx * dx - dy * dy - dz * dz
                weight = nearness if (nearness > zero) & (abs(time[i] - time2[i]) > gap) else zero
                term = weight * error[i] * error2[i]
                products, squares, weights = products + term, squares + term * term, weights + weight
            out[0, row] += products
            out[1, row] += squares
            out[2, row] += weights


def analogue_sums(states: Array, errors: Array, order: Array, radius: float, apart: int) -> Array:
    """For each row, the sums over pairs of times of w e e', of its square, and of w.

    `states` has the shape (3, rows, times), and `order` sorts each row by its first coordinate. The weight w falls
    from 1 to 0 as two states go `radius` apart. Pairs within `apart` in time don't count (Theiler 1986).
    """
    work, out = np.empty((5, errors.shape[1]), np.float32), np.zeros((3, len(errors)))
    _sums(doubles(states), doubles(errors), indices(order), float(radius), int(apart), work, out)
    return out


def plain_analogue_sums(states: Array, errors: Array, order: Array, radius: float, apart: int) -> Array:
    states, errors = np.take_along_axis(states, order[None], 2), np.take_along_axis(errors, order, 1)
    out = np.zeros((3, len(errors)))
    for offset in range(1, WINDOW + 1):
        distances = np.square(states[..., offset:] - states[..., :-offset]).sum(axis=0)
        weights = np.maximum(1 - distances / radius**2, 0) * (np.abs(order[:, offset:] - order[:, :-offset]) > apart)
        terms = weights * errors[:, offset:] * errors[:, :-offset]
        out += [terms.sum(axis=1), np.square(terms).sum(axis=1), weights.sum(axis=1)]
    return out
