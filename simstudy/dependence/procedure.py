"""What a test of independence adds to a surrogate test: one series held, the lag of the link, and its own warnings."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError
from simstudy.inference.notes import Remedy, advised, names_in
from simstudy.inference.procedure import Procedure
from simstudy.parts.binding import Bound, bind
from simstudy.parts.calls import Evaluator, Sampler
from simstudy.parts.contract import Corrected, Part, SurrogateMethod
from simstudy.parts.statistics.coupling.dependence import LaggedDependence
from simstudy.signals.patterns.anomalies import is_noise_free
from simstudy.testing.checks import pitfalls
from simstudy.testing.checks.null_checks import lag_one_correlations

NULL_HYPOTHESIS = "the two series are independent"
_SHIFTS = {"time_shift", "truncated_shift"}


class _SecondReplaced(SurrogateMethod):
    """Pairs of the first series as it is, and a surrogate of the second."""

    def __init__(self, pair: Array, method: Bound, rng: Rng, times: Array | None) -> None:
        second = pair[:, 1].copy()
        self._sampler = Sampler(method, Corrected(second, second), rng, times)
        self._first = self._sampler.method.tested(pair[:, 0].copy())

    def tested(self, series: Array) -> Array:
        return np.column_stack([self._sampler.method.tested(channel.copy()) for channel in series.T])

    def __call__(self, count: int) -> Array:
        return np.stack(np.broadcast_arrays(self._first, self._sampler.draw(count)), axis=-1)

    @property
    def details(self) -> Mapping[str, Any]:
        return self._sampler.details

    @property
    def warnings(self) -> Sequence[str]:
        return self._sampler.warnings

    @property
    def available(self) -> int | None:
        return self._sampler.method.available

    @property
    def pvalue_factor(self) -> float:
        return self._sampler.method.pvalue_factor


def holding_first(method: Bound) -> Bound:
    """The method, applied to the second series alone. Given both, most methods would keep their link."""

    def replace_second(pair: Array, rng: Rng, *, of: Any = None, times: Array | None = None) -> SurrogateMethod:
        return _SecondReplaced(pair, of, rng, times)

    part = Part("surrogate", method.part.name, replace_second, multichannel=True, null_hypothesis=NULL_HYPOTHESIS)
    return Bound(part, method.key, {"of": method})


def is_default(statistic: Bound) -> bool:
    return statistic.part.target is LaggedDependence


def is_shift(method: Bound) -> bool:
    return method.part.name in _SHIFTS


def searches_lags(statistic: Bound) -> bool:
    return is_default(statistic) or ("max_lag" in statistic.part.defaults and bool(statistic.parameter("max_lag")))


def default_method(statistic: Bound) -> str:
    """Shifts assume least. But a search over lags would find the link again in every short shift."""
    if is_default(statistic):
        return "none"
    return "iaaft" if searches_lags(statistic) else "time_shift"


class Profile(NamedTuple):
    """A statistic at each lag. At a positive lag, the first series leads. The rest describes the strongest link."""

    lags: Array
    values: Array
    lag: int | None
    correlation: float | None = None
    shapes: tuple[str, str] | None = None
    periods: Sequence[float] = ()


def _links_profile(statistic: Bound, pair: Array) -> Profile:
    search: LaggedDependence = statistic(pair)
    links = search.links(pair)
    if not links:
        return Profile(np.empty(0, int), np.empty(0), None, periods=search.periods)
    best = max(links, key=lambda link: link.evidence)
    lags, evidence = np.array([link.lag for link in links]), np.array([link.evidence for link in links])
    return Profile(lags, evidence, best.lag, best.correlation, best.shapes, search.periods)


def _scanned_profile(statistic: Bound, pair: Array, observed: float) -> Profile:
    if "lag" not in statistic.part.defaults:
        return Profile(np.empty(0, int), np.empty(0), None)
    if not searches_lags(statistic):
        return Profile(np.array([statistic.parameter("lag")]), np.array([observed]), statistic.parameter("lag"))
    most, values = statistic.parameter("max_lag"), {}
    for lag in range(-most, most + 1):
        with contextlib.suppress(InputError):  # some statistics look only one way in time
            at_lag = bind("statistic", statistic.part, {**statistic.settings, "max_lag": None, "lag": lag})
            values[lag] = Evaluator(at_lag, pair).observed()
    best = min(values, key=lambda lag: abs(values[lag] - observed), default=None)
    return Profile(np.array(list(values), int), np.array(list(values.values())), best)


def lag_profile(statistic: Bound, pair: Array, observed: float) -> Profile:
    """Where the statistic found its observed value."""
    found = _links_profile(statistic, pair) if is_default(statistic) else _scanned_profile(statistic, pair, observed)
    if found.lag is None or statistic.settings.get("source") != 2:
        return found
    shapes = (found.shapes[1], found.shapes[0]) if found.shapes else None
    return found._replace(lags=-found.lags[::-1], values=found.values[::-1], lag=-found.lag, shapes=shapes)


def _lost_memory(pair: Array, surrogates: Array, takes_none: bool) -> Iterator[str]:
    """Chance correlations spread by 1 + 2 r1 r2 + ..., for the series' autocorrelations r1 and r2 (Bartlett 1935)."""
    first, second = lag_one_correlations(pair[None], periodic=False)[0]
    kept = 0.0 if takes_none else lag_one_correlations(surrogates, periodic=False)[:, 1].mean()
    if first * (second - kept) > 0.1:
        yield (
            f"Both series are autocorrelated ({first:.2f} and {second:.2f} at lag 1), which this test doesn't allow "
            "for, so its p-value is too small. Use the default test, or the surrogates time_shift."
        )


def _shared_drift(pair: Array, spent: set[str]) -> Iterator[str]:
    if all(pitfalls.wanders(channel) or pitfalls.drifting(channel) == "mean" for channel in pair.T):
        problem = "Both series drift, as a trend or a random walk does, and that alone can make them seem dependent."
        steps = Remedy("test their steps, with the correction difference", "difference")
        yield advised(problem, spent, steps, Remedy("use the default statistic"))


def pair_warnings(procedure: Procedure, pair: Array, surrogates: Array, reject: bool) -> Iterator[str]:
    """Signs that a test of independence may mislead. `surrogates` are the first few."""
    statistic, spent = procedure.criteria[0].statistic, names_in(procedure.correction, procedure.surrogate)
    if not reject and spent & _SHIFTS and searches_lags(statistic):
        yield (
            "The search over lags finds a link again in the shorter time shifts, so this test can miss even a strong "
            "one. Use the default test, or a statistic at one lag."
        )
    if not all(map(pitfalls.can_be_judged, pair.T)):
        return
    if not is_default(statistic):
        if procedure.surrogate or statistic.part.name == "pearson":
            yield from _lost_memory(pair, surrogates, takes_none=procedure.surrogate is None)
        yield from _shared_drift(pair, spent)
    if reject and "truncated_shift" not in spent and all(map(is_noise_free, pair.T)):
        yield (
            "Both series are nearly free of noise. Two independent oscillators of that kind seem linked for as long as "
            "their phases stay together. Check with the surrogates truncated_shift and a statistic at this lag."
        )
