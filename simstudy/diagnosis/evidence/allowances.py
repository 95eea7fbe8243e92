"""The confounders that can be taken out of a series: cycles, a linear trend, and the summing of a random walk."""

from dataclasses import dataclass, field

import numpy as np

from simstudy.basics.types import Array
from simstudy.inference.confounders import Cause, Confounder, is_large, is_settled
from simstudy.kernels.statistics.score_sums import unit_rows
from simstudy.signals.linear.regression import residual_squares
from simstudy.signals.linear.whitening import Scale, whitened
from simstudy.signals.patterns.changes import mean_change, without_trend
from simstudy.signals.patterns.cycles import find_cycle, is_own_rhythm, without_cycle
from simstudy.signals.patterns.walks import even_steps, is_random_walk, reversion
from simstudy.signals.scaling import normal_scores

_MOST_CYCLES = 3


def _unevenness(series: Array, level: Array) -> float:
    """The share of the variance of the prediction errors' ranked sizes that a cubic in the level explains."""
    sizes = normal_scores(np.abs(whitened(unit_rows(series[None]), Scale(1, 4), 0).errors[0]))
    squares = residual_squares(np.vander(np.tanh(level[-len(sizes) :]), 4)[:, :-1], sizes)
    return float(1 - squares[-1] / squares[0])


def _is_sound(rest: Array, scores: Array) -> bool:
    """Values that were seen through a curved function leave errors that are less even than their ranks' are."""
    return _unevenness(rest, scores) < max(_unevenness(scores, scores), 8 / len(rest), 0.02)


@dataclass
class Allowed:
    """A series after the allowances so far. If they explain it wholly, it is all zeros."""

    series: Array
    steps: list[str] = field(default_factory=list)  # what was done, in words and in order
    confounders: list[Confounder] = field(default_factory=list)
    periods: list[float] = field(default_factory=list)
    drifted: bool = False

    def _take(self, series: Array, logarithms: bool, step: str) -> None:
        self.series = series
        self.steps += ["took logarithms"] * logarithms + [step]

    def _tell(self, cause: Cause, message: str) -> None:
        self.confounders.append(Confounder(cause, "allowed_for", message))

    def remove_cycle(self, period: float, found: bool) -> bool:
        """A cycle that was found is left in if it is the system's own rhythm. Says whether it was removed."""
        rest = without_cycle(self.series, period)
        scaled = np.log(self.series) if rest.logarithms else self.series
        if found and np.ptp(rest.series) > 0 and is_own_rhythm(scaled, period):
            message = (
                f"A cycle with a period of {period:.5g} values varies in height or timing, so it was left in as the "
                "system's own rhythm. If it comes from outside, as a seasonal one does, give its period."
            )
            self.confounders.append(Confounder("cycle", "clear", message))
            return False
        both = " from the mean and the spread" if rest.rescaled else ""
        self._take(rest.series, rest.logarithms, f"removed a cycle of period {period:.5g}{both}")
        self.periods.append(period)
        if found:
            self._tell(
                "cycle",
                f"A cycle with a period of {period:.5g} values, such as a seasonal one, was found and removed. The "
                "verdict is about what is left. If you know the period, give it.",
            )
        return True

    def remove_drift(self) -> None:
        """Whether to is decided by the ranks. How to needs the values, on a scale where the result is even."""
        if self.drifted or np.ptp(self.series) == 0:
            return
        scores = normal_scores(self.series)
        change = mean_change(scores)
        if is_large(change) and change.shape != "trend" and is_settled(change):
            return  # a shift, which would become an outlier among the steps
        rest = without_trend(self.series) if is_large(change) else None
        if rest and (np.ptp(rest.series) == 0 or (reversion(rest.series) > 4 and _is_sound(rest.series, scores))):
            self._take(rest.series, rest.logarithms, "removed a linear trend")
            self._tell("trend", "A linear trend was found and removed. The verdict is about what is left.")
            self.drifted = True
        elif is_random_walk(self.series) and (steps := even_steps(self.series)) and _is_sound(steps.series, scores):
            self._take(steps.series, steps.logarithms, "took differences")
            self._tell(
                "random_walk",
                "The series wanders like a random walk or a trend, so its differences were tested"
                f"{', after taking logarithms' * steps.logarithms}. The verdict is about those steps.",
            )
            self.drifted = True


def allow_for(series: Array, period: float | None = None) -> Allowed:
    """A drift would leak into a fitted cycle, and a cycle can hide a drift, so drifts are sought before and after."""
    allowed = Allowed(series)
    allowed.remove_drift()
    if period and np.ptp(allowed.series) > 0:
        allowed.remove_cycle(period, found=False)
    while len(allowed.periods) < _MOST_CYCLES and (found := find_cycle(allowed.series)):
        if not allowed.remove_cycle(found, found=True):
            break
    if allowed.periods:
        allowed.remove_drift()
    return allowed
