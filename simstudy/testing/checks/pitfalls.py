"""Signs in a series that a surrogate test may mislead on it. Each warning names the remedies that are left."""

import math
from collections.abc import Callable, Iterator, Set

import numpy as np

from simstudy.basics.types import Array
from simstudy.inference.notes import CALIBRATION, Remedy, advised, names_in
from simstudy.parts.binding import Bound
from simstudy.parts.calls import Sampler
from simstudy.parts.contract import Corrected
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.patterns.anomalies import departures
from simstudy.signals.patterns.cycles import find_cycle
from simstudy.signals.patterns.walks import even_steps, is_random_walk
from simstudy.signals.scaling import normal_scores, standardized

_SHORTEST = 32  # below this, none of the signs can be told from chance
_MOST_JUDGED = 50_000  # values, for the signs that fit models
# The methods and costs whose null hypotheses allow for a cycle, and for a trend.
_KEEP_CYCLES = {"seasonal", "cycle_shuffle", "pseudo_periodic", "twin"}
_KEEP_TRENDS = {"truncated_ft", "small_shuffle", "wavelet_iaaft", "running_moments"}
_KEEPS_VALUES = "a method that keeps the values"

_STATIONARY_ROWS = Remedy("test a stationary range of rows")
_RUNNING_MOMENTS = Remedy("use annealed surrogates with the cost running_moments", "running_moments")
# Takes one channel, and the means that are spent.
Check = Callable[[Array, Set[str]], Iterator[str]]


def _end_mismatch(channel: Array, spent: Set[str]) -> Iterator[str]:
    """Wrapping around adds two second differences. Fourier surrogates spread their power over all times."""
    x = standardized(channel)
    inner, wrapped = np.square(np.diff(x, 2)), np.square(np.diff(np.append(x[-2:], x[:2]), 2))
    if wrapped.sum() > max(0.25 * inner.sum(), 50 * inner.mean()):
        share = wrapped.sum() / (wrapped.sum() + inner.sum())
        problem = (
            f"The end-to-end mismatch holds {share:.0%} of the series' roughness, so Fourier surrogates will be "
            "rougher than the series and may cause a false rejection."
        )
        fixed_ends = Remedy("use annealed surrogates that exclude both ends")
        yield advised(problem, (), fixed_ends if "end_match" in spent else Remedy("use the correction end_match"))


def _ties(channel: Array, spent: Set[str]) -> Iterator[str]:
    n, counts = len(channel), np.unique(channel, return_counts=True)[1]
    if (counts * (counts - 1.0)).sum() / (n * (n - 1.0)) > 0.015:
        yield advised(
            f"There are many ties: {n} values take only {len(counts)} distinct ones. Coarse rounding is outside the "
            "null hypothesis, and surrogates that keep the values allow for it only roughly.",
            spent,
            Remedy("use such surrogates, as iaaft gives", _KEEPS_VALUES),
            Remedy("calibrate the test", CALIBRATION),
        )


def _cycle(channel: Array, spent: Set[str]) -> Iterator[str]:
    start = channel[:_MOST_JUDGED]
    if period := find_cycle(start) or find_cycle(departures(start, ()).round(9)):  # a strong trend can hide one
        remedy = f"use the correction remove_cycle:period={period:.6g}"
        yield advised(
            f"The series has a fixed cycle of {period:.4g} values. A seasonal or other periodic part is outside the "
            "null hypothesis, and alone can cause a rejection.",
            (),
            Remedy("add this period to those that are removed" if "remove_cycle" in spent else remedy),
        )


def _trend_significance(y: Array) -> tuple[float, float]:
    """A linear trend's rise over the series in residual standard deviations, and in its own standard errors."""
    time = np.linspace(-0.5, 0.5, len(y))
    rise = time @ y / (time @ time)
    residuals = y - y.mean() - rise * time
    if residuals.std() <= 1e-9 * abs(rise):
        return (math.inf, math.inf) if rise else (0, 0)
    model = fit_burg(residuals, 3, select=True)
    long_run = residuals.std() / model.deviation / abs(1 - model.coefficients.sum())
    return abs(rise) / residuals.std(), abs(rise) * math.sqrt(time @ time) / long_run


def _thinned(channel: Array) -> Array:
    """Every so many values of a long series. Those of a random walk are one too."""
    return channel[:: math.ceil(len(channel) / _MOST_JUDGED)]


def drifting(channel: Array) -> str | None:
    """What has a clear trend: "mean", "variance" or None."""
    scores = normal_scores(channel)  # so that heavy tails don't pass for drift
    for what, y, least in (("mean", scores, 1.0), ("variance", np.abs(scores), 0.7)):
        size, significance = _trend_significance(y)
        if size > least and significance > 4.5:
            return what
    return None


def wanders(channel: Array) -> bool:
    return is_random_walk(_thinned(channel))


def differencing(channel: Array) -> Remedy:
    """The correction that turns this random walk into its steps."""
    steps = even_steps(_thinned(channel))
    settings = ":logarithms=true" if steps and steps.logarithms and channel.min() > 0 else ""
    return Remedy(f"test its steps, with the correction difference{settings}", "difference")


def _non_stationarity(channel: Array, spent: Set[str]) -> Iterator[str]:
    danger = "and non-stationarity alone can cause a rejection."
    if wanders(channel):
        problem = f"The mean drifts without returning, as in a random walk or a strong trend, {danger}"
        yield advised(problem, spent, differencing(channel), _STATIONARY_ROWS)
    elif what := drifting(channel):
        yield advised(f"The {what} drifts, {danger}", spent, _STATIONARY_ROWS, _RUNNING_MOMENTS)


def _spike(channel: Array, spent: Set[str]) -> Iterator[str]:
    sizes = np.abs(channel - np.median(channel))
    place, reach, top = int(sizes.argmax()), max(3, len(channel) // 25), sizes.max()
    rest = np.delete(sizes, slice(max(0, place - reach), place + reach + 1))
    peaks = np.sort([block.max() for block in np.array_split(rest, min(len(rest), 25))])[::-1]
    # Heavy tails also have one largest value, but their next few peaks fall off as fast.
    if top > 1.8 * peaks[0] and top - peaks[0] > 2.5 * (peaks[0] - peaks[8]):
        yield advised(
            f"There is an isolated spike at value {place + 1} of the tested series. One outside event can cause a "
            "rejection.",
            spent,
            Remedy("test a range of rows without it"),
            Remedy("use annealed surrogates that exclude it", "exclude"),
        )


def _far_from_normal(channel: Array, spent: Set[str]) -> Iterator[str]:
    if 1 - np.corrcoef(standardized(channel), normal_scores(channel))[0, 1] > max(0.015, 3 / len(channel)):
        method = "" if "aaft" in spent else ", with the surrogates aaft"
        yield advised(
            "The values are far from normal. Fourier surrogates of several channels then misplace the dependence "
            "between them, and may cause a false rejection.",
            spent,
            Remedy(f"for a test, use the correction normal_scores{method}", "normal_scores"),
        )


def spent_means(correction: Bound, method: Bound | None, can_calibrate: bool) -> set[str]:
    """The remedies that are in use, or can't be used."""
    spent = names_in(correction, method) | (set() if can_calibrate else {CALIBRATION})
    if method and method.part.amplitude_adjusted:
        spent.add(_KEEPS_VALUES)
    if method and method.settings.get("exclude"):
        spent.add("exclude")
    return spent


def _checks(method: Bound | None, spent: Set[str], channels: int) -> Iterator[Check]:
    """Those that bear on this method, the gravest first."""
    fourier = bool(method and method.part.periodic)
    if not spent & _KEEP_TRENDS:
        yield _non_stationarity
    if not spent & _KEEP_CYCLES:
        yield _cycle
    if fourier:
        yield _end_mismatch
    yield from (_ties, _spike)
    if fourier and channels > 1:
        yield _far_from_normal


def can_be_judged(channel: Array) -> bool:
    return len(channel) >= _SHORTEST and bool(np.ptp(channel) > 0)


def series_warnings(corrected: Corrected, sampler: Sampler | None, method: Bound | None, spent: Set[str]) -> list[str]:
    """All that can be said without comparing the series with its surrogates."""
    # A Fourier method's trouble is with what it resamples; others may test another form, such as intervals.
    series = sampler.tested if sampler and method and not method.part.periodic else corrected.resampled
    channels = np.atleast_2d(series.T)
    return [
        (f"Channel {number}: " if len(channels) > 1 else "") + message
        for number, channel in enumerate(channels, 1)
        if can_be_judged(channel)
        for check in _checks(method, spent, len(channels))
        for message in check(channel, spent)
    ]
