"""What a test of independence finds beside its p-value: the lags of the link, and signs that the test may mislead."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simstudy.basics.types import Array
from simstudy.dependence.procedure import declares, is_default, searches_lags
from simstudy.errors import InputError
from simstudy.inference.notes import Caveat, Remedy
from simstudy.inference.procedure import Criterion
from simstudy.inference.pvalues import rejects
from simstudy.parts.binding import Bound, bind
from simstudy.parts.calls import Evaluator
from simstudy.parts.statistics.coupling.dependence import LaggedDependence
from simstudy.signals.patterns.anomalies import is_noise_free
from simstudy.signals.patterns.events import FEWEST_BURSTS, bursts, rests_at_one_value
from simstudy.signals.patterns.links import evidence_pvalue
from simstudy.testing.checks import pitfalls
from simstudy.testing.checks.null_checks import lag_one_correlations

_NOTICEABLE_MEMORY = 0.1  # the product of the series' autocorrelations that a test leaves out


class LagProfile(NamedTuple):
    """A statistic at each lag. At a positive lag, the first series leads."""

    lags: Sequence[int] = ()
    values: Sequence[float] = ()
    strongest: int | None = None
    significant: Sequence[int] = ()  # the lags that would each be found alone, where the statistic can tell
    correlation: float | None = None  # at the strongest lag, of these shapes
    shapes: tuple[str, str] | None = None
    periods: Sequence[float] = ()

    def swapped(self) -> "LagProfile":
        return self._replace(
            lags=[-lag for lag in reversed(self.lags)],
            values=self.values[::-1],
            strongest=self.strongest and -self.strongest,
            significant=[-lag for lag in self.significant],
            shapes=self.shapes[::-1] if self.shapes else None,
        )


def _links_profile(criterion: Criterion, pair: Array) -> LagProfile:
    search: LaggedDependence = criterion.statistic(pair)
    links = search.links(pair)
    if not links:
        return LagProfile(periods=search.periods)
    best = max(links, key=lambda link: link.evidence)
    significant = [link.lag for link in links if rejects(evidence_pvalue(link.own_evidence), criterion.alpha)]
    lags, evidence = [link.lag for link in links], [link.evidence for link in links]
    return LagProfile(lags, evidence, best.lag, significant, best.correlation, best.shapes, search.periods)


def _scanned_profile(statistic: Bound, pair: Array, observed: float) -> LagProfile:
    if "lag" not in statistic.part.defaults:
        return LagProfile()
    if not searches_lags(statistic):
        return LagProfile([statistic.parameter("lag")], [observed], statistic.parameter("lag"))
    most, values = statistic.parameter("max_lag"), {}
    for lag in range(-most, most + 1):
        with contextlib.suppress(InputError):  # some statistics look only one way in time
            at_lag = bind("statistic", statistic.part, {**statistic.settings, "max_lag": None, "lag": lag})
            values[lag] = Evaluator(at_lag, pair).observed()
    best = min(values, key=lambda lag: abs(values[lag] - observed), default=None)
    return LagProfile(list(values), list(values.values()), best)


def lag_profile(criterion: Criterion, pair: Array, observed: float) -> LagProfile:
    """Where the statistic found its observed value."""
    statistic = criterion.statistic
    found = _links_profile(criterion, pair) if is_default(statistic) else _scanned_profile(statistic, pair, observed)
    return found.swapped() if statistic.settings.get("source") == 2 else found


def _lost_memory(pair: Array, surrogates: Array | None) -> Iterator[Caveat]:
    """Chance correlations spread by 1 + 2 r1 r2 + ..., for the series' autocorrelations r1 and r2 (Bartlett 1935)."""
    first, second = lag_one_correlations(pair[None], periodic=False)[0]
    kept = 0.0 if surrogates is None else lag_one_correlations(surrogates, periodic=False)[:, 1].mean()
    if first * (second - kept) > _NOTICEABLE_MEMORY:
        problem = (
            f"Both series are autocorrelated ({first:.2f} and {second:.2f} at lag 1), which this test doesn't allow "
            "for, so its p-value is too small."
        )
        yield Caveat("surrogates", problem, (Remedy("use the default test"), Remedy("the surrogates time_shift")))


def _shared_drift(pair: Array) -> Iterator[Caveat]:
    if all(pitfalls.drift_of(channel) in ("random_walk", "trend", "shift") for channel in pair.T):
        problem = "Both series drift, as a trend or a random walk does, and that alone can make them seem dependent."
        steps = Remedy("test their steps, with the correction difference", "difference")
        yield Caveat("trend", problem, (steps, Remedy("use the default statistic")))


def _too_few_events(pair: Array, names: Sequence[str]) -> Iterator[Caveat]:
    for name, channel in zip(names, pair.T, strict=True):
        if rests_at_one_value(channel) and (count := len(bursts(channel != np.median(channel)))) < FEWEST_BURSTS:
            problem = (
                f"The series {name} leaves its usual value in only {'one burst' if count == 1 else 'two bursts'} of "
                "events. So few can line up with anything by chance, so even an exact copy may be missed."
            )
            yield Caveat("ties", problem, (Remedy("record for longer"),))


def pair_caveats(
    statistic: Bound, method: Bound | None, pair: Array, names: Sequence[str], surrogates: Array, reject: bool
) -> Iterator[Caveat]:
    """`surrogates` are the first few of `method`."""
    if not reject:
        yield from _too_few_events(pair, names)
    if not reject and declares(method, "shifts") and searches_lags(statistic):
        problem = (
            "The search over lags finds a link again in the shorter time shifts, so this test can miss even a strong "
            "one."
        )
        yield Caveat("surrogates", problem, (Remedy("use the default test"), Remedy("a statistic at one lag")))
    if not all(map(pitfalls.can_be_judged, pair.T)):
        return
    if not is_default(statistic):
        if method or statistic.declares("ignores_memory"):
            yield from _lost_memory(pair, surrogates if method else None)
        yield from _shared_drift(pair)
    if reject and not declares(method, "always_valid") and all(map(is_noise_free, pair.T)):
        problem = (
            "Both series are nearly free of noise. Two independent oscillators of that kind seem linked for as long as "
            "their phases stay together."
        )
        check = Remedy("check with the surrogates truncated_shift and a statistic at this lag")
        yield Caveat("cycle", problem, (check,))
