"""Pairs of series in which one drives the other. Each has shape (n, 2)."""

import numpy as np

from simstudy.basics.types import Array, Count, Fraction, NonNegative, Real, Rng, Whole
from simstudy.parts.processes.linear import ar
from simstudy.parts.processes.maps import bounded
from simstudy.parts.registry import register

_TRANSIENT = 500


@register("process")
def coupled_henon(length: int, rng: Rng, *, coupling: Fraction = 0.3) -> Array:
    """Two Hénon maps, of which the first drives the second (Schiff et al. 1996).

    x[t+1] = 1.4 - x[t]^2 + 0.3 x[t-1], and y[t+1] = 1.4 - c x[t] y[t] - (1 - c) y[t]^2 + 0.3 y[t-1], where c is
    the `coupling`. They synchronise from about c = 0.7.
    """
    x, x_before, y, y_before = rng.uniform(-0.1, 0.1, 4).tolist()
    values = []
    for _ in range(_TRANSIENT + length):
        drive = coupling * x + (1 - coupling) * y
        x, x_before = 1.4 - x * x + 0.3 * x_before, x
        y, y_before = 1.4 - drive * y + 0.3 * y_before, y
        values.append((x, y))
    return bounded(np.array(values[_TRANSIENT:]), "coupled_henon", coupling=coupling)


@register("process")
def coupled_logistic(length: int, rng: Rng, *, coupling: NonNegative = 0.1, feedback: NonNegative = 0.02) -> Array:
    """Two logistic maps that act on each other (Sugihara et al. 2012).

    x[t+1] = x[t] (3.8 - 3.8 x[t] - feedback y[t]), and y[t+1] = y[t] (3.5 - 3.5 y[t] - coupling x[t]).
    """
    x, y = rng.uniform(0.2, 0.8, 2).tolist()
    values = []
    for _ in range(_TRANSIENT + length):
        x, y = x * (3.8 - 3.8 * x - feedback * y), y * (3.5 - 3.5 * y - coupling * x)
        values.append((x, y))
    return bounded(np.array(values[_TRANSIENT:]), "coupled_logistic", coupling=coupling, feedback=feedback)


@register("process")
def lagged_link(
    length: int,
    rng: Rng,
    *,
    weight: Real = 0.4,
    lag: Whole = 5,
    power: Count = 1,
    source: Real = 0.7,
    noise: Real = 0.5,
) -> Array:
    """A series x, and y[t] = weight x[t - lag]^power + u[t].

    x and u are independent Gaussian AR(1) series of unit variance, with the coefficients `source` and `noise`.
    """
    x = ar(length + lag, rng, coefficients=(source,), unit_variance=True)
    u = ar(length, rng, coefficients=(noise,), unit_variance=True)
    return np.column_stack([x[lag:], weight * x[:length] ** power + u])


@register("process")
def event_link(
    length: int,
    rng: Rng,
    *,
    events: Count = 10,
    burst: Count = 1,
    counts: bool = False,
    lag: Whole = 3,
    copied: Fraction = 1.0,
    jitter: Whole = 0,
    noise: NonNegative = 0.0,
) -> Array:
    """Rare events x on a level of 0, and their copy y, `lag` values later.

    The `events` begin at random times. Each lasts `burst` values, of 1 plus a standard exponential, or with `counts`
    of 1. Each is copied with the probability `copied`, up to `jitter` values early or late. Otherwise y has an event
    of its own at another time, so with `copied` 0 the series are independent. `noise` is the deviation of normal
    noise that is added to y.
    """

    def drawn() -> tuple[Array, Array]:
        starts = rng.integers(length, size=(events, 1))
        return starts + np.arange(burst), 1 + rng.exponential(0 if counts else 1, (events, burst))

    def series(times: Array, sizes: Array) -> Array:
        return np.bincount(times.ravel() % length, sizes.ravel(), length)

    (times, sizes), (own_times, own_sizes) = drawn(), drawn()
    delays, is_copy = lag + rng.integers(-jitter, jitter + 1, (events, 1)), rng.random((events, 1)) < copied
    copy = series(np.where(is_copy, times + delays, own_times), np.where(is_copy, sizes, own_sizes))
    return np.column_stack([series(times, sizes), copy + noise * rng.standard_normal(length)])
