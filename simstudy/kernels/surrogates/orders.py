"""Orders, which give the time of each rank: drawing them at random, and putting values in them."""

import numpy as np

from simstudy.kernels.jit import Array, doubles, indices, kernel


@kernel
def _arrange(values: Array, orders: Array, out: Array) -> None:
    for row in range(len(orders)):
        for rank in range(len(values)):
            out[row, np.uint32(orders[row, rank])] = values[rank]


def arrange(values: Array, orders: Array) -> Array:
    """Series that have `values[r]` at time `orders[:, r]`."""
    out = np.empty(orders.shape)
    _arrange(doubles(values), indices(orders), out)
    return out


def plain_arrange(values: Array, orders: Array) -> Array:
    out = np.empty(orders.shape)
    np.put_along_axis(out, orders, values[None], axis=1)
    return out


@kernel
def _permutations(uniforms: Array, out: Array) -> None:
    for row in range(len(out)):
        for t in range(out.shape[1]):
            other = np.uint32(uniforms[row, t] * (t + 1))
            out[row, t] = out[row, other]
            out[row, other] = t


def permutations(uniforms: Array) -> Array:
    """One uniformly random permutation for each row of uniforms on [0, 1), by Fisher and Yates."""
    out = np.empty(uniforms.shape, np.int32)
    _permutations(doubles(uniforms), out)
    return out


def plain_permutations(uniforms: Array) -> Array:
    out, rows = np.zeros(uniforms.shape, np.int32), np.arange(len(uniforms))
    for t, others in enumerate((uniforms * np.arange(1, uniforms.shape[1] + 1)).astype(int).T):
        out[:, t] = out[rows, others]
        out[rows, others] = t
    return out
