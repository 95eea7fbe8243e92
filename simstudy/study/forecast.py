"""A dry run: what a study would compute, how long that would take, and how precise it would be."""

import math
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from simstudy.inference.cores import usable_cores
from simstudy.parts.identity import revisions
from simstudy.study.design.cells import Cell, Planned, in_batches, users_parts_of
from simstudy.study.design.settings import Execution
from simstudy.study.measures.base import measure_of
from simstudy.study.measures.trials import MISSING
from simstudy.study.results.summary import read_ledger
from simstudy.study.running.scheduling import FEWEST_TASKS, TASK_SECONDS
from simstudy.study.running.trials import trials_of
from simstudy.study.sizing import bytes_of_footers, bytes_per_trial, distinct, files_written, free_bytes
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.manifest import Manifest
from simstudy.study.storage.store import Store

_PILOT_SECONDS = 10  # after which a group takes its time from a like one, if one has been timed
_LONG_ENOUGH = 0.1  # seconds of one timing, from which more surrogates are extrapolated
_MEASURABLE = 0.005  # seconds, for which a cheap trial is repeated
_MORE_SURROGATES = 8  # the factor from one timing to the next, and the width of the kernels' batches


@dataclass(frozen=True)
class Forecast:
    """`cells` has a row for each row of the summary. Rows that share a cell count its time and disk once."""

    manifest: Manifest
    folder: Path
    cells: pd.DataFrame
    workers: int
    free_bytes: int


def _core_seconds(group: Sequence[Cell], resamples: int) -> float:
    """Of one replication with so many surrogates, uncalibrated and not curtailed. Nothing is stored."""
    pilots = [replace(cell, analysis=cell.analysis.pilot(resamples)) for cell in group]
    count = group[0].source.block_size if in_batches(group) else 1
    while True:
        began, on_the_clock = time.process_time(), trials_of(pilots, range(count)).seconds
        # The clock runs on while other programs work, and the processor's time includes setting the task up.
        if (seconds := min(on_the_clock, time.process_time() - began)) >= _MEASURABLE:
            return seconds / count
        count *= 4


def _timed(group: Sequence[Cell]) -> float:
    """The core seconds of one replication, from a straight line through timings with few surrogates."""
    resamples = group[0].columns["resamples"]
    count = min(1, resamples)
    slope = seconds = min(_core_seconds(group, count) for _ in range(2))  # the first may load or compile kernels
    while count < resamples and seconds < (_LONG_ENOUGH if count > _MORE_SURROGATES else 10 * _LONG_ENOUGH):
        more = min(count * _MORE_SURROGATES, resamples)
        longer = _core_seconds(group, more)
        if longer > 2 * seconds * more / count:  # more than all its surrogates can explain: another kernel compiled
            longer = min(longer, _core_seconds(group, more))
        slope, count, seconds = max(longer - seconds, 0) / (more - count), more, longer
    return float(seconds + slope * (resamples - count))


def _work(cell: Cell) -> float:
    length = max(cell.source.length, 2)
    return float(length * math.log(length) * (1 + cell.columns["resamples"]))


def _seconds_of_groups(groups: Sequence[list[Cell]]) -> list[float]:
    """Time as many groups as a few seconds allow, in a shuffled order, and scale the others from the most alike."""
    began, seconds = time.process_time(), [0.0] * len(groups)
    timed: dict[tuple[str | None, ...], list[tuple[Cell, float]]] = {}
    for index in np.random.default_rng(0).permutation(len(groups)):
        group, first = groups[index], groups[index][0]
        parts = [first.parts["surrogate"], *(cell.analysis.statistic for cell in group)]
        alike = timed.setdefault(tuple(part and part.part.name for part in parts), [])
        if alike and time.process_time() - began > _PILOT_SECONDS:
            gaps = np.array([abs(other.source.length - first.source.length) for other, _ in alike])
            rates = np.array([taken / _work(other) for other, taken in alike])
            each = _work(first) * float(rates[gaps == gaps.min()].mean())
        else:
            alike.append((first, each := _timed(group)))
        seconds[index] = each * (1 + first.analysis.settings["calibrate"])
    return seconds


def _progress(rows: pd.DataFrame, ledger: Ledger, stale: Collection[str]) -> tuple[list[int], list[int]]:
    """For each row, the trials that are stored, and the most that are left to do."""
    stored, left = [], []
    for row in rows.to_dict("records"):
        trials = ledger.trials(row["cell_id"], row["planned"])
        if row["cell_id"] in stale:
            trials.states[:] = MISSING
        goal, final = measure_of(row).goal(row, trials)
        wanted = trials.first(goal) if final else trials
        left.append(int(wanted.missing.sum()))
        stored.append(len(wanted) - left[-1])
    return stored, left


def _costs(cells: Sequence[Planned], left: dict[str, int]) -> pd.DataFrame:
    """By cell id, `core_seconds` and `tasks`. Cells of one group share their work, and so its time."""
    wanted, groups = {p.cell.id: p.cell for p in cells if left[p.cell.id]}.values(), dict[object, list[Cell]]()
    for cell in wanted:
        groups.setdefault(cell.group, []).append(cell)
    with revisions.running(users_parts_of(wanted)):
        timings = _seconds_of_groups(list(groups.values()))
    rows = {}
    for group, each in zip(groups.values(), timings, strict=True):
        for cell in group:
            seconds = each * left[cell.id]
            rows[cell.id] = seconds / len(group), min(left[cell.id], max(FEWEST_TASKS, seconds / TASK_SECONDS))
    return pd.DataFrame.from_dict(rows, "index", float, ["core_seconds", "tasks"]).reindex(list(left), fill_value=0.0)


def forecast(
    manifest: Manifest, cells: Sequence[Planned], store: Store, execution: Execution, stale: Collection[str]
) -> Forecast:
    """Read the store, and time a few trials in this process. Nothing is written."""
    store.require_known_format()
    rows = manifest.cells
    stored, left = _progress(rows, read_ledger(manifest, store), stale)
    rows = rows.assign(stored=stored, left=left)
    own = distinct(rows)
    costs = _costs(cells, dict(zip(own["cell_id"], own["left"], strict=True))).set_axis(own.index)
    workers = execution.jobs or usable_cores()
    files = files_written(costs["core_seconds"].sum() / workers)
    sizes = own["left"] * bytes_per_trial(own) + bytes_of_footers(files, costs["tasks"]).round()
    rows = rows.assign(
        core_seconds=costs["core_seconds"].reindex(rows.index, fill_value=0),
        bytes=sizes.astype(int).reindex(rows.index, fill_value=0),
        mcse_at_alpha=[measure_of(row).expected_error(row, row["alpha"]) for row in rows.to_dict("records")],
        mcse_at_half=[measure_of(row).expected_error(row, 0.5) for row in rows.to_dict("records")],
    )
    settings = dict.fromkeys([*manifest.dimensions, "role", "cell_id", "length", "resamples", "alpha", "planned"])
    estimates = ["stored", "left", "core_seconds", "bytes", "mcse_at_alpha", "mcse_at_half"]
    return Forecast(manifest, store.folder, rows[[*settings, *estimates]], workers, free_bytes(store.folder))
