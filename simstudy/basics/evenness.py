"""Whether sampling times count as even."""

import numpy as np

from simstudy.basics.types import Array

STEP_TOLERANCE = 0.26  # of the usual step: it admits calendar months and times that were rounded for saving
_TWO_MINUTES = 2 / 1440
_LONGEST_CLOSURE = 6  # in trading days; New York's exchange closed for four in September 2001


def spread_coarse_stamps(times: Array, in_days: bool) -> Array | None:
    """Rising times for a clock that ticks more slowly than the sampling. None unless the repeats are that regular."""
    steps = np.diff(times)
    ticks = np.flatnonzero(steps) + 1  # the first value of each stamp but the first
    if len(ticks) < 3 or np.any(steps < 0) or np.mean(steps == 0) < 0.1:
        return None
    counts = np.diff([0, *ticks, len(times)])
    whole = counts[1:-1]  # the first and last stamps may be cut short
    if np.ptp(whole) > max(1, 2 * STEP_TOLERANCE * np.median(whole)) or counts.max() > whole.max() + 1:
        return None
    edges = np.r_[ticks[0] - max(counts[0], whole.mean()), ticks, ticks[-1] + max(counts[-1], whole.mean())]
    stamps = times[np.r_[0, ticks]]
    tick = np.median(np.diff(stamps))
    rounded = np.ptp(whole) == 1 and np.ptp(times - np.linspace(times[0], times[-1], len(times))) < 1.9 * tick
    if whole.mean() < 2.5 and not (tick < _TWO_MINUTES if in_days else rounded):
        return None  # pairs are more often rows that were written twice
    if not is_uneven(stamps):
        return np.asarray(times[ticks[0]] + (np.arange(len(times)) - ticks[0]) * tick / whole.mean())
    owner = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(times)) - edges[owner]) / np.diff(edges)[owner]
    return np.asarray(times + share * np.diff(stamps).min())


def are_trading_days(times: Array) -> bool:
    """Whether these days are all the days of a working week, but for a few holidays."""
    days = np.abs(times - times[0])
    if days[-1] < 14 or np.abs(days - np.rint(days)).max() > 0.05:
        return False
    weeks, weekdays = np.divmod(np.rint(days).astype(np.int64), 7)
    counts = np.bincount(weekdays, minlength=7)
    working = counts > 0.1 * counts.max()  # an exchange may open on the odd Saturday
    if working.sum() not in (5, 6):
        return False
    steps = np.diff(weeks * working.sum() + np.cumsum(working)[weekdays])
    return bool(np.mean(steps <= 1) > 0.85 and steps.max() <= _LONGEST_CLOSURE + 1)


def _are_rounded(times: Array, steps: Array) -> bool:
    """Whether these are even times, rounded to a tick nearly as long as the step: 400 Hz in milliseconds, say."""
    tick = np.ptp(steps)
    longer = np.mean(steps > steps.min() + tick / 2)
    in_ticks = steps / tick
    if np.abs(in_ticks - np.rint(in_ticks)).max() > 0.01 or steps.min() < tick / 2 or not 0.1 < longer < 0.9:
        return False
    return bool(np.ptp(times - np.linspace(times[0], times[-1], len(times))) < 1.5 * tick)


def is_uneven(times: Array) -> bool:
    """Calendar months, trading days, and times that were rounded for saving count as even."""
    steps = np.abs(np.diff(times))
    usual = np.median(steps)
    if np.abs(steps - usual).max() <= STEP_TOLERANCE * usual:
        return False
    return not (are_trading_days(times) or _are_rounded(times, steps))
