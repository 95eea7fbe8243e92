"""A test with the checks that a user's own series gets: warnings and, if asked for, calibration."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from simstudy.basics.times import Clock, is_uneven
from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError
from simstudy.inference.cores import threaded, usable_cores
from simstudy.inference.drawing import smallest_batch
from simstudy.inference.notes import Caveat
from simstudy.inference.procedure import Outcome, Procedure, run_test
from simstudy.inference.progress import Pace, Progress, faster_ways
from simstudy.inference.timing import timing_warnings
from simstudy.kernels.threads import on_cores
from simstudy.parts.registry import parts_of
from simstudy.parts.user.checks import check_test
from simstudy.testing.calibration import Calibration, calibrate
from simstudy.testing.checks import null_checks, pitfalls

_KEPT_SURROGATES = 5
_FEWEST = 39  # resamples or simulations, with which a two-sided test can reject at 5%


@dataclass(frozen=True)
class CheckedTest:
    procedure: Procedure
    outcome: Outcome
    surrogates: Array  # the first few
    warnings: list[str]
    calibrations: list[Calibration | None]
    can_calibrate: bool

    @property
    def details(self) -> dict[str, Any]:
        """What the correction and the surrogate method report."""
        sampler = self.outcome.sampler
        return {**self.outcome.corrected.details, **(sampler.details if sampler else {})}


def require_pvalues(procedure: Procedure) -> None:
    """Without surrogates, each statistic must have a p-value of its own."""
    for criterion in procedure.criteria:
        if not procedure.surrogate and not criterion.statistic.part.has_own_pvalue:
            able = sorted(name for name, part in parts_of("statistic").items() if part.has_own_pvalue)
            own = "" if criterion.statistic.part.built_in else " If yours returns one, give it gives_pvalue=True."
            raise InputError(
                f"The statistic {criterion.statistic.part.name} needs surrogates here. "
                f"These have a p-value of their own: {', '.join(able)}.{own}"
            )


def _obstacle_to_calibration(procedure: Procedure, series: Array, times: Array | None) -> str | None:
    if procedure.surrogate and procedure.surrogate.declares("given"):
        return "Ready-made surrogates take no calibration, which needs new ones for each simulated series."
    if series.ndim > 1 or (times is not None and is_uneven(times)):
        return "Calibration takes one evenly sampled channel."
    return None


class _Watcher:
    """Keeps what the plot and the warnings need from the surrogates as they go by, and keeps the pace."""

    def __init__(self, procedure: Procedure, simulations: int, progress: Progress | None) -> None:
        self.kept, self.correlations = list[Array](), list[Array]()
        self.periodic = bool(procedure.surrogate and procedure.surrogate.part.periodic)
        self._each = procedure.resamples if procedure.surrogate else 1
        counts = {"resamples": self._each > _FEWEST, "simulations": simulations > _FEWEST}
        faster = faster_ways(procedure.surrogate, *(what for what, many in counts.items() if many))
        self.pace = Pace(self._each * (1 + simulations), faster, progress)

    def see(self, batch: Array) -> None:
        self.kept.extend(batch[: _KEPT_SURROGATES - len(self.kept)].copy())
        self.correlations.append(null_checks.lag_one_correlations(batch, self.periodic))
        self.pace.advance(len(batch))

    def simulation_done(self) -> None:
        self.pace.advance(self._each)


def _rehearse(procedure: Procedure, series: Array, times: Array | None, pace: Pace) -> None:
    count = min(smallest_batch(procedure.surrogate), procedure.resamples) if procedure.surrogate else 1
    small, rng = dataclasses.replace(procedure, resamples=count), np.random.default_rng(0)

    def work(length: int) -> None:
        run_test(small, series[:length], rng, rng, None if times is None else times[:length]).raise_errors()

    pace.rehearse(work, count, len(series))


def _nonlinearity_warnings(
    procedure: Procedure, outcome: Outcome, watcher: _Watcher, times: Array | None, can_calibrate: bool, clock: Clock
) -> list[str]:
    """Signs that something other than nonlinearity may cause a rejection."""
    method, spent = procedure.surrogate, pitfalls.spent_means(procedure.correction, procedure.surrogate, can_calibrate)
    caveats: list[Caveat] = []
    if method and (times is None or not is_uneven(times)):
        observed = null_checks.lag_one_correlations(outcome.tested[None], watcher.periodic)[0]
        among_surrogates = np.concatenate(watcher.correlations)
        caveats += null_checks.biased_correlation(method, observed, among_surrogates, len(outcome.tested))
    if method:
        caveats += null_checks.known_failures(method, outcome, spent)
    of_series = pitfalls.series_warnings(outcome.corrected, outcome.sampler, method, spent, clock)
    return [*of_series, *(caveat.text(spent) for caveat in caveats)]


def run_checked_test(
    procedure: Procedure,
    series: Array,
    rng: Rng,
    times: Array | None = None,
    simulations: int = 0,
    jobs: int | None = 1,
    progress: Progress | None = None,
    of_nonlinearity: bool = True,
    clock: Clock | None = None,
) -> CheckedTest:
    """Run the test on `jobs` threads. With `simulations` above 0, it is calibrated on that many series."""
    require_pvalues(procedure)
    obstacle = _obstacle_to_calibration(procedure, series, times)
    if simulations and obstacle:
        raise InputError(obstacle)
    statistics = [criterion.statistic for criterion in procedure.criteria]
    warnings = check_test(procedure.correction, procedure.surrogate, statistics, series, times)
    watcher = _Watcher(procedure, simulations, progress)
    with on_cores(jobs or usable_cores()):
        _rehearse(procedure, series, times, watcher.pace)
        outcome = run_test(procedure, series, rng, rng, times, watcher.see)
    outcome.raise_errors(even_on_a_surrogate=True)
    warnings += [*outcome.corrected.warnings, *(outcome.sampler.warnings if outcome.sampler else ())]
    if of_nonlinearity:
        warnings += _nonlinearity_warnings(
            procedure, outcome, watcher, times, not obstacle and not simulations, clock or Clock()
        )
    unsuitable = null_checks.unsuitable_statistics(procedure.surrogate, outcome, outcome.corrected.own_times(times))
    warnings += [caveat.text() for caveat in unsuitable]
    warnings += timing_warnings(times, procedure.surrogate, clock=clock)
    calibrations: list[Calibration | None] = [None] * len(outcome.decisions)
    if simulations:
        mapper = threaded(jobs, watcher.simulation_done)
        calibrations = calibrate(procedure, series, outcome.decisions, simulations, rng, mapper)
    return CheckedTest(procedure, outcome, np.array(watcher.kept), warnings, calibrations, not obstacle)
