"""The work of a worker: some replications of the cells that share one source."""

import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from simstudy.basics.stopping import raise_if_stopping
from simstudy.basics.types import Array
from simstudy.errors import InputError, UndefinedResult
from simstudy.inference.procedure import Criterion, Decision, Outcome, run_test
from simstudy.inference.pvalues import rejects
from simstudy.parts import calls
from simstudy.study.design.cells import Source
from simstudy.study.storage.failures import FAULTS_OF_THE_MACHINE, is_passing
from simstudy.testing.checks.calibration import calibrate


@dataclass(frozen=True)
class Task:
    source: Source
    criteria: dict[str, Criterion]  # by cell id
    wanted: list[tuple[int, tuple[str, ...]]]  # each replication, and the cells that lack it


@dataclass(frozen=True)
class Trial:
    """One row of the store, without the cell's settings."""

    cell_id: str
    replication: int
    observed: float | None = None
    n_greater: int | None = None
    n_equal: int | None = None
    n_less: int | None = None
    pvalue: float | None = None
    pvalue_is_bound: bool | None = None
    reject: bool | None = None
    error: str | None = None
    warning: str | None = None
    null_mean: float | None = None
    null_sd: float | None = None
    distance: float | None = None
    null_values: list[float] | None = None
    process_values: list[float] | None = None
    traceback: str | None = None  # of an error that is no undefined result; it is not stored
    is_fault: bool = False  # of the machine, so the trial says nothing and is not stored


def series_of(source: Source, replication: int) -> Array:
    return calls.simulate(source.process, source.length, source.rng("series", replication))


def _calibrated(
    source: Source, criteria: tuple[Criterion, ...], series: Array, outcome: Outcome, replication: int
) -> None:
    rng = source.rng("calibration", replication, source.correction, source.surrogate)
    found = calibrate(source.procedure(criteria), series, outcome.decisions, source.calibrate, rng)
    for criterion, decision, calibration in zip(criteria, outcome.decisions, found, strict=True):
        if calibration:
            decision.counts, decision.pvalue = calibration.counts, calibration.pvalue
            decision.reject = bool(rejects(calibration.pvalue, criterion.alpha))
        elif decision.error is None:
            decision.error = UndefinedResult("The test was undefined on every calibration series.")


def outcome_of(source: Source, criteria: tuple[Criterion, ...], replication: int, **options: Any) -> Outcome:
    series = series_of(source, replication)
    outcome = run_test(source.procedure(criteria), series, *source.test_rngs(replication), **options)
    if source.calibrate:
        _calibrated(source, criteria, series, outcome, replication)
    return outcome


def _process_values(source: Source, criteria: tuple[Criterion, ...], sample: int) -> list[list[float] | Exception]:
    """Each statistic on fresh samples of the process, as many as there are surrogates."""
    rng, others = source.rng("process values", 2 * sample), source.rng("process values", 2 * sample + 1)
    found: list[list[float] | Exception] = [[] for _ in criteria]
    for _ in range(source.resamples):
        corrected = calls.correct(source.correction, calls.simulate(source.process, source.length, rng), others)
        tested = calls.tested_form(source.surrogate, corrected, others)
        for index, (criterion, values) in enumerate(zip(criteria, found, strict=True)):
            try:
                if isinstance(values, list):
                    values.append(calls.Evaluator(criterion.statistic, tested).observed())
            except Exception as error:
                found[index] = error
    return found


def kolmogorov_distance(first: Array, second: Array) -> float:
    both = np.concatenate([first, second])
    below = [np.searchsorted(np.sort(sample), both, "right") / len(sample) for sample in (first, second)]
    return float(np.abs(below[0] - below[1]).max())


def failed_trial(cell_id: str, replication: int, error: Exception) -> Trial:
    raise_if_stopping()  # a library may have turned the stop into this error
    message = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    trace = None if isinstance(error, UndefinedResult) else "".join(traceback.format_exception(error))
    message = message.encode(errors="replace").decode()
    is_fault = isinstance(error, FAULTS_OF_THE_MACHINE) or is_passing(message)
    return Trial(cell_id, replication, error=message, traceback=trace, is_fault=is_fault)


def _trial(cell_id: str, replication: int, source: Source, decision: Decision, warning: str | None) -> Trial:
    if decision.error:
        return failed_trial(cell_id, replication, decision.error)
    fields: dict[str, Any] = {"observed": decision.observed, "warning": warning}
    if decision.counts:
        fields |= dict(zip(("n_greater", "n_equal", "n_less"), decision.counts, strict=True))
        fields |= {"null_mean": float(decision.null.mean()), "null_sd": float(decision.null.std())}
    if source.measure == "rejections":
        fields |= {
            "pvalue": decision.pvalue,
            "pvalue_is_bound": decision.pvalue_is_bound,
            "reject": decision.reject,
        }
    return Trial(cell_id, replication, **fields)


def _with_distribution(trial: Trial, null: Array, process_values: list[float] | Exception) -> Trial:
    if isinstance(process_values, Exception):
        return failed_trial(trial.cell_id, trial.replication, process_values)
    distance = kolmogorov_distance(null, np.array(process_values))
    return replace(trial, distance=distance, null_values=null.tolist(), process_values=process_values)


def trials_of(task: Task) -> Iterator[Trial]:
    source = task.source
    references: dict[str, list[float] | Exception] = {}
    drawn = None  # the number of the sample that `references` holds
    for replication, cell_ids in task.wanted:
        sample = replication // source.series_per_reference if source.series_per_reference else 0
        try:
            outcome = outcome_of(source, tuple(task.criteria[cell_id] for cell_id in cell_ids), replication)
            if source.measure == "distribution" and sample != drawn:
                values = _process_values(source, tuple(task.criteria.values()), sample)
                references, drawn = dict(zip(task.criteria, values, strict=True)), sample
        except Exception as error:
            if isinstance(error, FAULTS_OF_THE_MACHINE) and len(cell_ids) > 1:
                # It may be one statistic's, which mustn't cost the other cells their trials.
                yield from trials_of(replace(task, wanted=[(replication, (cell_id,)) for cell_id in cell_ids]))
            else:
                yield from (failed_trial(cell_id, replication, error) for cell_id in cell_ids)
            continue
        # Under curtailment a method's warnings would depend on which other cells kept it drawing.
        warnings = outcome.sampler.warnings if outcome.sampler and not source.curtail else []
        warning = " ".join([*outcome.corrected.warnings, *warnings]) or None
        for cell_id, decision in zip(cell_ids, outcome.decisions, strict=True):
            trial = _trial(cell_id, replication, source, decision, warning)
            has_distribution = references and not trial.error
            yield _with_distribution(trial, decision.null, references[cell_id]) if has_distribution else trial


def run_task(
    number: int, task: Task, on_trial: Callable[[Trial], None] = lambda trial: None
) -> tuple[int, list[Trial], float]:
    """The task's number, its trials and the seconds they took. `on_trial` sees each trial as it ends."""
    finished = []
    # One BLAS thread: more would oversubscribe the cores, and make sums depend on their number.
    with threadpool_limits(1):
        start = time.perf_counter()
        for trial in trials_of(task):
            finished.append(trial)
            on_trial(trial)
        return number, finished, time.perf_counter() - start
