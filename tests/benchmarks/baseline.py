"""The plain baseline: what a careful NumPy user would write, in batches.

T4 uses FFTs and T8 a compiled dense loop, which makes it far quicker than the kernels' plain twins.
"""

import numba
import numpy as np
import scipy.fft

from simstudy.kernels.statistics import moments
from simstudy.kernels.surrogates.orders import plain_arrange


def iaaft(values, amplitudes, starts, cap):
    """Batched FFTs and argsort, with finished rows dropped. Gives the surrogates and the total iterations."""
    out = plain_arrange(values, starts)
    current, rows, iterations = out.copy(), np.arange(len(out)), 0
    for _ in range(cap):
        iterations += len(rows)
        spectra = scipy.fft.rfft(current)
        spectra *= amplitudes / np.maximum(np.abs(spectra), 1e-300)
        following = plain_arrange(values, np.argsort(scipy.fft.irfft(spectra, len(values))))
        moving = (following != current).any(axis=1)
        out[rows[~moving]] = following[~moving]
        current, rows = following[moving], rows[moving]
        if not len(rows):
            break
    out[rows] = current
    return out, iterations


def ft(x, count, rng):
    spectra = np.abs(scipy.fft.rfft(x)) * np.exp(2j * np.pi * rng.random((count, len(x) // 2 + 1)))
    spectra[:, 0] = x.sum()
    return scipy.fft.irfft(spectra, len(x))


def surrogates(method, x, count, rng):
    values = np.sort(x)
    if method == "iaaft":
        starts = rng.permuted(np.tile(np.arange(len(x)), (count, 1)), axis=1)
        return iaaft(values, np.abs(scipy.fft.rfft(x)), starts, 1000)[0]
    if method == "aaft":
        gaussian = np.sort(rng.standard_normal(len(x)))[np.argsort(np.argsort(x))]
        return plain_arrange(values, np.argsort(ft(gaussian, count, rng)))
    return ft(x, count, rng)


def max_difference_skewness(batch):
    n, lags = batch.shape[1], np.arange(1, batch.shape[1] // 4 + 1)
    size, x = scipy.fft.next_fast_len(n + len(lags), real=True), batch - batch.mean(axis=1, keepdims=True)
    first, second = scipy.fft.rfft(x, size), scipy.fft.rfft(x * x, size)
    auto, cross = (
        scipy.fft.irfft(spectrum, size)[:, lags]
        for spectrum in (first * first.conj(), 1j * (first * second.conj()).imag)
    )
    squares, cubes = np.cumsum(x * x, axis=1), np.cumsum(x * x * x, axis=1)
    power = squares[:, n - lags - 1] + squares[:, -1:] - squares[:, lags - 1] - 2 * auto
    return ((cubes[:, n - lags - 1] - cubes[:, -1:] + cubes[:, lags - 1] - 6 * cross) / power**1.5).max(axis=1)


@numba.njit(fastmath=True)
def correlation_sum(batch, radius):
    vectors, out = batch.shape[1] - 6, np.empty(len(batch))
    for row, x in enumerate(batch):
        count = 0
        for i in range(vectors):
            a, b, c, d = x[i], x[i + 2], x[i + 4], x[i + 6]
            for j in range(i):
                count += max(abs(x[j] - a), abs(x[j + 2] - b), abs(x[j + 4] - c), abs(x[j + 6] - d)) < radius
        out[row] = count / (vectors * (vectors - 1) / 2)
    return out


def trial(method, x, count, rng, radius, orders):
    """The observed values of the papers' statistics, and how many surrogates reach each."""
    batch, n = np.vstack([x, surrogates(method, x, count, rng)]), len(x)
    falls, radial = moments.plain_falls(batch), moments.plain_radial_steps(batch)
    values = np.array(
        [
            moments.plain_bicovariance_gap(batch) / n,
            falls / n,
            np.abs(n - 1 - 2 * falls) / (n - 1),
            max_difference_skewness(batch),
            *(moments.plain_lagged_product(batch, order) / n for order in orders),
            radial.max(axis=0) / radial.min(axis=0),
            correlation_sum(batch, radius),
        ]
    )
    return values[:, 0], (values[:, 1:] >= values[:, :1]).sum(axis=1)
