import numpy as np
from scipy.special import ndtr


def normal_sample(length, rng, count):
    return rng.standard_normal((count, length))


def lilliefors(x):
    """Kolmogorov's distance from the normal law with the sample's own mean and standard deviation."""
    n = x.shape[1]
    fitted = ndtr((np.sort(x) - x.mean(axis=1, keepdims=True)) / x.std(axis=1, ddof=1, keepdims=True))
    return np.maximum(np.arange(1, n + 1) / n - fitted, fitted - np.arange(n) / n).max(axis=1)
