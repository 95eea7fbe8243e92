import numpy as np
from scipy.signal import lfilter


def stationary_ar1(length, rng, count, *, phi):
    noise = rng.standard_normal((count, length))
    noise[:, 0] /= np.sqrt(1 - phi**2)
    return lfilter([1], [1, -phi], noise)


def least_squares(x):
    """The slope of each value on the one before it, with a constant."""
    past, present = (part - part.mean(axis=1, keepdims=True) for part in (x[:, :-1], x[:, 1:]))
    slope = np.vecdot(past, present) / np.vecdot(past, past)
    unexplained = np.vecdot(present, present) / np.vecdot(past, past) - slope**2
    return {"estimate": slope, "se": np.sqrt(unexplained / (past.shape[1] - 2))}


def corrected(x):
    """Less the bias that theory gives at the estimate."""
    fit, n = least_squares(x), x.shape[1]
    return {"estimate": fit["estimate"] + (1 + 3 * fit["estimate"]) / n, "se": fit["se"] * (1 + 3 / n)}
