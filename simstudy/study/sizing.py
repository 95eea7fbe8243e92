"""The disk and memory that a study needs, and the refusal of one that can't fit."""

import math
import shutil
from pathlib import Path

import pandas as pd

from simstudy.basics.destinations import size_text
from simstudy.basics.system import memory_limit
from simstudy.errors import InputError
from simstudy.study.measures.base import measure_named
from simstudy.study.storage.store import Store

# Measured on compressed files of trials: most of a trial is its two or three real numbers that don't repeat.
_BYTES_WITH_SURROGATES, _BYTES_WITHOUT, _BYTES_FOR_A_VALUE = 32, 20, 9
# Each file has a footer that describes its columns and its cells. In a slow study, these outweigh the trials.
_BYTES_FOR_A_FILE, _BYTES_FOR_A_CELL_IN_A_FILE = 7000, 1400
_MEMORY_FOR_STATES, _MEMORY_FOR_A_NUMBER = 4, 8  # of a trial, in the ledger and the schedule


def bytes_per_trial(cells: pd.DataFrame) -> pd.Series:
    """On disk, for each row of a manifest's cells. A distribution keeps every surrogate's value."""
    kept_values = cells["resamples"].where(cells["measure"].map(lambda name: measure_named(name).keeps_resamples), 0)
    fixed = (cells["resamples"] > 0).map({True: _BYTES_WITH_SURROGATES, False: _BYTES_WITHOUT})
    return fixed + _BYTES_FOR_A_VALUE * kept_values


def files_written(seconds: float) -> float:
    """In a run of this length. The recorder's interval is a twentieth of the time so far, from 1 s to 20 s."""
    return 1 + min(seconds, 20) + 20 * math.log(min(max(seconds, 20), 400) / 20) + max(seconds - 400, 0) / 20


def bytes_of_footers(files: float, tasks: pd.Series) -> pd.Series:
    """Each cell's share. `tasks` counts those that bring it trials, and so bounds the files that hold it."""
    share = (tasks > 0) / max((tasks > 0).sum(), 1)
    return _BYTES_FOR_A_FILE * files * share + _BYTES_FOR_A_CELL_IN_A_FILE * tasks.clip(0, files)


def distinct(cells: pd.DataFrame) -> pd.DataFrame:
    """Each cell once, in the row that asks the most of it."""
    return cells.sort_values("planned", ascending=False, kind="stable").drop_duplicates("cell_id").sort_index()


def free_bytes(folder: Path) -> int:
    """On the disk that holds the folder, or will."""
    absolute = folder.absolute()
    return shutil.disk_usage(next(place for place in (absolute, *absolute.parents) if place.exists())).free


def require_room(cells: pd.DataFrame, store: Store, share: float = 1) -> None:
    """Refuse a manifest's cells if they can't be held. `share` is the part of their trials that is run here.

    Nothing is timed, so the files' footers are left out, and the disk that is needed is at least this much.
    """
    cells = distinct(cells)
    trials = int(cells["planned"].sum())
    numbers = {name for measure in cells["measure"].unique() for name in measure_named(measure).reads}
    memory = trials * (_MEMORY_FOR_STATES + _MEMORY_FOR_A_NUMBER * len(numbers))
    if memory > (limit := memory_limit()):
        raise InputError(
            f"Keeping track of {trials:,} trials takes about {size_text(memory)} of memory, and there is "
            f"{size_text(limit)}. Lower replications, or run a part at a time with only.process=[...]."
        )
    certain = cells[cells["precision"].isna()]  # the others may stop at any time
    needed = share * float((certain["planned"] * bytes_per_trial(certain).astype(float)).sum())
    stored = sum(path.stat().st_size for path in store.trials_folder.glob("*.parquet") if path.is_file())
    if needed - stored > (free := free_bytes(store.folder)):
        raise InputError(
            f"These {trials:,} trials take at least {size_text(needed - stored)} of disk, and {size_text(free)} is "
            f"free for {store.folder}. Lower replications, or choose another disk with results_dir=."
        )
