"""Stationary autoregressive models: fitting them, simulating them, and predicting with them."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simstudy.basics.types import Array
from simstudy.basics.validation import require_length
from simstudy.errors import InputError, UndefinedResult
from simstudy.kernels.filters import autoregressed
from simstudy.signals.scaling import standardized


def _predictors(reflections: Array) -> Iterator[Array]:
    """The best linear predictors of orders 0, 1, 2, ..., by Levinson's recursion."""
    coefficients = np.empty(0)
    yield coefficients
    for reflection in reflections:
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        yield coefficients


def _reflections(coefficients: Array) -> Array | None:
    """The partial autocorrelations, or None if the model is not stationary."""
    found = []
    while len(coefficients):
        last, rest = coefficients[-1], coefficients[:-1]
        if not abs(last) < 1 - 1e-13:
            return None
        found.append(last)
        coefficients = (rest + last * rest[::-1]) / (1 - last * last)
    return np.array(found[::-1])


@dataclass(frozen=True, eq=False)
class Autoregression:
    """x[t] = sum(coefficients[k] x[t-1-k]) + e[t], where e has unit variance."""

    reflections: Array

    @functools.cached_property
    def coefficients(self) -> Array:
        return list(_predictors(self.reflections))[-1]

    @functools.cached_property
    def deviation(self) -> float:
        """The stationary standard deviation."""
        return float(np.prod(1 - self.reflections**2) ** -0.5)

    @functools.cached_property
    def _start(self) -> Array:
        """Maps the first innovations to those that start a filter at rest in the stationary law."""
        order = len(self.reflections)
        rows, spread = np.zeros((order, order)), self.deviation
        for t, (predictor, reflection) in enumerate(zip(_predictors(self.reflections), self.reflections, strict=False)):
            rows[t] = predictor[::-1] @ rows[:t]
            rows[t, t] = spread
            spread *= math.sqrt(1 - reflection**2)
        polynomial = np.append(1, -self.coefficients)
        return np.apply_along_axis(lambda column: np.convolve(polynomial, column)[:order], 0, rows)

    def response(self, innovations: Array) -> Array:
        """The output along the last axis of a filter that starts at rest."""
        return autoregressed(self.coefficients, innovations)

    def stationary(self, innovations: Array) -> Array:
        """Series with the stationary covariance from their first value on. They are no shorter than the order."""
        order, driven = len(self.reflections), innovations.copy()
        if order:
            # Not a matrix product, whose rounding would depend on the number of rows.
            driven[..., :order] = (innovations[..., None, :order] * self._start).sum(axis=-1)
        return self.response(driven)

    def spectrum(self, frequencies: Array) -> Array:
        """The spectral density at angular frequencies; its integral over (-pi, pi) is the variance."""
        transfer = np.polyval(np.append(-self.coefficients[::-1], 1), np.exp(-1j * frequencies))
        return np.asarray(1 / (2 * np.pi * np.abs(transfer) ** 2))

    @functools.cached_property
    def largest_root(self) -> float:
        return float(np.abs(np.roots(np.append(1, -self.coefficients))).max(initial=0))


def forgetting_time(largest_root: float) -> int:
    """The steps after which a start has decayed to 1e-8, up to a million."""
    return min(10**6, math.ceil(math.log(1e-8) / math.log(np.clip(largest_root, 0.5, 1 - 1e-9))))


@functools.lru_cache(64)
def autoregression(coefficients: tuple[float, ...]) -> Autoregression:
    reflections = _reflections(np.array(coefficients, float))
    if reflections is None:
        raise InputError(
            f"The AR model with coefficients {list(coefficients)} is explosive or has a unit root, "
            "so it has no stationary series."
        )
    return Autoregression(reflections)


def fit_burg(series: Array, order: int, select: bool = False) -> Autoregression:
    """Burg's fit, which is always stable. With `select`, the order up to `order` with the least AIC.

    The order also stops growing once the series is predicted to rounding error.
    """
    require_length(len(series), order + 2, f"an AR({order}) fit")
    forward = backward = standardized(series)
    reflections, log_variances = list[float](), [0.0]
    while len(reflections) < order:
        forward, backward = forward[1:], backward[:-1]
        reflection = 2 * (forward @ backward) / (forward @ forward + backward @ backward)
        reflection = float(np.clip(reflection, -1 + 1e-9, 1 - 1e-9))
        forward, backward = forward - reflection * backward, backward - reflection * forward
        reflections.append(reflection)
        log_variances.append(log_variances[-1] + math.log(1 - reflection**2))
        if log_variances[-1] < math.log(1e-12):
            break
    kept = len(reflections)
    if select:
        kept = int(np.argmin(len(series) * np.array(log_variances) + 2 * np.arange(kept + 1)))
    # Rounding the coefficients can push a root that is very near the unit circle across it.
    while (model := Autoregression(np.array(reflections[:kept]))).largest_root >= 1:
        kept -= 1
    return model


def prediction_errors(series: Array, order: int, predictions: int) -> Array:
    """One-step errors of the last values, each from a least-squares AR fit with intercept to all before it."""
    require_length(len(series), predictions + 2 * order + 2, f"{predictions} predictions of order {order}")
    windows = np.lib.stride_tricks.sliding_window_view(standardized(series), order + 1)
    regressors, targets = np.column_stack([np.ones(len(windows)), windows[:, :-1]]), windows[:, -1]
    triangle = np.asarray(np.linalg.qr(regressors[:-predictions], mode="r"))
    if np.abs(np.diag(triangle)).min() < 1e-13 * np.abs(triangle[0, 0]):
        raise UndefinedResult(f"A linear rule of order below {order} predicts the series exactly.")
    # In a basis that is orthonormal on the first history, the updated normal equations stay well conditioned.
    basis = np.linalg.solve(triangle.T, regressors.T).T
    past, new = basis[:-predictions], basis[-predictions:]
    first_fit = np.linalg.solve(past.T @ past, past.T @ targets[:-predictions])
    misses = targets[-predictions:] - new @ first_fit
    squares, products = new[:, :, None] * new[:, None, :], new * misses[:, None]
    grams, moments = past.T @ past + np.cumsum(squares, 0) - squares, np.cumsum(products, 0) - products
    updates = np.linalg.solve(grams, moments[:, :, None])[:, :, 0]
    return np.asarray((misses - (new * updates).sum(axis=1)) * series.std())
