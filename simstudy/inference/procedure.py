"""A surrogate test of one series. Studies and tests of users' own series both run this."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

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
    _ranking: Ranking | None = None
    _draws: int = 0

    def decide(self, pvalue: float) -> None:
        self.pvalue, self.reject = pvalue, pvalue <= pvalues.largest_rejected(self.criterion.alpha)

    def conclude(self, ranking: Ranking, stop: Stop, pvalue_factor: float, resamples: int) -> None:
        self._ranking, self._draws, self.pvalue_is_bound = ranking, stop.draws, stop.draws < resamples
        self.observed, self.counts = ranking.observed, stop.counts
        self.cause_left_out = ranking.first_failure if sum(stop.counts) < stop.draws else None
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
    def warning(self) -> str | None:
        return f"Surrogates were left out of the ranking. {self.cause_left_out}" if self.cause_left_out else None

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


def _fail(decisions: list[Decision], error: Exception) -> None:
    """One statistic's failure leaves the others untouched. A criterion that is decided needed nothing more."""
    if isinstance(error, NO_RESULTS):
        raise error
    for decision in decisions:
        if decision.pvalue is None:
            decision.error = error


def _decide_without_surrogates(evaluator: Evaluator, decisions: list[Decision]) -> None:
    observed = evaluator.observed()
    for decision in decisions:
        decision.observed = observed
        if decision.criterion.statistic.part.has_own_pvalue:
            decision.decide(pvalues.tail_pvalue(*evaluator.tails(observed), decision.criterion.alternative))


def _decide(procedure: Procedure, ranking: Ranking, decisions: list[Decision], resamples: int, factor: float) -> None:
    """Decide what the surrogates so far allow. `factor` is the method's `pvalue_factor`."""
    complete = len(ranking.null) == resamples
    if complete and ranking.first_failure and np.isnan(ranking.null).all():
        raise ranking.first_failure
    for decision in decisions:
        alternative, stop = decision.criterion.alternative, None
        if procedure.stops_early and decision.pvalue is None:
            rule = StoppingRule(resamples, alternative, decision.criterion.alpha / factor, procedure.risk)
            stop = rule.first_stop(ranking.signs())
        elif complete and not procedure.stops_early:
            counts = ranking.counts()
            stop = Stop(resamples, counts, pvalues.pvalue_of(counts, alternative))
        if stop:
            decision.conclude(ranking, stop, factor, resamples)


def _rank(
    procedure: Procedure,
    sampler: Sampler,
    waiting: dict[Ranking, list[Decision]],
    on_batch: Callable[[Array], None] | None,
) -> None:
    """Draw until each criterion is decided, or has failed."""
    resamples = min(procedure.resamples, sampler.method.available or procedure.resamples)
    factor, is_first = sampler.method.pvalue_factor, True
    for batch in surrogate_batches(
        sampler, resamples, on_batch, until=lambda: not waiting, may_stop=procedure.stops_early
    ):
        stacked = behind_the_series(sampler.tested, batch) if is_first else None
        is_first = False
        for ranking, decisions in list(waiting.items()):
            try:
                ranking.add(batch, stacked)
                _decide(procedure, ranking, decisions, resamples, factor)
            except Exception as error:
                _fail(decisions, error)
            if all(decision.error or decision.pvalue is not None for decision in decisions):
                del waiting[ranking]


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
    by_statistic: dict[Bound, list[Decision]] = {}
    for decision in decisions:
        by_statistic.setdefault(decision.criterion.statistic, []).append(decision)
    waiting = {}
    for statistic, own in by_statistic.items():
        try:
            evaluator = Evaluator(statistic, tested, times, seed)
            if not sampler:
                _decide_without_surrogates(evaluator, own)
                continue
            ranking = Ranking(evaluator, tested)
            if on_batch:  # someone waits, and a statistic that doesn't suit the series can say so at once
                ranking.observe()
            waiting[ranking] = own
        except Exception as error:
            _fail(own, error)
    try:
        if sampler:
            _rank(procedure, sampler, waiting, on_batch)
    except Exception as error:
        if not (procedure.stops_early and waiting):
            raise
        _fail([decision for own in waiting.values() for decision in own], error)
    return Outcome(corrected, sampler, tested, decisions)
