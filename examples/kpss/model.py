import numpy as np


def white_noise(length, rng, count):
    return rng.standard_normal((count, length))


def kpss(x, *, degree):
    """The squared partial sums of the residuals from a polynomial in time, over n^2 times their variance."""
    n = x.shape[1]
    basis = np.linalg.qr(np.vander(np.arange(n), degree + 1)).Q
    residuals = x - x @ basis @ basis.T
    sums = residuals.cumsum(axis=1)
    return np.vecdot(sums, sums) / (n * np.vecdot(residuals, residuals))
