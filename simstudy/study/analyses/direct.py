"""Analyses that call one function on the data: a plain statistic, and a test with its own p-value."""

import abc
import functools
import inspect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from simstudy.basics.heard import heard
from simstudy.basics.types import Array, Rng
from simstudy.basics.validation import unmasked
from simstudy.errors import InputError, MixesRows, UndefinedResult
from simstudy.inference import pvalues
from simstudy.parts import calls
from simstudy.parts.binding import Bound
from simstudy.parts.user.checks import Mistake, mistakes_of, random_mistakes, users_parts_in
from simstudy.study.analyses.base import Analysis, Numbers
from simstudy.study.generation.data import copied, rows_of
from simstudy.study.generation.sources import Block, Sample

_ROUNDING = 1e-6  # the share of a value by which a row alone may differ from the same row in its batch


@dataclass(frozen=True)
class Direct(Analysis):
    """A user's function gets the data untouched. A statistic of series gets a series, as it would beside surrogates."""

    noun: ClassVar[str]

    @abc.abstractmethod
    def numbers_in(self, result: Any, count: int | None) -> Numbers:
        """The named numbers in what the function returned: floats for one data set, or arrays for a batch's `count`."""

    def real(self, value: Any, count: int | None, what: str = "one real number") -> Any:
        """`value` as a float, or as an array of `count` floats. A masked value is NaN."""
        if count is None and isinstance(value, float):
            return float(value)
        values = np.asarray(unmasked(value))
        if values.shape != (() if count is None else (count,)) or values.dtype.kind not in "fiub":
            each = "data set" if count is None else "row of its batch"
            raise InputError(f"{self.who} must give {what} for each {each}, not {value!r:.60}.")
        return float(values) if count is None else values.astype(float)

    @property
    def who(self) -> str:
        return f"The {self.noun} {self.statistic.part.name}"

    @functools.cached_property
    def _corrects(self) -> bool:
        return self.correction.part.name != "none"

    @functools.cached_property
    def _takes_any_data(self) -> bool:
        part = self.statistic.part
        needs_series = inspect.isclass(part.target) or part.normal_limit or "channel" in self.statistic.settings
        takes_one = part.per_series or bool(part.batch)
        return takes_one and not part.built_in and not (needs_series and "channel" not in part.defaults)

    @property
    def takes_blocks(self) -> bool:
        return bool(self.statistic.part.batch) and not self._corrects

    def _seed(self, sample: Sample) -> int:
        """Of a function that resamples. It is the one that it would have beside surrogates."""
        takes_rng = self.statistic.part.takes_rng
        return int(sample.rng("surrogates", self.correction, None).integers(2**63)) if takes_rng else 0

    def _series(self, sample: Sample) -> Array:
        def corrected() -> Array:
            found = calls.correct(self.correction, sample.series(), sample.rng("correction", self.correction))
            heard().extend(found.warnings)
            return found.tested

        return sample.once("corrected", corrected) if self._corrects else sample.series()

    def _call(self, data: Any, seed: int, count: int | None = None) -> Numbers:
        supplied: dict[str, Any] = {"rng": np.random.default_rng(seed)} if self.statistic.part.takes_rng else {}
        return self.numbers_in(self.statistic(data, **supplied), count)

    def _call_on_one(self, data: Any, seed: int) -> Numbers:
        if not self.statistic.part.batch:
            return self._call(data, seed)
        return {name: float(values[0]) for name, values in self._call(rows_of(data, None), seed, 1).items()}

    def of_data(self, sample: Sample, seed: int) -> Numbers:
        """A process with a length has always given a checked array of floats, and so it still does."""
        data = sample.data()
        if not (self._corrects or sample.source.gave_series(data)):
            return self._call_on_one(sample.own_data(), seed)
        series = self._series(sample)
        try:
            return self._call_on_one(series.copy(), seed)
        except (IndexError, AttributeError, TypeError):
            if self._corrects or not hasattr(data, "columns"):
                raise
        return self._call_on_one(sample.own_data(), seed)  # it asks for a table's columns by name

    def of_series(self, evaluator: calls.Evaluator) -> Numbers:
        return self.numbers_in(evaluator.observed(), None)

    def _compute(self, sample: Sample, seed: int) -> Numbers:
        if self._takes_any_data:
            numbers = self.of_data(sample, seed)
        else:
            numbers = self.of_series(calls.Evaluator(self.statistic, self._series(sample), None, seed))
        if not math.isfinite(numbers["observed"]):
            raise UndefinedResult(f"{self.who} is undefined (NaN or infinite) for these data.")
        return numbers

    def judged(self, numbers: Numbers) -> Numbers:
        """A new mapping, with what depends on alpha. Cells that differ only in that share the function's call."""
        return dict(numbers)

    def analyse(self, sample: Sample, company: Sequence[Self]) -> Numbers:
        key = (type(self), self.statistic, self.alternative)
        return self.judged(sample.once(key, lambda: self._compute(sample, self._seed(sample))))

    def _require_rows_apart(self, batch: Any, numbers: Numbers) -> None:
        """Take three rows alone: the last, and those with the extreme results, which other rows move the most."""
        observed = numbers["observed"]
        for row in {len(observed) - 1, int(observed.argmin()), int(observed.argmax())}:
            for name, (alone,) in self._call(copied(rows_of(batch, slice(row, row + 1))), 0, 1).items():
                together = numbers[name]
                if alone != together[row] and not abs(alone - together[row]) <= _ROUNDING * np.abs(together).max():
                    raise MixesRows(
                        f"{self.who} mixes the rows of its batch, which are separate replications: a row gave "
                        f"{together[row]:.6g} in its batch and {alone:.6g} alone. Reduce along axis=1."
                    )

    def _compute_block(self, block: Block) -> Numbers | None:
        batch, takes_rng = block.batch(), self.statistic.part.takes_rng
        seed = int(block.source.rng("analyses of a batch", block.number).integers(2**63)) if takes_rng else 0
        numbers = self._call(copied(batch), seed, len(block.replications))
        if not np.isfinite(numbers["observed"]).all():
            return None
        if not takes_rng:  # its random numbers would differ
            self._require_rows_apart(batch, numbers)
        return numbers

    def analyse_block(self, block: Block) -> dict[str, Array] | None:
        numbers = block.once((type(self), self.statistic), lambda: self._compute_block(block))
        return None if numbers is None else self.judged(numbers)

    def rehearse(self, sample: Sample, probed: set[Bound]) -> Iterator[Mistake]:
        def probe(_: Bound, rng: Rng) -> Array:
            return np.array(list(self._compute(sample, int(rng.integers(2**63))).values()), float)

        for part in users_parts_in([self.correction, self.statistic]):
            if part in probed:
                continue
            if part is self.statistic and self._takes_any_data:
                yield from random_mistakes(part, probe, self.who)
            else:
                yield from mistakes_of(part, self._series(sample) if part is self.statistic else sample.series())
            probed.add(part)
        if not (self.takes_blocks and self.analyse_block(sample.block)):
            self.analyse(sample, [self])


@dataclass(frozen=True)
class PlainStatistic(Direct):
    gives = frozenset({"observed"})
    stored_as = "values"
    noun = "statistic"

    @classmethod
    def suits(cls, statistic: Bound, surrogate: Bound | None) -> bool:
        return surrogate is None and not statistic.part.gives_estimate

    def numbers_in(self, result: Any, count: int | None) -> Numbers:
        return {"observed": self.real(getattr(result, "pvalue", result) if self._is_test else result, count)}

    @property
    def _is_test(self) -> bool:
        return self.statistic.part.gives_pvalue


@dataclass(frozen=True)
class OwnPvalue(Direct):
    """A function that gives a p-value, or a statistic with a known null law."""

    gives = frozenset({"observed", "pvalue", "pvalue_is_bound", "reject"})
    stored_as = "rejections"
    noun = "test"

    @classmethod
    def suits(cls, statistic: Bound, surrogate: Bound | None) -> bool:
        return surrogate is None and statistic.part.has_own_pvalue

    def numbers_in(self, result: Any, count: int | None) -> Numbers:
        result = getattr(result, "pvalue", result)
        if not isinstance(result, float) and np.asarray(result).dtype == bool:  # True would pass for p = 1
            raise InputError(f"{self.who} must give its p-value, not True or False.")
        pvalue = self.real(result, count, "one p-value")
        for extreme in (pvalue,) if count is None else (pvalue.min(), pvalue.max()):
            if math.isfinite(extreme) and not 0 <= extreme <= 1:
                raise InputError(f"{self.who} must give a p-value from 0 to 1, not {extreme:g}.")
        return {"observed": pvalue, "pvalue": pvalue + math.ulp(0) * (pvalue == 0)}

    def of_series(self, evaluator: calls.Evaluator) -> Numbers:
        observed = evaluator.observed()
        return {"observed": observed, "pvalue": pvalues.tail_pvalue(*evaluator.tails(observed), self.alternative)}

    def judged(self, numbers: Numbers) -> Numbers:
        pvalue = numbers["pvalue"]
        return numbers | {"pvalue_is_bound": False, "reject": pvalue <= pvalues.largest_rejected(self.alpha)}
