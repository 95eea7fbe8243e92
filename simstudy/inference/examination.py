"""A test of a user's own series, with its warnings and, if asked for, its calibration."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.errors import InputError
from simstudy.inference import diagnostics
from simstudy.inference.calibration import Calibration, calibrate
from simstudy.inference.cores import Mapper
from simstudy.inference.procedure import Outcome, Procedure, run_test
from simstudy.parts.types import MAX_LENGTH, Array, Rng
from simstudy.parts.validation import as_real_array, require_at_most, require_length

# Enough for Holm's rule to reject one of three two-sided tests at 5%.
DEFAULT_SIMULATIONS = 119
_KEPT_SURROGATES = 5


def as_series(values: Any, shortest: int = 4, varying: bool = True) -> Array:
    """A checked float64 copy of shape (n,) or (n, channels)."""
    series = as_real_array(values, "the series")
    if series.ndim not in (1, 2):
        raise InputError(f"A series must have shape (n,) or (n, channels), not {series.shape}.")
    if series.size == 0:
        raise InputError("The series is empty.")
    if series.ndim == 2 and series.shape[1] > len(series):
        raise InputError(
            f"The shape {series.shape} has more channels than values. Time runs down the rows, so transpose it."
        )
    require_length(len(series), shortest, "surrogates" if varying else "a statistic")
    require_at_most(series.size, MAX_LENGTH)
    spreads = np.ptp(series, axis=0)
    if varying and not np.all(spreads > 0):
        raise InputError(
            "The series is constant." if series.ndim == 1 else f"Channel {np.argmin(spreads) + 1} is constant."
        )
    if np.abs(series).max() > 1e50 or 0 < np.max(spreads) < 1e-50:
        raise InputError(
            "The values are so large or so small that their powers leave the floating-point range. Rescale them."
        )
    return series


def as_generator(rng: Any) -> Rng:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number from 0 up, or a numpy.random.Generator, not {rng!r}.") from None


@dataclass(frozen=True)
class Examination:
    outcome: Outcome
    surrogates: Array  # the first few
    warnings: list[str]
    calibrations: list[Calibration | None]

    @property
    def details(self) -> dict[str, Any]:
        """What the correction and the surrogate method report."""
        return {
            **self.outcome.corrected.details,
            **(self.outcome.sampler.details if self.outcome.sampler else {}),
        }


def _check(procedure: Procedure, series: Array, times: Array | None, simulations: int) -> None:
    for question in procedure.questions:
        if not procedure.surrogate and (simulations or not question.statistic.part.normal_limit):
            raise InputError(f"The statistic {question.statistic.part.name} needs surrogates here.")
    if simulations and (series.ndim > 1 or (times is not None and diagnostics.is_uneven(times))):
        raise InputError("Calibration takes one evenly sampled channel.")


def examine(
    procedure: Procedure,
    series: Array,
    rng: Rng,
    times: Array | None = None,
    simulations: int = 0,
    mapper: Mapper = map,
    on_drawn: Callable[[int], None] = lambda count: None,
) -> Examination:
    _check(procedure, series, times, simulations)
    method, kept, correlations = procedure.surrogate, list[Array](), []
    periodic = bool(method and method.part.periodic)

    def watch(batch: Array) -> None:
        kept.extend(batch[: _KEPT_SURROGATES - len(kept)].copy())
        correlations.append(diagnostics.lag_one_correlations(batch, periodic))
        on_drawn(len(batch))

    outcome = run_test(procedure, series, rng, rng, times, watch)
    for answer in outcome.answers:
        if answer.error:
            raise answer.error
    warnings = diagnostics.input_warnings(outcome.corrected, outcome.sampler, times, method)
    if correlations and (times is None or not diagnostics.is_uneven(times)):
        observed = diagnostics.lag_one_correlations(outcome.tested[None], periodic)[0]
        warnings += diagnostics.bias_warnings(observed, np.concatenate(correlations), len(outcome.tested))
    calibrations: list[Calibration | None] = [None] * len(outcome.answers)
    if simulations:
        calibrations = calibrate(procedure, series, outcome.answers, simulations, rng, mapper)
    return Examination(outcome, np.array(kept), warnings, calibrations)
