"""How a test of independence is set up: its method, its allowance for cycles, and one series held."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError
from simstudy.parts.binding import Bound, bind
from simstudy.parts.calls import Sampler
from simstudy.parts.contract import Corrected, Part, SurrogateMethod, Trait
from simstudy.parts.statistics.coupling.dependence import LaggedDependence

NULL_HYPOTHESIS = "the two series are independent"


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


def declares(method: Bound | None, trait: Trait) -> bool:
    return method is not None and method.part.declares(trait)


def searches_lags(statistic: Bound) -> bool:
    return is_default(statistic) or ("max_lag" in statistic.part.defaults and bool(statistic.parameter("max_lag")))


def default_method(statistic: Bound) -> str:
    """Shifts assume least. But a search over lags would find the link again in every short shift."""
    if is_default(statistic):
        return "none"
    return "iaaft" if searches_lags(statistic) else "time_shift"


def with_parameters(part: Bound, **parameters: Any) -> Bound:
    """The part with those of the parameters set that aren't None."""
    changes = {name: value for name, value in parameters.items() if value is not None}
    for name in changes:
        if name not in part.part.defaults:
            raise InputError(f"The {part.part.kind} {part.part.name} takes no {name}.")
    return bind(part.part.kind, part.part, {**part.settings, **changes}) if changes else part


def allowing_for_cycles(
    statistic: Bound, method: Bound | None, correction: Bound, periods: list[float] | None
) -> tuple[Bound, Bound | None, Bound]:
    """The default statistic and seasonal surrogates allow for cycles themselves. For others they are removed.

    `periods` is None if they are to be found.
    """
    if method and declares(method, "fits_a_cycle") and periods:
        if len(periods) > 1:
            raise InputError(f"The surrogates {method.part.name} take one period.")
        method = with_parameters(method, period=periods[0])
    if is_default(statistic):
        return with_parameters(statistic, period=periods), method, correction
    if declares(method, "fits_a_cycle") or periods == []:
        return statistic, method, correction
    removal = bind("correction", "remove_cycle", {"period": periods}, built_in=True)
    if correction != bind("correction", "none", built_in=True):
        removal = bind("correction", "chain", {"steps": [correction, removal]}, built_in=True)
    return statistic, method, removal
