"""Analyses that compare a statistic's value on the series with its values on surrogates."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simstudy.basics.heard import heard
from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError, UndefinedResult
from simstudy.inference.procedure import Criterion, Decision, Outcome, Procedure, run_test
from simstudy.inference.pvalues import require_resamples
from simstudy.parts import calls
from simstudy.parts.binding import Bound
from simstudy.parts.user.checks import Mistake, mistakes_of, users_parts_in
from simstudy.study.analyses.base import Analysis, Numbers
from simstudy.study.generation.sources import Sample
from simstudy.testing.calibration import calibrate


def streams(sample: Sample, correction: Bound, surrogate: Bound | None) -> tuple[Rng, Rng]:
    """Those of the correction and of the surrogates."""
    return sample.rng("correction", correction), sample.rng("surrogates", correction, surrogate)


@dataclass(frozen=True)
class SurrogateValues(Analysis):
    """All statistics of one method share its surrogates."""

    gives = frozenset({"observed", "n_greater", "n_equal", "n_less", "null_mean", "null_sd"})
    stored_as = "values"

    surrogate: Bound
    resamples: int

    @classmethod
    def suits(cls, statistic: Bound, surrogate: Bound | None) -> bool:
        return surrogate is not None and not statistic.part.gives_estimate

    @property
    def shares(self) -> Hashable:
        return type(self), self.correction, self.surrogate, *self.settings.items()

    @property
    def parts(self) -> dict[str, Bound | None]:
        return super().parts | {"surrogate": self.surrogate}

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | {"resamples": self.resamples}

    @property
    def telltales(self) -> list[str]:
        """Built-in surrogates can't have changed, but another processor may draw others that are as good."""
        draws_own = users_parts_in([self.correction, self.surrogate])
        return ["observed", "null_mean", "null_sd"] if draws_own else ["observed"]

    def pilot(self, resamples: int) -> Analysis:
        return replace(self, resamples=resamples)

    def procedure(self, company: Sequence[Self]) -> Procedure:
        criteria = tuple(Criterion(one.statistic, one.alternative, one.alpha) for one in company)
        return Procedure(self.correction, self.surrogate, criteria, self.resamples)

    def outcome(self, sample: Sample, procedure: Procedure) -> Outcome:
        outcome = run_test(procedure, sample.series(), *streams(sample, self.correction, self.surrogate))
        heard().extend(outcome.corrected.warnings)
        if outcome.sampler and not procedure.stops_early:  # or they would depend on which other cells kept it drawing
            heard().extend(outcome.sampler.warnings)
        return outcome

    def decision(self, sample: Sample, company: Sequence[Self]) -> Decision:
        def decisions() -> dict[int, Decision]:
            return dict(zip(map(id, company), self.outcome(sample, self.procedure(company)).decisions, strict=True))

        decision = sample.once("decisions", decisions)[id(self)]
        if decision.error:
            raise decision.error
        heard().extend(decision.warnings)
        return decision

    def numbers_in(self, decision: Decision) -> Numbers:
        assert decision.counts
        numbers: Numbers = dict(zip(("n_greater", "n_equal", "n_less"), decision.counts, strict=True))
        numbers["observed"], (numbers["null_mean"], numbers["null_sd"]) = decision.observed, decision.null_moments
        return numbers

    def analyse(self, sample: Sample, company: Sequence[Self]) -> Numbers:
        return self.numbers_in(self.decision(sample, company))

    def rehearse(self, sample: Sample, probed: set[Bound]) -> Iterator[Mistake]:
        def probe(part: Bound, series: Array) -> Iterator[Mistake]:
            """Each user's part is probed on the series that reaches it."""
            for own in users_parts_in([part]):
                yield from () if own in probed else mistakes_of(own, series)
                probed.add(own)

        correction_rng, rng = streams(sample, self.correction, self.surrogate)
        corrected = sample.once("corrected", lambda: calls.correct(self.correction, sample.series(), correction_rng))
        yield from probe(self.correction, sample.series())
        tested = sample.once("tested", lambda: calls.Sampler(self.surrogate, corrected, rng).tested)
        yield from probe(self.surrogate, corrected.resampled)
        yield from probe(self.statistic, tested)
        calls.Evaluator(self.statistic, tested).observed()


@dataclass(frozen=True)
class SurrogateTest(SurrogateValues):
    gives = SurrogateValues.gives | {"pvalue", "pvalue_is_bound", "reject"}
    stored_as = "rejections"

    curtail: bool = False
    calibrate: int = 0  # simulations for each calibrated test
    risk: float = 0.0

    def check(self) -> None:
        if (self.curtail or self.risk) and self.calibrate:
            raise InputError("A calibrated test needs all its surrogates, so it can't be curtailed or take a risk.")
        require_resamples(self.resamples, self.alpha, self.alternative)
        if self.calibrate:
            require_resamples(self.calibrate, self.alpha, self.alternative, "calibration runs")

    @property
    def settings(self) -> dict[str, Any]:
        stopping = {"curtail": True, "risk": self.risk} if self.risk else {"curtail": self.curtail}
        return super().settings | stopping | {"calibrate": self.calibrate}

    def pilot(self, resamples: int) -> Analysis:
        return replace(self, resamples=resamples, curtail=False, calibrate=0, risk=0.0)

    def procedure(self, company: Sequence[Self]) -> Procedure:
        return replace(super().procedure(company), curtail=self.curtail, risk=self.risk)

    def outcome(self, sample: Sample, procedure: Procedure) -> Outcome:
        outcome = super().outcome(sample, procedure)
        if not self.calibrate:
            return outcome
        rng = sample.rng("calibration", self.correction, self.surrogate)
        found = calibrate(procedure, sample.series(), outcome.decisions, self.calibrate, rng)
        for decision, calibration in zip(outcome.decisions, found, strict=True):
            if calibration:
                decision.counts = calibration.counts
                decision.decide(calibration.pvalue)
            elif decision.error is None:
                decision.error = UndefinedResult("The test was undefined on every calibration series.")
        return outcome

    def numbers_in(self, decision: Decision) -> Numbers:
        verdict = {"pvalue": decision.pvalue, "pvalue_is_bound": decision.pvalue_is_bound, "reject": decision.reject}
        return super().numbers_in(decision) | verdict

    def rehearse(self, sample: Sample, probed: set[Bound]) -> Iterator[Mistake]:
        if self.calibrate and np.ndim(sample.series()) > 1:
            raise InputError("Calibration takes one channel.")
        yield from super().rehearse(sample, probed)


def with_some_surrogates(sample: Sample, company: Sequence[Analysis], count: int = 5) -> tuple[Outcome, Array]:
    """A replication's test and its first surrogates, for a figure."""
    correction, surrogate, kept = company[0].correction, company[0].parts["surrogate"], list[Array]()
    criteria = tuple(Criterion(one.statistic, one.alternative, one.alpha) for one in company)
    procedure = Procedure(correction, surrogate, criteria, company[0].settings["resamples"])

    def keep(batch: Array) -> None:
        kept.extend(batch[: count - len(kept)].copy())

    return run_test(procedure, sample.series(), *streams(sample, correction, surrogate), on_batch=keep), np.array(kept)
