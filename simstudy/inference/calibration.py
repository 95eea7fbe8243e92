"""A test's real level on series like the one at hand, and a p-value that allows for it."""

from dataclasses import dataclass

import numpy as np

from simstudy.errors import InputError, UndefinedResult
from simstudy.inference import pvalues
from simstudy.inference.cores import Mapper
from simstudy.inference.procedure import Answer, Procedure, Question, run_test
from simstudy.inference.rates import wilson_interval
from simstudy.inference.stand_ins import StandIns
from simstudy.parts.types import Array, Rng


@dataclass(frozen=True)
class Calibration:
    """One question's results on the simulated series for which it had an answer."""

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


def _calibration(question: Question, answer: Answer, simulated: list[tuple[float, bool]]) -> Calibration | None:
    if answer.error or not simulated:
        return None
    scores, rejections = np.array(simulated).T
    counts = pvalues.count_sides(pvalues.sides(answer.z_score, scores, 0))
    return Calibration(int(rejections.sum()), counts, pvalues.pvalue_of(counts, question.alternative))


def calibrate(
    procedure: Procedure,
    series: Array,
    answers: list[Answer],
    simulations: int,
    rng: Rng,
    mapper: Mapper = map,
) -> list[Calibration | None]:
    """Run the same test on linear stand-ins for the series, and rank the data's z-scores among theirs.

    Ranking p-values would tie at their floor.
    """
    if series.ndim > 1:
        raise InputError("Calibration takes one channel.")
    assert procedure.surrogate
    stand_ins = StandIns(series, procedure.surrogate.part.amplitude_adjusted)

    def test_one(seed: Array) -> list[tuple[float, bool] | None]:
        own = np.random.default_rng(seed)
        try:
            found = run_test(procedure, stand_ins.draw(own), own, own).answers
        except UndefinedResult:
            return [None] * len(answers)
        return [None if answer.error else (answer.z_score, bool(answer.reject)) for answer in found]

    results = list(mapper(test_one, rng.integers(2**63, size=(simulations, 2))))
    return [
        _calibration(question, answer, [result for row in results if (result := row[index])])
        for index, (question, answer) in enumerate(zip(procedure.questions, answers, strict=True))
    ]
