"""How far a statistic's law among the surrogates is from its law in the process (Maiwald et al. 2008, 2.5)."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from simstudy.errors import InputError
from simstudy.parts import calls
from simstudy.study.analyses.base import Numbers
from simstudy.study.analyses.surrogates import SurrogateValues
from simstudy.study.generation.sources import Sample, Source


@dataclass(frozen=True)
class NullDistribution(SurrogateValues):
    gives = SurrogateValues.gives | {"distance", "null_values", "process_values"}
    stored_as = "distribution"

    series_per_reference: int | None = None  # how many series share a sample of the process's values, or all

    @property
    def settings(self) -> dict[str, Any]:
        shared = {"series_per_reference": self.series_per_reference} if self.series_per_reference else {}
        return super().settings | shared

    @functools.cached_property
    def _references(self) -> dict[tuple[Source, int], list[float]]:
        """The last one drawn, which serves the following replications too."""
        return {}

    def _process_values(self, source: Source, number: int) -> list[float]:
        """The statistic on fresh samples of the process, as many as there are surrogates."""
        if source.process.part.batch:
            raise InputError("measure=distribution takes a process that makes one series at a time.")
        if (source, number) not in self._references:
            rng, others = source.rng("process values", 2 * number), source.rng("process values", 2 * number + 1)
            values = []
            for _ in range(self.resamples):
                corrected = calls.correct(self.correction, source.as_series(source.draw(rng)), others)
                tested = calls.tested_form(self.surrogate, corrected, others)
                values.append(calls.Evaluator(self.statistic, tested).observed())
            self._references.clear()
            self._references[source, number] = values
        return self._references[source, number]

    def analyse(self, sample: Sample, company: Sequence[Self]) -> Numbers:
        from scipy.stats import ks_2samp  # slow to import, and no other analysis needs it

        decision = self.decision(sample, company)
        if decision.cause_left_out:
            raise decision.cause_left_out
        number = sample.replication // self.series_per_reference if self.series_per_reference else 0
        reference = self._process_values(sample.source, number)
        distance = float(ks_2samp(decision.null, np.array(reference), method="asymp").statistic)
        samples = {"null_values": decision.null.tolist(), "process_values": reference}
        return self.numbers_in(decision) | samples | {"distance": distance}
