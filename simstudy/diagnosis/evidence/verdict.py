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
from simstudy.inference.confounders import Confounder, clipping, remaining_confounders
from simstudy.diagnosis.evidence.search import Null, Search, scores_against, search, search_scales
from simstudy.errors import InputError
from simstudy.inference.pvalues import fewest_resamples, rejects
from simstudy.signals.linear.whitening import Scales
from simstudy.signals.patterns.probes import Kind
from simstudy.signals.scaling import normal_scores, standardized

Verdict = Literal["independent", "linear", "linear_non_gaussian", "nonlinear", "nonstationary"]
SHORTEST = 32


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


@dataclass(frozen=True)
class Judgement:
    """A verdict and the searches that it rests on."""

    verdict: Verdict
    gaussian: Search
    sieve: Search | None  # None where the verdict didn't need it
    standing: tuple[Kind, ...]  # the kinds that no linear explanation accounts for


def judge(searched: Callable[[Null], Search], autocorrelation_pvalue: float, alpha: float) -> Judgement:
    """The rule of the verdict: a series is nonlinear if one kind of structure is found against both null hypotheses."""
    gaussian, correlated = searched("gaussian"), autocorrelation_pvalue <= alpha
    found = tuple(kind for kind in gaussian.evidence if rejects(gaussian.adjusted_pvalue(kind), alpha))
    if not found:
        return Judgement("linear" if correlated else "independent", gaussian, None, ())
    if not correlated:  # the sieve would be a shuffle, which the Gaussian null hypothesis includes
        return Judgement("nonlinear", gaussian, None, found)
    sieve = searched("sieve")
    standing = tuple(kind for kind in found if kind in sieve.evidence and rejects(sieve.adjusted_pvalue(kind), alpha))
    return Judgement("nonlinear" if standing else "linear_non_gaussian", gaussian, sieve, standing)


def sieve_resamples(resamples: int, alpha: float) -> int:
    """Fewer serve against the sieve, since it only has to confirm."""
    return max(min(resamples, 99), resamples // 2, fewest_resamples(alpha, "greater"))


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
    scales, correlation = search_scales(tested), autocorrelation_pvalue(scores)

    def searched(null: Null) -> Search:
        before, count = (0, resamples) if null == "gaussian" else (resamples, sieve_resamples(resamples, alpha))
        return search(
            scores_against(null, tested, count, rng, scales, lambda done: tell(before + done, before + count))
        )

    judged = judge(searched, correlation, alpha)
    rejected, verdict = rejects(judged.gaussian.pvalue, alpha), judged.verdict
    confounders += [one for one in remaining_confounders(tested, scores) if rejected or one.weight != "hint"]
    if any(one.weight == "decisive" for one in confounders):
        verdict = "nonstationary"
    elif verdict == "independent" and allowed.steps:
        verdict = "linear"
    return Evidence(verdict, allowed, confounders, scales, judged.gaussian, judged.sieve, correlation)
