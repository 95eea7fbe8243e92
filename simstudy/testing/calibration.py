"""A test's real level on linear series like the one at hand, and a p-value that allows for it."""

from dataclasses import dataclass

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError, UndefinedResult
from simstudy.inference import pvalues
from simstudy.inference.cores import Mapper
from simstudy.inference.procedure import Criterion, Decision, Procedure, run_test
from simstudy.inference.rates import wilson_interval
from simstudy.signals.linear.autoregression import fit_burg
from simstudy.signals.scaling import normal_scores, with_values

_MAX_ORDER = 80
_SEGMENTS = 23  # of the measurement function; an odd number keeps a knot off the median
_SHORTEST_REFINED = 128


def _refined_scores(series: Array, knots: Array, scores: Array) -> Array:
    """The scores at the knots that make the series most likely as a function of a Gaussian AR process.

    Normal scores force a persistent series' own histogram to be normal, which no sample of the
    process has. Here the score is piecewise linear in the value, with rises d between knots. Up to
    a constant the log-likelihood is -d'Qd / 2 + sum(counts log d), which is concave, so Newton steps
    in d alternate with refits of the AR model that Q comes from.
    """
    n, rises = len(series), np.diff(scores)
    ramps = np.clip((series[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
    ramps -= ramps.mean(axis=0)
    counts = np.bincount(np.maximum(np.searchsorted(knots, series) - 1, 0), minlength=len(rises))
    for _ in range(6):
        coefficients = fit_burg(ramps @ rises, 20, select=True).coefficients
        residuals = scipy.signal.lfilter(np.append(1, -coefficients), 1, ramps, axis=0)[len(coefficients) :]
        quadratic = residuals.T @ residuals
        rises *= np.sqrt(n / np.square(residuals @ rises).sum())
        for _ in range(5):
            step = np.linalg.solve(quadratic + np.diag(counts / rises**2), counts / rises - quadratic @ rises)
            rises += step * 0.9 / max(0.9, np.max(-step / rises))  # keeps every rise positive
    return np.append(0, np.cumsum(rises))


class FittedNull:
    """Non-circular samples of an AR model, fitted by Burg's method with its order by AIC.

    For a null hypothesis with a measurement function, the model is fitted to normal scores and its
    samples are mapped back: through the fitted function, or by rank if the series is short or has
    many ties.
    """

    def __init__(self, series: Array, amplitude_adjusted: bool) -> None:
        self._values, latent = np.sort(series), series
        self._knots = self._scores = self._values[[0, -1]]
        self._by_rank = amplitude_adjusted and len(np.unique(series)) < max(_SHORTEST_REFINED, len(series) / 4)
        if self._by_rank:
            latent = normal_scores(series)
        elif amplitude_adjusted:
            self._knots = np.unique(np.quantile(series, np.linspace(0, 1, _SEGMENTS + 1), method="nearest"))
            scores = np.interp(self._knots, self._values, normal_scores(self._values))
            self._scores = _refined_scores(series, self._knots, scores)
            latent = np.interp(series, self._knots, self._scores)
        self._model = fit_burg(latent, min(_MAX_ORDER, len(series) // 4), select=True)
        self._mean, self._gain = latent.mean(), latent.std() / self._model.deviation

    def draw(self, rng: Rng) -> Array:
        z = self._mean + self._gain * self._model.stationary(rng.standard_normal(len(self._values)))
        if self._by_rank:
            return np.asarray(with_values(z[None], self._values)[0])
        # The first and last segments go on beyond the series' range.
        segment = np.searchsorted(self._scores[1:-1], z)
        slopes = np.diff(self._knots) / np.diff(self._scores)
        return np.asarray(self._knots[segment] + (z - self._scores[segment]) * slopes[segment])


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
    counts = pvalues.counts_of(_score(decision), sorted(scores))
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
