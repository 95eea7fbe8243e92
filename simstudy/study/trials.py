"""The work of a worker: some replications of the cells that share one source."""

import time
import traceback
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from simstudy.errors import InputError, UndefinedResult
from simstudy.inference import stages
from simstudy.inference.calibration import calibrate
from simstudy.inference.procedure import Answer, Outcome, Question, run_test
from simstudy.inference.pvalues import rejects
from simstudy.parts.types import Array
from simstudy.study.cells import Source


@dataclass(frozen=True)
class Task:
    source: Source
    questions: dict[str, Question]  # by cell id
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


def series_of(source: Source, replication: int) -> Array:
    return stages.simulate(source.process, source.length, source.rng("series", replication))


def _calibrated(
    source: Source, questions: tuple[Question, ...], series: Array, outcome: Outcome, replication: int
) -> None:
    rng = source.rng("calibration", replication, source.correction, source.surrogate)
    found = calibrate(source.procedure(questions), series, outcome.answers, source.calibrate, rng)
    for question, answer, calibration in zip(questions, outcome.answers, found, strict=True):
        if calibration:
            answer.counts, answer.pvalue = calibration.counts, calibration.pvalue
            answer.reject = bool(rejects(calibration.pvalue, question.alpha))
        elif answer.error is None:
            answer.error = UndefinedResult("The test was undefined on every calibration series.")


def outcome_of(source: Source, questions: tuple[Question, ...], replication: int, **options: Any) -> Outcome:
    series = series_of(source, replication)
    outcome = run_test(source.procedure(questions), series, *source.test_rngs(replication), **options)
    if source.calibrate:
        _calibrated(source, questions, series, outcome, replication)
    return outcome


def _process_values(source: Source, questions: tuple[Question, ...]) -> list[list[float] | Exception]:
    """Each statistic on fresh samples of the process, as many as there are surrogates."""
    rng, others = source.rng("process values", 0), source.rng("process values", 1)
    found: list[list[float] | Exception] = [[] for _ in questions]
    for _ in range(source.resamples):
        corrected = stages.correct(source.correction, stages.simulate(source.process, source.length, rng), others)
        tested = stages.tested_form(source.surrogate, corrected, others)
        for index, (question, values) in enumerate(zip(questions, found, strict=True)):
            try:
                if isinstance(values, list):
                    values.append(stages.Evaluator(question.statistic, tested).observed())
            except Exception as error:
                found[index] = error
    return found


def kolmogorov_distance(first: Array, second: Array) -> float:
    both = np.concatenate([first, second])
    below = [np.searchsorted(np.sort(sample), both, "right") / len(sample) for sample in (first, second)]
    return float(np.abs(below[0] - below[1]).max())


def failed_trial(cell_id: str, replication: int, error: Exception) -> Trial:
    message = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    trace = None if isinstance(error, UndefinedResult) else "".join(traceback.format_exception(error))
    return Trial(cell_id, replication, error=message.encode(errors="replace").decode(), traceback=trace)


def _trial(cell_id: str, replication: int, source: Source, answer: Answer, warning: str | None) -> Trial:
    if answer.error:
        return failed_trial(cell_id, replication, answer.error)
    fields: dict[str, Any] = {"observed": answer.observed, "warning": warning}
    if answer.counts:
        fields |= dict(zip(("n_greater", "n_equal", "n_less"), answer.counts, strict=True))
        fields |= {"null_mean": float(answer.null.mean()), "null_sd": float(answer.null.std())}
    if source.measure == "rejections":
        fields |= {
            "pvalue": answer.pvalue,
            "pvalue_is_bound": answer.pvalue_is_bound,
            "reject": answer.reject,
        }
    return Trial(cell_id, replication, **fields)


def _with_distribution(trial: Trial, null: Array, process_values: list[float] | Exception) -> Trial:
    if isinstance(process_values, Exception):
        return failed_trial(trial.cell_id, trial.replication, process_values)
    distance = kolmogorov_distance(null, np.array(process_values))
    return replace(trial, distance=distance, null_values=null.tolist(), process_values=process_values)


def trials_of(task: Task) -> list[Trial]:
    source, trials = task.source, []
    references: dict[str, list[float] | Exception] = {}
    for replication, cell_ids in task.wanted:
        try:
            outcome = outcome_of(source, tuple(task.questions[cell_id] for cell_id in cell_ids), replication)
            if source.measure == "distribution" and not references:
                references = dict(
                    zip(task.questions, _process_values(source, tuple(task.questions.values())), strict=True)
                )
        except Exception as error:
            trials += [failed_trial(cell_id, replication, error) for cell_id in cell_ids]
            continue
        # Under curtailment a method's warnings would depend on which other cells kept it drawing.
        warnings = outcome.sampler.warnings if outcome.sampler and not source.curtail else []
        warning = " ".join([*outcome.corrected.warnings, *warnings]) or None
        for cell_id, answer in zip(cell_ids, outcome.answers, strict=True):
            trial = _trial(cell_id, replication, source, answer, warning)
            trials.append(
                _with_distribution(trial, answer.null, references[cell_id]) if references and not trial.error else trial
            )
    return trials


def run_task(number: int, task: Task) -> tuple[int, list[Trial], float]:
    """The task's number, its trials and the seconds they took."""
    # One BLAS thread: more would oversubscribe the cores, and make sums depend on their number.
    with threadpool_limits(1):
        start = time.perf_counter()
        return number, trials_of(task), time.perf_counter() - start
