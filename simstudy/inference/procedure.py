"""A surrogate test of one series. Studies and tests of users' own series both run this."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.basics.heard import heard
from simstudy.basics.types import Alternative, Array, Rng
from simstudy.inference import pvalues
from simstudy.inference.drawing import surrogate_batches
from simstudy.inference.pvalues import Counts
from simstudy.inference.ranking import NO_RESULTS, Ranking, behind_the_series
from simstudy.inference.stopping import Stop, StoppingRule
from simstudy.parts.binding import Bound
from simstudy.parts.calls import Evaluator, Sampler, correct
from simstudy.parts.contract import Corrected


@dataclass(frozen=True)
class Criterion:
    """One statistic, and how its value is judged."""

    statistic: Bound
    alternative: Alternative
    alpha: float


@dataclass(frozen=True)
class Procedure:
    """Everything about a test but the series. All criteria share one set of surrogates."""

    correction: Bound
    surrogate: Bound | None  # None takes each statistic's own p-value, if it has one
    criteria: tuple[Criterion, ...]
    resamples: int
    curtail: bool = False  # stop drawing once the decisions are certain
    risk: float = 0.0  # above 0, stop once each would change with at most this chance

    @property
    def stops_early(self) -> bool:
        return self.curtail or self.risk > 0


@dataclass
class Decision:
    """What became of one criterion. If `error` is set, the rest means nothing."""

    criterion: Criterion
    observed: float = math.nan
    counts: Counts | None = None
    pvalue: float | None = None
    reject: bool | None = None
    pvalue_is_bound: bool = False
    error: Exception | None = None
    cause_left_out: Exception | None = None  # why the statistic is undefined for some surrogates, if it is
    warnings: tuple[str, ...] = ()  # of that, and those that the statistic raised while a study was listening
    _ranking: Ranking | None = None
    _draws: int = 0

    def decide(self, pvalue: float) -> None:
        self.pvalue, self.reject = pvalue, pvalue <= pvalues.largest_rejected(self.criterion.alpha)

    def conclude(self, ranking: Ranking, stop: Stop, pvalue_factor: float, resamples: int) -> None:
        self._ranking, self._draws, self.pvalue_is_bound = ranking, stop.draws, stop.draws < resamples
        self.observed, self.counts = ranking.observed, stop.counts
        if sum(stop.counts) < stop.draws:
            self.cause_left_out = ranking.first_failure
            self.warnings += (f"Surrogates were left out of the ranking. {self.cause_left_out}",)
        self.decide(min(1.0, pvalue_factor * stop.pvalue))

    @property
    def null(self) -> Array:
        """The statistic's values on the surrogates that `counts` counts."""
        values = self._ranking.null[: self._draws] if self._ranking else np.empty(0)
        return values[~np.isnan(values)] if self.cause_left_out else values

    @property
    def null_moments(self) -> tuple[float, float]:
        """The mean and sd of `null`, to the bit as NumPy's methods give them, in a fifth of the time."""
        null = self.null
        mean = float(np.add.reduce(null)) / len(null)
        deviations = null - mean
        return mean, math.sqrt(np.add.reduce(deviations * deviations) / len(null))

    @property
    def tolerance(self) -> float:
        return self._ranking.tolerance if self._ranking else 0.0

    @property
    def z_score(self) -> float:
        """(observed - surrogate mean) / surrogate sd, with differences that are only rounding taken as 0."""
        mean, spread = self.null_moments
        if abs(gap := self.observed - mean) <= self.tolerance:
            return 0.0
        return gap / spread if spread > self.tolerance else math.copysign(math.inf, gap)


@dataclass(frozen=True)
class Outcome:
    """One test: what was tested, and a decision for each criterion."""

    corrected: Corrected
    sampler: Sampler | None
    tested: Array
    decisions: list[Decision]

    def raise_errors(self, even_on_a_surrogate: bool = False) -> None:
        """For a caller that has no use for a test with a failed statistic."""
        for decision in self.decisions:
            if decision.error:
                raise decision.error
            if even_on_a_surrogate and decision.cause_left_out:
                raise decision.cause_left_out


class _Tally:
    """One statistic's way to the decisions that use it. Its errors and warnings go to those alone."""

    def __init__(self, procedure: Procedure, statistic: Bound) -> None:
        self._procedure, self._statistic, self.undecided = procedure, statistic, list[Decision]()

    def attempt(self, step: Callable[..., None], *arguments: Any) -> None:
        warnings = heard()
        known = len(warnings)
        try:
            step(self, *arguments)
        except Exception as error:
            self.fail(error)
        if len(warnings) > known:
            for decision in self.undecided:
                decision.warnings = tuple(dict.fromkeys([*decision.warnings, *warnings[known:]]))
            del warnings[known:]
        self.undecided = [decision for decision in self.undecided if decision.pvalue is None]

    def fail(self, error: Exception) -> None:
        if isinstance(error, NO_RESULTS):
            raise error
        for decision in self.undecided:
            decision.error = error
        self.undecided = []

    def decide_alone(self, tested: Array, times: Array | None, seed: int) -> None:
        evaluator = Evaluator(self._statistic, tested, times, seed)
        observed = evaluator.observed()
        for decision in self.undecided:
            decision.observed = observed
            if self._statistic.part.has_own_pvalue:
                decision.decide(pvalues.tail_pvalue(*evaluator.tails(observed), decision.criterion.alternative))

    def prepare(self, tested: Array, times: Array | None, seed: int, at_once: bool) -> None:
        """The series is observed `at_once`, or else together with the first surrogates."""
        self._ranking = Ranking(Evaluator(self._statistic, tested, times, seed), tested)
        if at_once:
            self._ranking.observe()

    def take(self, batch: Array, stacked: Array | None, resamples: int, pvalue_factor: float) -> None:
        """Decide what the surrogates so far allow."""
        ranking, procedure = self._ranking, self._procedure
        ranking.add(batch, stacked)
        complete = len(ranking.null) == resamples
        if complete and ranking.first_failure and np.isnan(ranking.null).all():
            raise ranking.first_failure
        if procedure.stops_early:
            signs = ranking.signs()
            for decision in self.undecided:
                alternative, alpha = decision.criterion.alternative, decision.criterion.alpha / pvalue_factor
                if stop := StoppingRule(resamples, alternative, alpha, procedure.risk).first_stop(signs):
                    decision.conclude(ranking, stop, pvalue_factor, resamples)
        elif complete:
            counts = ranking.counts()
            for decision in self.undecided:
                stop = Stop(resamples, counts, pvalues.pvalue_of(counts, decision.criterion.alternative))
                decision.conclude(ranking, stop, pvalue_factor, resamples)


def _rank(
    procedure: Procedure, sampler: Sampler, tallies: list[_Tally], on_batch: Callable[[Array], None] | None
) -> None:
    """Draw until each criterion is decided, or has failed."""
    resamples = min(procedure.resamples, sampler.method.available or procedure.resamples)
    factor = sampler.method.pvalue_factor

    def is_done() -> bool:
        return not any(tally.undecided for tally in tallies)

    try:
        for number, batch in enumerate(surrogate_batches(sampler, resamples, on_batch, is_done, procedure.stops_early)):
            stacked = None if number else behind_the_series(sampler.tested, batch)
            for tally in tallies:
                if tally.undecided:
                    tally.attempt(_Tally.take, batch, stacked, resamples, factor)
    except Exception as error:
        if is_done() or not procedure.stops_early:
            raise
        for tally in tallies:  # a criterion that is decided didn't need the surrogates that failed
            tally.fail(error)


def _seed_for_statistics(procedure: Procedure, surrogate_rng: Rng) -> int:
    """It comes from a copy of the stream, so a statistic that resamples changes no other's surrogates."""
    if not any(criterion.statistic.part.takes_rng for criterion in procedure.criteria):
        return 0
    return int(copy.deepcopy(surrogate_rng).integers(2**63))


def run_test(
    procedure: Procedure,
    series: Array,
    correction_rng: Rng,
    surrogate_rng: Rng,
    times: Array | None = None,
    on_batch: Callable[[Array], None] | None = None,
) -> Outcome:
    """Correct the series, draw surrogates and decide each criterion. `on_batch` sees each batch once it is scored."""
    corrected = correct(procedure.correction, series, correction_rng, times)
    times = corrected.own_times(times)
    seed = _seed_for_statistics(procedure, surrogate_rng)
    sampler = Sampler(procedure.surrogate, corrected, surrogate_rng, times) if procedure.surrogate else None
    tested = sampler.tested if sampler else corrected.tested
    decisions = [Decision(criterion) for criterion in procedure.criteria]
    tallies: dict[Bound, _Tally] = {}
    for decision in decisions:
        statistic = decision.criterion.statistic
        tallies.setdefault(statistic, _Tally(procedure, statistic)).undecided.append(decision)
    for tally in tallies.values():
        if sampler:  # if someone waits, a statistic that doesn't suit the series says so before any slow draw
            tally.attempt(_Tally.prepare, tested, times, seed, on_batch is not None)
        else:
            tally.attempt(_Tally.decide_alone, tested, times, seed)
    if sampler:
        _rank(procedure, sampler, list(tallies.values()), on_batch)
    return Outcome(corrected, sampler, tested, decisions)
