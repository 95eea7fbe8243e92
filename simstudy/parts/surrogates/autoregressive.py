"""Samples of a fitted autoregression, for skewed values and for uneven times."""

import math
from typing import Annotated, Any

import numpy as np
import scipy
from numpy.polynomial import hermite_e, polynomial
from pydantic import Field

from simstudy.basics.times import as_times
from simstudy.basics.types import Array, Count, Positive, Rng
from simstudy.basics.validation import require_length
from simstudy.parts.contract import SurrogateMethod
from simstudy.parts.registry import register
from simstudy.signals.linear.autoregression import Autoregression, fit_burg
from simstudy.signals.linear.correlation import autocorrelations, partial_autocorrelations
from simstudy.signals.scaling import normal_scores, standardized, with_values


def gaussian_correlations(series: Array, correlations: Array, degree: int) -> Array:
    """The correlations of normal values that become `correlations` when they get the series' distribution."""
    quantiles = scipy.special.ndtri((np.arange(len(series)) + 0.5) / len(series))
    hermite = hermite_e.hermefit(quantiles, np.sort(standardized(series)), degree)
    variances = scipy.special.factorial(np.arange(degree + 1)) * hermite**2
    variances[0] = 0
    before = np.linspace(-1, 1, 2001)
    after = polynomial.polyval(before, variances / variances.sum())  # Mehler's formula
    # The curve rises from 0 on, but may turn below 0. Only the branch through 0 is inverted.
    turns = np.flatnonzero(np.diff(after) <= 0)
    start = turns[-1] + 1 if len(turns) else 0
    return np.asarray(np.interp(correlations, after[start:], before[start:]))


@register(
    "surrogate",
    "stap",
    amplitude_adjusted=True,
    null_hypothesis="a monotone function of a stationary linear Gaussian process",
)
class Stap(SurrogateMethod):
    """A statically transformed autoregressive process (Kugiumtzis 2002).

    A Gaussian autoregression is chosen so that it has the series' autocorrelations, up to the lag `order`,
    once it is given the series' values. The map from normal values to those is fitted by a polynomial
    of this `degree`. By default AIC picks the order, on the normal scores. A correlation that the
    values can't reach is replaced by the nearest that they can, and the order stops short of an unstable model.
    """

    def __init__(
        self, series: Array, rng: Rng, *, order: Count | None = None, degree: Annotated[Count, Field(le=10)] = 5
    ) -> None:
        n = len(series)
        require_length(n, max(2 * degree + 2, 2 * (order or 0)), "stap with this order and degree")
        highest = min(int(10 * math.log10(n)), n // 4)
        self._wanted = order or max(1, len(fit_burg(normal_scores(series), highest, select=True).reflections))
        correlations = gaussian_correlations(series, autocorrelations(series, self._wanted)[1:], degree)
        self._model = Autoregression(partial_autocorrelations(correlations))
        self._values, self._rng = np.sort(series), rng

    def __call__(self, count: int) -> Array:
        innovations = self._rng.standard_normal((count, len(self._values)))
        return with_values(self._model.stationary(innovations), self._values)

    @property
    def details(self) -> dict[str, Any]:
        return {"order": len(self._model.reflections)}

    @property
    def warnings(self) -> list[str]:
        reached = len(self._model.reflections)
        message = (
            f"No stable autoregression gives the series' autocorrelations beyond lag {reached} of {self._wanted}, "
            "so a rejection may be due to linear structure. Try iaaft."
        )
        return [message] if reached < self._wanted else []


def persistence_time(scores: Array, steps: Array) -> float:
    """The tau that best predicts each standardised value by exp(-step / tau) times the one before."""

    def squares(log_tau: float) -> float:
        return float(np.square(scores[1:] - np.exp(-steps / math.exp(log_tau)) * scores[:-1]).sum())

    # Uneven steps can give several minima, so a grid comes first.
    grid = np.linspace(math.log(steps.min() / 20), math.log(steps.sum()), 30)
    best, spacing = grid[np.argmin([squares(log_tau) for log_tau in grid])], grid[1] - grid[0]
    bounds = (best - spacing, min(best + spacing, grid[-1]))
    return math.exp(scipy.optimize.minimize_scalar(squares, bounds=bounds, method="bounded").x)


@register("surrogate", "uneven_ar1", null_hypothesis="Gaussian red noise, sampled at the given times")
class UnevenAr1(SurrogateMethod):
    """Red noise at the series' own times, which may be uneven (Mudelsee 2002).

    Values a time d apart have the correlation exp(-d / `tau`). By default `tau`, in the units of the times,
    is fitted by least squares, which comes out low on a series that spans few of it. The process has the
    series' mean and variance. Without times, the steps are 1.
    """

    def __init__(self, series: Array, rng: Rng, *, tau: Positive | None = None, times: Array | None = None) -> None:
        require_length(len(series), 8, "uneven_ar1")
        steps = np.ones(len(series) - 1) if times is None else np.diff(as_times(times, len(series)))
        self._tau = tau or persistence_time(standardized(series), steps)
        self._decays = np.exp(-steps / self._tau)
        self._mean, self._deviation, self._rng = series.mean(), series.std(), rng

    def __call__(self, count: int) -> Array:
        n = len(self._decays) + 1
        innovations = self._rng.standard_normal((count, n)) * np.sqrt(np.append(1, 1 - self._decays**2))
        # x[i] - decay[i] x[i-1] = innovation[i] is a system with two diagonals.
        diagonals = np.array([np.ones(n), np.append(-self._decays, 0)])
        noise = scipy.linalg.solve_banded((1, 0), diagonals, innovations.T).T
        return np.ascontiguousarray(self._mean + self._deviation * noise)

    @property
    def details(self) -> dict[str, Any]:
        return {"tau": self._tau}
