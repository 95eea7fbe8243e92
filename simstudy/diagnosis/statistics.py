"""The diagnosis as a statistic with its own p-value, so that a study can measure it."""

import functools

import numpy as np

from simstudy.basics.types import Array, Probability, Rng, Whole
from simstudy.diagnosis.evidence.verdict import Evidence, Verdict, weigh_evidence
from simstudy.errors import InputError
from simstudy.parts.registry import register
from simstudy.signals.patterns.flats import random_stretches
from simstudy.signals.patterns.probes import Kind

_SHARE_OF_GAPS = 0.1
_GAUSSIAN = "a non-decreasing function of a stationary linear Gaussian process"


@functools.lru_cache(1)
def _evidence(values: bytes, seed: int, alpha: float) -> Evidence:
    """A study asks several things of one diagnosis in a row."""
    return weigh_evidence(np.frombuffer(values).copy(), np.random.default_rng(seed), alpha)


@register("statistic", version=2, per_series=True, gives_pvalue=True, null_hypothesis=_GAUSSIAN)
def diagnosis(
    series: Array,
    *,
    rng: Rng,
    finding: Kind | None = None,
    verdict: Verdict | None = None,
    unwarned: bool = False,
    alpha: Probability = 0.05,
    gap_length: Whole = 0,
) -> float:
    """The whole of `simstudy diagnose`, as one test. It draws its own surrogates.

    It gives the diagnosis's p-value, or that of one `finding`. With a `verdict`, it gives 0 if that is the verdict at
    this `alpha` and otherwise 1, so a study's rate is the verdict's. With `unwarned`, it gives 1 wherever the
    diagnosis warns of a confounder or an artefact. With a `gap_length`, a tenth of the values are first made gaps,
    in stretches of that length.
    """
    if finding and verdict:
        raise InputError("The statistic diagnosis takes a finding or a verdict, not both.")
    if gap_length:
        series = np.where(random_stretches(len(series), _SHARE_OF_GAPS, gap_length, rng), np.nan, series)
    evidence = _evidence(series.tobytes(), int(rng.integers(2**63)), alpha)
    if unwarned and (evidence.confounders or evidence.repair):
        return 1.0
    if verdict:
        return float(evidence.verdict != verdict)
    judgement = evidence.judgement
    return judgement.gaussian.adjusted_pvalue(finding) if finding and judgement else evidence.pvalue
