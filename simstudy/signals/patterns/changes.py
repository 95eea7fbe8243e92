"""Slow changes of a series' mean or spread: a trend, a step, or a stretch that differs from the rest."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from simstudy.basics.types import Array
from simstudy.kernels.statistics.score_sums import unit_rows
from simstudy.signals.linear.regression import long_run_variance
from simstudy.signals.linear.whitening import Scale, whitened

Shape = Literal["trend", "step", "stretch"]
# What the best step or stretch gains over a trend by chance, in z squared, since its place is free.
_PENALTIES: dict[Shape, float] = {"trend": 0, "step": 6, "stretch": 16}
_BLOCKS = 16
_UNEVEN, _FOR_LOGARITHMS = 4.5, 1  # standard errors: of a change of spread that is clear, and that logarithms must save


class SlowChange(NamedTuple):
    shape: Shape
    size: float  # the rise over the series, or the height of the step or stretch
    z: float  # the size in its standard errors, allowing for autocorrelation and for the choice of a place
    place: float  # where a step or stretch begins, as a share of the length
    end: float  # where it ends
    residuals: Array


def _profiles(centred: Array) -> Iterator[tuple[Shape, Array, int, int]]:
    """Each shape at its best place, with a height of 1."""
    n, sums = len(centred), np.cumsum(centred)[:-1]
    times, margin = np.arange(n), max(2, n // 20)
    yield "trend", times / (n - 1), 0, n
    gains = sums**2 / (times[1:] * (n - times[1:]))
    split = margin + int(gains[margin - 1 : n - margin].argmax())
    yield "step", (times >= split).astype(float), split, n
    start, stop = sorted((int(sums.argmin()) + 1, int(sums.argmax()) + 1))
    if stop - start >= margin:
        yield "stretch", ((times >= start) & (times < stop)).astype(float), start, stop


def mean_change(series: Array) -> SlowChange:
    """The shape that is best supported."""
    centred, n, changes = series - series.mean(), len(series), []
    for shape, profile, start, stop in _profiles(centred):
        profile -= profile.mean()
        size = float(profile @ centred / (profile @ profile))
        residuals = centred - size * profile
        noise = max(long_run_variance(residuals), residuals.var(), 1e-24 * centred.var(), 1e-300) * n / (n - 3)
        z = math.sqrt(max(size**2 * (profile @ profile) / noise - _PENALTIES[shape], 0))
        changes.append(SlowChange(shape, size, z, start / n, stop / n, residuals))
    return max(changes, key=lambda change: change.z)


def spread_change(series: Array) -> SlowChange:
    """The change in the log size of the prediction errors.

    It is judged against the scatter between a few long blocks, so that passing bursts of volatility don't count.
    """
    sizes = np.abs(whitened(unit_rows(series[None]), Scale(1, 4), 0).errors[0])
    blocks = np.array_split(sizes, min(_BLOCKS, len(sizes) // 4))
    return mean_change(np.log([block.mean() + 0.02 for block in blocks]))


class Detrended(NamedTuple):
    series: Array
    logarithms: bool


def without_trend(series: Array) -> Detrended | None:
    """The values or their logarithms less a line, or None if neither follows a line with an even spread."""
    ways = []
    for logarithms in (False, True) if series.min() > 0 else (False,):
        scaled = np.log(series) if logarithms else series
        change = mean_change(scaled)
        if change.residuals.std() <= 1e-7 * scaled.std():
            return Detrended(np.zeros(len(series)), logarithms)
        if change.shape == "trend" and (unevenness := spread_change(change.residuals).z) < _UNEVEN:
            ways.append((unevenness + (_FOR_LOGARITHMS if logarithms else 0), Detrended(change.residuals, logarithms)))
    return min(ways, key=lambda way: way[0])[1] if ways else None
