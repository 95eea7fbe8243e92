"""Which stored trials of users' parts still hold.

A cell's id shows its code, but not the files or libraries that the code reads, and it also changes with a mere
comment. So a cell takes the id of stored trials that the same code has made, and a few of those are computed again.
"""

import contextlib
import math
import platform
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simstudy.errors import Note
from simstudy.study.design.cells import Cell, Planned, users_parts_of
from simstudy.study.design.settings import Execution
from simstudy.study.running.backends import WorkerDied, call_with_users_parts
from simstudy.study.running.trials import Finished, trials_of
from simstudy.study.storage.failures import may_succeed_now
from simstudy.study.storage.ledger import Ledger
from simstudy.study.storage.store import Store

_FEWEST, _MOST = 3, 64  # trials of a cell that are checked
_SHARE = 0.1  # of a cell's trials that are checked at most
_SPARE_SECONDS = 1.0  # for all checks beyond the fewest
_WITHOUT_RECORD = 100  # trials that must agree where the store doesn't say which code made them
_ROUNDING = 1e-6  # as a share of the largest value that is compared
Stored = dict[int, dict[str, Any]]  # some of a cell's trials, by replication, in the order in which to check them


@dataclass(frozen=True)
class Reuse:
    """What a run may take from its folder. Nothing has been written."""

    renamed: dict[str, Cell] = field(default_factory=dict)  # by their own ids: cells that take stored ones
    stale: frozenset[str] = frozenset()  # ids whose stored trials no longer hold
    files: tuple[Path, ...] = ()  # that were checked; another shard may have added sound ones since


class _Check(NamedTuple):
    cell: Cell
    stored: Stored
    required: int  # trials to check, whatever they cost


def _may_drift(cell: Cell) -> bool:
    """A built-in whole test calls other parts, whose versions its id doesn't show."""
    return bool(users_parts_of([cell])) or cell.analysis.statistic.part.takes_rng


def _settings(columns: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(columns.get(key) for key in ("length", "resamples", "alpha", "alternative", "seed", "parameters"))


def _spread(count: int, wanted: int) -> list[int]:
    """So many of `count` places: the two ends, which are the oldest and newest, and then any others."""
    others = np.random.default_rng(0).choice(count, min(wanted, count), replace=False).tolist()
    return list(dict.fromkeys([count - 1, 0, *others]))[:wanted] if count else []


def _some_stored(
    store: Store, cells: Mapping[str, Cell], sizes: Mapping[str, int], required: Mapping[str, int]
) -> dict[str, Stored]:
    ledger, chosen = Ledger(sizes).read(store), dict[str, Stored]()
    ledger.reopen()
    for cell_id in cells:
        done = np.flatnonzero(~ledger.trials(cell_id).missing)
        wanted = max(required[cell_id], min(_MOST, int(_SHARE * len(done))))
        chosen[cell_id] = {replication: {} for replication in done[_spread(len(done), wanted)].tolist()}
    return _filled(store, cells.values(), chosen)


def _filled(store: Store, cells: Iterable[Cell], chosen: dict[str, Stored]) -> dict[str, Stored]:
    """The chosen replications with their trials. Those that the store lacks are left out."""
    replications = pa.array({replication for own in chosen.values() for replication in own}, pa.int64())
    numbers = sorted({name for cell in cells for name in cell.analysis.telltales})
    for _, table in store.scan(["cell_id", "replication", "error", *numbers]):
        for trial in table.filter(pc.is_in(table["replication"], replications)).to_pylist():
            own = chosen.get(trial["cell_id"], {})
            if trial["replication"] in own and not (trial["error"] and may_succeed_now(trial["error"])):
                own[trial["replication"]] = trial
    return {cell_id: {number: trial for number, trial in own.items() if trial} for cell_id, own in chosen.items()}


def _difference(cell: Cell, stored: Stored, finished: Finished) -> str | None:
    """How fresh trials differ from their stored ones. An exception proves nothing, since it may pass."""
    for failure in finished.failures:
        old = stored.get(failure.replication) if failure.cell_id == cell.id else None
        if old and not old["error"] and not failure.traceback:
            return f"replication {failure.replication} now fails"
    for fresh in finished.results.filter(pc.equal(finished.results["cell_id"], cell.id)).to_pylist():
        if not (old := stored.get(replication := fresh["replication"])):
            continue
        if old["error"]:
            return f"replication {replication} no longer fails"
        for name in cell.analysis.telltales:
            scale = max((abs(trial[name]) for trial in stored.values() if _is_finite(trial[name])), default=0)
            was, now = old[name], fresh.get(name)
            if was != now and not (_is_finite(was) and _is_finite(now) and abs(now - was) <= _ROUNDING * scale + 1e-14):
                return f"replication {replication} now gives {name} = {_text(now)}, where {_text(was)} is stored"
    return None


def differences_from_stored(cells: Sequence[Cell], finished: Finished, replication: int, store: Store) -> list[str]:
    """For a replay: a clause for each cell whose trial isn't the stored one."""
    stored = _filled(store, cells, {cell.id: {replication: {}} for cell in cells})
    found = {cell.analysis.statistic.part.name: _difference(cell, stored[cell.id], finished) for cell in cells}
    return [f"for {name}, {difference}" for name, difference in found.items() if difference]


def _is_finite(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _text(value: float | None) -> str:
    return "nothing" if value is None else f"{value:.8g}"


def _compare(checks: Sequence[_Check], part: slice, differences: dict[str, str]) -> float:
    """Compute this part of each cell's stored trials again, and give the seconds that it took."""
    if not (wanted := {replication for check in checks for replication in list(check.stored)[part]}):
        return 0
    finished = trials_of([check.cell for check in checks], wanted)
    for check in checks:
        if found := _difference(check.cell, check.stored, finished):
            differences[check.cell.id] = found
    return finished.seconds


def _differences(groups: Sequence[Sequence[_Check]]) -> dict[str, str]:
    """By cell id, how its stored trials differ from those of today."""
    differences: dict[str, str] = {}
    for checks in groups:
        required = max(check.required for check in checks)
        first = min(required, _FEWEST)
        seconds = _compare(checks, slice(first), differences)
        affordable = int(first * _SPARE_SECONDS / len(groups) / max(seconds, 1e-6))
        if agreeing := [check for check in checks if check.cell.id not in differences]:
            _compare(agreeing, slice(first, max(required, first + affordable)), differences)
    return differences


def _earlier_id(cell: Cell, relatives: Sequence[Mapping[str, Any]], can_check: bool) -> tuple[str | None, bool]:
    """The id under which the same code may have stored this cell, and whether the store shows that it has."""
    for relative in relatives:
        if cell.id == relative["cell_id"]:
            return cell.id, True
    for relative in relatives:
        if cell.code == relative.get("code"):
            return relative["cell_id"], True
    # Bytecode differs between versions of Python, and up to version 1.1.0 a plug-in was known by its bytes alone.
    python, known_by_files = platform.python_version_tuple()[:2], cell.code != cell.id
    incomparable = [
        relative["cell_id"]
        for relative in relatives
        if tuple(relative["python"].split(".")[:2]) != python or (known_by_files and "code" not in relative)
    ]
    return (incomparable[0] if len(incomparable) == len(relatives) == 1 and can_check else None), False


def _names(cells: Iterable[Cell]) -> set[str]:
    return {part.name for part in users_parts_of(cells)}


def _note(text: str) -> None:
    warnings.warn(text, Note, stacklevel=1)


def check_reuse(cells: Sequence[Planned], store: Store, execution: Execution, share: float = 1) -> Reuse:
    """Find the stored trials that these cells may use, and say why others can't be. `share` is this run's part."""
    planned = {p.cell.id: p for p in sorted(cells, key=lambda p: p.replications) if _may_drift(p.cell)}
    if not planned or not (files := store.files()):
        return Reuse()
    relatives = defaultdict(list)
    for stored in store.stored_cells():
        relatives[_settings(stored)].append(stored)
    earlier, required, labels, sizes = dict[str, Cell](), dict[str, int](), dict[str, str](), dict[str, int]()
    for own_id, p in planned.items():
        found, is_recorded = _earlier_id(p.cell, relatives[_settings(p.cell.columns)], execution.check_reuse)
        if found:
            earlier[own_id] = p.cell if found == own_id else replace(p.cell, known_as=found)
            required[found] = math.ceil(share * _FEWEST) if is_recorded else _WITHOUT_RECORD
            labels[found], sizes[found] = str(p), p.replications
    differences: dict[str, str] = {}
    if earlier and execution.check_reuse:
        candidates, groups = {cell.id: cell for cell in earlier.values()}, defaultdict(list)
        for cell_id, trials in _some_stored(store, candidates, sizes, required).items():
            groups[candidates[cell_id].group].append(_Check(candidates[cell_id], trials, required[cell_id]))
        with contextlib.suppress(WorkerDied):  # the run finds the part that kills its worker, and names it
            parts = users_parts_of(candidates.values())
            differences = call_with_users_parts(_differences, list(groups.values()), parts, execution)
    stale = [own_id for own_id, cell in earlier.items() if own_id == cell.id and own_id in differences]
    reused = {own_id: cell for own_id, cell in earlier.items() if cell.id not in differences}
    if stale:
        others = f", and {len(stale) - 1} more of the cells differ too" if len(stale) > 1 else ""
        _note(
            f"The stored trials of {labels[stale[0]]} no longer hold: {differences[stale[0]]}{others}. Something that "
            "a part uses has changed, such as a file or a library. Such cells are computed afresh, and their old "
            f"trials go to {store.folder / 'superseded'}. If only the processor is another, set check_reuse=false."
        )
    redone = [
        p.cell for key, p in planned.items() if key not in (*reused, *stale) and relatives[_settings(p.cell.columns)]
    ]
    if redone:
        names = sorted(_names(redone) - _names(reused.values()) or _names(redone)) or ["a built-in part"]
        _note(
            f"The code of {' or '.join(names)} has changed since trials were stored in {store.folder}, or can't be "
            "shown to be the same. Those trials stay stored but aren't used, and new ones are computed afresh."
        )
    if sampled := sorted(_names(cell for cell in reused.values() if required[cell.id] == _WITHOUT_RECORD)):
        _note(
            f"The code of {' or '.join(sampled)} can't be compared with that of the stored trials, which are from "
            f"another version of Python or simstudy. Up to {_WITHOUT_RECORD} of each cell were computed again and "
            "agree, so all are reused. If you changed what it does on rare data, set check_reuse=false to start afresh."
        )
    return Reuse({own_id: cell for own_id, cell in reused.items() if cell.id != own_id}, frozenset(stale), tuple(files))
