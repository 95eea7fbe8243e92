"""Signs in the surrogates, and in a statistic's values on them, that a test may mislead."""

from collections.abc import Iterator, Set

import numpy as np

from simstudy.basics.types import Array
from simstudy.inference.notes import CALIBRATION, Remedy, advised
from simstudy.inference.procedure import Decision, Outcome, Procedure
from simstudy.parts.binding import Bound
from simstudy.parts.calls import Evaluator
from simstudy.signals.scaling import standardized

_FIXED_BY_THE_SPECTRUM = {"autocorrelation", "dfa_exponent"}
_PROBES = 6


def lag_one_correlations(batch: Array, periodic: bool) -> Array:
    """Shape (count, channels)."""
    centred = (batch - batch.mean(axis=1, keepdims=True)).reshape(*batch.shape[:2], -1)
    products = np.einsum("itc,itc->ic", centred[:, 1:], centred[:, :-1]) + periodic * centred[:, 0] * centred[:, -1]
    with np.errstate(invalid="ignore"):
        return np.asarray(products / np.einsum("itc,itc->ic", centred, centred))


def bias_warnings(observed: Array, among_surrogates: Array, length: int, spent: Set[str]) -> list[str]:
    """Whether the surrogates' autocorrelation is off by enough to matter (Schreiber and Schmitz 2000, 5.5)."""
    gaps = np.abs(among_surrogates.mean(axis=0) - observed)
    sampling_error = np.sqrt(np.maximum(1 - observed**2, 0) / length)
    # Near a correlation of 1 a small gap is already a large change in roughness.
    matters = gaps > np.maximum(0.5 * sampling_error, np.clip(0.25 * (1 - np.abs(observed)), 0.003, 0.01))
    better = "annealed" if spent & {"iaaft", "fast_iaaft"} else "iaaft, or else annealed"
    return [
        advised(
            f"The surrogates' autocorrelation at lag 1 is {among_surrogates[:, channel].mean():.4f} against the "
            f"series' {observed[channel]:.4f}, so a rejection may be due to linear structure.",
            spent,
            Remedy(f"use more accurate surrogates ({better})", "annealed"),
            Remedy("calibrate the test", CALIBRATION),
        )
        for channel in np.flatnonzero(matters & (gaps > among_surrogates.std(axis=0)))[:1]
    ]


def _is_joint(method: Bound, series: Array) -> bool:
    return series.ndim > 1 and "joint" in method.part.defaults and bool(method.parameter("joint"))


def _spread_when_apart(statistic: Bound, tested: Array, times: Array | None) -> float:
    """The statistic's sd when the channels are slid against each other, or 0 if it has none."""
    n, channels = tested.shape
    shifts = np.random.default_rng(0).integers(n, size=(_PROBES, 1, channels)) * (np.arange(channels) > 0)
    apart = np.take_along_axis(tested[None], (np.arange(n)[:, None] + shifts) % n, axis=1)
    try:
        values = Evaluator(statistic, tested, times).values(apart)
    except ValueError:
        return 0.0
    return float(values.std()) if np.isfinite(values).all() else 0.0


def _idle_statistic(
    statistic: Bound, decision: Decision, method: Bound, tested: Array, times: Array | None
) -> Iterator[str]:
    name, constant = statistic.part.name, np.ptp(decision.null) <= 100 * decision.tolerance
    if _is_joint(method, tested) and decision.null.std() < 0.2 * _spread_when_apart(statistic, tested, times):
        yield (
            f"The statistic {name} can hardly vary among the surrogates, because joint surrogates keep the "
            "correlation between the channels. To ask whether they are independent, use `simstudy dependence`, or "
            f"give the surrogates joint=False, as in {method.part.name}:joint=false."
        )
    elif constant and abs(decision.observed - decision.null[0]) <= 100 * decision.tolerance:
        yield (
            f"The statistic {name} can't vary among the surrogates: all have the series' own value, "
            f"{decision.observed:.5g}, so the test can never reject. Choose one that the surrogates don't keep."
        )
    elif method.part.periodic and statistic.part.built_in and name in _FIXED_BY_THE_SPECTRUM:
        yield (
            f"The statistic {name} can hardly vary among the surrogates, which keep the spectrum, so its p-value "
            "shows only their small errors. Choose a nonlinear statistic, or the surrogates shuffle."
        )


def statistic_warnings(procedure: Procedure, outcome: Outcome, times: Array | None) -> list[str]:
    """Of statistics that measure what the surrogates keep."""
    if not procedure.surrogate:
        return []
    return [
        message
        for criterion, decision in zip(procedure.criteria, outcome.decisions, strict=True)
        if len(decision.null) > 2
        for message in _idle_statistic(criterion.statistic, decision, procedure.surrogate, outcome.tested, times)
    ]


def coupling_warnings(procedure: Procedure, tested: Array, spent: Set[str]) -> list[str]:
    """Normal scores don't quite repair joint IAAFT: see the experiments multivariate_level and coupling_level."""
    method, statistics = procedure.surrogate, {criterion.statistic.part.name for criterion in procedure.criteria}
    if not (method and _is_joint(method, tested) and spent & {"iaaft", "fast_iaaft"}):
        return []
    message = (
        "Joint IAAFT finds a nonlinear coupling between linearly coupled channels about twice as often as it should, "
        "even on normal scores. The whole set of options for a test that keeps its level is --surrogate aaft "
        "--statistic nonlinear_coupling:order=2 --correction normal_scores."
    )
    return [message] if "nonlinear_coupling" in statistics and "normal_scores" in spent else []


def fast_iaaft_warnings(tested: Array, spent: Set[str]) -> list[str]:
    """The experiment fast_iaaft_level finds too many rejections on correlated series with heavy tails."""
    if "fast_iaaft" not in spent or "normal_scores" in spent:
        return []
    kurtosis = (standardized(tested) ** 4).mean(axis=0)
    correlation = lag_one_correlations(tested[None], periodic=False)[0]
    message = (
        "On correlated series with heavy tails, like this one, tests with fast_iaaft often reject a true null "
        "hypothesis three times as often as they should, or more. Use the correction normal_scores, which repairs "
        "time_reversal but not prediction_error or correlation_sum, or use diagnose."
    )
    return [message] if np.any((kurtosis > 5) & (np.abs(correlation) > 0.3)) else []
