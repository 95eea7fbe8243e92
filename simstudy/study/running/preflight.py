"""Finds what would spoil a run before it starts: parts that don't fit each other, and mistakes in users' parts."""

import contextlib
import warnings
from collections.abc import Sequence

from simstudy.errors import InputError, SurrogateWarning, UndefinedResult
from simstudy.parts import calls
from simstudy.parts.binding import Bound
from simstudy.parts.identity import revisions
from simstudy.parts.user.checks import Mistake, mistakes_of, users_parts_in
from simstudy.study.design.cells import Planned, Source
from simstudy.study.design.settings import Execution
from simstudy.study.running.backends import WorkerDied, call_in_a_worker, stays_in_process
from simstudy.study.running.trials import series_of

_REHEARSALS = 3  # a user's part may refuse some series and take others

# For each source: its process's label, and its statistics.
Groups = dict[Source, tuple[str, list[Bound]]]


def _users_parts(source: Source, statistics: Sequence[Bound]) -> list[Bound]:
    return users_parts_in([source.process, source.correction, source.surrogate, *statistics])


def _rehearse(source: Source, statistics: Sequence[Bound], replication: int, found: dict[Bound, list[Mistake]]) -> None:
    """One replication without its surrogates. Each user's part is probed on the series that reaches it."""

    def probe(part: Bound | None) -> None:
        found.update({own: mistakes_of(own, series) for own in users_parts_in([part]) if own not in found})

    correction_rng, rng = source.test_rngs(replication)
    series = series_of(source, replication)
    probe(source.process)
    if source.calibrate and series.ndim > 1:
        raise InputError("Calibration takes one channel.")
    corrected = calls.correct(source.correction, series, correction_rng)
    probe(source.correction)
    series = corrected.resampled
    tested = calls.Sampler(source.surrogate, corrected, rng).tested if source.surrogate else corrected.tested
    probe(source.surrogate)
    series = tested
    for statistic in statistics:
        probe(statistic)
        try:
            calls.Evaluator(statistic, tested).observed()
        except Exception as error:
            if _is_bad_input(error):
                raise


def _is_bad_input(error: Exception) -> bool:
    """Any other failure is a trial's own, and the run reports it."""
    return isinstance(error, InputError) and not isinstance(error, UndefinedResult)


def _rehearse_all(groups: Groups) -> list[Mistake]:
    found: dict[Bound, list[Mistake]] = {}
    for source, (label, statistics) in groups.items():
        errors, attempts = [], _REHEARSALS if _users_parts(source, statistics) else 1
        for replication in range(attempts):
            try:
                _rehearse(source, statistics, replication, found)
                break
            except Exception as error:
                errors.append(error)
        if len(errors) == attempts and all(map(_is_bad_input, errors)):
            raise InputError(f"{label}: {errors[0]}")
    return list(dict.fromkeys(mistake for mistakes in found.values() for mistake in mistakes))


def preflight(cells: Sequence[Planned], execution: Execution | None = None) -> None:
    """Rehearse each source. Users' parts first run in a worker, if the run has any, where a crash does no harm."""
    groups: Groups = {}
    for planned in cells:
        statistics = groups.setdefault(planned.cell.source, (planned.labels["process"], []))[1]
        if planned.cell.criterion.statistic not in statistics:
            statistics.append(planned.cell.criterion.statistic)
    own = {source: group for source, group in groups.items() if _users_parts(source, group[1])}
    _rehearse_all({source: group for source, group in groups.items() if source not in own})
    parts = {bound.part for source, (_, statistics) in own.items() for bound in _users_parts(source, statistics)}
    mistakes: list[Mistake] = []
    if parts and execution and stays_in_process(execution):
        with revisions.running(parts):
            mistakes = _rehearse_all(own)
    elif parts:
        with contextlib.suppress(WorkerDied):  # the run finds the part that kills its worker, and names it
            mistakes = call_in_a_worker(_rehearse_all, own, parts)
    if fatal := [mistake.message for mistake in mistakes if mistake.wrong or mistake.unrepeatable]:
        raise InputError("\n".join(fatal))
    for mistake in mistakes:
        warnings.warn(mistake.message, SurrogateWarning, stacklevel=1)
