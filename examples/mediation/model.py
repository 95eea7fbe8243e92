import numpy as np
from scipy.special import ndtr, stdtr


def mediated(length, rng, count, *, a, b):
    """x moves m, and m moves y. There is no direct effect."""
    x, noise_of_m, noise_of_y = rng.standard_normal((3, count, length))
    m = a * x + noise_of_m
    return x, m, b * m + noise_of_y


def paths(data):
    """The t of x in the regression of m on x, and that of m in the regression of y on both; and n."""
    x, m, y = (values - values.mean(axis=1, keepdims=True) for values in data)
    n = x.shape[1]

    def t(first, second, freedom):
        r = np.vecdot(first, second) / np.sqrt(np.vecdot(first, first) * np.vecdot(second, second))
        return r * np.sqrt(freedom / (1 - r**2))

    def without_x(values):
        return values - x * (np.vecdot(x, values) / np.vecdot(x, x))[:, None]

    return t(x, m, n - 2), t(without_x(m), without_x(y), n - 3), n


def joint_significance(data):
    t_a, t_b, n = paths(data)
    return 2 * np.maximum(stdtr(n - 2, -abs(t_a)), stdtr(n - 3, -abs(t_b)))


def sobel(data):
    t_a, t_b, _ = paths(data)
    return 2 * ndtr(-abs(t_a * t_b) / np.hypot(t_a, t_b))
