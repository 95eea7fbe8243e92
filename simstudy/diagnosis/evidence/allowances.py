"""The confounders that can be taken out of a series: gaps, cycles, a trend, and the summing of a random walk."""

from dataclasses import dataclass, field

import numpy as np

from simstudy.basics.times import Clock, clock_of
from simstudy.basics.types import Array, Rng
from simstudy.diagnosis.evidence.completion import filled, redrawn_around, unrounded
from simstudy.inference.confounders import is_large, is_settled
from simstudy.inference.notes import Cause, Caveat
from simstudy.kernels.statistics.score_sums import unit_rows
from simstudy.signals.linear.redrawing import own_generator, redrawn_by_rank
from simstudy.signals.linear.regression import residual_squares
from simstudy.signals.linear.whitening import Scale, whitened
from simstudy.signals.patterns.changes import mean_change, without_trend
from simstudy.signals.patterns.cycles import (
    MOST_CYCLES,
    cycle_terms,
    find_cycle,
    has_cycle,
    is_own_rhythm,
    with_even_errors,
    without_cycle,
)
from simstudy.signals.patterns.walks import even_steps, is_random_walk, reversion
from simstudy.signals.scaling import normal_scores

SHORTEST = 32
_RETURNS_TO_TREND = 4  # the reversion that about 1% of random walks reach around a fitted line
_UNEVEN_BY_CHANCE, _HARMLESSLY_UNEVEN = 8, 0.02  # over the length, the 5% point of a chi-square of 3; and a share
_MOST_MISSING_STEPS = 0.8
_CALENDAR_WORDS = {"day": "daily", "week": "weekly", "year": "yearly"}


def _unevenness(series: Array, level: Array) -> float:
    """The share of the variance of the prediction errors' ranked sizes that a cubic in the level explains."""
    sizes = normal_scores(np.abs(whitened(unit_rows(series[None]), Scale(1, 4), 0).errors[0]))
    squares = residual_squares(np.vander(np.tanh(level[-len(sizes) :]), 4)[:, :-1], sizes)
    return float(1 - squares[-1] / squares[0])


def _is_sound(rest: Array, scores: Array) -> bool:
    """Values that were seen through a curved function leave errors that are less even than their ranks' are."""
    return _unevenness(rest, scores) < max(
        _unevenness(scores, scores), _UNEVEN_BY_CHANCE / len(rest), _HARMLESSLY_UNEVEN
    )


@dataclass
class Allowed:
    """A series after the allowances so far. If they explain it wholly, it is all zeros."""

    series: Array
    gaps: Array  # marks the values that were drawn, not seen
    clock: Clock
    rng: Rng
    steps: list[str] = field(default_factory=list)  # what was done, in words and in order
    confounders: list[Caveat] = field(default_factory=list)
    periods: list[float] = field(default_factory=list)
    rhythm: float | None = None  # the period of a cycle that was left in
    drifted: bool = False

    @property
    def is_explained(self) -> bool:
        return bool(np.ptp(self.series[~self.gaps]) == 0)

    def _take(self, series: Array, logarithms: bool, step: str) -> None:
        self.series = series
        self.steps += ["took logarithms", step] if logarithms else [step]

    def _tell(self, cause: Cause, what: str) -> None:
        self.confounders.append(Caveat(cause, f"{what}. The verdict is about what is left.", weight="allowed_for"))

    def _took_trend(self, series: Array, logarithms: bool, shape: str) -> None:
        self._take(series, logarithms, f"removed a {shape} trend")
        self._tell("trend", f"A {shape} trend was found and removed")
        self.drifted = True

    def unround(self, known_periods: list[float]) -> None:
        if latent := unrounded(self.series, self.gaps, known_periods, self.rng):
            self._take(latent.series, False, "drew continuous values within the rounding of the recorded ones")
            if latent.had_trend:
                self._took_trend(latent.series, False, "smooth")

    def _with_cycle_in_gaps(self, period: float) -> Array:
        if not self.gaps.any():
            return self.series
        return redrawn_around(self.series, self.gaps, cycle_terms(self.series, period), self.rng)

    def remove_cycle(self, period: float, name: str = "") -> None:
        """`name` says what the cycle is, where that is known."""
        rest = without_cycle(self._with_cycle_in_gaps(period), period)
        lasting = self.clock.duration(period)
        what = f"{name or 'a cycle'} of period {period:.5g}{f' ({lasting})' if lasting else ''}"
        both = " from the mean and the spread" if rest.rescaled else ""
        self._take(rest.series, rest.logarithms, f"removed {what}{both}")
        self.periods.append(period)

    def _is_own_rhythm(self, period: float) -> bool:
        series = self._with_cycle_in_gaps(period)
        rest = without_cycle(series, period)
        return np.ptp(rest.series) > 0 and is_own_rhythm(np.log(series) if rest.logarithms else series, period)

    def _is_removed(self, period: float) -> bool:
        """Whether this is a harmonic of a cycle that was removed, to within what the length can resolve."""
        turns = np.array(self.periods) / period
        return bool(np.any((turns > 0.5) & (np.abs(turns - turns.round()) * len(self.series) < self.periods)))

    def calendar_cycles(self) -> list[tuple[str, float]]:
        """The day, the week and the year, where the clock knows them."""
        return sorted(self.clock.cycles().items(), key=lambda cycle: cycle[1])

    def remove_calendar(self) -> None:
        """The calendar's cycles come from outside, however much their height varies."""
        for unit, period in self.calendar_cycles():
            if not self.is_explained and not self._is_removed(period) and has_cycle(self.series, period):
                self.remove_cycle(period, f"the {_CALENDAR_WORDS[unit]} cycle")
                self._tell("cycle", f"The calendar's {_CALENDAR_WORDS[unit]} cycle was found and removed")

    def remove_found_cycles(self) -> None:
        """A cycle that was found is left in if it is the system's own rhythm, and that ends the search."""
        while len(self.periods) < MOST_CYCLES and (period := find_cycle(self.series)):
            hum, cycle = self.clock.hum(period), f"A cycle with a period of {self.clock.span(period)}"
            if not hum and self._is_own_rhythm(period):
                if not self._is_removed(period):
                    self.rhythm = period
                    left = "varies in height or timing, so it was left in as the system's own rhythm"
                    self.confounders.append(
                        Caveat("cycle", f"{cycle} {left}. If it comes from outside, give its period.")
                    )
                return
            self.remove_cycle(period, hum)
            self._tell("cycle", f"{cycle}{f', which is {hum},' if hum else ''} was found and removed")

    def even_out_seasons(self) -> None:
        for period in self.periods:
            if not self.is_explained and (evened := with_even_errors(self.series, period)) is not None:
                self._take(evened, False, f"evened out the noise, whose size follows the period {period:.5g}")

    def _has_steps(self) -> bool:
        """Whether enough neighbours were both seen."""
        return bool(np.mean(self.gaps[1:] | self.gaps[:-1]) < _MOST_MISSING_STEPS)

    def remove_drift(self) -> None:
        """Whether to is decided by the ranks. How to needs the values, on a scale where the result is even."""
        if self.drifted or self.is_explained:
            return
        scores = normal_scores(self.series)
        change = mean_change(scores)
        if is_large(change) and change.shape != "trend" and is_settled(change):
            return  # a shift, which would become an outlier among the steps
        rest = without_trend(self.series) if is_large(change) else None
        if rest and (
            np.ptp(rest.series) == 0 or (reversion(rest.series) > _RETURNS_TO_TREND and _is_sound(rest.series, scores))
        ):
            self._took_trend(rest.series, rest.logarithms, "linear")
        elif (
            self._has_steps()
            and is_random_walk(self.series)
            and (steps := even_steps(self.series))
            and _is_sound(steps.series, scores)
        ):
            self._take(steps.series, steps.logarithms, "took differences")
            taken = "the differences of its logarithms" if steps.logarithms else "its differences"
            self._tell("random_walk", f"The series wanders like a random walk or a trend, so {taken} were taken")
            self.gaps, self.clock, self.drifted = self.gaps[1:] | self.gaps[:-1], self.clock[1:], True


def allow_for(series: Array, period: float | None = None, clock: Clock | None = None) -> Allowed:
    """NaN marks a gap. A drift would leak into a fitted cycle, and a cycle can hide a drift, so drifts come twice.

    What is drawn here depends on the series alone, and so does the result.
    """
    gaps, rng = np.isnan(series), own_generator(series)
    allowed = Allowed(filled(series, gaps, rng) if gaps.any() else series, gaps, clock or clock_of(series), rng)
    calendar = [one for _, one in allowed.calendar_cycles() if has_cycle(allowed.series, one)]
    allowed.unround([period, *calendar] if period else calendar)
    allowed.remove_drift()
    if period and not allowed.is_explained:
        allowed.remove_cycle(period)
    allowed.remove_calendar()
    allowed.remove_found_cycles()
    if allowed.periods:
        allowed.remove_drift()
        allowed.even_out_seasons()
    if allowed.steps and allowed.gaps.any() and not allowed.is_explained:
        allowed.series = redrawn_by_rank(allowed.series, allowed.gaps, rng)
    return allowed
