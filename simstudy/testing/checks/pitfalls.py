"""Signs in a series that a surrogate test may mislead on it. Each warning names the remedies that are left."""

import math
from collections.abc import Callable, Iterator, Set

import numpy as np

from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.inference.confounders import drifts, named_places
from simstudy.inference.notes import CALIBRATE, CALIBRATION, Cause, Caveat, Remedy, names_in
from simstudy.parts.binding import Bound
from simstudy.parts.calls import Sampler
from simstudy.parts.contract import Corrected
from simstudy.signals.patterns.anomalies import departures
from simstudy.signals.patterns.cycles import find_cycle
from simstudy.signals.patterns.spikes import find_events
from simstudy.signals.patterns.walks import even_steps
from simstudy.signals.scaling import normal_scores, standardized

_SHORTEST = 32  # below this, none of the signs can be told from chance
_MOST_JUDGED = 50_000  # values, for the signs that fit models
_LARGE_MISMATCH, _RARE_MISMATCH = 0.25, 50  # against the sum of the squared second differences, and their mean
_MANY_TIES = 0.015  # the chance that two values are equal
_FAR_FROM_NORMAL = 0.015  # 1 less the values' correlation with their normal scores
_KEEPS_VALUES = "a method that keeps the values"
_DANGER = "and non-stationarity alone can cause a rejection."
_STATIONARY_ROWS = Remedy("test a stationary range of rows")
_RUNNING_MOMENTS = Remedy("use annealed surrogates with the cost running_moments", "running_moments")
# Takes one channel, the means that are spent, and the channel's clock.
Check = Callable[[Array, Set[str], Clock], Iterator[Caveat]]


def _end_mismatch(channel: Array, spent: Set[str], clock: Clock) -> Iterator[Caveat]:
    """Wrapping around adds two second differences. Fourier surrogates spread their power over all times."""
    x = standardized(channel)
    inner, wrapped = np.square(np.diff(x, 2)), np.square(np.diff(np.append(x[-2:], x[:2]), 2))
    if wrapped.sum() > max(_LARGE_MISMATCH * inner.sum(), _RARE_MISMATCH * inner.mean()):
        share = wrapped.sum() / (wrapped.sum() + inner.sum())
        problem = (
            f"The end-to-end mismatch holds {share:.0%} of the series' roughness, so Fourier surrogates will be "
            "rougher than the series and may cause a false rejection."
        )
        remedy = "annealed surrogates that exclude both ends" if "end_match" in spent else "the correction end_match"
        yield Caveat("end_mismatch", problem, (Remedy(f"use {remedy}"),))


def _ties(channel: Array, spent: Set[str], clock: Clock) -> Iterator[Caveat]:
    n, counts = len(channel), np.unique(channel, return_counts=True)[1]
    if (counts * (counts - 1.0)).sum() / (n * (n - 1.0)) > _MANY_TIES:
        problem = (
            f"There are many ties: {n} values take only {len(counts)} distinct ones. Coarse rounding is outside the "
            "null hypothesis, and surrogates that keep the values allow for it only roughly."
        )
        yield Caveat("ties", problem, (Remedy("use such surrogates, as iaaft gives", _KEEPS_VALUES), CALIBRATE))


def _cycle(channel: Array, spent: Set[str], clock: Clock) -> Iterator[Caveat]:
    start = channel[:_MOST_JUDGED]
    if period := find_cycle(start) or find_cycle(departures(start, ()).round(9)):  # a strong trend can hide one
        hum = clock.hum(period)
        kind = f", which is {hum}. It" if hum else ". A seasonal or other periodic part"
        problem = (
            f"The series has a fixed cycle of {clock.span(period)}{kind} is outside the null hypothesis, and alone "
            "can cause a rejection."
        )
        remedy = f"use the correction remove_cycle:period={period:.6g}"
        if "remove_cycle" in spent:
            remedy = "add this period to those that are removed"
        yield Caveat("cycle", problem, (Remedy(remedy),))


def drift_of(channel: Array) -> Cause | None:
    """The gravest slow change that is clear. Every so many values of a long series show it as well as all."""
    found = (drift.caveat for drift in drifts(_thinned(channel), Clock()))
    return next((caveat.cause for caveat in found if caveat.weight != "hint"), None)


def _thinned(channel: Array) -> Array:
    return channel[:: math.ceil(len(channel) / _MOST_JUDGED)]


def _differencing(channel: Array) -> Remedy:
    """The correction that turns this random walk into its steps."""
    steps = even_steps(_thinned(channel))
    settings = ":logarithms=true" if steps and steps.logarithms and channel.min() > 0 else ""
    return Remedy(f"test its steps, with the correction difference{settings}", "difference")


def _non_stationarity(channel: Array, spent: Set[str], clock: Clock) -> Iterator[Caveat]:
    cause = drift_of(channel)
    if cause == "random_walk":
        problem = f"The mean drifts without returning, as in a random walk or a strong trend, {_DANGER}"
        yield Caveat(cause, problem, (_differencing(channel), _STATIONARY_ROWS))
    elif cause:
        what = "variance" if cause == "drifting_spread" else "mean"
        yield Caveat(cause, f"The {what} drifts, {_DANGER}", (_STATIONARY_ROWS, _RUNNING_MOMENTS))


def _spikes(channel: Array, spent: Set[str], clock: Clock) -> Iterator[Caveat]:
    places = find_events(channel)
    if len(places):
        where = "" if len(clock.rows) else " of the tested series"
        what, them = ("is an isolated spike", "it") if len(places) == 1 else ("are isolated spikes", "them")
        problem = f"There {what} at {named_places(places, clock)}{where}. One outside event can cause a rejection."
        annealing = Remedy(f"use annealed surrogates that exclude {them}", "exclude")
        yield Caveat("outliers", problem, (Remedy(f"test a range of rows without {them}"), annealing))


def _far_from_normal(channel: Array, spent: Set[str], clock: Clock) -> Iterator[Caveat]:
    if 1 - np.corrcoef(standardized(channel), normal_scores(channel))[0, 1] > max(_FAR_FROM_NORMAL, 3 / len(channel)):
        method = "" if "aaft" in spent else ", with the surrogates aaft"
        problem = (
            "The values are far from normal. Fourier surrogates of several channels then misplace the dependence "
            "between them, and may cause a false rejection."
        )
        remedy = Remedy(f"for a test, use the correction normal_scores{method}", "normal_scores")
        yield Caveat("non_normal", problem, (remedy,))


def spent_means(correction: Bound, method: Bound | None, can_calibrate: bool) -> set[str]:
    """The remedies that are in use, or can't be used."""
    spent = names_in(correction, method) | (set() if can_calibrate else {CALIBRATION})
    if method and method.part.amplitude_adjusted:
        spent.add(_KEEPS_VALUES)
    if method and method.settings.get("exclude"):
        spent.add("exclude")
    return spent


def _checks(method: Bound | None, channels: int) -> Iterator[Check]:
    """Those that bear on this method, the gravest first."""
    fourier = bool(method and method.part.periodic)
    if not (method and method.declares("keeps_trends")):
        yield _non_stationarity
    if not (method and method.declares("keeps_cycles")):
        yield _cycle
    if fourier:
        yield _end_mismatch
    yield from (_ties, _spikes)
    if fourier and channels > 1:
        yield _far_from_normal


def can_be_judged(channel: Array) -> bool:
    return len(channel) >= _SHORTEST and bool(np.ptp(channel) > 0)


def clock_after(corrected: Corrected, clock: Clock, length: int) -> Clock:
    """The clock of the values that a correction left. Another form of the series, such as intervals, has none."""
    return clock[corrected.offset : corrected.offset + length] if length == len(corrected.tested) else Clock()


def series_warnings(
    corrected: Corrected, sampler: Sampler | None, method: Bound | None, spent: Set[str], clock: Clock
) -> list[str]:
    """All that can be said without comparing the series with its surrogates."""
    # A Fourier method's trouble is with what it resamples; others may test another form, such as intervals.
    series = sampler.tested if sampler and method and not method.part.periodic else corrected.resampled
    channels, own_clock = np.atleast_2d(series.T), clock_after(corrected, clock, len(series))
    return [
        (f"Channel {number}: " if len(channels) > 1 else "") + caveat.text(spent)
        for number, channel in enumerate(channels, 1)
        if can_be_judged(channel)
        for check in _checks(method, len(channels))
        for caveat in check(channel, spent, own_clock)
    ]
