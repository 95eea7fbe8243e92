"""Stretches that no instrument measured: held values, straight lines across gaps, and dropouts."""

import math

import numpy as np

from simstudy.basics.types import Array, Rng

_FALSE_ALARMS = 0.001  # the chance that a sound series has a run as long as one that is reported
_CAUTION = 2  # times the estimated chance of a flat difference, since calm stretches have more than their share
_COARSE = 0.3  # of the other differences next to 0, from which on flat ones are no surprise
_APART = 10  # times the usual spacing of values, by which a dropout's value stands apart


def _runs(marks: Array) -> tuple[Array, Array]:
    """The starts and lengths of the runs of true values."""
    starts, stops = np.flatnonzero(np.diff(np.concatenate([[0], marks, [0]]))).reshape(-1, 2).T
    return starts, stops - starts


def _improbably_flat(differences: Array, tolerance: float) -> Array:
    """Marks the differences within the tolerance of 0 that chance can't explain.

    The chance of one is judged by how many lie just outside the tolerance, in a band twice as wide.
    """
    flat, n = np.abs(differences) <= tolerance, len(differences)
    nearby = (np.sum(~flat & (np.abs(differences) <= 3 * tolerance)) + 1) / (np.sum(~flat) + 1)
    if nearby > _COARSE:
        return np.zeros(n, bool)
    chance = _CAUTION * nearby / 2
    if flat.sum() > 2 * chance * n + 8:  # there are too many, however short their runs
        return np.asarray(flat)
    lengths = _runs(flat)[1]
    flat[flat] = np.repeat(lengths > math.log(_FALSE_ALARMS / n) / math.log(chance), lengths)
    return np.asarray(flat)


def _at_a_limit(series: Array) -> Array:
    return np.asarray((series == series.min()) | (series == series.max()))


def dropouts(series: Array) -> Array:
    """Marks a lowest or highest value that comes again and again, and lies far from all others, as a code's does."""
    values, counts = np.unique(series, return_counts=True)
    marks = np.zeros(len(series), bool)
    for end, spacings in ((0, np.diff(values)), (-1, np.diff(values)[::-1])):
        if len(values) > 8 and counts[end] >= 3:
            rest = series[series != values[end]]
            if spacings[0] > max(_APART * np.median(spacings[1:9]), rest.std() / 2):
                marks |= series == values[end]
    return marks


def held_values(series: Array) -> Array:
    """Marks the values that merely repeat the one before. A stay at a limit is clipping, and doesn't count."""
    ranks = np.unique(series, return_inverse=True)[1]
    judged = np.flatnonzero(~_at_a_limit(series)[1:]) + 1
    marks = np.zeros(len(series), bool)
    marks[judged] = _improbably_flat(ranks[judged] - ranks[judged - 1], 0.5)
    return marks


def holding_time(series: Array) -> int:
    """For how many values nearly every value is held: 1, unless a slower instrument was read too often."""
    lengths = np.diff(np.flatnonzero(np.diff(series)))
    if len(lengths) < 16:
        return 1
    shortest = int(np.quantile(lengths, 0.05, method="lower"))
    # Coarse rounding of a slow series has long stays too, but of all lengths.
    return shortest if np.mean(lengths <= shortest + 1) > 0.5 or not np.any(lengths % shortest) else 1


def _off_the_grid(series: Array, resolution: float) -> Array:
    """Marks the values that lie between those of a coarser grid, on which most lie. Without one, it marks all."""
    values, counts = np.unique(series, return_counts=True)
    common = values[counts > 1]
    if len(common) < 8 or counts[counts > 1].sum() < len(series) / 2:
        return np.ones(len(series), bool)
    grid = np.median(np.diff(common))
    steps = (series - values[counts.argmax()]) / grid
    return np.abs(steps - steps.round()) > 0.01 if grid > 4 * resolution else np.ones(len(series), bool)


def straight_lines(series: Array) -> Array:
    """Marks the values that lie on a sloping line between their neighbours, to within the rounding."""
    resolution = max(np.diff(np.unique(series)).min(), 1e-12 * np.abs(series).max())
    # Three values on a coarse grid are often in line by chance, and unrounded ones among them would hide that grid.
    bends = np.where(_off_the_grid(series, resolution)[1:-1], np.diff(series, 2), np.inf)
    sloping, marks = np.flatnonzero(series[2:] != series[:-2]), np.zeros(len(series), bool)
    marks[sloping + 1] = _improbably_flat(bends[sloping], 1.5 * resolution)
    return marks


def random_stretches(length: int, share: float, stretch: int, rng: Rng) -> Array:
    """Marks about this share of the places, in stretches at random. They may touch, and leave both ends unmarked."""
    slots = max(length - 2, 0) // stretch
    chosen = rng.permutation(slots) < round(share * length / stretch)
    marks = np.zeros(length, bool)
    marks[1 : 1 + slots * stretch] = chosen.repeat(stretch)
    return marks
