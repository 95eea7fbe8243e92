"""The work of a worker: some replications of the cells of one group."""

import functools
import sys
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from threadpoolctl import ThreadpoolController

from simstudy.basics.heard import heard, listening
from simstudy.basics.stopping import raise_if_stopping
from simstudy.basics.types import Array
from simstudy.errors import FAULTS_OF_THE_MACHINE, InputError, MixesRows, UndefinedResult
from simstudy.study.analyses.base import Analysis, Numbers
from simstudy.study.design.cells import Cell
from simstudy.study.generation.sources import Block, Sample, Source
from simstudy.study.storage.columns import outcome_table
from simstudy.study.storage.failures import is_passing

_PIECE_SECONDS = 1e-4  # the most finished work that a stop can lose; only the cheapest trials share a piece


@dataclass(frozen=True)
class Task:
    source: Source
    analyses: dict[str, Analysis]  # by cell id
    wanted: dict[str, Array]  # each cell's replications, in rising order

    @property
    def replications(self) -> Array:
        return np.unique(np.concatenate(list(self.wanted.values())))


class Failure(NamedTuple):
    cell_id: str
    replication: int
    error: str
    traceback: str | None  # of an error that is no undefined result; it is not stored
    is_fault: bool  # of the machine, so the trial says nothing and is not stored


@dataclass
class Trials:
    """Finished trials, in the forms in which they arise."""

    singles: list[Numbers] = field(default_factory=list)  # with `cell_id` and `replication`
    blocks: list[Numbers] = field(default_factory=list)  # the same, with an array in place of each number
    failures: list[Failure] = field(default_factory=list)

    def extend(self, others: "Trials") -> None:
        self.singles += others.singles
        self.blocks += others.blocks
        self.failures += others.failures

    def results(self) -> pa.Table:
        """All but the failures."""
        return outcome_table(self.singles, self.blocks)


class Finished(NamedTuple):
    """What a task sends back."""

    number: int
    results: pa.Table
    failures: list[Failure]
    seconds: float


def _failure(cell_id: str, replication: int, error: Exception) -> Failure:
    raise_if_stopping()  # a library may have turned the stop into this error
    if isinstance(error, MixesRows):  # it voids the other trials too
        raise error
    message = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    trace = None if isinstance(error, UndefinedResult) else "".join(traceback.format_exception(error))
    message = message.encode(errors="replace").decode()
    return Failure(
        cell_id, replication, message, trace, isinstance(error, FAULTS_OF_THE_MACHINE) or is_passing(message)
    )


def _analyse(sample: Sample, analyses: dict[str, Analysis], found: Trials) -> None:
    company, warnings = list(analyses.values()), heard()
    for cell_id, analysis in analyses.items():
        warnings.clear()
        try:
            numbers = analysis.analyse(sample, company)
        except Exception as error:
            if isinstance(error, FAULTS_OF_THE_MACHINE) and len(company) > 1:  # it may have been another cell's
                _analyse(sample.block.sample(sample.replication), {cell_id: analysis}, found)
            else:
                found.failures.append(_failure(cell_id, sample.replication, error))
            continue
        numbers["cell_id"], numbers["replication"] = cell_id, sample.replication
        if warnings:
            numbers["warning"] = " ".join(dict.fromkeys(warnings))
        found.singles.append(numbers)


def _analyse_at_once(block: Block, analysis: Analysis, replications: Array) -> Numbers | None:
    """None if the block has an error or a warning. Taken one by one, its trials then show whose that is."""
    heard().clear()
    try:
        numbers = analysis.analyse_block(block)
    except MixesRows:
        raise
    except Exception:
        raise_if_stopping()
        return None
    if numbers is None or heard():
        return None
    rows, shape = replications - block.replications.start, len(block.replications)
    return {name: np.broadcast_to(values, shape)[rows] for name, values in numbers.items()}


def _blocks(task: Task) -> Iterator[tuple[Block, dict[str, Array]]]:
    """Each block that the task touches, and each cell's wanted replications in it."""
    for number in np.unique(task.replications // task.source.block_size).tolist():
        block = Block(task.source, number)
        ends = block.replications.start, block.replications.stop
        wanted = {cell_id: own[slice(*np.searchsorted(own, ends))] for cell_id, own in task.wanted.items()}
        yield block, {cell_id: own for cell_id, own in wanted.items() if len(own)}


def _steps(task: Task, found: Trials) -> Iterator[None]:
    """Add the task's trials to `found`, and pause after each block or replication."""
    for block, wanted in _blocks(task):
        one_by_one: dict[int, dict[str, Analysis]] = defaultdict(dict)
        for cell_id, replications in wanted.items():
            analysis = task.analyses[cell_id]
            if analysis.takes_blocks and (numbers := _analyse_at_once(block, analysis, replications)):
                found.blocks.append(numbers | {"cell_id": cell_id, "replication": replications})
                yield
                continue
            for replication in replications.tolist():
                one_by_one[replication][cell_id] = analysis
        for replication in sorted(one_by_one):
            _analyse(block.sample(replication), one_by_one[replication], found)
            yield


@functools.lru_cache(1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding them takes longer than many a task, and only an import can bring a new one."""
    return ThreadpoolController()


def run_task(number: int, task: Task, on_piece: Callable[[Trials], None] = lambda piece: None) -> Finished:
    """`on_piece` sees the trials as they end, so that a stop can keep them."""
    whole, piece = Trials(), Trials()
    # One BLAS thread: more would oversubscribe the cores, and make sums depend on their number.
    with _thread_pools(len(sys.modules)).limit(limits=1), listening(), np.errstate(all="ignore"):
        start, due = time.perf_counter(), 0.0
        try:
            for _ in _steps(task, piece):
                if (now := time.perf_counter()) >= due:
                    on_piece(piece)
                    whole.extend(piece)
                    piece.singles, piece.blocks, piece.failures, due = [], [], [], now + _PIECE_SECONDS
        except BaseException:
            on_piece(piece)
            raise
        whole.extend(piece)
        return Finished(number, whole.results(), whole.failures, time.perf_counter() - start)


def trials_of(cells: Sequence[Cell], replications: Iterable[int]) -> Finished:
    """The same replications of some cells of one group, in this process. Nothing is stored."""
    analyses = {cell.id: cell.analysis for cell in cells}
    return run_task(0, Task(cells[0].source, analyses, dict.fromkeys(analyses, np.array(sorted(replications)))))
