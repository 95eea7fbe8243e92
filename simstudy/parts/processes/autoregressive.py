"""The nonlinear stochastic models of time series analysis. e is standard normal, and a burn-in is dropped."""

import math

from simstudy.basics.types import Array, Count, NonNegative, Positive, Real, Reals, Rng
from simstudy.errors import InputError
from simstudy.parts.processes.maps import bounded
from simstudy.parts.registry import register
from simstudy.signals.linear.autoregression import forgetting_time

_BURN_IN = 500


@register("process")
def garch(length: int, rng: Rng, *, omega: Positive = 1, alpha: NonNegative = 0.1, beta: NonNegative = 0.8) -> Array:
    """x[t] = sqrt(h[t]) e[t], with h[t] = omega + alpha x[t-1]^2 + beta h[t-1] (Bollerslev 1986).

    With `beta` 0 it is ARCH. `alpha` + `beta` must be below 1, so that the variance is finite.
    """
    if alpha + beta >= 1:
        raise InputError(f"The process garch has no finite variance with alpha + beta = {alpha + beta:g}.")
    x, variance, values = 0.0, omega / (1 - alpha - beta), []
    for innovation in rng.standard_normal(forgetting_time(alpha + beta) + length).tolist():
        variance = omega + alpha * x * x + beta * variance
        x = math.sqrt(variance) * innovation
        values.append(x)
    return bounded(values[-length:], "garch", omega=omega, alpha=alpha, beta=beta)


@register("process")
def threshold_ar(
    length: int,
    rng: Rng,
    *,
    below: Reals = (0.9,),
    above: Reals = (-0.3,),
    threshold: Real = 1,
    delay: Count = 1,
    absolute: bool = True,
) -> Array:
    """An autoregression that switches between two sets of coefficients (Tong and Lim 1980).

    It has the coefficients `below` while |x[t - delay]| is at most `threshold`, and `above` otherwise. With
    `absolute` false, x[t - delay] itself is compared.
    """
    values = [0.0] * max(len(below), len(above), delay)
    for x in rng.standard_normal(_BURN_IN + length).tolist():
        switch = abs(values[-delay]) if absolute else values[-delay]
        for lag, coefficient in enumerate(below if switch <= threshold else above, 1):
            x += coefficient * values[-lag]
        values.append(x)
    return bounded(values[-length:], "threshold_ar", threshold=threshold, delay=delay)


@register("process")
def smooth_transition_ar(
    length: int, rng: Rng, *, below: Real = 0.8, above: Real = 0, steepness: Positive = 10, delay: Count = 1
) -> Array:
    """x[t] = (below + (above - below) G) x[t-1] + e[t], with G = 1 / (1 + exp(-steepness x[t - delay])).

    This is the logistic STAR model (Teräsvirta 1994).
    """
    values = [0.0] * delay
    for innovation in rng.standard_normal(_BURN_IN + length).tolist():
        transition = (1 + math.tanh(steepness * values[-delay] / 2)) / 2  # the logistic function, without overflow
        values.append((below + (above - below) * transition) * values[-1] + innovation)
    return bounded(values[-length:], "smooth_transition_ar", below=below, above=above)


@register("process")
def exponential_ar(length: int, rng: Rng, *, a: Real = -0.6, b: Real = 0.9, constant: Real = 1) -> Array:
    """x[t] = constant + (a + b exp(-x[t-1]^2)) x[t-1] + e[t] (Haggan and Ozaki 1981)."""
    x, values = 0.0, []
    for innovation in rng.standard_normal(_BURN_IN + length).tolist():
        x = constant + (a + b * math.exp(-x * x)) * x + innovation
        values.append(x)
    return bounded(values[-length:], "exponential_ar", a=a, b=b)


@register("process")
def nonlinear_ma(length: int, rng: Rng, *, weight: Real = 0.8, lags: tuple[Count, Count] = (1, 2)) -> Array:
    """x[t] = e[t] + weight e[t-j] e[t-k], for the two `lags` j and k (Robinson 1977). It has no autocorrelation."""
    e = rng.standard_normal(length + max(lags))
    first, second = (e[max(lags) - lag :][:length] for lag in lags)
    return e[-length:] + weight * first * second
