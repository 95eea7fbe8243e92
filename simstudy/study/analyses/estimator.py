"""An estimator: one fit gives an estimate, and perhaps its standard error or its interval."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.errors import InputError, UndefinedResult, unknown
from simstudy.parts.binding import Bound
from simstudy.study.analyses.base import Numbers
from simstudy.study.analyses.direct import Direct
from simstudy.study.generation.sources import Sample

_KEYS = ("estimate", "se", "low", "high")


@dataclass(frozen=True)
class Estimator(Direct):
    gives = frozenset({"observed", *_KEYS})
    stored_as = "estimates"
    noun = "estimator"

    @classmethod
    def suits(cls, statistic: Bound, surrogate: Bound | None) -> bool:
        return surrogate is None and not statistic.part.gives_pvalue

    def of_data(self, sample: Sample, seed: int) -> Numbers:
        if self._corrects:
            return super().of_data(sample, seed)
        return self._call_on_one(sample.own_data(), seed)

    def _named(self, result: Any) -> Mapping[str, Any]:
        if hasattr(result, "_asdict"):
            result = result._asdict()
        if isinstance(result, tuple):
            raise InputError(f"{self.who} gave a tuple. Name its numbers, as in {{'estimate': b, 'se': s}}.")
        if not hasattr(result, "keys"):
            return {"estimate": result}
        named = {key: result[key] for key in result.keys() if result[key] is not None}  # noqa: SIM118 - or a Series
        for key in named:
            if key not in _KEYS:
                raise unknown(f"key in the result of the estimator {self.statistic.part.name}", key, _KEYS)
        if "estimate" not in named or ("low" in named) != ("high" in named):
            raise InputError(f"{self.who} must give an estimate, alone or with se, or with both low and high.")
        return named

    def numbers_in(self, result: Any, count: int | None) -> Numbers:
        numbers = {}
        for key, value in self._named(result).items():
            is_shared = count and key != "estimate" and np.ndim(value) == 0  # such as a known standard error
            numbers[key] = self.real(np.full(count or 1, value) if is_shared else value, count, f"one {key}")
        some = bool if count is None else np.any
        se, low, high = numbers.get("se", 0.0), numbers.get("low", 0.0), numbers.get("high", 0.0)
        if some(se < 0) or some(low > high):
            raise InputError(f"{self.who} gave a negative se, or an interval whose low end is above its high end.")
        # Bias and coverage must rest on the same fits. An interval may be unbounded, but not undefined.
        if some((se != se) | (se == np.inf) | (low != low) | (high != high)):
            raise UndefinedResult(f"{self.who} has an undefined standard error or interval for these data.")
        return numbers | {"observed": numbers["estimate"]}
