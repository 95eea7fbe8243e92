"""Signs in the surrogates, and in a statistic's values on them, that a test may mislead."""

from collections.abc import Iterator, Set

import numpy as np

from simstudy.basics.types import Array
from simstudy.inference.notes import CALIBRATE, Caveat, Remedy
from simstudy.inference.procedure import Decision, Outcome
from simstudy.parts.binding import Bound
from simstudy.parts.calls import Evaluator
from simstudy.signals.scaling import standardized

_SLIDES = 6  # of the channels against each other, to see how much a statistic could vary
_ROUNDING_ERRORS = 100  # values that lie within so many tolerances count as one
_LONG_ENOUGH = 500  # values, for a statistic that is slow to reach its law
_HEAVY_KURTOSIS, _CORRELATED = 5, 0.3


def lag_one_correlations(batch: Array, periodic: bool) -> Array:
    """Shape (count, channels)."""
    centred = (batch - batch.mean(axis=1, keepdims=True)).reshape(*batch.shape[:2], -1)
    products = np.einsum("itc,itc->ic", centred[:, 1:], centred[:, :-1]) + periodic * centred[:, 0] * centred[:, -1]
    with np.errstate(invalid="ignore"):
        return np.asarray(products / np.einsum("itc,itc->ic", centred, centred))


def biased_correlation(method: Bound, observed: Array, among_surrogates: Array, length: int) -> Iterator[Caveat]:
    """Whether the surrogates' autocorrelation is off by enough to matter (Schreiber and Schmitz 2000, 5.5)."""
    gaps = np.abs(among_surrogates.mean(axis=0) - observed)
    sampling_error = np.sqrt(np.maximum(1 - observed**2, 0) / length)
    # Near a correlation of 1 a small gap is already a large change in roughness.
    matters = gaps > np.maximum(0.5 * sampling_error, np.clip(0.25 * (1 - np.abs(observed)), 0.003, 0.01))
    better = "annealed" if method.declares("iterated") else "iaaft, or else annealed"
    for channel in np.flatnonzero(matters & (gaps > among_surrogates.std(axis=0)))[:1]:
        problem = (
            f"The surrogates' autocorrelation at lag 1 is {among_surrogates[:, channel].mean():.4f} against the "
            f"series' {observed[channel]:.4f}, so a rejection may be due to linear structure."
        )
        yield Caveat("surrogates", problem, (Remedy(f"use more accurate surrogates ({better})", "annealed"), CALIBRATE))


def _is_joint(method: Bound, series: Array) -> bool:
    return series.ndim > 1 and "joint" in method.part.defaults and bool(method.parameter("joint"))


def _spread_when_apart(statistic: Bound, tested: Array, times: Array | None) -> float:
    """The statistic's sd when the channels are slid against each other, or 0 if it has none."""
    n, channels = tested.shape
    shifts = np.random.default_rng(0).integers(n, size=(_SLIDES, 1, channels)) * (np.arange(channels) > 0)
    apart = np.take_along_axis(tested[None], (np.arange(n)[:, None] + shifts) % n, axis=1)
    try:
        values = Evaluator(statistic, tested, times).values(apart)
    except ValueError:
        return 0.0
    return float(values.std()) if np.isfinite(values).all() else 0.0


def _idle_statistic(decision: Decision, method: Bound, tested: Array, times: Array | None) -> Iterator[str]:
    """One that measures what the surrogates keep."""
    statistic = decision.criterion.statistic
    name, constant = statistic.part.name, np.ptp(decision.null) <= _ROUNDING_ERRORS * decision.tolerance
    if _is_joint(method, tested) and decision.null.std() < 0.2 * _spread_when_apart(statistic, tested, times):
        yield (
            f"The statistic {name} can hardly vary among the surrogates, because joint surrogates keep the "
            "correlation between the channels. To ask whether they are independent, use `simstudy dependence`, or "
            f"give the surrogates joint=False, as in {method.part.name}:joint=false."
        )
    elif constant and abs(decision.observed - decision.null[0]) <= _ROUNDING_ERRORS * decision.tolerance:
        yield (
            f"The statistic {name} can't vary among the surrogates: all have the series' own value, "
            f"{decision.observed:.5g}, so the test can never reject. Choose one that the surrogates don't keep."
        )
    elif method.part.periodic and statistic.declares("fixed_by_spectrum"):
        yield (
            f"The statistic {name} can hardly vary among the surrogates, which keep the spectrum, so its p-value "
            "shows only their small errors. Choose a nonlinear statistic, or the surrogates shuffle."
        )


def unsuitable_statistics(method: Bound | None, outcome: Outcome, times: Array | None) -> Iterator[Caveat]:
    for decision in outcome.decisions:
        statistic, length = decision.criterion.statistic, len(outcome.tested)
        if method and len(decision.null) > 2:
            yield from (Caveat("statistic", text) for text in _idle_statistic(decision, method, outcome.tested, times))
        if not method and statistic.declares("slow_to_reach_its_law") and length < _LONG_ENOUGH:
            problem = (
                f"The series is too short for the p-value of {statistic.part.name}: its law needs about "
                f"{_LONG_ENOUGH} values, and there are {length}. It then rejects too often."
            )
            yield Caveat("statistic", problem, (Remedy("test it with surrogates, such as shuffle or ar_sieve"),))


def _has_correlated_heavy_tails(tested: Array) -> bool:
    kurtosis = (standardized(tested) ** 4).mean(axis=0)
    correlation = lag_one_correlations(tested[None], periodic=False)[0]
    return bool(np.any((kurtosis > _HEAVY_KURTOSIS) & (np.abs(correlation) > _CORRELATED)))


def known_failures(method: Bound, outcome: Outcome, spent: Set[str]) -> Iterator[Caveat]:
    """What the experiments fast_iaaft_level, multivariate_level and coupling_level find."""
    on_normal_scores, statistics = "normal_scores" in spent, [one.criterion.statistic for one in outcome.decisions]
    if method.declares("fails_on_heavy_tails") and not on_normal_scores and _has_correlated_heavy_tails(outcome.tested):
        yield Caveat(
            "surrogates",
            "On correlated series with heavy tails, like this one, tests with fast_iaaft often reject a true null "
            "hypothesis three times as often as they should, or more. Use the correction normal_scores, which repairs "
            "time_reversal but not prediction_error or correlation_sum, or use diagnose.",
        )
    is_joint_iaaft = method.declares("iterated") and _is_joint(method, outcome.tested)
    if is_joint_iaaft and on_normal_scores and any(one.declares("needs_exact_cross_spectra") for one in statistics):
        yield Caveat(
            "surrogates",
            "Joint IAAFT finds a nonlinear coupling between linearly coupled channels about twice as often as it "
            "should, even on normal scores. The whole set of options for a test that keeps its level is --surrogate "
            "aaft --statistic nonlinear_coupling:order=2 --correction normal_scores.",
        )
