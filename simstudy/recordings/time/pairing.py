"""Which values of several series were taken at the same time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simstudy.basics.evenness import STEP_TOLERANCE
from simstudy.basics.times import Clock
from simstudy.basics.types import Array
from simstudy.basics.units import DAYS_IN
from simstudy.basics.words import listed
from simstudy.errors import InputError

BY_ROW = 'If the rows belong together whatever their times say, give --pair row (in Python, pair="row").'
_FEWEST_SHARED = 3
_SAME_STEP = 0.01  # the relative difference up to which two steps are one
_SAME_UNEVEN_TIME = 0.01  # in usual steps
_NOTICEABLE_OFFSET = 0.05  # in steps


@dataclass(frozen=True)
class Pairing:
    indices: list[Array]  # for each series, the values to take
    clock: Clock  # the first series', at those values
    sentence: str  # how they were paired; empty if there is nothing to tell


def _extent(clock: Clock) -> str:
    first, last = (clock.moment(end) or f"{clock.times[end]:.10g}" for end in (0, len(clock.times) - 1))
    return f"from {first} to {last.removeprefix(clock.name).strip()}"


def _each(names: Sequence[str], facts: Sequence[str]) -> str:
    return listed([f"{name} {fact}" for name, fact in zip(names, facts, strict=True)])


def _require_one_step(clocks: Sequence[Clock], names: Sequence[str], remedy: str) -> None:
    """Trading days are days: the other series' weekends are left out."""
    in_days = all(clock.step_days for clock in clocks)
    steps = [1 if clock.counts_trading_days else clock.step_days if in_days else clock.step for clock in clocks]
    known = [step for step in steps if step]
    if len(known) == len(clocks) and max(known) > (1 + _SAME_STEP) * min(known):
        facts = [f"has a step of {clock.duration(1) or format(clock.step, '.4g')}" for clock in clocks]
        raise InputError(
            f"The series can't be paired by time: {_each(names, facts)}. Bring them to one step first, "
            f"such as by averaging the finer one over each step of the other. {remedy}".strip()
        )


def _only_counts_rows(clock: Clock) -> bool:
    """One program counts from 0, and another from 1."""
    return not (clock.unit or clock.name) and clock.step == 1 and clock.row(0) - clock.times[0] in (0, 1)


def _are_comparable(clocks: Sequence[Clock]) -> bool:
    if not all(clock.anchored and clock.step for clock in clocks) or all(map(_only_counts_rows, clocks)):
        return False
    kinds = {"time" if clock.unit in DAYS_IN else clock.unit for clock in clocks}
    return len({clock.dated for clock in clocks}) == 1 and len(kinds - {""}) <= 1


def _on_one_scale(clocks: Sequence[Clock]) -> list[Array]:
    """Monthly values go by their month and daily ones by their day, whichever moment in it they are stamped with."""
    in_days = all(clock.unit in DAYS_IN for clock in clocks)
    times = [(clock.times + clock.start) * (DAYS_IN[clock.unit] if in_days else 1) for clock in clocks]
    if not clocks[0].dated:
        return times
    days = [np.floor(own + 1e-9) for own in times]
    if all(clock.months_a_step for clock in clocks):
        months = [own.astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.int64) for own in days]
        return [own // clocks[0].months_a_step for own in months]
    is_daily = all(clock.counts_trading_days or abs((clock.step or 0) - 1) < _SAME_STEP for clock in clocks)
    return days if is_daily and all(np.diff(own).all() for own in days) else times


def _nearest(times: Array, wanted: Array) -> Array:
    """The index of the time nearest to each wanted one; of two as near, the earlier."""
    order = np.argsort(times)
    rising = times[order]
    between = rising[:-1] + np.diff(rising) * (0.5 + 1e-3)
    return order[np.searchsorted(between, wanted)]


def _matches(first: Array, other: Array, is_on_grid: bool) -> tuple[Array, float]:
    """For each of the first times, the index of the other's or -1. And by how many steps all the stamps differ."""
    step = float(np.median(np.abs(np.diff(first))))
    nearest = _nearest(other, first)
    apart = (other[nearest] - first) / step
    close = apart[np.abs(apart) <= 0.5 + 1e-3]
    offset = float(np.quantile(close, 0.5, method="lower")) if is_on_grid and len(close) else 0
    if offset:
        nearest = _nearest(other, first + offset * step)
        apart = (other[nearest] - first) / step - offset
    nearest[np.abs(apart) > (STEP_TOLERANCE if is_on_grid else _SAME_UNEVEN_TIME)] = -1
    closest_first = np.argsort(np.abs(apart), kind="stable")
    once = closest_first[np.unique(nearest[closest_first], return_index=True)[1]]
    matches = np.full(len(first), -1)
    matches[once] = nearest[once]
    return matches, offset


def _by_time(clocks: Sequence[Clock], names: Sequence[str], remedy: str) -> Pairing:
    for clock, name in zip(clocks, names, strict=True):
        steps = np.diff(clock.times)
        if len(wrong := np.flatnonzero(steps * np.sign(np.median(steps)) <= 0)):
            raise InputError(
                f"The series can't be paired by time: in {name} the times are unsorted or repeated, first at "
                f"{clock.place(int(wrong[0]) + 1)}. Sort the rows by time, and merge repeats. {remedy}".strip()
            )
    is_on_grid = all(clock.is_on_grid for clock in clocks)
    if all(clock.is_even for clock in clocks):
        _require_one_step(clocks, names, remedy)
    times = _on_one_scale(clocks)
    found = [_matches(times[0], other, is_on_grid) for other in times[1:]]
    shared = np.flatnonzero(np.all([matches >= 0 for matches, _ in found], axis=0))
    low, high = max(own.min() for own in times), min(own.max() for own in times)
    overlapping = [clock[(own >= low) & (own <= high)] for clock, own in zip(clocks, times, strict=True)]
    if is_on_grid:
        _require_one_step(overlapping, names, remedy)
    fewest = min(len(clock.rows) for clock in overlapping)
    if fewest < _FEWEST_SHARED:
        facts = [f"runs {_extent(clock)}" for clock in clocks]
        raise InputError(f"The series don't overlap in time: {_each(names, facts)}. {remedy}".strip())
    if len(shared) < max(_FEWEST_SHARED, fewest / 2):
        raise InputError(
            f"The series were sampled at different times: where they overlap, they share only {len(shared)} of "
            f"{fewest}. Bring them to the same times first. {remedy}".strip()
        )
    indices, clock = [shared, *(matches[shared] for matches, _ in found)], clocks[0][shared]
    left_out = [len(own) - len(shared) for own in times]
    offset = max(abs(offset) for _, offset in found)
    sentence = f"Paired by time: the {len(shared)} values {_extent(clock)} that the series share."
    if any(left_out):
        counts = [f"{count} of {name}" for count, name in zip(left_out, names, strict=True) if count]
        sentence += f" That leaves out {listed(counts)}."
    if offset > _NOTICEABLE_OFFSET:
        sentence += f" Their times differ by {offset:.2g} of a step, so each value went with the nearest."
    return Pairing(indices, clock, sentence)


def paired(clocks: Sequence[Clock], names: Sequence[str], by_row: bool = False, remedy: str = BY_ROW) -> Pairing:
    """By time where the clocks allow it, and else row by row. `remedy` ends a refusal that pairing by row avoids."""
    lengths = [len(clock.rows) for clock in clocks]
    if not by_row:
        is_untimed_file = not len(clocks[0].times) and any(clock.row_word == "row" for clock in clocks)
        if len(set(lengths)) == 1 and all(map(clocks[0].reads_as, clocks[1:])) and not is_untimed_file:
            return Pairing([np.arange(lengths[0])] * len(clocks), clocks[0], "")
        if _are_comparable(clocks):
            return _by_time(clocks, names, remedy if len(set(lengths)) == 1 else "")
        if all(clock.step_days for clock in clocks):
            _require_one_step(clocks, names, remedy if len(set(lengths)) == 1 else "")
    why = "" if by_row else ", since they have no clock in common"
    if len(set(lengths)) > 1:
        raise InputError(
            f"The series differ in length: {_each(names, [f'has {length} values' for length in lengths])}. "
            f"They are paired row by row{why}. Cut them to the times that they share."
        )
    skips = [np.abs(np.diff(clock.rows)) for clock in clocks if clock.row_word == "row"]
    if not by_row and any(not np.array_equal(skips[0], own) for own in skips[1:]):
        raise InputError(
            f"Different rows were left out of {listed(names)}, and they have no clock in common, "
            f"so their values would be shifted against each other. {remedy}".strip()
        )
    clock = next((clock for clock in clocks if clock.step), clocks[0])
    sentence = f"Paired row by row{why}, so the series must start at the same time."
    return Pairing([np.arange(lengths[0])] * len(clocks), clock, sentence)
