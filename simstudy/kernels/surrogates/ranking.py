"""Giving one long series other values, rank for rank: exactly by a sort, or nearly by a histogram."""

import numpy as np

from simstudy.kernels.jit import Array, kernel

_TIME_BITS = 30  # with 32 for the value, a key's top two bits stay clear
_VALUES_PER_BIN = 4


@kernel
def _make_keys(bits: Array, keys: Array) -> None:
    """From the bits of floats to keys that sort as those do, with ties in the order of time."""
    for t in range(len(keys)):
        code = bits[t] ^ (bits[t] >> 31 & 0x7FFFFFFF)  # a negative float grows as its bits shrink
        keys[t] = (code + (1 << 31)) << _TIME_BITS | t


def order_of(series: Array) -> Array:
    """The stable order of a series in single precision. Its twin is `numpy.argsort`, which takes twice as long."""
    keys = np.empty(len(series), np.int64)
    _make_keys(series.view(np.int32), keys)
    keys.view(np.float64).sort()  # the same order, and most CPUs compare doubles faster
    keys &= (1 << _TIME_BITS) - 1
    return keys


@kernel
def _match_roughly(series: Array, values: Array, scale: np.float32, below: Array) -> None:
    one, middle, centre = np.float32(1), np.float32((len(below) - 2) / 2), values[len(values) // 2]
    for t in range(len(series)):
        distance = series[t] * scale - centre
        series[t] = middle * (one + distance / (one + abs(distance)))
    for t in range(len(series)):
        below[np.uint32(series[t]) + np.uint32(1)] += 1
    for edge in range(1, len(below)):
        below[edge] += below[edge - 1]
    for t in range(len(series)):
        own = np.uint32(series[t])
        first, members = below[own], below[own + np.uint32(1)] - below[own]
        within = np.int32((series[t] - np.float32(own)) * np.float32(members))
        series[t] = values[np.uint32(first + min(within, members - 1))]


def match_roughly(series: Array, values: Array, scale: float) -> None:
    """Replace each sample by the one of the sorted, standardised `values` that has about its rank.

    `scale` must roughly standardise the finite series. A rank is interpolated within a bin, so it is off by about one.
    """
    _match_roughly(series, values, np.float32(scale), np.zeros(len(series) // _VALUES_PER_BIN + 2, np.int32))


def plain_match_roughly(series: Array, values: Array, scale: float) -> Array:
    distances = series * scale - values[len(values) // 2]
    places = len(series) // _VALUES_PER_BIN / 2 * (1 + distances / (1 + np.abs(distances)))
    bins = places.astype(int)
    members = np.bincount(bins)
    ranks = (np.cumsum(members) - members)[bins] + (places % 1 * members[bins]).astype(int)
    return np.asarray(values[ranks])
