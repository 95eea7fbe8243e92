"""A series wrapped into a circle, as Fourier methods see it: how its ends match, and its shifted copies."""

import numpy as np

from simstudy.basics.types import Array
from simstudy.signals.scaling import standardized


def mismatches(series: Array, length: int) -> tuple[Array, Array]:
    """The jump and the slip of the piece of this length at each offset, averaged over channels.

    They say how badly its two ends match (Schreiber and Schmitz 2000, Eqs. 30 and 31).
    """
    x = (series - series.mean(axis=0)).reshape(len(series), -1)
    sums, squares = (np.cumsum(np.vstack([np.zeros(x.shape[1]), power]), axis=0) for power in (x, x * x))
    spread = squares[length:] - squares[:-length] - (sums[length:] - sums[:-length]) ** 2 / length
    offsets = len(x) - length + 1
    first, second, before_last, last = (x[start : start + offsets] for start in (0, 1, length - 2, length - 1))
    flat = spread <= 1e-12 * squares[-1]
    jump, slip = (
        np.where(flat, np.inf, gap**2 / np.where(flat, 1, spread)).mean(axis=1)
        for gap in (first - last, (second - first) - (last - before_last))
    )
    return jump, slip


def likeness(series: Array, batch: Array) -> Array:
    """For each row, the largest correlation of its steps with those of a circular shift of the series or its reversal.

    A copy has 1. Steps are compared, not values, since any two smooth series can be shifted to look alike.
    """
    own = np.fft.rfft(standardized(series - np.roll(series, 1)))
    theirs = np.fft.rfft(standardized(batch - np.roll(batch, 1, axis=1), axis=1))
    shifted = np.fft.irfft(theirs * own.conj(), len(series)).max(axis=1)
    reversed_ = np.fft.irfft(-theirs * own, len(series)).max(axis=1)  # reversal also turns rises into falls
    return np.asarray(np.maximum(shifted, reversed_) / len(series))
