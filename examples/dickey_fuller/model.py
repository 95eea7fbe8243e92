import numpy as np


def random_walk(length, rng, count):
    return rng.standard_normal((count, length)).cumsum(axis=1)


def detrended(x):
    time = np.arange(x.shape[1]) - (x.shape[1] - 1) / 2
    return x - x.mean(axis=1, keepdims=True) - np.outer(x @ time / (time @ time), time)


def tau_with_trend(x):
    """The t of the lagged level, when the step is regressed on it, a constant and time."""
    level, step = detrended(x[:, :-1]), detrended(np.diff(x))
    r = np.vecdot(level, step) / np.sqrt(np.vecdot(level, level) * np.vecdot(step, step))
    return r * np.sqrt((step.shape[1] - 3) / (1 - r**2))
