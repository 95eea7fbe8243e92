"""One cell's search: which sizes to simulate next, and what the rates so far say.

Power is taken to rise with the size. Between two simulated sizes it is read off a straight line, on scales where that
fits well: the logarithm of the size, and the arcsine of the rate's root, whose standard error is 1 / (2 sqrt(trials))
at any rate. The interval holds the sizes whose power on that line doesn't differ significantly from the wanted one
(Fieller 1954). Each round simulates the two ends of a wide such interval, with more trials than the last, so the line
spans ever less of the curve.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from simstudy.inference.rates import Z95

FIRST_TRIALS = 100  # at each size of the first round, which doubles the size from one end of the range to the other
_GROWTH = 4  # of the trials at a size, from round to round
_SURE = 3.3  # standard errors: enough to act on in every round
_NEAR = 1.22  # a straight line is trusted between sizes up to this factor apart
_STEEP, _LEAST_STEP = 15, 0.1  # unless it rises by so many errors, and by this angle, which may hide a step
_REACH = 1.6  # a round's sizes lie within this factor of the answer so far
_TRIALS_AT_UNIT_TOLERANCE = 12  # the most at one size: enough for a t-test, and a flatter curve gets a wider interval
_LADDER = 1.02  # sizes are rounded to its powers, so that cells share them


class Rate(NamedTuple):
    rate: float
    trials: int
    data: object = None  # equal at sizes that see the same simulated data, and whose errors therefore go together

    @property
    def angle(self) -> float:
        return math.asin(math.sqrt(self.rate))

    @property
    def error(self) -> float:
        return 0.5 / math.sqrt(self.trials)


class Answer(NamedTuple):
    """One more than the range's upper end stands for any size above it, and its lower end for any size up to that."""

    size: int
    low: int
    high: int


@dataclass(frozen=True)
class Goal:
    power: float
    smallest: int
    largest: int
    tolerance: float
    most_trials: int | None = None  # at one size


class SizeSearch:
    def __init__(self, goal: Goal) -> None:
        self._goal, self._target = goal, Rate(goal.power, 1).angle
        self._most = goal.most_trials or max(FIRST_TRIALS, round(_TRIALS_AT_UNIT_TOLERANCE / goal.tolerance**2))
        self._trials = min(FIRST_TRIALS, self._most)
        self._curve: dict[int, Rate] = {}  # by size, ascending; finer rounds replace the sizes that they span
        self.falls = False  # whether power was clearly lower at a larger size
        doublings = math.ceil(math.log2(goal.largest / goal.smallest))
        self.wanted = dict.fromkeys(_spread(goal.smallest, goal.largest, doublings), self._trials)  # trials by size

    def take(self, rates: Mapping[int, Rate]) -> None:
        """Learn the rates at the wanted sizes. `wanted` then holds the next round, or nothing at the end."""
        kept = {size: rate for size, rate in self._curve.items() if not min(rates) <= size <= max(rates)}
        self._curve = dict(sorted((kept | dict(rates)).items()))
        pairs = itertools.combinations(self._curve.values(), 2)
        self.falls |= any(early.angle - late.angle > _SURE * (early.error + late.error) for early, late in pairs)
        self.wanted = self._next_round()

    def _excess(self, size: int) -> float:
        """How far the power at a size lies above the wanted one, in standard errors."""
        if size in self._curve:
            return (self._curve[size].angle - self._target) / self._curve[size].error
        before, after = self._neighbours(size)
        first, second = self._curve[before], self._curve[after]
        weight = math.log(size / before) / math.log(after / before)
        angle = (1 - weight) * first.angle + weight * second.angle
        errors = (1 - weight) * first.error, weight * second.error
        share_data = first.data is not None and first.data == second.data
        return (angle - self._target) / (sum(errors) if share_data else math.hypot(*errors))

    def _neighbours(self, size: int) -> tuple[int, int]:
        """The simulated sizes below this one, and at or above it."""
        return max(known for known in self._curve if known < size), min(known for known in self._curve if known >= size)

    def _first_beyond(self, errors: float, before: int, after: int) -> int:
        """The least size between two simulated ones whose excess reaches so many errors, as that of `after` does."""
        while after - before > 1:
            middle = (before + after) // 2
            before, after = (before, middle) if self._excess(middle) >= errors else (middle, after)
        return after

    def _is_straight(self, size: int) -> bool:
        """Whether the line can be trusted between this size and the one before."""
        if not self._goal.smallest < size <= self._goal.largest:
            return True
        before, after = self._neighbours(size)
        first, second = self._curve[before], self._curve[after]
        is_steep = second.angle - first.angle > max(_STEEP * max(first.error, second.error), _LEAST_STEP)
        return after == before + 1 or (after <= _NEAR * before and not is_steep)

    def _along_the_lines(self, errors: float) -> Answer:
        """The least size with the power, and those that are not ruled out by so many standard errors."""
        sizes, rates, beyond = list(self._curve), list(self._curve.values()), self._goal.largest + 1
        rising = isotonic_regression([rate.angle for rate in rates], weights=[rate.trials for rate in rates]).x
        split = int(np.searchsorted(rising, self._target))
        following = dict(itertools.pairwise([*sizes, beyond]))
        preceding = {after: before for before, after in following.items()}
        size = sizes[0] if split == 0 else beyond
        if 0 < split < len(sizes):
            size = self._first_beyond(0, sizes[split - 1], sizes[split])
        too_small = [known for known in sizes[:split] if self._excess(known) < -errors]
        ample = [known for known in sizes[split:] if self._excess(known) >= errors]
        low = self._first_beyond(-errors, too_small[-1], following[too_small[-1]]) if too_small else sizes[0]
        high = self._first_beyond(errors, preceding.get(ample[0], ample[0]), ample[0]) if ample else beyond
        return Answer(size, min(low, size), max(high, size))

    def answer(self) -> Answer:
        """With a 95% interval. An end that lies on a line that can't be trusted moves out to a simulated size."""
        size, low, high = self._along_the_lines(Z95)
        low = low if self._is_straight(low) else self._neighbours(low)[0] + 1
        return Answer(size, low, high if self._is_straight(high) else self._neighbours(high)[1])

    def _next_round(self) -> dict[int, int]:
        goal, (size, low, high) = self._goal, self._along_the_lines(_SURE)
        doubt = max(size - low, high - size)
        slack = 0 if low == goal.smallest or high > goal.largest else math.floor(goal.tolerance * size)
        if doubt <= slack or self._trials >= self._most:
            return {} if self._is_straight(size) else dict.fromkeys(_spread(*self._neighbours(size), 2), self._trials)
        # The errors fall with the root of the trials. A little more than that asks for saves one more round.
        wanted_growth = 1.3 * (doubt / max(slack, 0.5)) ** 2
        self._trials = min(self._most, math.ceil(self._trials * min(_GROWTH, wanted_growth)))
        is_last = wanted_growth < _GROWTH or self._trials == self._most
        likely = self._along_the_lines(Z95)
        if is_last and self._is_straight(size) and goal.smallest < size <= goal.largest:
            before, after = self._neighbours(size)
            if before < likely.low and likely.high <= after:  # their trials are stored, and only need topping up
                return dict.fromkeys((before, after), self._trials)
        first = max(goal.smallest, _on_ladder(max(low - 1, size / _REACH), math.floor))
        last = min(goal.largest, _on_ladder(min(high, size * _REACH), math.ceil))
        middle = [_on_ladder(size, round)] if last > _NEAR * first and first < size < last else []
        return dict.fromkeys([first, *middle, last], self._trials)


def _on_ladder(size: float, rounded: Callable[[float], int]) -> int:
    """A near size, of those that are a constant factor apart. Among small sizes that is every whole number."""
    return rounded(size) if size * (_LADDER - 1) < 1 else round(_LADDER ** rounded(math.log(size, _LADDER)))


def _spread(first: int, last: int, steps: int) -> list[int]:
    """Whole numbers from one size to another, at about equal factors."""
    return sorted({round(size) for size in np.geomspace(first, last, steps + 1).tolist()})
