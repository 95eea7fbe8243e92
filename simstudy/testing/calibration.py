"""A test's real level on series like the one at hand, and a p-value that allows for it."""

from dataclasses import dataclass

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError, UndefinedResult
from simstudy.inference import pvalues
from simstudy.inference.cores import Mapper
from simstudy.inference.procedure import Criterion, Decision, Procedure, run_test
from simstudy.inference.rates import wilson_interval
from simstudy.testing.checks.fitted_null import FittedNull


@dataclass(frozen=True)
class Calibration:
    """One criterion's results on the simulated series for which it had a decision."""

    rejections: int
    counts: pvalues.Counts  # of their z-scores against the data's
    pvalue: float

    @property
    def simulations(self) -> int:
        return sum(self.counts)

    @property
    def level(self) -> float:
        return self.rejections / self.simulations

    @property
    def interval(self) -> tuple[float, float]:
        low, high = wilson_interval(self.rejections, self.simulations)
        return float(low), float(high)


def _score(decision: Decision) -> float:
    """What is ranked among the simulations. A statistic with its own p-value is on a common scale already."""
    return decision.z_score if len(decision.null) else decision.observed


def _calibration(criterion: Criterion, decision: Decision, simulated: list[tuple[float, bool]]) -> Calibration | None:
    if decision.error or not simulated:
        return None
    scores, rejections = np.array(simulated).T
    counts = pvalues.counts_of(_score(decision), scores)
    return Calibration(int(rejections.sum()), counts, pvalues.pvalue_of(counts, criterion.alternative))


def calibrate(
    procedure: Procedure,
    series: Array,
    decisions: list[Decision],
    simulations: int,
    rng: Rng,
    mapper: Mapper = map,
) -> list[Calibration | None]:
    """Run the same test on linear series that resemble this one, and rank the data's z-scores among theirs.

    Ranking p-values would tie at their floor.
    """
    if series.ndim > 1:
        raise InputError("Calibration takes one channel.")
    null_model = FittedNull(series, bool(procedure.surrogate and procedure.surrogate.part.amplitude_adjusted))

    def test_one(seed: Array) -> list[tuple[float, bool] | None]:
        own = np.random.default_rng(seed)
        try:
            found = run_test(procedure, null_model.draw(own), own, own).decisions
        except UndefinedResult:
            return [None] * len(decisions)
        return [None if decision.error else (_score(decision), bool(decision.reject)) for decision in found]

    results = list(mapper(test_one, rng.integers(2**63, size=(simulations, 2))))
    return [
        _calibration(criterion, decision, [result for row in results if (result := row[index])])
        for index, (criterion, decision) in enumerate(zip(procedure.criteria, decisions, strict=True))
    ]
