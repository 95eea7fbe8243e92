"""From a series to its simplest explanation. The command, the function and studies all run this."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy

from simstudy.basics.times import Clock, clock_of
from simstudy.basics.types import Array, Rng
from simstudy.basics.validation import require_length
from simstudy.diagnosis.evidence.allowances import SHORTEST, Allowed, allow_for
from simstudy.diagnosis.evidence.artefacts import Repair, repair
from simstudy.diagnosis.evidence.search import Null, Search, scores_against, search, search_scales
from simstudy.inference.confounders import Drift, clipping, drifts
from simstudy.inference.notes import Caveat
from simstudy.inference.pvalues import fewest_resamples, rejects
from simstudy.signals.linear.whitening import Scales, echo_order
from simstudy.signals.patterns.probes import Kind
from simstudy.signals.scaling import normal_scores, standardized

Verdict = Literal["independent", "linear", "linear_non_gaussian", "nonlinear", "nonstationary"]
Progress = Callable[[int, int], None]


def default_resamples(length: int, alpha: float) -> int:
    """199, or 99 for a very long series; more if alpha needs them."""
    return max(199 if length <= 100_000 else 99, fewest_resamples(alpha / 2, "greater"))


def autocorrelation_pvalue(scores: Array) -> float:
    """Ljung and Box's (1978) test up to the lags 1, 4, 16, 64 and any longer season, with Bonferroni's adjustment."""
    n, unit = len(scores), standardized(scores)
    spans = np.array([span for span in (1, 4, 16, 64) if span <= n // 4])
    if (echo := echo_order(unit)) > spans[-1]:
        spans = np.append(spans, echo)
    terms = [(unit[lag:] @ unit[:-lag] / n) ** 2 / (n - lag) for lag in range(1, spans[-1] + 1)]
    return min(1.0, len(spans) * float(scipy.special.chdtrc(spans, n * (n + 2) * np.cumsum(terms)[spans - 1]).min()))


@dataclass(frozen=True)
class Judgement:
    """A verdict and the searches that it rests on."""

    verdict: Verdict
    gaussian: Search
    sieve: Search | None  # None where the verdict didn't need it

    def sieve_pvalue(self, kind: Kind) -> float | None:
        """Against shocks of any law. The kind must be found and the sieve rejected, so it is the larger p-value."""
        if not self.sieve or kind not in self.sieve.evidence:
            return None
        return max(self.gaussian.adjusted_pvalue(kind), self.sieve.pvalue)


def judge(searched: Callable[[Null], Search], autocorrelation_pvalue: float, alpha: float) -> Judgement:
    """The rule of the verdict: nonlinear means a finding other than irreversibility, and the sieve rejected too."""
    gaussian, correlated = searched("gaussian"), autocorrelation_pvalue <= alpha
    found = tuple(kind for kind in gaussian.evidence if rejects(gaussian.adjusted_pvalue(kind), alpha))
    if not found:
        return Judgement("linear" if correlated else "independent", gaussian, None)
    if not correlated:  # the sieve would be a shuffle, which the Gaussian null hypothesis includes
        return Judgement("nonlinear", gaussian, None)
    sieve = searched("sieve")
    stands = any(kind in sieve.evidence for kind in found) and rejects(sieve.pvalue, alpha)
    return Judgement("nonlinear" if stands else "linear_non_gaussian", gaussian, sieve)


def sieve_resamples(resamples: int, alpha: float) -> int:
    """Fewer serve against the sieve, since it only has to confirm."""
    return max(min(resamples, 99), resamples // 2, fewest_resamples(alpha, "greater"))


def survives(verdict: Verdict, repaired: Verdict) -> bool:
    """Whether a verdict stands, given that of the series without its artefacts. A repair can't make it nonlinear."""
    return verdict in ("independent", "linear") or repaired in (verdict, "nonlinear")


@dataclass(frozen=True)
class Evidence:
    """All that the diagnosis found. Where the allowances left nothing to test, there is no judgement."""

    verdict: Verdict
    allowed: Allowed
    drifts: tuple[Drift, ...] = ()
    scales: Scales | None = None
    judgement: Judgement | None = None
    autocorrelation_pvalue: float = 1.0
    clipped: tuple[Caveat, ...] = ()
    repair: Repair | None = None
    other: "Evidence | None" = None  # of the repaired series; or if this is of that, of the series as it was given

    @property
    def pvalue(self) -> float:
        return self.judgement.gaussian.pvalue if self.judgement else 1.0

    @property
    def is_repaired(self) -> bool:
        return self.repair is not None and self.repair.allowed is self.allowed

    @property
    def with_and_without(self) -> "tuple[Evidence, Evidence]":
        """The evidence with the artefacts, and without them."""
        return (self.other or self, self) if self.is_repaired else (self, self.other or self)

    @property
    def confounders(self) -> list[Caveat]:
        """All but the artefacts."""
        return [*self.allowed.confounders, *self.clipped, *(drift.caveat for drift in self.drifts)]


def _examined(allowed: Allowed, rng: Rng, alpha: float, resamples: int, progress: Progress | None) -> Evidence:
    if allowed.is_explained:
        return Evidence("linear", allowed)
    tested = allowed.series
    scales, correlation = search_scales(tested), autocorrelation_pvalue(normal_scores(tested))

    def searched(null: Null) -> Search:
        before, count = (0, resamples) if null == "gaussian" else (resamples, sieve_resamples(resamples, alpha))
        advance = (lambda done: progress(before + done, before + count)) if progress else None
        return search(scores_against(null, tested, count, rng, scales, advance))

    judgement = judge(searched, correlation, alpha)
    rejected, verdict = rejects(judgement.gaussian.pvalue, alpha), judgement.verdict
    told = tuple(one for one in drifts(tested, allowed.clock) if rejected or one.caveat.weight != "hint")
    if any(one.caveat.weight == "decisive" for one in told):
        verdict = "nonstationary"
    elif verdict == "independent" and allowed.steps:
        verdict = "linear"
    return Evidence(verdict, allowed, told, scales, judgement, correlation)


def require_diagnosable(series: Array, period: float | None) -> None:
    require_length(int(np.sum(~np.isnan(series))), SHORTEST, "a diagnosis")
    if period:
        require_length(len(series), math.ceil(3 * period), f"a cycle of period {period:g}")


def weigh_evidence(
    series: Array,
    rng: Rng,
    alpha: float,
    period: float | None = None,
    resamples: int | None = None,
    progress: Progress | None = None,
    clock: Clock | None = None,
) -> Evidence:
    """Allow for confounders and judge the series; and if it has artefacts, judge it again without them.

    NaN marks a gap. The evidence is that of the series as it was given, unless its verdict fails the repair.
    """
    require_diagnosable(series, period)
    resamples, clock = resamples or default_resamples(len(series), alpha), clock or clock_of(series)
    same_stream = copy.deepcopy(rng)  # so that the two verdicts differ by the repair, and less by chance
    given = _examined(allow_for(series, period, clock), rng, alpha, resamples, progress)
    mended = repair(series, period, clock, given.allowed) if given.judgement else None
    seen = series[~np.isnan(series)]
    clipped = () if mended and "dropouts" in mended.places else tuple(clipping(seen))
    if not mended:
        return replace(given, clipped=clipped)
    repaired = _examined(mended.allowed, same_stream, alpha, resamples, progress)
    shown, other = (given, repaired) if survives(given.verdict, repaired.verdict) else (repaired, given)
    return replace(shown, clipped=clipped, repair=mended, other=other)
