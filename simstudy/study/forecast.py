"""A dry run: what a study would compute, how long that would take, and how precise it would be."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from simstudy.inference.cores import usable_cores
from simstudy.parts.identity import revisions
from simstudy.parts.user.checks import users_parts_in
from simstudy.study.design.cells import Cell, Planned, Source
from simstudy.study.design.settings import Execution
from simstudy.study.running.trials import Task, trials_of
from simstudy.study.sizing import bytes_of_footers, bytes_per_trial, distinct, files_written, free_bytes
from simstudy.study.storage.ledger import MISSING, Ledger, goal_of
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

_PILOT_SECONDS = 10  # after which a source takes its time from a like one, if one has been timed
_LONG_ENOUGH = 0.1  # seconds of one timing, from which more surrogates are extrapolated
_TASK_SECONDS, _FEWEST_TASKS = 0.5, 10  # roughly how the schedule cuts up a source's replications
_MORE_SURROGATES = 8  # the factor from one timing to the next, and the width of the kernels' batches


@dataclass(frozen=True)
class Forecast:
    """`cells` has a row for each row of the summary. Rows that share a cell count its time and disk once."""

    manifest: Manifest
    folder: Path
    cells: Any
    workers: int
    free_bytes: int


def _core_seconds(source: Source, cells: Sequence[Cell], resamples: int) -> float:
    """Of one replication with so many surrogates, uncalibrated and not curtailed. Nothing is stored."""
    pilot = replace(source, resamples=resamples, calibrate=0, curtail=False)
    criteria = {cell.id: cell.criterion for cell in cells}
    began = time.process_time()
    list(trials_of(Task(pilot, criteria, [(0, tuple(criteria))])))
    return time.process_time() - began


def _timed(source: Source, cells: Sequence[Cell]) -> float:
    """The core seconds of one replication, from a straight line through timings with few surrogates."""
    count = min(1, source.resamples)
    seconds = _core_seconds(source, cells, count)  # it may load or compile kernels, so it is taken again
    seconds = min(seconds, _core_seconds(source, cells, count))
    slope = seconds
    while count < source.resamples and seconds < (_LONG_ENOUGH if count > _MORE_SURROGATES else 10 * _LONG_ENOUGH):
        more = min(count * _MORE_SURROGATES, source.resamples)
        longer = _core_seconds(source, cells, more)
        if longer > 2 * seconds * more / count:  # more than all its surrogates can explain: another kernel compiled
            longer = min(longer, _core_seconds(source, cells, more))
        slope, count, seconds = max(longer - seconds, 0) / (more - count), more, longer
    return seconds + slope * (source.resamples - count)


def _work(source: Source) -> float:
    return source.length * math.log(source.length) * (1 + source.resamples)


def _seconds_by_source(groups: dict[Source, list[Cell]]) -> dict[Source, float]:
    """Time as many sources as a few seconds allow, in a shuffled order, and scale the others from the most alike."""
    sources, began, seconds = list(groups), time.process_time(), dict[Source, float]()
    timed: dict[tuple[Any, ...], list[Source]] = {}
    for index in np.random.default_rng(0).permutation(len(sources)):
        source = sources[index]
        parts = [source.surrogate, *(cell.criterion.statistic for cell in groups[source])]
        alike = timed.setdefault(tuple(part and part.part.name for part in parts), [])
        if alike and time.process_time() - began > _PILOT_SECONDS:
            nearest = min(abs(other.length - source.length) for other in alike)
            models = [other for other in alike if abs(other.length - source.length) == nearest]
            seconds[source] = _work(source) * float(np.mean([seconds[other] / _work(other) for other in models]))
        else:
            seconds[source] = _timed(source, groups[source])
            alike.append(source)
    return {source: each * (1 + source.calibrate) for source, each in seconds.items()}


def _progress(rows: Any, ledger: Ledger) -> tuple[list[int], list[int]]:
    """For each row, the trials that are stored, and the most that are left to do."""
    stored, left = [], []
    for row in rows.to_dict("records"):
        states = ledger.states(row["cell_id"], row["planned"])
        goal, final = goal_of(states, row["precision"])
        wanted = states[:goal] if final else states
        left.append(int((wanted == MISSING).sum()))
        stored.append(len(wanted) - left[-1])
    return stored, left


def _costs(cells: Sequence[Planned], left: dict[str, int]) -> Any:
    """By cell id, `core_seconds` and `tasks`. Cells of one source share their surrogates, and so its time."""
    groups: dict[Source, list[Cell]] = {}
    for cell in {planned.cell.id: planned.cell for planned in cells if left[planned.cell.id]}.values():
        groups.setdefault(cell.source, []).append(cell)
    parts = users_parts_in([part for group in groups.values() for cell in group for part in cell.parts.values()])
    with threadpool_limits(1), revisions.running({bound.part for bound in parts}):  # as in a worker
        each = _seconds_by_source(groups)
    rows = {}
    for source, group in groups.items():
        for cell in group:
            seconds = each[source] * left[cell.id]
            rows[cell.id] = seconds / len(group), min(left[cell.id], max(_FEWEST_TASKS, seconds / _TASK_SECONDS))
    return pd.DataFrame.from_dict(rows, "index", float, ["core_seconds", "tasks"]).reindex(list(left), fill_value=0.0)


def _expected_error(rows: Any, rate: Any) -> Any:
    """The Monte Carlo error of an estimated rate, or the target precision if that stops the cell sooner."""
    error = np.sqrt(rate * (1 - rate) / rows["planned"])
    return np.fmax(error, rows["precision"]).where(rows["measure"] == "rejections")


def forecast(manifest: Manifest, cells: Sequence[Planned], store: Store, execution: Execution) -> Forecast:
    """Read the store, and time a few trials in this process. Nothing is written."""
    store.require_known_format()
    rows = manifest.cells
    stored, left = _progress(rows, Ledger(manifest.sizes()).read(store))
    rows = rows.assign(stored=stored, left=left)
    own = distinct(rows)
    costs = _costs(cells, dict(zip(own["cell_id"], own["left"], strict=True))).set_axis(own.index)
    workers = execution.jobs or usable_cores()
    files = files_written(costs["core_seconds"].sum() / workers)
    sizes = own["left"] * bytes_per_trial(own) + bytes_of_footers(files, costs["tasks"]).round()
    rows = rows.assign(
        core_seconds=costs["core_seconds"].reindex(rows.index, fill_value=0),
        bytes=sizes.astype(int).reindex(rows.index, fill_value=0),
        mcse_at_alpha=_expected_error(rows, rows["alpha"]),
        mcse_at_half=_expected_error(rows, 0.5),
    )
    settings = dict.fromkeys([*manifest.dimensions, "role", "cell_id", "length", "resamples", "alpha", "planned"])
    estimates = ["stored", "left", "core_seconds", "bytes", "mcse_at_alpha", "mcse_at_half"]
    return Forecast(manifest, store.folder, rows[[*settings, *estimates]], workers, free_bytes(store.folder))
