"""The mean and the worst case of several cells."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simstudy.inference.rates import Z95
from simstudy.study.report.tables.entries import Entry, Estimate


def _mean(estimates: Sequence[Estimate], independent: bool) -> Estimate:
    """Errors of independent cells add in squares. Otherwise they simply add, which bounds them at any correlation."""

    def pooled(errors: Sequence[float]) -> float:
        return (math.hypot(*errors) if independent else sum(errors)) / len(errors)

    mean = sum(estimate.value for estimate in estimates) / len(estimates)
    mcse = pooled([estimate.mcse for estimate in estimates])
    if not estimates[0].is_rate:
        return replace(estimates[0], value=mean, mcse=mcse, low=mean - Z95 * mcse, high=mean + Z95 * mcse)
    low = mean - pooled([estimate.value - estimate.low for estimate in estimates])
    high = mean + pooled([estimate.high - estimate.value for estimate in estimates])
    return replace(estimates[0], value=mean, mcse=mcse, low=low, high=high)


def _with_results(entries: Sequence[Entry]) -> tuple[list[Entry], list[Estimate], str]:
    """The entries that have a result, their size-adjusted powers if all have one, and a note on what is lacking."""
    found = [entry for entry in entries if not math.isnan(entry.estimate.value)]
    adjusted = [entry.adjusted for entry in found if entry.adjusted]
    note = f"{len(found)} of {len(entries)} cells" if len(found) < len(entries) else ""
    if not note and any(entry.note for entry in found):
        note = "some trials lacking"
    return found, adjusted if len(adjusted) == len(found) else [], note


def mean_entry(entries: Sequence[Entry], independent: bool) -> Entry:
    found, adjusted, note = _with_results(entries)
    if not found:
        return Entry(None, entries[0].estimate)
    mean = _mean([entry.estimate for entry in found], independent)
    # Size-adjusted powers may share their null series, so they never count as independent.
    return Entry(None, mean, _mean(adjusted, False) if adjusted else None, note=note)


def worst_entry(entries: Sequence[Entry], low_is_bad: bool) -> Entry:
    found, adjusted, note = _with_results(entries)
    if not found:
        return Entry(None, entries[0].estimate)
    worst = (min if low_is_bad else max)(found, key=lambda entry: entry.estimate.value)
    lowest_adjusted = min(adjusted, key=lambda estimate: estimate.value, default=None)
    return Entry(None, worst.estimate, lowest_adjusted, worst.grade, note=note, source=worst.source)
