"""A surrogate test of one series. Studies and tests of users' own series both run this."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from simstudy.inference import pvalues
from simstudy.inference.pvalues import Counts
from simstudy.inference.stages import Evaluator, Sampler, correct
from simstudy.parts.registry import Bound
from simstudy.parts.types import Alternative, Array, Corrected, Rng


@dataclass(frozen=True)
class Question:
    """One statistic, and how its value is judged."""

    statistic: Bound
    alternative: Alternative
    alpha: float


@dataclass(frozen=True)
class Procedure:
    """Everything about a test but the series. All questions share one set of surrogates."""

    correction: Bound
    surrogate: Bound | None  # None compares each statistic with its normal limit, if it has one
    questions: tuple[Question, ...]
    resamples: int
    curtail: bool = False


@dataclass
class Answer:
    """What became of one question. If `error` is set, the rest means nothing."""

    observed: float = math.nan
    null: Array = field(default_factory=lambda: np.empty(0))
    tolerance: float = 0.0
    counts: Counts | None = None
    pvalue: float | None = None
    reject: bool | None = None
    pvalue_is_bound: bool = False
    error: Exception | None = None

    @property
    def z_score(self) -> float:
        """(observed - surrogate mean) / surrogate sd, with differences that are only rounding taken as 0."""
        gap, spread = self.observed - self.null.mean(), self.null.std()
        if abs(gap) <= self.tolerance:
            return 0.0
        return float(gap / spread) if spread > self.tolerance else math.copysign(math.inf, gap)


@dataclass(frozen=True)
class Outcome:
    corrected: Corrected
    sampler: Sampler | None
    tested: Array
    answers: list[Answer]


class _Inquiry:
    """One question's way through the surrogates. Its failure leaves the other questions untouched."""

    def __init__(self, question: Question, procedure: Procedure, tested: Array, times: Array | None) -> None:
        self.question, self.procedure, self.answer = question, procedure, Answer()
        self._pieces: list[Array] = []
        try:
            self._evaluator = Evaluator(question.statistic, tested, times)
            if procedure.surrogate:
                self.answer.observed, self.answer.tolerance = self._evaluator.observed_with_tolerance()
                return
            self.answer.observed = self._evaluator.observed()
            if question.statistic.part.normal_limit:
                self._decide(pvalues.normal_pvalue(self.answer.observed, question.alternative))
        except Exception as error:
            self.answer.error = error

    @property
    def open(self) -> bool:
        return self.answer.error is None and self.answer.pvalue is None

    def _decide(self, pvalue: float) -> None:
        self.answer.pvalue, self.answer.reject = pvalue, bool(pvalues.rejects(pvalue, self.question.alpha))

    def take(self, batch: Array) -> None:
        try:
            self._pieces.append(self._evaluator.values(batch))
            if self.procedure.curtail or sum(map(len, self._pieces)) == self.procedure.resamples:
                self._conclude(np.concatenate(self._pieces))
        except Exception as error:
            self.answer.error = error

    def _conclude(self, null: Array) -> None:
        answer, question, resamples = self.answer, self.question, self.procedure.resamples
        signs = pvalues.sides(answer.observed, null, answer.tolerance)
        if self.procedure.curtail:
            certain = pvalues.certain_after(signs, resamples, question.alternative, question.alpha)
            if certain is None:
                return
            drawn, pvalue = certain
        else:
            drawn, pvalue = resamples, pvalues.pvalue_of(pvalues.count_sides(signs), question.alternative)
        answer.null = self._evaluator.require_defined(null[:drawn], "a surrogate")
        answer.counts, answer.pvalue_is_bound = pvalues.count_sides(signs[:drawn]), drawn < resamples
        self._decide(pvalue)


def run_test(
    procedure: Procedure,
    series: Array,
    correction_rng: Rng,
    surrogate_rng: Rng,
    times: Array | None = None,
    on_batch: Callable[[Array], None] | None = None,
) -> Outcome:
    """Correct the series, draw surrogates and answer each question. `on_batch` sees the surrogates go by."""
    corrected = correct(procedure.correction, series, correction_rng, times)
    times = corrected.own_times(times)
    sampler = Sampler(procedure.surrogate, corrected, surrogate_rng, times) if procedure.surrogate else None
    tested = sampler.tested if sampler else corrected.tested
    inquiries = [_Inquiry(question, procedure, tested, times) for question in procedure.questions]
    batches: Iterable[Array] = ()
    if sampler and any(inquiry.open for inquiry in inquiries):
        batches = sampler.batches(procedure.resamples, 64 if procedure.curtail else None)
    for batch in batches:
        if on_batch:
            on_batch(batch)
        for inquiry in inquiries:
            if inquiry.open:
                inquiry.take(batch)
        if not any(inquiry.open for inquiry in inquiries):
            break
    return Outcome(corrected, sampler, tested, [inquiry.answer for inquiry in inquiries])
