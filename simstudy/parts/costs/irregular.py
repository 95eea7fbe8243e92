"""Costs for unevenly sampled series and for spike trains (Schreiber and Schmitz 2000, 6.3 and 6.4)."""

import math

import numpy as np

from simstudy.basics.types import Array, Count, Positive
from simstudy.errors import InputError
from simstudy.kernels.surrogates import running_sums
from simstudy.kernels.surrogates.running_sums import BIN_MARGIN, Term
from simstudy.parts.costs.regular import LagWeights, resolution, scorer, weights_by_lag
from simstudy.parts.registry import register
from simstudy.signals.cooling import Constraint

_MOST_ENTRIES = 2 * 10**7  # in a cost's table


def _bins(times: Array, bin_width: float, max_lag: float) -> int:
    span = times[-1] - times[0]
    if max_lag > span:
        raise InputError(f"max_lag={max_lag:g} doesn't fit the series, whose times span {span:g}.")
    if bin_width > max_lag:
        raise InputError(f"bin_width={bin_width:g} is larger than max_lag={max_lag:g}.")
    pairs = (np.searchsorted(times, times + max_lag, "right") - np.arange(1, len(times) + 1)).sum()
    if max(4 * pairs, max_lag / bin_width) > _MOST_ENTRIES:
        raise InputError(f"max_lag={max_lag:g} and bin_width={bin_width:g} give too many pairs or bins. Lower max_lag.")
    return math.ceil(max_lag / bin_width - BIN_MARGIN)


def _binned_pairs(times: Array, bin_width: float, bins: int) -> tuple[Array, Array, Array]:
    """Each pair of indices whose lag is in one of the bins (0, w], (w, 2w], ..., and that bin."""
    counts = np.searchsorted(times, times + (bins + 1) * bin_width) - np.arange(1, len(times) + 1)
    earlier = np.repeat(np.arange(len(times)), counts)
    later = earlier + 1 + np.arange(len(earlier)) - np.repeat(np.cumsum(counts) - counts, counts)
    which = np.maximum(np.ceil((times[later] - times[earlier]) / bin_width - BIN_MARGIN).astype(int) - 1, 0)
    return earlier[which < bins], later[which < bins], which[which < bins]


def _require_table(rows: int, frequencies: int) -> None:
    if 2 * rows * frequencies > _MOST_ENTRIES:
        raise InputError(f"frequencies={frequencies} is too many here: use at most {_MOST_ENTRIES // (2 * rows)}.")


@register("cost")
def binned_autocorrelation(
    series: Array,
    *,
    bin_width: Positive | None = None,
    max_lag: Positive | None = None,
    lag_weights: LagWeights = "uniform",
    weight: Positive = 1,
    times: Array | None = None,
) -> Constraint:
    """The mean of z[i] z[j] over the pairs whose lag in time falls in each bin (Eq. 26).

    `bin_width` and `max_lag` are in the units of the times. They default to the mean sampling step,
    and to a tenth of the span or 50 bins. Empty bins are left out.
    """
    n, scores = len(series), scorer(series)
    times = np.arange(n, dtype=float) if times is None else times
    span = times[-1] - times[0]
    width = bin_width or span / (n - 1)
    earlier, later, which = _binned_pairs(
        times, width, _bins(times, width, max_lag or min(span, max(width, min(50 * width, span / 10))))
    )
    if not len(which):
        raise InputError(f"No two samples are within max_lag={max_lag} of each other, so every bin is empty.")
    filled, which, counts = np.unique(which, return_inverse=True, return_counts=True)

    def sums(values: Array) -> Array:
        z = scores(values)
        return np.asarray(np.bincount(which, z[earlier] * z[later]) / counts)

    owners, partners = np.concatenate([earlier, later]), np.concatenate([later, earlier])
    pairs = np.column_stack([partners, np.tile(which, 2)])[np.argsort(owners, kind="stable")]
    starts = n + 1 + 2 * np.append(0, np.cumsum(np.bincount(owners, minlength=n)))
    term = Term(running_sums.BINNED, sums, 1 / counts, integers=np.concatenate([starts, pairs.ravel()]))
    tolerance = 2 * resolution(series) * max(1, 10 * len(filled) / n) ** 2 / counts.mean()
    return Constraint(term.features, weights_by_lag(filled + 1, lag_weights, weight), tolerance, term)


@register("cost")
def lomb_periodogram(
    series: Array, *, frequencies: Count | None = None, weight: Positive = 1, times: Array | None = None
) -> Constraint:
    """The normalised Lomb periodogram of z, at the first `frequencies` multiples of 1 / (n mean step).

    `frequencies` defaults to n / 4, up to 256. White noise has power 1.
    """
    n, scores = len(series), scorer(series)
    times = np.arange(n, dtype=float) if times is None else times - times[0]
    count = frequencies or max(1, min(n // 4, 256))
    _require_table(n, count)
    angles = np.outer(times, 2 * np.pi * np.arange(1, count + 1) * (n - 1) / (n * times[-1]))
    angles -= np.arctan2(np.sin(2 * angles).sum(axis=0), np.cos(2 * angles).sum(axis=0)) / 2
    table = np.hstack([np.cos(angles), np.sin(angles)])
    norms = (table * table).sum(axis=0)
    table /= np.sqrt(2 * np.where(norms > 1e-12, norms, np.inf))
    term = Term(
        running_sums.LINEAR,
        lambda values: scores(values) @ table,
        np.ones(2 * count),
        running_sums.POWERS,
        table,
        np.array([2 * count]),
    )
    return Constraint(term.features, weight, 1 / math.sqrt(n), term)


def _events(intervals: Array) -> Array:
    return np.append(0.0, np.cumsum(intervals))


def _require_intervals(series: Array) -> None:
    if series.min() <= 0:
        raise InputError(f"Intervals between events must be positive, but one is {series.min():g}.")
    if len(series) > 20 and np.mean(np.diff(series) > 0) > 0.9:
        raise InputError("These intervals nearly always rise, as event times do. If they are times, set events=times.")


@register("cost")
def spike_autocorrelation(
    series: Array,
    *,
    bin_width: Positive | None = None,
    max_lag: Positive | None = None,
    lag_weights: LagWeights = "uniform",
    weight: Positive = 1,
) -> Constraint:
    """The number of pairs of events whose lag falls in each bin, over the number of events (Eq. 29).

    The series holds the intervals between events. `bin_width` and `max_lag` are in their units, and
    default to a tenth of the mean interval and to five mean intervals.
    """
    _require_intervals(series)
    width, events = bin_width or series.mean() / 10, len(series) + 1
    bins = _bins(_events(series), width, max_lag or min(5 * series.mean(), series.sum() / 2))
    term = Term(
        running_sums.EVENT_PAIRS,
        lambda values: np.bincount(_binned_pairs(_events(values), width, bins)[2], minlength=bins) / events,
        np.full(bins, 1 / events),
        reals=np.array([width]),
    )
    return Constraint(term.features, weights_by_lag(np.arange(1, bins + 1), lag_weights, weight), 4.5 / events, term)


@register("cost")
def spike_spectrum(series: Array, *, frequencies: Count | None = None, weight: Positive = 1) -> Constraint:
    """|sum(exp(-i w t))|^2 over the event times t, divided by their number (Eq. 28).

    The series holds the intervals between events. w runs over the first `frequencies` multiples of
    2 pi / the total time; the default is n / 4, up to 256. A Poisson train has power 1.
    """
    _require_intervals(series)
    count, events = frequencies or max(1, min(len(series) // 4, 256)), len(series) + 1
    _require_table(events, count)
    base, factor = 2 * np.pi / series.sum(), 1 / math.sqrt(events)

    def sums(values: Array) -> Array:
        angles = np.outer(base * np.arange(1, count + 1), _events(values))
        return np.asarray(np.concatenate([np.cos(angles).sum(axis=1), np.sin(angles).sum(axis=1)]) * factor)

    term = Term(running_sums.EVENT_SPECTRUM, sums, np.full(2 * count, factor), running_sums.POWERS, np.array([base]))
    return Constraint(term.features, weight, 2 * factor * series.std() / series.mean(), term)
