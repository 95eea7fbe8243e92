"""Finds what would spoil a run before it starts: parts that don't fit each other, and mistakes in users' parts."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from simstudy.basics.heard import listening
from simstudy.basics.types import Array, Rng
from simstudy.errors import InputError, SurrogateWarning, UndefinedResult
from simstudy.parts.binding import Bound
from simstudy.parts.user.checks import Mistake, random_mistakes, users_parts_in
from simstudy.study.design.cells import Cell, Planned, users_parts_of
from simstudy.study.design.settings import Execution
from simstudy.study.generation.data import numbers_within
from simstudy.study.generation.sources import Source
from simstudy.study.running.backends import WorkerDied, call_with_users_parts

_REHEARSALS = 3  # a user's part may refuse some data and take others
Rehearsal = tuple[str, list[Cell]]  # the label of a process, and the cells of one of its groups


def _mistakes_of_process(source: Source, probed: set[Bound]) -> Iterator[Mistake]:
    def probe(process: Bound, rng: Rng) -> Array:
        return numbers_within(Source(process, source.length, source.seed).draw(rng))

    for process in users_parts_in([source.process]):
        if process not in probed:
            probed.add(process)
            yield from random_mistakes(process, probe, f"The process {process.part.name}")


def _is_bad_input(error: Exception) -> bool:
    """Any other failure is a trial's own, and the run reports it."""
    return isinstance(error, InputError) and not isinstance(error, UndefinedResult)


def _rehearse(cells: Sequence[Cell], probed: set[Bound]) -> list[Mistake]:
    """Raise the error of a cell that is bad input in each of its attempts."""
    source, attempts = cells[0].source, _REHEARSALS if users_parts_of(cells) else 1
    samples, mistakes = (
        [source.sample(number) for number in range(attempts)],
        list(_mistakes_of_process(source, probed)),
    )
    for cell in cells:
        errors = []
        for sample in samples:
            try:
                mistakes.extend(cell.analysis.rehearse(sample, probed))
                break
            except Exception as error:
                errors.append(error)
        if len(errors) == attempts and all(map(_is_bad_input, errors)):
            raise errors[0]
    return mistakes


def _rehearse_all(rehearsals: Sequence[Rehearsal]) -> list[Mistake]:
    probed, mistakes = set[Bound](), []
    with listening(), np.errstate(all="ignore"):  # the run counts the warnings
        for label, cells in rehearsals:
            try:
                mistakes += _rehearse(cells, probed)
            except InputError as error:
                raise InputError(f"{label}: {error}") from None
    return list(dict.fromkeys(mistakes))


def preflight(cells: Sequence[Planned], execution: Execution) -> None:
    """Rehearse each group. Users' parts first run in a worker, if the run has any, where a crash does no harm."""
    groups: dict[object, Rehearsal] = {}
    for planned in cells:
        own = groups.setdefault(planned.cell.group, (planned.labels["process"], []))[1]
        if all(planned.cell.analysis.statistic != other.analysis.statistic for other in own):
            own.append(planned.cell)
    _rehearse_all([group for group in groups.values() if not users_parts_of(group[1])])
    mistakes: list[Mistake] = []
    if users := [group for group in groups.values() if users_parts_of(group[1])]:
        parts = users_parts_of(cell for _, own in users for cell in own)
        with contextlib.suppress(WorkerDied):  # the run finds the part that kills its worker, and names it
            mistakes = call_with_users_parts(_rehearse_all, users, parts, execution)
    if fatal := [mistake.message for mistake in mistakes if mistake.wrong or mistake.unrepeatable]:
        raise InputError("\n".join(fatal))
    for mistake in mistakes:
        warnings.warn(mistake.message, SurrogateWarning, stacklevel=1)
