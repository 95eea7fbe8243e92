"""A surrogate test of one series. Studies and tests of users' own series both run this."""

import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from simstudy.basics.types import Alternative, Array, Rng
from simstudy.inference import pvalues
from simstudy.inference.drawing import surrogate_batches
from simstudy.inference.pvalues import Counts
from simstudy.inference.stopping import StoppingRule
from simstudy.parts.binding import Bound
from simstudy.parts.calls import Evaluator, Sampler, correct
from simstudy.parts.contract import Corrected

# These say nothing about the statistic or the series, so they are no result of the test.
_FAULTS_OF_THE_MACHINE = (MemoryError, OSError)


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

    observed: float = math.nan
    null: Array = field(default_factory=lambda: np.empty(0))
    tolerance: float = 0.0
    counts: Counts | None = None
    pvalue: float | None = None
    reject: bool | None = None
    pvalue_is_bound: bool = False
    error: Exception | None = None
    left_out: int = 0  # surrogates for which the statistic was undefined or failed; `null` and `counts` lack them
    cause_left_out: Exception | None = None  # of the first of them

    @property
    def warning(self) -> str | None:
        return f"Surrogates were left out of the ranking. {self.cause_left_out}" if self.left_out else None

    def decide(self, pvalue: float, alpha: float) -> None:
        self.pvalue, self.reject = pvalue, bool(pvalues.rejects(pvalue, alpha))

    @property
    def z_score(self) -> float:
        """(observed - surrogate mean) / surrogate sd, with differences that are only rounding taken as 0."""
        gap, spread = self.observed - self.null.mean(), self.null.std()
        if abs(gap) <= self.tolerance:
            return 0.0
        return float(gap / spread) if spread > self.tolerance else math.copysign(math.inf, gap)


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
    """One statistic's way through the surrogates, for all criteria that use it. Its failure leaves others untouched.

    The series is ranked among the surrogates for which the statistic is defined. That is as exact as with all of
    them, and unlike giving up on the series it doesn't depend on surrogates that an early stop never draws.
    """

    def __init__(self, evaluator: Evaluator, undecided: list[tuple[Criterion, Decision]]) -> None:
        self._evaluator, self.undecided = evaluator, undecided
        self._observed, self._tolerance = evaluator.observed_with_tolerance()
        self._null = np.empty(0)  # NaN where undefined
        self._first_failure: Exception | None = None

    def _values(self, batch: Array) -> Array:
        try:
            values = self._evaluator.values(batch)
        except _FAULTS_OF_THE_MACHINE:
            raise
        except Exception as error:
            if len(batch) == 1:
                self._first_failure = self._first_failure or error
                return np.array([np.nan])
            values = np.concatenate([self._values(row[None]) for row in batch])
            if not np.isnan(values).any():  # the batch was the trouble, and no surrogate in it
                raise
        if not (defined := np.isfinite(values)).all():
            self._first_failure = self._first_failure or self._evaluator.undefined_for("a surrogate")
            values[~defined] = np.nan
        return values

    def take(self, batch: Array, procedure: Procedure, resamples: int, pvalue_factor: float) -> None:
        self._null = np.concatenate([self._null, self._values(batch)])
        complete = len(self._null) == resamples
        if not (complete or procedure.stops_early):
            return
        if complete and self._first_failure and np.isnan(self._null).all():
            raise self._first_failure
        signs = pvalues.sides(self._observed, self._null, self._tolerance)
        for criterion, decision in self.undecided:
            if procedure.stops_early:
                rule = StoppingRule(resamples, criterion.alternative, criterion.alpha / pvalue_factor, procedure.risk)
                if not (stop := rule.first_stop(signs)):
                    continue
                draws, pvalue = stop
                decision.counts = pvalues.count_sides(signs[:draws])
            else:
                draws, decision.counts = resamples, pvalues.count_sides(signs)
                pvalue = pvalues.pvalue_of(decision.counts, criterion.alternative)
            decision.observed, decision.tolerance = self._observed, self._tolerance
            decision.null, decision.pvalue_is_bound = self._null[:draws], draws < resamples
            if left_out := draws - sum(decision.counts):
                decision.null = decision.null[~np.isnan(decision.null)]
                decision.left_out, decision.cause_left_out = left_out, self._first_failure
            decision.decide(min(1.0, pvalue_factor * pvalue), criterion.alpha)
        self.undecided = [pair for pair in self.undecided if pair[1].pvalue is None]


def _fail(pairs: Iterable[tuple[Criterion, Decision]], error: Exception) -> None:
    if isinstance(error, _FAULTS_OF_THE_MACHINE):
        raise error
    for _, decision in pairs:
        decision.error = error


def _decide_without_surrogates(evaluator: Evaluator, pairs: list[tuple[Criterion, Decision]]) -> None:
    observed = evaluator.observed()
    for criterion, decision in pairs:
        decision.observed = observed
        if criterion.statistic.part.has_own_pvalue:
            decision.decide(pvalues.tail_pvalue(*evaluator.tails(observed), criterion.alternative), criterion.alpha)


def _rank(
    procedure: Procedure, sampler: Sampler, tallies: list[_Tally], on_batch: Callable[[Array], None] | None
) -> None:
    """Draw until every criterion is decided."""
    resamples = min(procedure.resamples, sampler.method.available or procedure.resamples)
    try:
        for batch in surrogate_batches(sampler, resamples, may_stop=procedure.stops_early, on_batch=on_batch):
            for tally in tallies:
                try:
                    tally.take(batch, procedure, resamples, sampler.method.pvalue_factor)
                except Exception as error:
                    _fail(tally.undecided, error)
                    tally.undecided = []
            tallies = [tally for tally in tallies if tally.undecided]
            if not tallies:
                if on_batch:
                    on_batch(batch)
                return
    except Exception as error:
        if not procedure.stops_early:
            raise
        _fail((pair for tally in tallies for pair in tally.undecided), error)  # a decided criterion needed no more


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
    decisions = [Decision() for _ in procedure.criteria]
    by_statistic: dict[Bound, list[tuple[Criterion, Decision]]] = {}
    for criterion, decision in zip(procedure.criteria, decisions, strict=True):
        by_statistic.setdefault(criterion.statistic, []).append((criterion, decision))
    tallies = []
    for statistic, pairs in by_statistic.items():
        try:
            evaluator = Evaluator(statistic, tested, times, seed)
            if sampler:
                tallies.append(_Tally(evaluator, pairs))
            else:
                _decide_without_surrogates(evaluator, pairs)
        except Exception as error:
            _fail(pairs, error)
    if sampler and tallies:
        _rank(procedure, sampler, tallies, on_batch)
    return Outcome(corrected, sampler, tested, decisions)
