"""From a series to its simplest explanation. The command, the function and studies all run this."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from simstudy.basics.types import Array, Rng
from simstudy.basics.validation import require_length
from simstudy.diagnosis.evidence.allowances import Allowed, allow_for
from simstudy.diagnosis.evidence.confounders import Confounder, clipping, remaining_confounders
from simstudy.diagnosis.evidence.search import Search, search
from simstudy.errors import InputError
from simstudy.inference.drawing import surrogate_batches
from simstudy.inference.pvalues import fewest_resamples, rejects
from simstudy.parts.binding import bind
from simstudy.parts.calls import Sampler
from simstudy.parts.contract import Corrected
from simstudy.signals.linear.whitening import Scales, choose_scales
from simstudy.signals.patterns.probes import KINDS, Kind
from simstudy.signals.scaling import normal_scores, standardized

Verdict = Literal["independent", "linear", "linear_non_gaussian", "nonlinear", "nonstationary"]
SHORTEST = 32
# Non-Gaussian innovations make a linear series irreversible, so that is no evidence against the sieve.
_BEYOND_THE_SIEVE: tuple[Kind, ...] = ("nonlinear_mean", "changing_variance", "determinism")


@dataclass(frozen=True)
class Evidence:
    """All that the diagnosis found. The searches are None where they were not needed."""

    verdict: Verdict
    allowed: Allowed
    confounders: list[Confounder]
    scales: Scales | None = None
    gaussian: Search | None = None  # against a non-decreasing function of a linear Gaussian process
    sieve: Search | None = None  # against an autoregression with innovations of any law
    autocorrelation_pvalue: float = 1.0

    @property
    def pvalue(self) -> float:
        return self.gaussian.pvalue if self.gaussian else 1.0


def default_resamples(length: int, alpha: float) -> int:
    """199, or 99 for a very long series; more if alpha needs them."""
    return max(199 if length <= 100_000 else 99, fewest_resamples(alpha / 2, "greater"))


def autocorrelation_pvalue(scores: Array) -> float:
    """Ljung and Box's (1978) test up to the lags 1, 4, 16 and 64, with Bonferroni's adjustment."""
    n, unit = len(scores), standardized(scores)
    spans = np.array([span for span in (1, 4, 16, 64) if span <= n // 4])
    terms = [(unit[lag:] @ unit[:-lag] / n) ** 2 / (n - lag) for lag in range(1, spans[-1] + 1)]
    return min(1.0, len(spans) * float(scipy.special.chdtrc(spans, n * (n + 2) * np.cumsum(terms)[spans - 1]).min()))


def _sampler(method: str, series: Array, rng: Rng) -> Sampler:
    return Sampler(bind("surrogate", method, built_in=True), Corrected(series, series), rng)


def _require_diagnosable(series: Array, period: float | None) -> None:
    if series.ndim > 1:
        raise InputError(f"A diagnosis takes one channel, not {series.shape[1]}. Use diagnose_each for several.")
    require_length(len(series), SHORTEST, "a diagnosis")
    if period:
        require_length(len(series), math.ceil(3 * period), f"a cycle of period {period:g}")


def weigh_evidence(
    series: Array,
    rng: Rng,
    alpha: float,
    period: float | None = None,
    resamples: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Evidence:
    """Allow for confounders, search against the Gaussian null hypothesis, and if that fails against the sieve."""
    _require_diagnosable(series, period)
    resamples = resamples or default_resamples(len(series), alpha)
    tell = progress or (lambda done, total: None)
    allowed = allow_for(series, period)
    tested, confounders = allowed.series, [*allowed.confounders, *clipping(series)]
    if np.ptp(tested) == 0:
        return Evidence("linear", allowed, confounders)
    scores = normal_scores(tested)
    scales, correlation = choose_scales(scores), autocorrelation_pvalue(scores)
    draws = surrogate_batches(_sampler("fitted_gaussian", scores, rng), resamples)
    gaussian = search(scores, draws, scales, KINDS, lambda done: tell(done, resamples))
    rejected, correlated = bool(rejects(gaussian.pvalue, alpha)), correlation <= alpha
    confounders += [one for one in remaining_confounders(tested, scores) if rejected or one.weight != "hint"]

    verdict: Verdict
    sieve = None
    if any(one.weight == "decisive" for one in confounders):
        verdict = "nonstationary"
    elif not rejected:
        verdict = "linear" if correlated or allowed.steps else "independent"
    elif not correlated:  # the sieve would be a shuffle, which the Gaussian null hypothesis includes
        verdict = "nonlinear"
    else:
        values = standardized(tested)
        count = max(min(resamples, 99), resamples // 2, fewest_resamples(alpha, "greater"))  # it only has to confirm
        draws = surrogate_batches(_sampler("ar_sieve", values, rng), count)
        sieve = search(values, draws, scales, _BEYOND_THE_SIEVE, lambda done: tell(resamples + done, resamples + count))
        verdict = "nonlinear" if rejects(sieve.pvalue, alpha) else "linear_non_gaussian"
    return Evidence(verdict, allowed, confounders, scales, gaussian, sieve, correlation)
