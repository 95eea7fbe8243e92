"""Small least-squares tools for series."""

import numpy as np

from simstudy.basics.types import Array
from simstudy.signals.linear.whitening import reflections_by_aic


def lagged(series: Array, order: int) -> Array:
    """Row t holds the `order` values before value t + order, the latest first."""
    return np.lib.stride_tricks.sliding_window_view(series[:-1], order)[:, ::-1]


def residual_squares(columns: Array, target: Array) -> Array:
    """The target's residual sum of squares after a constant and the first 0, 1, 2, ... columns."""
    both = np.column_stack([columns, target])
    both -= both.mean(axis=0)
    return squares_left(both.T @ both)


def squares_left(products: Array) -> Array:
    """The last column's sum of squares after the first 0, 1, 2, ... others, from each matrix of their products."""
    # A column may be all zeros, or repeat others.
    ridge = 1e-11 * np.trace(products, axis1=-2, axis2=-1)[..., None, None] + 1e-300
    explained = np.linalg.cholesky(products + ridge * np.eye(products.shape[-1]))[..., -1, :] ** 2
    return np.cumsum(explained[..., ::-1], axis=-1)[..., ::-1]


def long_run_variance(series: Array) -> float:
    """n times the variance of the series' mean, from an autoregression."""
    if np.ptp(series) == 0:
        return 1e-300
    reflections = reflections_by_aic(series / np.ptp(series), most=min(len(series) // 10, 16))
    return float(series.var() * np.prod((1 + reflections) / (1 - reflections)))  # the spectrum at frequency 0
